// The earthquake on the map. Each overlay is {layer, legend, name, inView}; all but the first are optional.
// A named one can be switched off; the view of the rupture holds every point of `inView`.

import { SLIP, TIME, trackClock } from "./colours.js";
import { html, remPx, svg } from "./dom.js";
import { offset } from "./projection.js";

const STAR = "M0-1 .24-.33.95-.31.38.12.59.81 0 .4-.59.81-.38.12-.95-.31-.24-.33Z";
const NARROW_KM = 1.5;

// Leaflet reads a string as markup, so a tooltip is always given an element.
export const tip = (text) => html("span", {}, text);

export function symbolLegend(symbol, colour, text) {
  const mark = html("b", {}, symbol);
  mark.style.color = colour;
  return html("span", {}, mark, ` ${text}`);
}

export function scaleLegend(title, scale, low, high) {
  const bar = html("i");
  bar.style.background = scale.gradient;
  return html("span", {}, `${title} `, html("b", {}, low), bar, html("b", {}, high));
}

/** A rupture with no direction says little of the scale, so the view then takes in the region. */
function epicentre({ rupture }) {
  const icon = L.divIcon({
    className: "star",
    iconSize: [0, 0],
    html: svg("svg", { viewBox: "-1.1 -1.1 2.2 2.2" }, svg("path", { d: STAR })),
  });
  const layer = L.marker([0, 0], { icon, keyboard: false, interactive: false });
  return {
    layer,
    legend: symbolLegend("★", "#fff", "Epicentre"),
    inView: rupture.azimuth_deg
      ? [[0, 0]]
      : [
          [-220, -220],
          [220, 220],
        ],
  };
}

/** `showUntil(time)` hides the later dots. An unresolved result's maxima are no track, and so are faint. */
export function trackDots({ array, points }, rupture) {
  if (!points.length) return null;
  const clock = trackClock(points);
  const strength = rupture.character === "unresolved" ? 0.35 : 1;
  const dots = points.map((point) => {
    const power = array ? "" : `, power ${point.beampower.toFixed(2)}`;
    return L.circleMarker(point.km, {
      className: "track-dot",
      pane: "track",
      radius: remPx() * Math.sqrt(0.05 + 0.4 * point.size),
      fillColor: clock.css(point.time_s),
      color: "#fff",
      weight: 0.8,
    }).bindTooltip(tip(`${point.time_s.toFixed(0)} s: semblance ${point.semblance.toFixed(2)}${power}`));
  });
  const showUntil = (time) =>
    dots.forEach((dot, i) => {
      const opacity = points[i].time_s <= time ? strength : 0;
      dot.setStyle({ opacity, fillOpacity: 0.92 * opacity });
    });
  const title = array ? `Peaks of ${array} alone` : "Track";
  const legend = scaleLegend(title, TIME, clock.first.toFixed(0), `${clock.last.toFixed(0)} s`);
  return { layer: L.layerGroup(dots), legend, showUntil };
}

function arrowLines(from, azimuthDeg, lengthKm, headKm) {
  const barb = (side) => offset(from, azimuthDeg, lengthKm - headKm, side * 0.45 * headKm);
  const end = offset(from, azimuthDeg, lengthKm);
  return [
    [from, end],
    [barb(-1), end, barb(1)],
  ];
}

function extent({ rupture }) {
  if (rupture.character === "stationary" && rupture.length_km) {
    const layer = L.circle([0, 0], {
      radius: rupture.length_km.value,
      color: "#fff",
      weight: 1,
      fillOpacity: 0.1,
      interactive: false,
    });
    return { name: "Extent", layer, legend: symbolLegend("○", "#fff", "Farthest that it can have run") };
  }
  if (!rupture.branches?.length) return null;
  const parts = rupture.branches.flatMap(({ length_km: length, azimuth_deg: azimuth }) => {
    const arc = (km) =>
      Array.from({ length: 25 }, (_, i) =>
        offset([0, 0], azimuth.low + ((azimuth.high - azimuth.low) * i) / 24, km),
      );
    const interval = { color: "#fff", weight: 1, opacity: 0.5, fillOpacity: 0.1, interactive: false };
    return [
      L.polygon([...arc(length.high), ...arc(length.low).reverse()], interval),
      L.polyline(arrowLines([0, 0], azimuth.value, length.value, 0.06 * rupture.length_km.value), {
        color: "#fff",
        weight: 2,
        interactive: false,
      }),
    ];
  });
  const inView = rupture.branches.map((branch) =>
    offset([0, 0], branch.azimuth_deg.value, branch.length_km.high),
  );
  return {
    name: "Extent",
    layer: L.layerGroup(parts),
    legend: symbolLegend("→", "#fff", "Extent, 90%"),
    inView,
  };
}

