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

export const remPx = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

export const utc = (time) => `${new Date(time).toISOString().slice(0, 19).replace("T", " ")} UTC`;

const STATE_WORDS = { running: "may be running" };

export const badge = (state) => html("span", { class: "badge" }, STATE_WORDS[state] ?? state);

export const magnitudeText = (magnitude) => (magnitude === null ? "M?" : `M${magnitude.toFixed(1)}`);
