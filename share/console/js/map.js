// The map: a Leaflet plane in km about the epicentre, with land, graticule and the result's overlays.

import * as L from "../../leaflet/leaflet-src.esm.js";
import { getJson, ignoreLostConnection } from "./api.js";
import { fill, html, remPx } from "./dom.js";
import { graticuleLayers } from "./graticule.js";
import { overlaysOf } from "./overlays.js";
import { placeLabel, projectionAbout } from "./projection.js";

const LAND_RADII_KM = [1000, 2500, 7500, 18000];
const PANES = ["land", "graticule", "slip", "semblance", "shore"];
const MARGIN_KM = 80;
const CUT_KM = 0.15;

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

export class RuptureMap {
  #map;
  #land = L.layerGroup();
  #landUrl = null;
  #graticule = L.layerGroup();
  #switches = L.control.layers({}, {}, { collapsed: false });
  #overlays = [];
  #switchedOff = new Set();
  #semblance = null;
  #event = null;
  #projection = null;
  #home = null;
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
    const home = html("a", { href: "#", role: "button", title: "Back to the rupture" }, "⌂");
    const controls = [
      L.control.zoom({ position: "topright" }),
      corner("topright", html("div", { class: "leaflet-bar" }, home)),
      corner("bottomright", position),
      L.control.scale({ position: "bottomright", imperial: false, maxWidth: 9 * remPx() }),
    ];
    for (const part of [this.#land, this.#graticule, this.#switches, ...controls]) part.addTo(map);
    for (const type of ["pointerdown", "keydown"])
      container.addEventListener(type, () => (this.#movedByUser = true));
    home.addEventListener("click", (click) => {
      click.preventDefault();
      this.#goHome();
    });
    map.on("mousemove", ({ latlng }) =>
      position.replaceChildren(placeLabel(this.#projection.toDegrees([latlng.lat, latlng.lng]))),
    );
    map.on("moveend", () => this.#drawGraticule());
    map.on("moveend", () => this.#movedByUser && this.drawLand().catch(ignoreLostConnection));
    new ResizeObserver(() => this.#resized()).observe(container);
  }

  /** Draw a revision. The view follows it, unless the user has moved the map of this same event. */
  show(detail) {
    const sameEvent = detail.summary.id === this.#event?.id;
    this.#event = detail.summary;
    this.#projection = projectionAbout(detail.summary);
    for (const { name, layer } of this.#overlays) {
      if (name) this.#switchedOff[this.#map.hasLayer(layer) ? "delete" : "add"](name);
      this.#switches.removeLayer(layer);
      layer.remove();
    }
    this.#overlays = overlaysOf(detail, this.#projection.toKm);
    const bounds = L.latLngBounds(this.#overlays.flatMap((overlay) => overlay.inView ?? []));
    const margin = (point, sign) => [point.lat + sign * MARGIN_KM, point.lng + sign * MARGIN_KM];
    this.#home = L.latLngBounds(margin(bounds.getSouthWest(), -1), margin(bounds.getNorthEast(), 1));
    if (sameEvent && this.#movedByUser) this.#drawGraticule();
    else this.#goHome();
    for (const { name, layer } of this.#overlays) {
      if (name) this.#switches.addOverlay(layer, name);
      if (!this.#switchedOff.has(name)) layer.addTo(this.#map);
    }
    this.#drawLegend();
  }

  /** Show one semblance map `{url, bounds, legend}` and the track up to its time, or with null the whole track. */
  showMoment(picture, time) {
    if (picture && this.#semblance)
      this.#semblance.setUrl(picture.url).setBounds(L.latLngBounds(picture.bounds));
    else if (picture)
      this.#semblance = L.imageOverlay(picture.url, picture.bounds, { pane: "semblance" }).addTo(this.#map);
    else {
      this.#semblance?.remove();
      this.#semblance = null;
    }
    this.#map.getPane("slip").hidden = Boolean(picture);
    for (const overlay of this.#overlays) overlay.showUntil?.(picture ? time : Infinity);
    this.#drawLegend(picture?.legend);
  }

  /** Fetch the coasts, as finely as the view allows. */
  async drawLand() {
    const view = this.#map.getBounds();
    const reachKm = Math.hypot(
      Math.max(-view.getSouth(), view.getNorth()),
      Math.max(-view.getWest(), view.getEast()),
    );
    const radius = LAND_RADII_KM.find((km) => km > reachKm) ?? LAND_RADII_KM.at(-1);
    const url = `api/land?latitude=${this.#event.latitude}&longitude=${this.#event.longitude}&radius_km=${radius}`;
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

  #goHome() {
    this.#movedByUser = false;
    this.#map.invalidateSize().fitBounds(this.#home, { animate: false });
  }

  #resized() {
    if (!this.#home || !this.#map.getContainer().clientHeight) return;
    if (this.#movedByUser) this.#map.invalidateSize();
    else this.#goHome();
    this.drawLand().catch(ignoreLostConnection);
  }

  #drawGraticule() {
    this.#graticule.clearLayers();
    for (const layer of graticuleLayers(this.#map.getBounds(), this.#projection))
      this.#graticule.addLayer(layer);
  }

  #drawLegend(semblanceLegend) {
    const shown = this.#overlays.filter((overlay) => !(semblanceLegend && overlay.name === "Slip"));
    fill("legend", ...shown.map((overlay) => overlay.legend), semblanceLegend);
  }
}