function termination({ methods }, toKm) {
  const end = methods.termination;
  if (!end?.ellipse || !end.reliable) return null;
  const { major_km: major, minor_km: minor, azimuth_deg: azimuth } = end.ellipse;
  const turns = Array.from({ length: 60 }, (_, i) => (i * Math.PI) / 30);
  const rim = turns.map((turn) => offset(toKm(end), azimuth, major * Math.cos(turn), minor * Math.sin(turn)));
  const style = { color: "#56b4e9", weight: 2, fill: false };
  const layer = L.featureGroup([
    L.polygon(rim, { ...style, className: "termination", dashArray: "6 5" }),
    L.circleMarker(toKm(end), { ...style, radius: 0.4 * remPx() }),
  ]);
  layer.bindTooltip(tip("Where the rupture ended, by the termination method"), { sticky: true });
  return {
    name: "Termination",
    layer,
    legend: symbolLegend("◌", "#56b4e9", "Termination, 90%"),
    inView: [toKm(end)],
  };
}

function slipPatches(patches, toKm) {
  if (!patches.length) return null;
  const most = Math.max(...patches.map((patch) => patch.slip_m));
  const shown = patches.filter((patch) => patch.slip_m > 0.05 * most).sort((a, b) => a.slip_m - b.slip_m);
  const shapes = shown.map((patch) => {
    const corners = patch.corners.map(([longitude, latitude]) => toKm({ latitude, longitude }));
    const side = (i) => Math.hypot(corners[i][0] - corners[i + 1][0], corners[i][1] - corners[i + 1][1]);
    return L.polygon(corners, {
      className: "slip-patch",
      pane: "slip",
      // Seen from above, a steep fault has no width to fill.
      stroke: Math.min(side(0), side(1)) < NARROW_KM,
      weight: 0.7 * remPx(),
      color: SLIP.css(patch.slip_m / most),
      fillOpacity: 0.6,
    }).bindTooltip(tip(`Slip ${patch.slip_m.toFixed(1)} m at ${patch.depth_km.toFixed(0)} km depth`));
  });
  const inView = shapes
    .filter((_, i) => shown[i].slip_m > 0.4 * most)
    .map((shape) => shape.getBounds().getCenter());
  return {
    name: "Slip",
    layer: L.layerGroup(shapes),
    legend: scaleLegend("Model slip", SLIP, "0", `${most.toFixed(1)} m`),
    inView,
  };
}

/** The message's outline stands in for the patches, whose file is written a little later. */
function sourceOutline({ source }, toKm) {
  if (!source?.outline) return null;
  const ring = source.outline.map(([longitude, latitude]) => toKm({ latitude, longitude }));
  const layer = L.polygon(ring, { pane: "slip", color: SLIP.css(0.6), weight: 1.5, interactive: false });
  return { name: "Slip", layer, legend: symbolLegend("▭", SLIP.css(0.6), "Modelled source"), inView: ring };
}

function gnssArrows(offsets, toKm) {
  const size = (station) => Math.hypot(station.east_m, station.north_m);
  const most = Math.max(0, ...offsets.map(size));
  if (!most) return null;
  const metresPer100Km = Number(most.toPrecision(1));
  const arrows = offsets.map((station) => {
    const start = toKm(station);
    const ahead = toKm({ ...station, latitude: station.latitude + 0.01 });
    const northOnMap = Math.atan2(ahead[1] - start[1], ahead[0] - start[0]);
    const azimuthDeg = ((northOnMap + Math.atan2(station.east_m, station.north_m)) * 180) / Math.PI;
    const lengthKm = (100 * size(station)) / metresPer100Km;
    const lines = arrowLines(start, azimuthDeg, lengthKm, Math.min(12, 0.4 * lengthKm));
    const words = `${station.station}: ${size(station).toFixed(2)} m, up ${station.up_m?.toFixed(2) ?? "unknown"} m`;
    return L.polyline(lines, {
      className: "gnss-arrow",
      color: "#7fe3f0",
      weight: 1.6,
      smoothFactor: 0,
    }).bindTooltip(tip(words));
  });
  return {
    name: "GNSS",
    layer: L.layerGroup(arrows),
    legend: symbolLegend("→", "#7fe3f0", `GNSS, ${metresPer100Km} m as 100 km`),
  };
}

export function earthquakeOverlays({ result, drawing }, toKm) {
  return [
    epicentre(result),
    extent(result),
    termination(result, toKm),
    slipPatches(drawing.patches, toKm) ?? sourceOutline(result, toKm),
    gnssArrows(drawing.offsets, toKm),
  ];
}
