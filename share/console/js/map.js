// The map: a plane of Leaflet (the global L) in km about the epicentre, with land, graticule and the result's overlays.

import { getJson, ignoreLostConnection } from "./api.js";
import { forecastPoints, travelTimes, zoneShapes } from "./coasts.js";
import { button, fill, html, remPx } from "./dom.js";
import { graticuleLayers } from "./graticule.js";
import { earthquakeOverlays, trackDots } from "./overlays.js";
import { placeLabel, projectionAbout } from "./projection.js";

const LAND_RADII_KM = [1000, 2500, 7500, 18000];
const PANES = ["contours", "land", "graticule", "slip", "semblance", "shore", "zones", "track"];
const MARGIN_KM = 80;
const CUT_KM = 0.15;

function around(points) {
  const [low, high] = [L.latLngBounds(points).getSouthWest(), L.latLngBounds(points).getNorthEast()];
  const margin = Math.max(MARGIN_KM, 0.08 * Math.max(high.lat - low.lat, high.lng - low.lng));
  return L.latLngBounds([low.lat - margin, low.lng - margin], [high.lat + margin, high.lng + margin]);
}

const apart = (a, b) => a.right < b.left || b.right < a.left || a.bottom < b.top || b.bottom < a.top;

function corner(position, node) {
  const control = L.control({ position });
  control.onAdd = () => node;
  return control;
}

/** The stretches of a ring that are shore: the land comes cut along the meridians 0 and 180. */
function withoutCuts(ring, projection) {
  const onCut = ring.map((point) => projection.kmFromZeroOr180(point) < CUT_KM);
  const lines = [[]];
  ring.forEach((point, i) => (onCut[i] && onCut[i - 1] ? lines.push([point]) : lines.at(-1).push(point)));
  return lines.filter((line) => line.length > 1);
}

export class EventMap {
  #map;
  #land = L.layerGroup();
  #landUrl = null;
  #graticule = L.layerGroup();
  #switches = L.control.layers({}, {}, { collapsed: true });
  #overlays = { sea: [], track: [], earthquake: [] };
  #switchedOff = new Set();
  #semblance = null;
  #semblanceLegend = null;
  #detail = null;
  #sea = null;
  #track = null;
  #projection = null;
  #views = null;
  #firstView = null;
  #chosenView = null;
  #viewButtons = ["Coasts", "Rupture"].map((view) => button(view, () => this.#choose(view)));
  #placing = null;
  #movedByUser = false;

