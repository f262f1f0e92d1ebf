// The tsunami on the map: zones in their levels' colours, forecast points, and travel times.

import { html, remPx } from "./dom.js";
import { symbolLegend, tip } from "./overlays.js";

const POINT_COLOUR = "#f09ad0";
const CONTOUR_COLOUR = "#6f9fc4";
const NEAR_KM = 350;
const FAR_KM = 6000;
const LARGEST_DOT_M = 6;
const LABELLED_POINTS = 5;

const projected = (line, toKm) => line.map(([longitude, latitude]) => toKm({ latitude, longitude }));

/** A zone is its polygon if the centre gave one, and else the dots of its coast. */
export function zoneShapes({ zones }, { coasts }, toKm) {
  if (!zones.length) return null;
  const shapes = zones.toReversed().flatMap(({ name, level, colour, raised, area }) => {
    const style = { className: "zone", pane: "zones", color: colour };
    const outlines = (area?.outlines ?? []).map((ring) =>
      L.polygon(projected(ring, toKm), { ...style, weight: 1.5, fillOpacity: raised ? 0.3 : 0.12 }),
    );
    const dots = projected(Object.hasOwn(coasts, name) ? coasts[name] : [], toKm).map((km) =>
      L.circleMarker(km, { ...style, stroke: false, fillOpacity: 1, radius: remPx() * (raised ? 0.3 : 0.2) }),
    );
    return L.featureGroup([...outlines, ...dots]).bindTooltip(tip(`${name}: ${level}`), { sticky: true });
  });
  const levels = new Map(zones.map(({ level, colour }) => [level, colour]));
  const keys = [...levels].flatMap(([level, colour]) => [symbolLegend("●", colour, level), "  "]);
  return { name: "Zones", layer: L.layerGroup(shapes), legend: html("span", { class: "levels" }, ...keys) };
}

/** The points come highest first. */
export function forecastPoints({ forecast_points: points, zones }, toKm) {
  if (!points.length) return null;
  const zoneOf = new Map(zones.map((zone) => [zone.name, zone]));
  const marks = points.map((point, rank) => {
    const zone = zoneOf.get(point.zone);
    const radius =
      remPx() * ((zone?.raised ? 0.42 : 0.28) + 0.4 * Math.sqrt(Math.min(point.height_m / LARGEST_DOT_M, 1)));
    const look = zone
      ? { color: "#0d1117", weight: 1.5, fillColor: zone.colour, fillOpacity: 1 }
      : { color: POINT_COLOUR, weight: 2.5, fillOpacity: 0.2 };
    const mark = L.circleMarker(toKm(point), { className: "forecast-point", radius, ...look });
    const label = {
      permanent: true,
      direction: "right",
      offset: [radius - 2, 0],
      className: `place ${zone ? "named" : ""}`,
    };
    return mark.bindTooltip(tip(point.words), rank < LABELLED_POINTS ? label : {});
  });
  const within = (reachKm) => (km) => Math.hypot(...km) < reachKm;
  const threatened = points.filter((point) => zoneOf.get(point.zone)?.raised);
  return {
    name: "Forecast",
    layer: L.layerGroup(marks),
    legend: zones.length ? null : symbolLegend("○", POINT_COLOUR, "Forecast point"),
    inView: points.slice(0, 2).map(toKm).filter(within(NEAR_KM)),
    threatened: threatened.length > 0,
    coastsInView: (threatened.length ? threatened : points).map(toKm).filter(within(FAR_KM)),
  };
}

/** `onView(bounds)` moves each contour's label into the view. */
export function travelTimes({ contours, older_revision: older }, toKm) {
  const drawn = contours.filter(({ lines }) => lines.length);
  if (!drawn.length) return null;
  const contourLayers = drawn.map(({ minutes, lines }) => {
    const paths = lines.map((line) => projected(line, toKm));
    const words = minutes % 60 ? `${minutes} min` : `${minutes / 60} h`;
    const style = { className: "travel-time", pane: "contours", color: CONTOUR_COLOUR, interactive: false };
    const look = { permanent: true, direction: "center", className: "place minutes", content: tip(words) };
    const line = L.polyline(paths, { ...style, weight: minutes % 60 ? 0.8 : 1.3 });
    return { line, points: paths.flat(), label: L.tooltip(paths[0][0], look) };
  });
  const onView = (bounds) => {
    const inner = bounds.pad(-0.08);
    for (const { points, label } of contourLayers) {
      const visible = points.filter((point) => inner.contains(point));
      label.setLatLng(visible[visible.length >> 1] ?? points[0]);
    }
  };
  const legend = symbolLegend("—", CONTOUR_COLOUR, `Travel time${older ? `, older: revision ${older}` : ""}`);
  legend.classList.toggle("older", Boolean(older));
  const layer = L.layerGroup(contourLayers.flatMap(({ line, label }) => [line, label]));
  return { name: "Travel times", layer, legend, onView };
}
