// The tables of the event page. The server words them, as it does for the report.

import { countdown } from "./clock.js";
import { byId, eventHash, html, levelChip, refill } from "./dom.js";

const TABLES = [
  ...["coasts", "decisions", "zones", "forecast", "source", "long_period"],
  ...["discriminants", "inputs", "methods", "revisions", "stations"],
];

const cell = ({ text, aside, colour, due }) =>
  html(
    "td",
    {},
    colour ? levelChip(text, colour) : text,
    due && countdown(due),
    aside && " ",
    aside && html("small", {}, aside),
  );

/** `action(row)` may give a button for the row's subject. */
function table({ columns, rows }, action) {
  const head = html(
    "tr",
    {},
    ...columns.map((name) => html("th", { scope: "col" }, name)),
    action && html("th"),
  );
  const body = rows.map((row) =>
    html(
      "tr",
      { class: row.doubtful ? "doubtful" : "", "data-subject": row.subject ?? "" },
      ...row.cells.map(cell),
      action && html("td", { class: "act" }, row.subject !== null && action(row)),
    ),
  );
  return html(
    "div",
    { class: "scrolls" },
    html("table", {}, html("thead", {}, head), html("tbody", {}, ...body)),
  );
}

function filterStations() {
  const words = byId("station-filter").value.toLowerCase().split(/\s+/);
  for (const row of byId("stations").querySelectorAll("tbody tr")) {
    const text = [...row.querySelectorAll("td:not(.act)")]
      .map((each) => each.textContent.toLowerCase())
      .join(" ");
    row.hidden = !words.every((word) => text.includes(word));
  }
}
byId("station-filter").addEventListener("input", filterStations);

function linkRevisions({ key, revision }) {
  byId("revisions")
    .querySelectorAll("tbody tr")
    .forEach((row, index) => {
      const number = Number(row.dataset.subject);
      if (number === revision) row.setAttribute("aria-current", true);
      else
        row.firstChild.replaceChildren(
          html("a", { href: eventHash(key, index ? number : null) }, `${number}`),
        );
    });
}

/** `actions` has, by table, the function that makes a row's button. */
export function showTables({ tables, summary }, actions) {
  // Read first and set last: each of the two makes the browser lay out the page.
  const scrolled = TABLES.map((name) => [name, byId(name).firstChild?.scrollTop]).filter(([, top]) => top);
  for (const name of TABLES) {
    const content = tables[name];
    const notes = content?.notes.map((note) => html("p", { class: "note" }, note)) ?? [];
    refill(name, content?.rows.length && table(content, actions[name]), ...notes);
  }
  linkRevisions(summary);
  if (byId("station-filter").value) filterStations();
  for (const [name, top] of scrolled) byId(name).firstChild?.scrollTo(0, top);
}
