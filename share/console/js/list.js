// The list of events, newest first, and its search.

import { getJson, ignoreLostConnection } from "./api.js";
import { badge, button, byId, eventHash, html, levelChip, magnitudeText, refill, utc } from "./dom.js";

const PAGE = 100;

function row(event, marked) {
  const link = html(
    "a",
    {
      href: eventHash(event.key),
      "data-state": event.state,
      "data-key": event.key,
      title: event.headline,
      "aria-current": event.key === marked,
    },
    event.label && html("span", { class: "drill" }, event.label),
    html("span", { class: "name" }, html("b", {}, magnitudeText(event.magnitude)), event.place),
    html("span", { class: "when" }, utc(event.time).replace(/:\d\d UTC/, " UTC"), badge(event.state)),
    html("span", { class: "sentence" }, event.level && levelChip(event.level, event.colour), event.headline),
  );
  return html("li", {}, link);
}

export class EventList {
  #open;
  #search = byId("search");
  #limit = PAGE;
  #total = 0;
  #marked = null;
  #requests = 0;
  #answered = 0;
  #loading = Promise.resolve();
  #moves = Promise.resolve();
  events = [];

  /** `open(key)` shows an event, and marks it here before it returns. */
  constructor(open) {
    this.#open = open;
    this.#search.addEventListener("input", () => this.load().catch(ignoreLostConnection));
    this.#search.addEventListener("keydown", (press) => this.#pressedInSearch(press));
    byId("more").addEventListener("click", () => this.#loadMore().catch(ignoreLostConnection));
  }

  load() {
    const search = this.#search.value;
    const query = new URLSearchParams({ limit: this.#limit, search });
    const request = ++this.#requests;
    this.#loading = getJson(`api/events?${query}`).then(
      (found) => request > this.#answered && this.#show(found, search.trim(), request),
    );
    return this.#loading;
  }

  mark(key) {
    this.#marked = key;
    for (const link of this.#links()) link.setAttribute("aria-current", link.dataset.key === key);
  }

  /** Open the event so many rows below the marked one. Moves wait their turn, so that none is lost. */
  move(rows) {
    this.#moves = this.#moves.then(() => this.#move(rows)).catch(ignoreLostConnection);
  }

  async #move(rows) {
    for (let awaited = null; awaited !== this.#loading;) await (awaited = this.#loading);
    const from = this.events.findIndex((event) => event.key === this.#marked);
    const to = from < 0 ? 0 : from + rows;
    if (to >= this.events.length && to < this.#total) await this.#loadMore();
    const link = this.#links()[to];
    if (!link) return;
    if (!document.activeElement.matches("input")) link.focus({ preventScroll: true });
    link.scrollIntoView({ block: "nearest" });
    this.#open(link.dataset.key);
  }

  #pressedInSearch(press) {
    const rows = { ArrowDown: 1, ArrowUp: -1, Enter: 0 }[press.key];
    if (press.isComposing || (rows === undefined && press.key !== "Escape")) return;
    press.preventDefault();
    if (rows === undefined) this.#clear();
    else this.move(rows);
    if (!rows) this.#search.blur();
    if (rows === 0) byId("show-list").setAttribute("aria-expanded", false);
  }

  #clear() {
    this.#search.value = "";
    this.load().catch(ignoreLostConnection);
  }

  #loadMore() {
    this.#limit += 5 * PAGE;
    return this.load();
  }

  #show({ events, total }, search, request) {
    this.#answered = request;
    const focused = document.activeElement.dataset.key;
    [this.events, this.#total] = [events, total];
    refill("list", ...events.map((event) => row(event, this.#marked)));
    byId("more").hidden = events.length >= total;
    byId("found").hidden = !search;
    const words = total ? `Only ${total === 1 ? "1 match" : `${total} matches`}` : "No event matches";
    refill(
      "found",
      words,
      button("Show all", () => this.#clear()),
    );
    this.#links()
      .find((link) => link.dataset.key === focused)
      ?.focus({ preventScroll: true });
  }

  #links() {
    return [...byId("list").querySelectorAll("a")];
  }
}
