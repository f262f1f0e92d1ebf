// Colour scales. Each grows steadily lighter, so it reads the same with any colour vision.

function scale(...stops) {
  const rgb = (share) => {
    const place = Math.min(Math.max(share || 0, 0), 1) * (stops.length - 1);
    const index = Math.min(Math.floor(place), stops.length - 2);
    return stops[index].map((low, band) =>
      Math.round(low + (place - index) * (stops[index + 1][band] - low)),
    );
  };
  const css = (share) => `rgb(${rgb(share)})`;
  return { rgb, css, gradient: `linear-gradient(to right, ${stops.map((stop) => `rgb(${stop})`)})` };
}

export const TIME = scale([98, 84, 190], [52, 132, 178], [34, 176, 140], [134, 213, 73], [253, 231, 37]);
export const SLIP = scale([84, 42, 28], [190, 84, 20], [255, 190, 120]);
export const SEMBLANCE = scale([24, 36, 84], [92, 96, 190], [178, 178, 245], [255, 255, 255]);

/** The colour of a time on a track, and the times at the ends of the scale. */
export function trackClock(track) {
  const times = track.map((point) => point.time_s);
  const [first, last] = [Math.min(0, ...times), Math.max(1, ...times)];
  return { first, last, css: (time) => TIME.css((time - first) / (last - first)) };
}
