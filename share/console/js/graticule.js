// Parallels and meridians for the part of the map in view, labelled at its left and lower edge.

import { html } from "./dom.js";
import { latitudeLabel, longitudeLabel } from "./projection.js";

const STEPS_DEG = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60];
const STYLE = { pane: "graticule", color: "#8fa3b8", opacity: 0.22, weight: 1, interactive: false };

const spaced = (low, high, count) =>
  Array.from({ length: count }, (_, i) => low + ((high - low) * i) / (count - 1));
const span = (values) => [Math.min(...values), Math.max(...values)];

function roundValues([low, high]) {
  const step = STEPS_DEG.find((candidate) => high - low <= 8 * candidate);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function labelledLine(points, axis, edgeKm, text) {
  const layers = [L.polyline(points, STYLE)];
  const after = points.findIndex(
    (point, i) => i > 0 && point[axis] < edgeKm !== points[i - 1][axis] < edgeKm,
  );
  if (after > 0) {
    const [a, b] = [points[after - 1], points[after]];
    const share = (edgeKm - a[axis]) / (b[axis] - a[axis]);
    const icon = L.divIcon({ className: "degrees", html: html("span", {}, text), iconSize: [0, 0] });
    layers.push(
      L.marker(
        a.map((km, i) => km + share * (b[i] - km)),
        { icon, interactive: false, keyboard: false },
      ),
    );
  }
  return layers;
}

export function graticuleLayers(view, { toKm, toDegrees }) {
  const [south, west] = [view.getSouth(), view.getWest()];
  const places = spaced(south, view.getNorth(), 21).flatMap((north) =>
    spaced(west, view.getEast(), 21).map((east) => toDegrees([north, east])),
  );
  const latitudes = span(places.map((place) => place.latitude));
  const longitudes = span(places.map((place) => place.longitude));
  const beyond = ([low, high]) => spaced(low - 0.05, high + 0.05, 120);
  const parallels = roundValues(latitudes).flatMap((latitude) => {
    const points = beyond(longitudes).map((longitude) => toKm({ latitude, longitude }));
    return labelledLine(points, 1, west, latitudeLabel(latitude));
  });
  const meridians = roundValues(longitudes).flatMap((longitude) => {
    const points = beyond(latitudes).map((latitude) => toKm({ latitude, longitude }));
    return labelledLine(points, 0, south, longitudeLabel(longitude));
  });
  return [...parallels, ...meridians];
}
