// The words of the first screen: the threat, then the earthquake.

import { countdown } from "./clock.js";
import { badge, byId, eventHash, eventName, fill, html, refill, tinted, toast, utc } from "./dom.js";
import { placeLabel } from "./projection.js";

const LONG_SENTENCE = 70;

function figures(id, cells, ranged = false) {
  const figure = ([label, { text, aside, due }]) => {
    const small = html("small", {}, ranged && /^-?\d/.test(aside) ? `90%: ${aside}` : aside);
    return html(
      "div",
      {},
      html("dt", {}, label),
      html("dd", {}, due && countdown(due, true), html("span", {}, text), small),
    );
  };
  fill(id, ...Object.entries(cells).map(figure));
}

function sentence(id, words) {
  refill(id, words);
  byId(id).classList.toggle("long", words.length > LONG_SENTENCE);
}

const items = (sentences, kind = "") => sentences.map((words) => html("li", { class: kind }, words));

function showOrigin({ summary, result, latest }) {
  const depth = summary.depth_km === null ? "depth unknown" : `${summary.depth_km.toFixed(0)} km deep`;
  const used = result.stations.filter((station) => station.used).length;
  const facts = [
    utc(summary.time),
    placeLabel(summary),
    depth,
    used && `${used} stations`,
    result.review?.decisions.some((each) => each.in_force) && "reviewed",
    `revision ${summary.revision}`,
  ];
  fill(
    "origin",
    badge(summary.state),
    html("b", {}, eventName(summary)),
    ` · ${facts.filter(Boolean).join(" · ")}`,
  );
  byId("link").href = eventHash(summary.key, latest && summary.revision);
  byId("old").hidden = !latest;
  if (!latest) return;
  const now =
    latest.state === "retracted" ? ", a retraction" : latest.level ? `, at level ${latest.level}` : "";
  const link = html(
    "a",
    { href: eventHash(summary.key) },
    `Open the latest: revision ${latest.revision}${now}`,
  );
  refill("old", `This is old revision ${summary.revision}. `, link);
}

export function showVerdict(detail) {
  const { summary, outlook } = detail;
  byId("event").dataset.state = summary.state;
  byId("exercise").hidden = !summary.label;
  fill("exercise", summary.label);
  showOrigin(detail);
  tinted(byId("verdict"), outlook.colour);
  sentence("level", outlook.level);
  const alarming = outlook.failed || summary.state === "retracted";
  byId("level").className = `level ${outlook.colour ? "" : alarming ? "failed" : "open"}`;
  sentence("outlook", outlook.sentence);
  figures("wave", outlook.figures);
  fill("warnings", ...items(detail.disagreements, "disagreement"), ...items(outlook.cautions));
  sentence("headline", summary.headline);
  fill("cautions", ...items(detail.cautions));
  figures("quantities", detail.quantities, true);
  figures("magnitudes", detail.magnitudes);
  setTitle(`${summary.label ? `${summary.label}: ` : ""}${eventName(summary)} · scrupture`);
  fitMap();
}

/** Keeps the count of notices. */
export const setTitle = (words) => (document.title = (/^\(\d+\) /.exec(document.title)?.[0] ?? "") + words);

/** The map takes the rest of the first screen. */
function fitMap() {
  const height = byId("verdict").offsetHeight + 1.3 * byId("old").offsetHeight;
  byId("map-card").style.setProperty("--verdict-height", `${height}px`);
}
addEventListener("resize", fitMap);

// Where a page may not use the clipboard, as over plain HTTP, the link puts the event into the address bar.
byId("link").addEventListener("click", (click) => {
  if (!navigator.clipboard) return toast("The address bar now names this event.");
  click.preventDefault();
  const address = byId("link").href;
  navigator.clipboard.writeText(address).then(
    () => toast(`Copied ${address}`),
    () => location.assign(address),
  );
});
