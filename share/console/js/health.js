// The module's health in the top strip, and the red band when either end is blind or silent.

import { byId, html, refill, utc } from "./dom.js";

let lastContact = null;

const item = ({ name, level, text }) => html("li", { class: level }, `${name} `, html("b", {}, text));

function show(indicators, alarm) {
  const problems = indicators.filter(({ name }) => name === "Problem");
  refill("health", ...indicators.filter((each) => !problems.includes(each)).map(item));
  refill("problems", ...problems.map(({ text }) => html("li", {}, text)));
  byId("alarm").hidden = !alarm;
  refill("alarm", alarm);
  const [level, words] = inBrief(indicators, alarm);
  byId("show-health").className = level;
  refill("show-health", words);
}

/** All that a phone has room for. */
function inBrief(indicators, alarm) {
  const count = indicators.filter(({ level }) => ["warning", "failed"].includes(level)).length;
  if (alarm) return ["failed", "Alarm"];
  if (count) return ["warning", count === 1 ? "1 problem" : `${count} problems`];
  return indicators[0].level === "ok" ? ["ok", "Running"] : ["unknown", "No module"];
}

export function showHealth({ time, health, alarm }) {
  lastContact = time;
  document.body.classList.remove("offline");
  show(health, alarm);
}

export function showLostConnection(error) {
  document.body.classList.add("offline");
  const state = lastContact ? ` This page shows the state of ${utc(lastContact)}.` : "";
  show(
    [{ name: "Console server", level: "failed", text: "no connection" }],
    error.status === 401
      ? `The token is no longer accepted.${state} Reload the page to sign in.`
      : `Connection lost.${state} Trying again…`,
  );
}
