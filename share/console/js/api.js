// The console's only way to the server.

const DEADLINE_MS = 30000;
const DECISION_DEADLINE_MS = 60000;

export const eventUrl = (key, tail = "", revision = null) =>
  `api/events/${encodeURIComponent(key)}${tail}${revision === null ? "" : `?revision=${revision}`}`;

export const fileUrl = (key, path, revision) =>
  eventUrl(key, `/files/${path.split("/").map(encodeURIComponent).join("/")}`, revision);

/** A request that failed. `status` is the server's answer, or 0 if none came. */
export class RequestError extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
    this.connectionLost = [0, 401, 502, 503, 504].includes(status);
  }
}

async function ask(url, read, deadlineMs = DEADLINE_MS, options = {}) {
  let response;
  try {
    response = await fetch(url, { ...options, signal: AbortSignal.timeout(deadlineMs) });
    if (response.ok) return await read(response);
  } catch (error) {
    throw new RequestError(0, error.message);
  }
  const { detail } = await response.json().catch(() => ({}));
  throw new RequestError(response.status, typeof detail === "string" ? detail : response.statusText);
}

const asJson = (response) => response.json();

export const getJson = (url, deadlineMs) => ask(url, asJson, deadlineMs);

export const getBytes = (url) => ask(url, async (response) => new Uint8Array(await response.arrayBuffer()));

export const getFile = (url) =>
  ask(url, async (response) => ({
    name: /filename="(.*)"/.exec(response.headers.get("Content-Disposition"))[1],
    blob: await response.blob(),
  }));

export const send = (method, url, token, body = {}) =>
  ask(url, asJson, DECISION_DEADLINE_MS, {
    method,
    headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });

/** For requests between two polls: the next poll reports a lost connection. */
export function ignoreLostConnection(error) {
  if (!error.connectionLost) throw error;
}
