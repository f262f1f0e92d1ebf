// The operator at this browser. Their token stays in this origin's storage for a shift, and never in a cookie.

import { RequestError, send } from "./api.js";

const KEY = "scrupture.operator";
const SHIFT_MS = 12 * 3600e3;

/** `{name, token}`, or null. */
export function operator() {
  const stored = JSON.parse(localStorage.getItem(KEY));
  if (stored && stored.until > Date.now()) return stored;
  forgetOperator();
  return null;
}

export const forgetOperator = () => localStorage.removeItem(KEY);

/** Resolves to the operator's name, or to null for a token that only reads. */
export async function signIn(typed) {
  const token = typed.trim();
  if (!/^[!-~]+$/.test(token)) throw new RequestError(401, "This token is not known here.");
  const { operator: name } = await send("POST", "api/session", token);
  if (name) localStorage.setItem(KEY, JSON.stringify({ name, token, until: Date.now() + SHIFT_MS }));
  return name;
}

export function signOut() {
  forgetOperator();
  return send("DELETE", "api/session", "");
}
