// The charts of the event page.

import { clearChart, drawChart } from "./chart.js";
import { trackClock } from "./colours.js";
import { byId, fill, html, remPx, svg } from "./dom.js";

const TIME_LABEL = "Time after origin (s)";

const cursor = (pen, time, heights) => time !== undefined && pen.line([time, time], heights, "cursor");

function timeRange(times, margin) {
  const [first, last] = [Math.min(0, ...times), Math.max(10, ...times)];
  return [first - margin * (last - first), last + 3 * margin * (last - first)];
}

function speedLines(pen, { x, y }, startS, bothWays) {
  const runS = x[1] - startS;
  return [1, 2, 3, 4, 5].flatMap((speed) => {
    const labelS = Math.min((0.9 * y[1]) / speed, runS - 0.15 * (x[1] - x[0]));
    return [
      pen.line([startS, x[1]], [0, speed * runS], "guide"),
      bothWays && pen.line([startS, x[1]], [0, -speed * runS], "guide"),
      speed % 2 &&
        pen.text(startS + labelS, speed * labelS, speed === 1 ? "1 km/s" : `${speed}`, { dx: 5, dy: 5 }),
    ];
  });
}

export function plotDistance(detail, { array, points: track }, time) {
  const { rupture } = detail.result;
  if (!track.length) return clearChart(byId("distance"));
  const { span_s: span, fronts } = detail.drawing;
  const distances = track.map((point) => point.distance_km);
  const [low, high] = [
    Math.min(0, ...distances),
    Math.max(60, (rupture.branches?.[0] ?? rupture).length_km?.value ?? 0, ...distances),
  ];
  const axes = {
    x: timeRange(
      track.map((point) => point.time_s),
      0.05,
    ),
    y: [low - 0.1 * (high - low), 1.2 * high],
    xLabel: TIME_LABEL,
    yLabel: rupture.azimuth_deg ? `km towards ${rupture.azimuth_deg.value.toFixed(0)}°` : "km from epicentre",
    description: "Distance of the radiators from the epicentre against time, with lines of constant speed",
  };
  const clock = trackClock(track);
  const rem = remPx();
  drawChart(byId("distance"), axes, (pen) => [
    rupture.character === "stationary" && rupture.length_km && pen.span(axes.x, [0, rupture.length_km.value]),
    ...speedLines(pen, axes, span?.[0] ?? 0, rupture.character === "bilateral"),
    ...fronts.map((front) => pen.line(...front, "fit")),
    ...track.map((point, i) =>
      svg("circle", {
        cx: pen.x(point.time_s),
        cy: pen.y(distances[i]),
        r: rem * Math.sqrt(0.03 + 0.2 * point.size),
        fill: clock.css(point.time_s),
      }),
    ),
    array && pen.text(axes.x[0], axes.y[1], `${array} alone`, { class: "semblance", dx: 6, dy: "1.15em" }),
    cursor(pen, time, axes.y),
  ]);
}

export function plotPower(detail, maps, layer, time) {
  const array = layer > 0 && maps?.layers[layer];
  const { track } = detail.result;
  if (!maps && !track.length) return clearChart(byId("power"));
  const column = (name) => track.map((point) => point[name]);
  const [times, semblance, beampower] = maps
    ? [maps.times_s, (array || maps).semblance, maps.beampower]
    : ["time_s", "semblance", "beampower"].map(column);
  const description = "Largest semblance and beampower against time; the rupture's duration is shaded";
  const axes = { x: timeRange(times, 0), y: [0, 1.05], xLabel: TIME_LABEL, yLabel: "Map peak", description };
  const key = (row, kind) => ({ class: kind, "text-anchor": "end", dy: `${row * 1.15}em` });
  drawChart(byId("power"), axes, (pen) => [
    detail.drawing.span_s && pen.span(detail.drawing.span_s, axes.y),
    pen.line(times, semblance),
    pen.line(times, beampower, "beampower"),
    pen.text(axes.x[1], axes.y[1], `- - beampower${array ? " of all" : ""}`, key(1, "beampower")),
    pen.text(axes.x[1], axes.y[1], `— semblance${array ? ` of ${array.name}` : ""}`, key(2, "semblance")),
    cursor(pen, time, axes.y),
  ]);
}

const tile = (title, axes, marks) =>
  html(
    "div",
    {},
    html("h3", {}, title),
    drawChart(html("div", { class: "chart" }), { ...axes, description: title }, marks),
  );

const olderNote = (revision) =>
  revision && html("p", { class: "note older" }, `These are older: revision ${revision}.`);

export function plotFits(fits, solution) {
  if (!fits) return fill("fits");
  const timesOf = (samples, stepS) => samples.map((_, i) => i * stepS);
  const tiles = fits.channels.map(
    ({ id, distance_deg: distance, azimuth_deg: azimuth, recorded, predicted }) => {
      const times = timesOf(recorded, fits.step_s);
      const most = 1.1 * Math.max(1, ...predicted.map(Math.abs));
      const title = `${id.split(".")[1]} · ${distance.toFixed(0)}° away at ${Math.round(azimuth) % 360}°`;
      return tile(title, { x: [0, times.at(-1)], y: [-most, most] }, (pen) => [
        pen.line(times, recorded, "recorded", id),
        pen.line(times, predicted, "modelled"),
      ]);
    },
  );
  const rate = [...solution.moment_rate, 0];
  const rateTimes = timesOf(rate, solution.step_s);
  const rateAxes = { x: [0, rateTimes.at(-1)], y: [0, 1.1 * Math.max(...rate)] };
  const shown = fits.channels.length < fits.total ? `${fits.channels.length} of ${fits.total}` : fits.total;
  fill(
    "fits",
    olderNote(fits.older_revision),
    html(
      "p",
      { class: "note" },
      `Recorded (white) and modelled (amber) at ${shown} stations, by azimuth. Seconds after P.`,
    ),
    !fits.older_revision &&
      tile("Moment rate, from the origin", rateAxes, (pen) => [pen.line(rateTimes, rate, "wave")]),
    ...tiles,
  );
}

export function plotWaveforms(arrays, span) {
  const tiles = arrays.map(({ name, stations, times_s: times, stack, traces }) => {
    const axes = { x: [times[0], times.at(-1)], y: [-1, traces.length + 3.5], xLabel: "Time after P (s)" };
    const shown = traces.length < stations ? `${traces.length} of ${stations}` : stations;
    const title = `${name}: stack and ${shown} stations`;
    return tile(title, axes, (pen) => [
      span && pen.span(span, axes.y),
      ...traces.map(({ id, samples }, row) =>
        pen.line(
          times,
          samples.map((value) => row + 0.9 * value),
          "trace",
          id,
        ),
      ),
      pen.line(
        times,
        stack.map((value) => traces.length + 1.5 + 1.8 * value),
        "stack",
      ),
    ]);
  });
  fill("waveforms", ...tiles);
}

/** All on one scale, so that the coast most concerned stands out. */
export function plotMareograms({ times_s: times, gauges, older_revision: older }) {
  const minutes = times.map((time) => time / 60);
  const most =
    1.1 * Math.max(0.01, ...gauges.map(({ heights_m: heights }) => Math.max(...heights.map(Math.abs))));
  const axes = { x: [0, minutes.at(-1)], y: [-most, most], xLabel: "Time after origin (min)", yLabel: "m" };
  fill(
    "mareograms",
    olderNote(older),
    ...gauges.map((gauge) => tile(gauge.name, axes, (pen) => [pen.line(minutes, gauge.heights_m, "wave")])),
  );
}
