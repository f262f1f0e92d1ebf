// The azimuthal equidistant projection about the epicentre, on which the semblance maps are computed.
// It has no seam at the date line and no trouble at the poles. Points are [north_km, east_km], as Leaflet's
// flat coordinate system wants them.

const RADIUS_KM = 6371;
const RADIAN = Math.PI / 180;
const { sin, cos, atan2, hypot } = Math;

export const wrapDegrees = (angle) => angle - 360 * Math.floor((angle + 180) / 360);

export function projectionAbout(centre) {
  const [sinCentre, cosCentre] = [sin(centre.latitude * RADIAN), cos(centre.latitude * RADIAN)];

  function toKm({ latitude, longitude }) {
    const [phi, turn] = [latitude * RADIAN, (longitude - centre.longitude) * RADIAN];
    const east = cos(phi) * sin(turn);
    const north = cosCentre * sin(phi) - sinCentre * cos(phi) * cos(turn);
    const arc = atan2(hypot(east, north), sinCentre * sin(phi) + cosCentre * cos(phi) * cos(turn));
    const heading = atan2(east, north);
    return [RADIUS_KM * arc * cos(heading), RADIUS_KM * arc * sin(heading)];
  }

  /** The longitude lies within 180 degrees of the centre's, and so may pass the date line. */
  function toDegrees([northKm, eastKm]) {
    const [arc, heading] = [hypot(northKm, eastKm) / RADIUS_KM, atan2(eastKm, northKm)];
    const x = cos(arc) * cosCentre - sin(arc) * cos(heading) * sinCentre;
    const y = sin(arc) * sin(heading);
    const z = cos(arc) * sinCentre + sin(arc) * cos(heading) * cosCentre;
    return { latitude: atan2(z, hypot(x, y)) / RADIAN, longitude: centre.longitude + atan2(y, x) / RADIAN };
  }

  function kmFromZeroOr180(point) {
    const { latitude, longitude } = toDegrees(point);
    return RADIUS_KM * Math.abs(cos(latitude * RADIAN) * sin(longitude * RADIAN));
  }

  return { toKm, toDegrees, kmFromZeroOr180 };
}

/** The point that lies `alongKm` towards an azimuth and `rightKm` to the right of that. */
export function offset([northKm, eastKm], azimuthDeg, alongKm, rightKm = 0) {
  const [north, east] = [cos(azimuthDeg * RADIAN), sin(azimuthDeg * RADIAN)];
  return [northKm + alongKm * north - rightKm * east, eastKm + alongKm * east + rightKm * north];
}

const label = (value, digits, sides) => {
  const size = Number(Math.abs(value).toFixed(digits));
  return `${size}°${size % 180 === 0 ? "" : sides[Number(value < 0)]}`;
};
export const latitudeLabel = (latitude) => label(latitude, 2, "NS");
export const longitudeLabel = (longitude) => label(wrapDegrees(longitude), 2, "EW");
export const placeLabel = (place) => `${latitudeLabel(place.latitude)} ${longitudeLabel(place.longitude)}`;
