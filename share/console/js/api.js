// The console's only way to the server.

const DEADLINE_MS = 30000;

export const eventUrl = (key, tail = "") => `api/events/${encodeURIComponent(key)}${tail}`;

export class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

async function get(url, deadlineMs = DEADLINE_MS) {
  const response = await fetch(url, { signal: AbortSignal.timeout(deadlineMs) });
  if (!response.ok) {
    const body = await response.json().catch(() => ({}));
    throw new Refusal(response.status, body.detail ?? response.statusText);
  }
  return response;
}

export const getJson = async (url, deadlineMs) => (await get(url, deadlineMs)).json();

export const getBytes = async (url) => new Uint8Array(await (await get(url)).arrayBuffer());

/** Whether an error is the server's or the network's doing, and not a fault of this page. */
export const isConnectionError = (error) =>
  error instanceof Refusal || error instanceof DOMException || /fetch|network|load failed/i.test(error.message);

/** For what the user asks between two polls: the next poll reports a lost connection. */
export function ignoreLostConnection(error) {
  if (!isConnectionError(error)) throw error;
}
