// The clock and the countdowns. Time is the server's, since the screen's own computer may be wrong.

import { fill, html, utc } from "./dom.js";

const DAY_S = 86400;
let offsetMs = 0;
let playedS = {};
let shownEvent = null;

const nowMs = () => Date.now() + offsetMs;

export function setClock({ time, heartbeat }) {
  offsetMs = Date.parse(time) - Date.now();
  playedS = heartbeat?.played_s ?? {};
}

/** A drill in work has a clock of its own. An event that is dated in the future and not in work has none. */
function eventNowMs() {
  const originMs = Date.parse(shownEvent.time);
  if (Object.hasOwn(playedS, shownEvent.id)) return originMs + 1000 * playedS[shownEvent.id];
  return originMs < nowMs() + 600e3 ? nowMs() : NaN;
}

function remaining({ due, fine }) {
  const seconds = Math.floor((Date.parse(due) - eventNowMs()) / 1000);
  const minutes = Math.floor(Math.abs(seconds) / 60);
  const coarse = minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  if (!(seconds > -DAY_S)) return "";
  if (seconds <= 0) return minutes ? `${coarse} ago` : "now";
  return fine && minutes < 60
    ? `in ${minutes} min ${String(seconds % 60).padStart(2, "0")} s`
    : `in ${coarse}`;
}

/** Countdowns are for this event. */
export const countFor = (summary) => (shownEvent = summary);

/** A `fine` one counts seconds. */
export const countdown = (due, fine = false) =>
  html(
    "span",
    { class: "countdown", "data-due": due, "data-fine": fine ? "yes" : "" },
    remaining({ due, fine }),
  );

export function startClock() {
  let shown = null;
  setInterval(() => {
    const now = utc(nowMs());
    if (now === shown) return;
    shown = now;
    fill("clock", html("span", { class: "date" }, now.slice(0, 11)), now.slice(11));
    for (const node of document.querySelectorAll(".countdown")) node.textContent = remaining(node.dataset);
  }, 200);
}
