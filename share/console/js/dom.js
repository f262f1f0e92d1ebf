// Building elements. Strings become text nodes, never markup: no file here uses innerHTML.

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter(Boolean));
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const fill = (id, ...children) => byId(id).replaceChildren(...children.filter(Boolean));

/** As `fill`, but what is the same stays: with its focus and a click under way, and unspoken by a screen reader. */
export function refill(id, ...children) {
  const [old, fresh] = [[...byId(id).childNodes], [...filled(html("div"), {}, children).childNodes]];
  if (old.length !== fresh.length) return fill(id, ...fresh);
  old.forEach((node, i) => node.isEqualNode(fresh[i]) || node.replaceWith(fresh[i]));
}

export const remPx = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

export const utc = (time) => `${new Date(time).toISOString().slice(0, 19).replace("T", " ")} UTC`;

const STATE_WORDS = { running: "may be running" };

export const badge = (state) => html("span", { class: "badge" }, STATE_WORDS[state] ?? state);

export const magnitudeText = (magnitude) => (magnitude === null ? "M?" : `M${magnitude.toFixed(1)}`);

export const capitalised = (words) => words.charAt(0).toUpperCase() + words.slice(1);

export const eventName = (summary) => `${magnitudeText(summary.magnitude)} ${summary.place}`;

export const eventHash = (key, revision = null) =>
  `#${encodeURIComponent(key)}${revision === null ? "" : `&revision=${revision}`}`;

/** Gives a node a scheme's colour, and black or white for text on it. */
export function tinted(node, colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => (parseInt(colour?.slice(at, at + 2), 16) / 255) ** 2.2);
  node.style.setProperty("--level", colour);
  node.style.setProperty("--on-level", 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.2 ? "#000" : "#fff");
  return node;
}

export const levelChip = (words, colour) => tinted(html("span", { class: "level" }, words), colour);

export function button(words, onClick, kind = "small") {
  const node = html("button", { type: "button", class: kind }, words);
  node.addEventListener("click", onClick);
  return node;
}

const TOAST_MS = 7000;
let toastTimer = null;

export function toast(words) {
  fill("toast", words);
  byId("toast").hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), TOAST_MS);
}
