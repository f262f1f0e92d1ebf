// Announces a new earthquake or a higher level, whatever is on the screen, until somebody has seen it.

import { getJson } from "./api.js";
import { button, eventHash, eventName, html, levelChip, refill } from "./dom.js";
import { chime } from "./sound.js";

const STORED = "scrupture.seen";
const MOST_SHOWN = 3;
const MOST_ASKED = 30;
// An unattended screen has nobody to dismiss a notice. One whose event it has shown this long is seen.
const SHOWN_MS = 120e3;

const rankOf = (ranks, zone) => (ranks && Object.hasOwn(ranks, zone) ? ranks[zone] : 0);
const raisedZones = (before, now) => Object.keys(now).filter((zone) => now[zone] > rankOf(before, zone));

/** A level that falls and rises again is news again. */
const lowered = (before, now) =>
  Object.fromEntries(Object.entries(before).map(([zone, rank]) => [zone, Math.min(rank, rankOf(now, zone))]));

export class Notices {
  /** By key, the zones' ranks that the reader knows of. They outlast a reload. */
  #seen = sessionStorage.getItem(STORED) && new Map(JSON.parse(sessionStorage.getItem(STORED)));
  #ranks = null;
  #news = [];
  #onScreen = { key: null, sinceMs: 0 };

  async update() {
    const ranks = new Map(Object.entries(await getJson("api/ranks")));
    this.#seen ??= new Map(ranks);
    for (const [key, known] of this.#seen)
      if (ranks.has(key)) this.#seen.set(key, lowered(known, ranks.get(key)));
    const newSince = (known) =>
      [...ranks.keys()].filter(
        (key) => !known.has(key) || raisedZones(known.get(key), ranks.get(key)).length,
      );
    const [keys, fresh] = [newSince(this.#seen), newSince(this.#ranks ?? this.#seen)];
    const asked = [...new Set([...fresh, ...keys])].filter((key) => keys.includes(key)).slice(0, MOST_ASKED);
    const query = new URLSearchParams(asked.map((key) => ["key", key]));
    const { events } = asked.length ? await getJson(`api/events?${query}`) : { events: [] };
    this.#ranks = ranks;
    // Real before drills, then by level; of equals, the latest news.
    const urgency = (event) => (event.label ? 0 : 100) + (event.rank ?? 0);
    events.sort((a, b) => urgency(b) - urgency(a) || asked.indexOf(a.key) - asked.indexOf(b.key));
    this.#news = [...events, ...keys.filter((key) => !asked.includes(key)).map((key) => ({ key }))];
    if (fresh.some((key) => keys.includes(key))) {
      this.#onScreen.sinceMs = Date.now();
      chime();
    }
    this.#draw();
  }

  /** Call this every second with the event whose latest revision is shown. */
  watching(key) {
    if (key !== this.#onScreen.key || document.hidden) this.#onScreen = { key, sinceMs: Date.now() };
    if (Date.now() - this.#onScreen.sinceMs > SHOWN_MS) this.#dismiss((event) => event.key === key);
  }

  #dismiss(chosen) {
    if (!this.#news.some(chosen)) return;
    for (const { key } of this.#news.filter(chosen)) this.#seen.set(key, this.#ranks.get(key));
    this.#news = this.#news.filter((event) => !chosen(event));
    this.#draw();
  }

  #draw() {
    sessionStorage.setItem(STORED, JSON.stringify([...this.#seen]));
    const shown = this.#news.filter((event) => event.id !== undefined).slice(0, MOST_SHOWN);
    const more = this.#news.length - shown.length;
    const rest = html(
      "li",
      {},
      html("span", {}, `${more} more`),
      button("Dismiss all", () => this.#dismiss(() => true)),
    );
    refill("notices", ...shown.map((event) => this.#row(event)), more && rest);
    document.title =
      (this.#news.length ? `(${this.#news.length}) ` : "") + document.title.replace(/^\(\d+\) /, "");
  }

  #row(event) {
    const known = this.#seen.get(event.key);
    const zones = known ? raisedZones(known, this.#ranks.get(event.key)) : [];
    const where = zones.length > 2 ? `${zones.length} zones` : zones.join(" and ");
    const link = html(
      "a",
      { href: eventHash(event.key) },
      event.label && html("span", { class: "drill" }, event.label),
      event.level && levelChip(event.level, event.colour),
      html("b", {}, known ? `Level raised at ${where}: ` : "New earthquake: "),
      eventName(event),
      event.state === "retracted" && " (retracted since)",
    );
    const dismiss = () => this.#dismiss(({ key }) => key === event.key);
    link.addEventListener("click", () => setTimeout(dismiss));
    return html("li", {}, link, button("Dismiss", dismiss));
  }
}
