// The event page: one revision. The words and the track come first; maps and waveforms follow.

import { eventUrl, getJson } from "./api.js";
import { countFor } from "./clock.js";
import { byId, fill } from "./dom.js";
import { showDownloads } from "./downloads.js";
import { EventMap } from "./map.js";
import { Player } from "./player.js";
import { plotDistance, plotFits, plotMareograms, plotPower, plotWaveforms } from "./plots.js";
import { Review } from "./review.js";
import { showTables } from "./tables.js";
import { trackOf } from "./track.js";
import { setTitle, showVerdict } from "./verdict.js";

const NO_MAREOGRAMS = { times_s: [], gauges: [] };
const NO_SEA = { contours: [], coasts: {}, older_revision: null };

export class EventPage {
  review = new Review(() => this.#showActions());
  #wanted = null;
  #detail = null;
  #maps = null;
  #imagedRevision = null;
  #map = new EventMap(byId("map"));
  #requests = 0;
  #answered = 0;
  #completed = 0;
  player = new Player((picture, time, layer) => this.#showTrack(picture, time, layer));

  /** Show a revision, or with null the latest, or bring it up to date. No answer replaces a later one. */
  async show(key, revision, name) {
    const wanted = eventUrl(key, "", revision);
    // What stands on the screen must not pass for what was asked for.
    if (wanted !== this.#wanted) this.showNothing(`Loading ${name}…`);
    this.#wanted = wanted;
    const request = ++this.#requests;
    const detail = await getJson(wanted).catch((error) => error);
    if (detail.connectionLost) throw detail;
    if (request <= this.#answered) return;
    if (detail instanceof Error) return this.showNothing(detail.message);
    this.#answered = request;
    if (detail.version === this.#detail?.version && this.#detail.complete) return;
    const parts = this.#fetchSlowParts(detail); // The server works on them while the rest is drawn.
    this.#showAtOnce(detail);
    const [loaded] = await Promise.all([parts, this.#map.drawLand()]);
    if (request <= this.#completed || detail.summary.revision !== this.#detail.summary.revision) return;
    this.#completed = request;
    this.#showSlowParts(detail, loaded);
  }

  showNothing(reason) {
    this.#answered = this.#completed = this.#requests;
    [this.#detail, this.#wanted, this.#maps] = [null, null, null];
    this.player.stop();
    [byId("event").hidden, byId("empty").hidden] = [true, false];
    fill("empty", reason);
    setTitle("scrupture");
  }

  /** The tables and the alert, with the buttons of whoever is signed in. */
  #showActions() {
    if (this.#detail) showTables(this.#detail, this.review.show(this.#detail));
  }

  #showAtOnce(detail) {
    const another = !this.#detail;
    const revised = detail.summary.revision !== this.#detail?.summary.revision;
    this.#detail = detail;
    [byId("event").hidden, byId("empty").hidden] = [false, true];
    byId("event").setAttribute("aria-busy", "true");
    countFor(detail.summary);
    this.#showActions();
    showDownloads(detail);
    if (another) {
      plotWaveforms([]);
      plotMareograms(NO_MAREOGRAMS);
      plotFits(null);
    }
    showVerdict(detail);
    if (another) document.querySelector("main").scrollTo(0, 0);
    this.#map.show(detail, another && NO_SEA);
    if (revised) this.#showTrack(null);
  }

  async #fetchSlowParts(detail) {
    const { key, revision } = detail.summary;
    // A damaged file costs only its own part of the page.
    const part = (tail, otherwise) =>
      getJson(eventUrl(key, tail, revision)).catch((error) =>
        error.connectionLost ? Promise.reject(error) : otherwise,
      );
    const hasImages = this.#maps && revision === this.#imagedRevision;
    const forecast = detail.drawing.forecast_points.length > 0;
    const [maps, waveforms, mareograms, sea, fits] = await Promise.all([
      hasImages || part("/maps", null),
      hasImages || part("/waveforms", []),
      forecast ? part("/mareograms", NO_MAREOGRAMS) : NO_MAREOGRAMS,
      forecast && detail.result.forecast ? part("/sea", NO_SEA) : NO_SEA,
      detail.result.long_period?.status === "ok" ? part("/fits", null) : null,
    ]);
    return { hasImages, maps, waveforms, mareograms, sea, fits };
  }

  #showSlowParts(detail, { hasImages, maps, waveforms, mareograms, sea, fits }) {
    this.#map.showSea(sea);
    if (!hasImages) {
      [this.#maps, this.#imagedRevision] = [maps, detail.summary.revision];
      this.player.load(detail.summary, maps);
      plotWaveforms(waveforms, detail.drawing.span_s);
    }
    plotMareograms(mareograms);
    plotFits(fits, detail.result.long_period);
    detail.complete = true;
    if (detail === this.#detail) byId("event").removeAttribute("aria-busy");
  }

  /** `layer` 0 is the published track, and any other one array's own. */
  #showTrack(picture, time, layer = 0) {
    const track = trackOf(this.#detail, this.#maps, layer);
    this.#map.showMoment(track, picture, time);
    plotDistance(this.#detail, track, time);
    plotPower(this.#detail, this.#maps, layer, time);
  }
}