  constructor(container) {
    const crs = L.extend({}, L.CRS.Simple, { distance: (a, b) => 1000 * L.CRS.Simple.distance(a, b) });
    const motion = {
      zoomControl: false,
      zoomSnap: 0,
      scrollWheelZoom: false,
      zoomAnimation: false,
      trackResize: false,
    };
    const map = (this.#map = L.map(container, { crs, minZoom: -5, maxZoom: 4, ...motion }));
    PANES.forEach((name, index) => (map.createPane(name).style.zIndex = 210 + index));
    map.attributionControl.setPrefix("Leaflet · GSHHG").setPosition("bottomright");
    const position = html("div", { class: "position" });
    const controls = [
      L.control.zoom({ position: "topright" }),
      corner("topleft", html("div", { class: "views" }, ...this.#viewButtons)),
      corner("bottomright", position),
      L.control.scale({ position: "bottomright", imperial: false, maxWidth: 9 * remPx() }),
    ];
    for (const part of [this.#land, this.#graticule, this.#switches, ...controls]) part.addTo(map);
    for (const type of ["pointerdown", "keydown"])
      container.addEventListener(type, () => (this.#movedByUser = true));
    map.on("mousemove", ({ latlng }) =>
      position.replaceChildren(placeLabel(this.#projection.toDegrees([latlng.lat, latlng.lng]))),
    );
    map.on("moveend", () => this.#drawGraticule());
    map.on("moveend overlayadd", () => this.#placeLabels());
    map.on("moveend", () => this.#movedByUser && this.drawLand().catch(ignoreLostConnection));
    new ResizeObserver(() => this.#resized()).observe(container);
  }

  /** Draw a revision, with a new `sea` or the one it has. The view follows, unless the user has moved it. */
  show(detail, sea) {
    if (detail.summary.key !== this.#detail?.summary.key)
      [this.#movedByUser, this.#chosenView] = [false, null];
    this.#detail = detail;
    this.#projection = projectionAbout(detail.summary);
    const { toKm } = this.#projection;
    const points = forecastPoints(detail.drawing, toKm);
    const overlays = [...earthquakeOverlays(detail, toKm), points].filter(Boolean);
    const near = [...overlays.flatMap((overlay) => overlay.inView ?? []), ...detail.result.track.map(toKm)];
    this.#views = { Rupture: around(near), Coasts: points && around([...near, ...points.coastsInView]) };
    this.#firstView = points?.threatened ? "Coasts" : "Rupture";
    if (this.#movedByUser) this.#drawGraticule();
    else this.#goHome();
    this.#replace("earthquake", overlays);
    this.showSea(sea || this.#sea);
  }

  showSea(sea) {
    const { toKm } = this.#projection;
    this.#sea = sea;
    this.#replace("sea", [zoneShapes(this.#detail.drawing, sea, toKm), travelTimes(sea, toKm)]);
  }

  /** Show one semblance map `{url, bounds, legend}` and the track up to its time, or with null the whole track. */
  showMoment(track, picture, time) {
    if (picture && this.#semblance)
      this.#semblance.setUrl(picture.url).setBounds(L.latLngBounds(picture.bounds));
    else if (picture) {
      this.#semblance = L.imageOverlay(picture.url, picture.bounds, { pane: "semblance" }).addTo(this.#map);
      if (!this.#movedByUser && !this.#chosenView) this.#choose("Rupture");
    } else {
      this.#semblance?.remove();
      this.#semblance = null;
    }
    this.#map.getPane("slip").hidden = Boolean(picture);
    if (track !== this.#track) this.#replace("track", [trackDots(track, this.#detail.result.rupture)]);
    this.#track = track;
    this.#overlays.track[0]?.showUntil(picture ? time : Infinity);
    this.#semblanceLegend = picture?.legend;
    this.#drawLegend();
  }

  #replace(group, overlays) {
    for (const { name, layer } of this.#overlays[group]) {
      if (name) this.#switchedOff[this.#map.hasLayer(layer) ? "delete" : "add"](name);
      this.#switches.removeLayer(layer);
      layer.remove();
    }
    this.#overlays[group] = overlays.filter(Boolean);
    for (const { name, layer } of this.#overlays[group]) {
      if (name) this.#switches.addOverlay(layer, name);
      if (!this.#switchedOff.has(name)) layer.addTo(this.#map);
    }
    this.#drawLegend();
    this.#placeLabels();
  }

  /** Of labels that overlap, the first stays: that is the higher wave, or the earlier time. */
  #placeLabels() {
    cancelAnimationFrame(this.#placing);
    this.#placing = requestAnimationFrame(() => {
      for (const overlay of this.#overlays.sea) overlay.onView?.(this.#map.getBounds());
      const pane = this.#map.getPane("tooltipPane");
      const labels = [...pane.querySelectorAll(".place:not(.minutes)"), ...pane.querySelectorAll(".minutes")];
      const kept = [];
      for (const [label, box] of labels.map((each) => [each, each.getBoundingClientRect()])) {
        const free = kept.every((other) => apart(box, other));
        label.style.visibility = free ? "" : "hidden";
        if (free) kept.push(box);
      }
    });
  }

  /** Fetch the coasts, as finely as the view allows. */
  async drawLand() {
    const view = this.#map.getBounds();
    const reachKm = Math.hypot(
      Math.max(-view.getSouth(), view.getNorth()),
      Math.max(-view.getWest(), view.getEast()),
    );
    const radius = LAND_RADII_KM.find((km) => km > reachKm) ?? LAND_RADII_KM.at(-1);
    const { latitude, longitude } = this.#detail.summary;
    const url = `api/land?latitude=${latitude}&longitude=${longitude}&radius_km=${radius}`;
    if (url === this.#landUrl) return;
    if (url.split("&radius")[0] !== this.#landUrl?.split("&radius")[0]) this.#land.clearLayers();
    this.#landUrl = url;
    const { rings } = await getJson(url).catch((error) => {
      this.#landUrl = null;
      throw error;
    });
    if (url !== this.#landUrl) return;
    const points = rings.map((ring) => ring.map(([east, north]) => [north, east]));
    const shores = points.flatMap((ring) => withoutCuts(ring, this.#projection));
    const style = { interactive: false, smoothFactor: 0.4 };
    this.#land
      .clearLayers()
      .addLayer(L.polyline(shores, { ...style, pane: "shore", color: "#9aa7b5", weight: 1 }))
      .addLayer(
        L.polygon(points, {
          ...style,
          pane: "land",
          stroke: false,
          fillColor: "#2c343d",
          fillOpacity: 1,
          fillRule: "nonzero",
        }),
      );
  }

  #choose(view) {
    this.#chosenView = view;
    this.#goHome();
    this.drawLand().catch(ignoreLostConnection);
  }

  #goHome() {
    this.#movedByUser = false;
    const view = this.#views[this.#chosenView] ? this.#chosenView : this.#firstView;
    for (const each of this.#viewButtons) {
      each.hidden = !this.#views[each.textContent];
      each.setAttribute("aria-pressed", each.textContent === view);
    }
    const forLabels = [view === "Coasts" ? 7 * remPx() : 0, 0];
    this.#map
      .invalidateSize()
      .fitBounds(this.#views[view], { animate: false, paddingBottomRight: forLabels });
  }

  #resized() {
    if (!this.#views || !this.#map.getContainer().clientHeight) return;
    if (this.#movedByUser) this.#map.invalidateSize();
    else this.#goHome();
    this.drawLand().catch(ignoreLostConnection);
  }

  #drawGraticule() {
    this.#graticule.clearLayers();
    for (const layer of graticuleLayers(this.#map.getBounds(), this.#projection))
      this.#graticule.addLayer(layer);
  }

  #drawLegend() {
    const overlays = Object.values(this.#overlays).flat();
    const shown = overlays.filter((overlay) => !(this.#semblanceLegend && overlay.name === "Slip"));
    fill("legend", ...shown.map((overlay) => overlay.legend), this.#semblanceLegend);
  }
}
