// The track that map and chart show: the published one, or the peaks of one array's own maps.

import { projectionAbout } from "./projection.js";

function published({ result, drawing, summary }) {
  const { toKm } = projectionAbout(summary);
  const points = result.track.map((point, i) => ({
    ...point,
    size: point.beampower,
    km: toKm(point),
    distance_km: drawing.track_distance_km[i],
  }));
  return { array: null, points };
}

/** Over the times of the published track. An array has no power of its own, so semblance sizes its dots. */
function ofArray({ result: { track, rupture } }, maps, layer) {
  const [first, last] = track.length ? [track[0].time_s, track.at(-1).time_s] : [0, Infinity];
  const azimuth = rupture.azimuth_deg && (rupture.azimuth_deg.value * Math.PI) / 180;
  const points = maps.times_s.map((time_s, i) => {
    const [north, east, semblance] = [layer.north_km[i], layer.east_km[i], layer.semblance[i]];
    const distance_km =
      azimuth === null ? Math.hypot(north, east) : north * Math.cos(azimuth) + east * Math.sin(azimuth);
    return { time_s, km: [north, east], distance_km, semblance, size: (semblance / layer.largest) ** 2 };
  });
  return {
    array: layer.name,
    points: points.filter(({ time_s }) => time_s > first - 0.01 && time_s < last + 0.01),
  };
}

const made = new WeakMap();

/** `{array, points}`; the same object for the same choice, so that a player's step need not draw it again. */
export function trackOf(detail, maps, layerIndex) {
  const layer = layerIndex > 0 && maps?.layers[layerIndex];
  const owner = layer || detail;
  if (!made.has(owner)) made.set(owner, layer ? ofArray(detail, maps, layer) : published(detail));
  return made.get(owner);
}
