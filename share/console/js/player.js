// The time slider, which plays the semblance maps: combined, or of one array.

import { eventUrl, getBytes } from "./api.js";
import { SEMBLANCE } from "./colours.js";
import { byId, html } from "./dom.js";
import { scaleLegend } from "./overlays.js";

const FRAME_MS = 220;
const RETRY_MS = 1000;
const PICTURE_PIXELS = 500;

/** Colour and opacity of each byte. The colours span one frame; a weak frame is fainter as a whole. */
const palette = (peak) =>
  Array.from({ length: 256 }, (_, byte) => [
    ...SEMBLANCE.rgb(byte / peak),
    245 * (byte / peak) ** 3 * Math.sqrt(peak / 255),
  ]);

/** One frame as a smooth picture; rows come from south to north. */
function paint(bytes, columns, rows, colours) {
  const zoom = Math.ceil(PICTURE_PIXELS / Math.max(columns, rows));
  const [width, height] = [(columns - 1) * zoom, (rows - 1) * zoom];
  const image = new ImageData(width, height);
  for (let y = 0; y < height; y++) {
    const north = (height - y - 0.5) / zoom;
    const [row, up] = [Math.floor(north), north % 1];
    for (let x = 0; x < width; x++) {
      const east = (x + 0.5) / zoom;
      const [at, right] = [row * columns + Math.floor(east), east % 1];
      const lower = bytes[at] + right * (bytes[at + 1] - bytes[at]);
      const upper = bytes[at + columns] + right * (bytes[at + columns + 1] - bytes[at + columns]);
      image.data.set(colours[Math.round(lower + up * (upper - lower))], 4 * (y * width + x));
    }
  }
  const canvas = html("canvas", { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}

export class Player {
  #onMoment;
  #summary = null;
  #maps = null;
  #frames = new Map();
  #active = false;
  #timer = null;
  #retry = null;
  #slider = byId("slider");
  #layer = byId("layer");

  /** `onMoment(picture, time, layer)` is called with each map to show, and with null for none. */
  constructor(onMoment) {
    this.#onMoment = onMoment;
    this.#slider.addEventListener("input", () => this.step(0));
    this.#layer.addEventListener("change", () => (this.#active ? this.#showFrame() : this.#rest()));
    byId("play").addEventListener("click", () => this.toggle());
    byId("whole").addEventListener("click", () => this.#rest());
  }

  /** Take a revision's maps, or null. Until `stop`, a new revision keeps time and array. */
  load(summary, maps) {
    const [time, layer] = this.#maps ? [this.#time(), this.#layer.selectedOptions[0].text] : [0, null];
    [this.#summary, this.#maps] = [summary, maps];
    this.#frames.clear();
    byId("player").hidden = !maps;
    this.#layer.replaceChildren(
      ...(maps?.layers ?? []).map(({ name }, index) => new Option(name, index, false, name === layer)),
    );
    if (maps) {
      this.#slider.max = maps.times_s.length - 1;
      this.#slider.value = Math.max(
        0,
        maps.times_s.findIndex((candidate) => candidate >= time),
      );
    }
    if (this.#active && maps) this.#showFrame();
    else this.#rest();
  }

  stop() {
    this.#pause();
    [this.#maps, this.#active, byId("player").hidden] = [null, false, true];
  }

  step(frames) {
    if (!this.#maps) return;
    this.#pause();
    this.#slider.valueAsNumber += frames;
    this.#showFrame();
  }

  toggle() {
    if (this.#timer || !this.#maps) return this.#pause();
    const last = () => Number(this.#slider.max);
    if (this.#slider.valueAsNumber === last()) this.#slider.value = 0;
    byId("play").textContent = "Pause";
    this.#showFrame();
    this.#timer = setInterval(() => {
      if (this.#slider.valueAsNumber === last()) return this.#pause();
      this.#slider.valueAsNumber += 1;
      this.#showFrame();
    }, FRAME_MS);
  }

  #time() {
    return this.#maps.times_s[this.#slider.valueAsNumber];
  }

  #pause() {
    clearInterval(this.#timer);
    this.#timer = null;
    byId("play").textContent = "Play";
  }

  #rest() {
    this.#pause();
    this.#active = false;
    this.#showNoMap("");
  }

  /** Another array's map must not stay on the screen under this one's name. */
  #showNoMap(words) {
    byId("moment").value = words;
    this.#onMoment(null, undefined, Number(this.#layer.value));
  }

  async #showFrame() {
    this.#active = true;
    const [maps, layer] = [this.#maps, this.#layer.value];
    const outdated = () => maps !== this.#maps || layer !== this.#layer.value || !this.#active;
    const [columns, rows] = [maps.east_km.length, maps.north_km.length];
    const url = eventUrl(this.#summary.key, `/maps/${layer}`, this.#summary.revision);
    if (!this.#frames.has(url)) {
      this.#frames.set(
        url,
        getBytes(url).catch(() => null),
      );
      this.#showNoMap("loading");
    }
    const bytes = await this.#frames.get(url);
    if (bytes?.length !== maps.times_s.length * rows * columns) {
      this.#frames.delete(url);
      if (outdated()) return;
      this.#showNoMap("no map; retrying");
      clearTimeout(this.#retry);
      this.#retry = setTimeout(() => outdated() || this.#showFrame(), RETRY_MS);
      return;
    }
    if (outdated()) return;
    const frame = bytes.subarray(this.#slider.valueAsNumber * rows * columns).subarray(0, rows * columns);
    const peak = frame.reduce((most, byte) => Math.max(most, byte), 1);
    const picture = {
      url: paint(frame, columns, rows, palette(peak)),
      bounds: [0, -1].map((end) => [maps.north_km.at(end), maps.east_km.at(end)]),
      legend: scaleLegend(
        "Semblance",
        SEMBLANCE,
        "0",
        ((maps.layers[layer].largest * peak) / 255).toFixed(2),
      ),
    };
    byId("moment").value = `${this.#time().toFixed(0)} s`;
    this.#slider.setAttribute("aria-valuetext", byId("moment").value);
    this.#onMoment(picture, this.#time(), Number(layer));
  }
}
