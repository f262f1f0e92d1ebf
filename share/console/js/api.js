// The console's only way to the server.

const DEADLINE_MS = 30000;

export const eventUrl = (key, tail = "") => `api/events/${encodeURIComponent(key)}${tail}`;

/** A request that failed. `status` is the server's answer, or 0 if none came. */
export class RequestError extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
    this.connectionLost = [0, 401, 502, 503, 504].includes(status);
  }
}

async function get(url, reader, deadlineMs = DEADLINE_MS) {
  let response;
  try {
    response = await fetch(url, { signal: AbortSignal.timeout(deadlineMs) });
    if (response.ok) return await response[reader]();
  } catch (error) {
    throw new RequestError(0, error.message);
  }
  const body = await response.json().catch(() => ({}));
  throw new RequestError(response.status, body.detail ?? response.statusText);
}

export const getJson = (url, deadlineMs) => get(url, "json", deadlineMs);

export const getBytes = async (url) => new Uint8Array(await get(url, "arrayBuffer"));

/** For requests between two polls: the next poll reports a lost connection. */
export function ignoreLostConnection(error) {
  if (!error.connectionLost) throw error;
}
