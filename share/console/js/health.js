// The strip at the top: clock, the module's health, and the alarm when either end falls silent.

import { byId, fill, html, utc } from "./dom.js";

let lastContact = null;
let clockOffsetMs = 0;

const item = ({ name, level, text }) => html("li", { class: level }, `${name} `, html("b", {}, text));

function alarm(words) {
  byId("alarm").hidden = !words;
  if (byId("alarm").textContent !== (words ?? "")) fill("alarm", words);
}

export function showHealth({ time, health, alarm: words }) {
  lastContact = time;
  clockOffsetMs = Date.parse(time) - Date.now();
  document.body.classList.remove("offline");
  fill("health", ...health.map(item));
  alarm(words);
}

export function showLostConnection(error) {
  document.body.classList.add("offline");
  fill("health", item({ name: "Console server", level: "failed", text: "no connection" }));
  const cause = error.status === 401 ? "The token is no longer accepted" : "Connection lost";
  alarm(`${cause}.${lastContact ? ` This page shows the state of ${utc(lastContact)}.` : ""} Trying again…`);
}

/** The server's time, since the screen's own computer may be wrong. */
export function startClock() {
  setInterval(() => fill("clock", utc(Date.now() + clockOffsetMs)), 250);
}
