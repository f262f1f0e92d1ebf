// The list of events, newest first.

import { getJson } from "./api.js";
import { badge, byId, fill, html, magnitudeText, utc } from "./dom.js";

const PAGE = 100;

const eventHash = (key) => `#${encodeURIComponent(key)}`;

function row(event) {
  const link = html(
    "a",
    { href: eventHash(event.key), "data-state": event.state, "data-key": event.key, title: event.headline },
    event.label && html("span", { class: "drill" }, event.label),
    html("span", { class: "name" }, html("b", {}, magnitudeText(event.magnitude)), event.place),
    html("span", { class: "when" }, utc(event.time).replace(/:\d\d UTC/, " UTC"), badge(event.state)),
    html("span", { class: "sentence" }, event.headline),
  );
  return html("li", {}, link);
}

export class EventList {
  #limit = PAGE;
  #request = 0;
  events = [];

  /** `onChange` is called when the user asks for other events than those shown. */
  constructor(onChange) {
    byId("search").addEventListener("input", onChange);
    byId("more").addEventListener("click", () => {
      this.#limit += 5 * PAGE;
      onChange();
    });
  }

  async load() {
    const request = ++this.#request;
    const query = new URLSearchParams({ limit: this.#limit, search: byId("search").value });
    const { events, total } = await getJson(`api/events?${query}`);
    if (request !== this.#request) return;
    const focused = document.activeElement.dataset.key;
    this.events = events;
    fill("list", ...events.map(row));
    byId("more").hidden = events.length >= total;
    this.#links()
      .find((link) => link.dataset.key === focused)
      ?.focus({ preventScroll: true });
  }

  mark(key) {
    for (const link of this.#links()) link.setAttribute("aria-current", link.dataset.key === key);
  }

  /** Open the event so many rows below the marked one. */
  move(rows) {
    const links = this.#links();
    const next = links[links.findIndex((link) => link.getAttribute("aria-current") === "true") + rows];
    next?.focus();
    next?.click();
  }

  #links() {
    return [...byId("list").querySelectorAll("a")];
  }
}
