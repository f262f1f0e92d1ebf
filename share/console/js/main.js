// Asks the server for its status every second, and loads again whatever has changed.

import { getJson, ignoreLostConnection, RequestError } from "./api.js";
import { byId } from "./dom.js";
import { EventPage } from "./event.js";
import { showHealth, showLostConnection, startClock } from "./health.js";
import { EventList } from "./list.js";

const POLL_MS = 1000;
const STATUS_DEADLINE_MS = 8000;

const page = new EventPage();
const list = new EventList(() => list.load().then(showChosen).catch(ignoreLostConnection));
let shownVersion = null;

/** With no event in the address, the page follows the newest one. */
async function showChosen() {
  const key = new URLSearchParams(`key=${location.hash.slice(1)}`).get("key") || list.events[0]?.key;
  list.mark(key);
  if (!key)
    return page.showNothing(
      byId("search").value ? "No event matches." : "No events yet. They appear here by themselves.",
    );
  try {
    await page.show(key);
  } catch (error) {
    if (error instanceof RequestError && !error.connectionLost) return page.showNothing(error.message);
    shownVersion = null;
    throw error;
  }
}

async function poll() {
  try {
    const status = await getJson("api/status", STATUS_DEADLINE_MS);
    showHealth(status);
    if (status.version !== shownVersion) {
      await list.load();
      shownVersion = status.version;
      showChosen().catch(ignoreLostConnection);
    }
  } catch (error) {
    if (!(error instanceof RequestError)) throw error;
    showLostConnection(error);
  } finally {
    setTimeout(poll, POLL_MS);
  }
}

const KEYS = {
  j: () => list.move(1),
  k: () => list.move(-1),
  p: () => page.player.toggle(),
  ",": () => page.player.step(-1),
  ".": () => page.player.step(1),
  "/": () => byId("search").focus(),
};

addEventListener("keydown", (press) => {
  const action = KEYS[press.key.toLowerCase()];
  if (!action || press.ctrlKey || press.metaKey || press.altKey || press.target === byId("search")) return;
  press.preventDefault();
  action();
});
addEventListener("hashchange", () => showChosen().catch(ignoreLostConnection));
startClock();
poll();
