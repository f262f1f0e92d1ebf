// Asks the server for its status every second, and loads again whatever has changed.

import { getJson, ignoreLostConnection, RequestError } from "./api.js";
import { setClock, startClock } from "./clock.js";
import { byId, eventHash, eventName } from "./dom.js";
import { showHealth, showLostConnection } from "./health.js";
import { EventPage } from "./event.js";
import { EventList } from "./list.js";
import { Notices } from "./notices.js";
import { startSound } from "./sound.js";

const POLL_MS = 1000;
const STATUS_DEADLINE_MS = 8000;

const page = new EventPage();
const notices = new Notices();
const list = new EventList((key) => {
  location.hash = eventHash(key);
  list.mark(key);
});
let shownVersion = null;
let mostUrgent = null;

/** With no event in the address, the page follows the most urgent one. */
function chosen() {
  const address = new URLSearchParams(`key=${location.hash.slice(1)}`);
  const revision = /^\d+$/.test(address.get("revision")) ? Number(address.get("revision")) : null;
  return { key: address.get("key") || mostUrgent, revision };
}

async function showChosen() {
  const { key, revision } = chosen();
  list.mark(key);
  if (!key) return page.showNothing("No events yet. They appear here by themselves.");
  const listed = list.events.find((event) => event.key === key);
  try {
    await page.show(key, revision, listed ? eventName(listed) : key);
  } catch (error) {
    shownVersion = null;
    ignoreLostConnection(error);
  }
}

async function poll() {
  try {
    const status = await getJson("api/status", STATUS_DEADLINE_MS);
    showHealth(status);
    setClock(status);
    page.review.setEnabled(status.takes_decisions);
    if (status.version !== shownVersion || status.most_urgent !== mostUrgent) {
      [shownVersion, mostUrgent] = [status.version, status.most_urgent];
      showChosen();
      await Promise.all([list.load(), notices.update()]);
    }
    notices.watching(chosen().revision === null ? chosen().key : null);
  } catch (error) {
    shownVersion = null;
    if (!(error instanceof RequestError)) throw error;
    showLostConnection(error);
  } finally {
    setTimeout(poll, POLL_MS);
  }
}

const expand = (id, open) => byId(id).setAttribute("aria-expanded", open);

const KEYS = {
  j: () => list.move(1),
  k: () => list.move(-1),
  p: () => page.player.toggle(),
  ",": () => page.player.step(-1),
  ".": () => page.player.step(1),
  "/": () => {
    expand("show-list", true);
    byId("search").select();
    byId("search").focus();
  },
};

addEventListener("keydown", (press) => {
  const action = KEYS[press.key?.toLowerCase()];
  const typing = byId("dialog").open || press.target.matches("input[type=search]");
  if (!action || press.ctrlKey || press.metaKey || press.altKey || typing) return;
  press.preventDefault();
  action();
});
for (const id of ["show-list", "show-health"])
  byId(id).addEventListener("click", () => expand(id, byId(id).getAttribute("aria-expanded") !== "true"));
for (const id of ["list", "notices"]) byId(id).addEventListener("click", () => expand("show-list", false));
addEventListener("hashchange", showChosen);
startClock();
startSound();
list.load().catch(ignoreLostConnection); // The first list need not wait for the status.
poll();
