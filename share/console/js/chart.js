// A small SVG chart that fills its container and is drawn again when that changes size.

import { remPx, svg } from "./dom.js";

const painters = new WeakMap();
const observer = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (target.isConnected) painters.get(target)?.();
    else observer.unobserve(target);
  }
});

function ticks([low, high], most) {
  const rough = (high - low) / Math.max(2, most);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(6)),
  );
}

/** Drawing tools in the units of the data, for a plot of `width` by `height` pixels. */
function pen(axes, width, height) {
  const x = (value) => (width * (value - axes.x[0])) / (axes.x[1] - axes.x[0]);
  const y = (value) => (height * (axes.y[1] - value)) / (axes.y[1] - axes.y[0]);
  const points = (xs, ys) => xs.map((value, i) => `${x(value).toFixed(1)},${y(ys[i]).toFixed(1)}`).join(" ");
  return {
    x,
    y,
    line: (xs, ys, kind = "", title = "") =>
      svg("polyline", { class: `line ${kind}`, points: points(xs, ys) }, title && svg("title", {}, title)),
    span: ([left, right], [low, high]) =>
      svg("rect", {
        class: "span",
        x: x(left),
        y: y(high),
        width: x(right) - x(left),
        height: y(low) - y(high),
      }),
    text: (atX, atY, words, attributes = {}) => svg("text", { x: x(atX), y: y(atY), ...attributes }, words),
  };
}

function paint(container, axes, marks) {
  const rem = remPx();
  const [left, top] = [rem * (axes.yLabel ? 3.5 : 0.6), rem * 0.4];
  const [width, height] = [
    container.clientWidth - left - rem,
    container.clientHeight - top - (axes.xLabel ? 2.3 : 1.3) * rem,
  ];
  if (width < rem || height < rem) return;
  const tools = pen(axes, width, height);
  const label = (attributes, words) => svg("text", { "text-anchor": "middle", ...attributes }, String(words));
  const upright = ticks(axes.x, width / (3.5 * rem)).flatMap((value) => [
    svg("line", { class: "grid", x1: tools.x(value), x2: tools.x(value), y2: height }),
    label({ x: tools.x(value), y: height + rem }, value),
  ]);
  const level = (axes.yLabel ? ticks(axes.y, height / (1.5 * rem)) : []).flatMap((value) => [
    svg("line", { class: "grid", y1: tools.y(value), y2: tools.y(value), x2: width }),
    label({ x: -0.4 * rem, y: tools.y(value) + 0.28 * rem, "text-anchor": "end" }, value),
  ]);
  const titles = [
    label({ x: width / 2, y: height + 2.05 * rem }, axes.xLabel ?? ""),
    label({ transform: `translate(${-2.7 * rem} ${height / 2}) rotate(-90)` }, axes.yLabel ?? ""),
  ];
  const plot = svg("svg", { width, height }, ...marks(tools));
  const frame = svg("g", { transform: `translate(${left} ${top})` }, ...upright, ...level, ...titles, plot);
  container.replaceChildren(svg("svg", { role: "img", "aria-label": axes.description }, frame));
}

/** `axes` is {x: [low, high], y, xLabel, yLabel, description}; `marks(pen)` returns the SVG elements. */
export function drawChart(container, axes, marks) {
  if (!container.firstChild) container.append(svg("svg")); // An empty card is hidden, and has no size.
  painters.set(container, () => paint(container, axes, marks));
  painters.get(container)();
  observer.observe(container);
  return container;
}

export function clearChart(container) {
  painters.delete(container);
  container.replaceChildren();
}
