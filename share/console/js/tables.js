// The tables and downloads of the event page. The server words them, as it does for the report.

import { eventUrl } from "./api.js";
import { byId, fill, html } from "./dom.js";

const TABLES = ["coasts", "source", "forecast", "methods", "discriminants", "revisions", "stations"];

const cell = ({ text, aside }) => html("td", {}, text, aside && " ", aside && html("small", {}, aside));

function table({ columns, rows }) {
  const head = html(
    "thead",
    {},
    html("tr", {}, ...columns.map((name) => html("th", { scope: "col" }, name))),
  );
  const body = rows.map((row) =>
    html("tr", row.doubtful ? { class: "doubtful" } : {}, ...row.cells.map(cell)),
  );
  return html("div", { class: "scrolls" }, html("table", {}, head, html("tbody", {}, ...body)));
}

export function showTables(tables) {
  for (const name of TABLES) {
    const content = tables[name];
    const scrolled = byId(name).firstChild?.scrollTop;
    const notes = content?.notes.map((note) => html("p", { class: "note" }, note)) ?? [];
    fill(name, content?.rows.length && table(content), ...notes);
    if (scrolled) byId(name).firstChild?.scrollTo(0, scrolled);
  }
}

const sizeText = (bytes) => (bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);

export function showDownloads({ summary, files }) {
  const link = ({ path, bytes }) => {
    const href = eventUrl(summary.key, `/files/${path.split("/").map(encodeURIComponent).join("/")}`);
    return html("li", {}, html("a", { href, download: "" }, path), " ", html("small", {}, sizeText(bytes)));
  };
  const button = (href, words) => html("a", { class: "button", href, download: "" }, words);
  fill(
    "downloads",
    button(eventUrl(summary.key, "/report.html"), "Report (HTML)"),
    button("api/events.csv", "All events (CSV)"),
    button("api/openapi.json", "API description"),
    html("ul", {}, ...files.map(link)),
  );
}
