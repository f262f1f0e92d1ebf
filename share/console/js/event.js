// The event page. The sentence and the track come first; maps and waveforms follow when they have loaded.

import { eventUrl, getJson } from "./api.js";
import { badge, byId, fill, html, magnitudeText, utc } from "./dom.js";
import { RuptureMap } from "./map.js";
import { Player } from "./player.js";
import { plotDistance, plotMareograms, plotPower, plotWaveforms } from "./plots.js";
import { placeLabel } from "./projection.js";
import { showDownloads, showTables } from "./tables.js";

const LONG_SENTENCE = 80;
const NO_MAREOGRAMS = { times_s: [], gauges: [] };

function showVerdict({ summary, result, cautions, quantities }) {
  byId("event").dataset.state = summary.state;
  byId("exercise").hidden = !summary.label;
  fill("exercise", summary.label);
  if (byId("headline").textContent !== summary.headline) fill("headline", summary.headline);
  byId("headline").classList.toggle("long", summary.headline.length > LONG_SENTENCE);
  const name = `${magnitudeText(summary.magnitude)} ${summary.place}`;
  const depth = summary.depth_km === null ? "depth unknown" : `${summary.depth_km.toFixed(0)} km deep`;
  const used = result.stations.filter((station) => station.used).length;
  const facts = [
    utc(summary.time),
    result.event.region && placeLabel(summary),
    depth,
    used && `${used} stations`,
    `revision ${summary.revision}`,
  ];
  fill("origin", badge(summary.state), html("b", {}, name), ` · ${facts.filter(Boolean).join(" · ")}`);
  fill("cautions", ...cautions.map((words) => html("li", {}, `▲ ${words}`)));
  const figure = ([label, { text, aside }]) =>
    html(
      "div",
      {},
      html("dt", {}, label),
      html("dd", {}, text, html("small", {}, /^-?\d/.test(aside) ? `90%: ${aside}` : aside)),
    );
  fill("quantities", ...Object.entries(quantities).map(figure));
  document.title = `${summary.label ? `${summary.label}: ` : ""}${name} · scrupture`;
}

export class EventPage {
  #detail = null;
  #maps = null;
  #map = new RuptureMap(byId("map"));
  #request = 0;
  player = new Player((picture, time) => {
    this.#map.showMoment(picture, time);
    plotDistance(this.#detail, time);
    plotPower(this.#detail, this.#maps, time);
  });

  /** Show an event, or bring it up to date. A later call overtakes an earlier one. */
  async show(key) {
    const request = ++this.#request;
    const current = () => request === this.#request;
    const detail = await getJson(eventUrl(key));
    if (!current() || (detail.version === this.#detail?.version && this.#detail.complete)) return;
    this.#showAtOnce(detail);
    // A damaged file costs only its own part of the page.
    const part = (tail, otherwise) =>
      getJson(eventUrl(key, tail)).catch((error) =>
        error.connectionLost ? Promise.reject(error) : otherwise,
      );
    const [maps, waveforms, mareograms] = await Promise.all([
      part("/maps", null),
      part("/waveforms", []),
      detail.drawing.forecast_points.length ? part("/mareograms", NO_MAREOGRAMS) : NO_MAREOGRAMS,
      this.#map.drawLand(),
    ]);
    if (!current()) return;
    this.#maps = maps;
    this.player.load(key, maps);
    plotWaveforms(waveforms, detail.drawing.span_s);
    plotMareograms(mareograms);
    detail.complete = true;
    byId("event").removeAttribute("aria-busy");
  }

  showNothing(reason) {
    this.#request++;
    this.#detail = null;
    [byId("event").hidden, byId("empty").hidden] = [true, false];
    fill("empty", reason);
    document.title = "scrupture";
  }

  #showAtOnce(detail) {
    const another = detail.summary.key !== this.#detail?.summary.key;
    this.#detail = detail;
    [byId("event").hidden, byId("empty").hidden] = [false, true];
    byId("event").setAttribute("aria-busy", "true");
    showVerdict(detail);
    showTables(detail.tables);
    showDownloads(detail);
    if (another) {
      this.#maps = null;
      plotWaveforms([]);
      plotMareograms(NO_MAREOGRAMS);
      document.querySelector("main").scrollTo(0, 0);
    }
    plotDistance(detail);
    plotPower(detail, this.#maps);
    this.#map.show(detail);
    if (another) this.player.load(detail.summary.key, null);
  }
}
