// What an operator is asked for each action. The names are those of a decision's fields.

import { field } from "./dialog.js";
import { html } from "./dom.js";

const number = (label, name, value, min, max, digits = 0) =>
  field(label, name, { type: "number", step: "any", min, max, value: value?.toFixed(digits) ?? "" });

const fixed = (name, value) => html("input", { type: "hidden", name, value });

function optional(label) {
  label.querySelector("input").required = false;
  return label;
}

/** Each takes the result that the operator sees, and the subject of the row that they chose. */
export const FORMS = {
  set_hypocentre: ({ event }) => ({
    title: "Correct the hypocentre",
    advice: "Empty the epicentre or the depth to leave it to the bus.",
    fields: [
      optional(number("Latitude (°N)", "latitude", event.latitude, -90, 90, 3)),
      optional(number("Longitude (°E)", "longitude", event.longitude, -180, 360, 3)),
      optional(number("Depth (km)", "depth_km", event.depth_km, 0, 800)),
    ],
  }),
  set_magnitude: ({ event }) => ({
    title: "Correct the magnitude",
    fields: [number("Moment magnitude", "magnitude", event.magnitude, 4, 10, 1)],
  }),
  set_mechanism: ({ event, long_period: ours }) => {
    const plane = event.mechanism ?? ours?.tensor?.planes[0];
    return {
      title: "Correct the mechanism",
      fields: [
        number("Strike (°)", "strike_deg", plane?.strike_deg, 0, 360),
        number("Dip (°)", "dip_deg", plane?.dip_deg, 0, 90),
        number("Rake (°)", "rake_deg", plane?.rake_deg, -180, 360),
      ],
    };
  },
  set_rupture: ({ rupture }) => ({
    title: "Give the rupture",
    advice: "It runs one way from the epicentre, and replaces the imaged one.",
    fields: [
      number("Length (km)", "length_km", rupture.length_km?.value, 1, 2000),
      number("Direction (° from north)", "azimuth_deg", rupture.azimuth_deg?.value, -180, 360),
    ],
  }),
  reject_rupture: () => ({
    title: "Reject the imaged rupture",
    advice: "The source and the forecast are made again without it.",
  }),
  exclude_station: (result, id) => ({
    title: "Exclude a station",
    advice: "The event is analysed again without it. * and ? are wildcards.",
    fields: [field("Channel", "station", { value: id })],
  }),
  set_zone_level: ({ threat }, name) => {
    const { level } = threat.zones.find((zone) => zone.name === name);
    const options = threat.levels.map((each) => new Option(each.name, each.name, false, each.name === level));
    // A zone that is not known must not open on the lowest level.
    const choice = html(
      "select",
      { name: "level", required: "" },
      level === null && new Option("", ""),
      ...options,
    );
    return {
      title: `Set the level of ${name}`,
      fields: [fixed("zone", name), html("label", {}, "Level", choice)],
    };
  },
  approve_alert: ({ alert }) => ({
    title: `Approve alert no. ${alert.number}`,
    text: alert.bulletin,
    verb: "Approve",
  }),
  cancel_alert: () => ({
    title: "Cancel the alert",
    advice: "A cancellation goes to all who receive the alerts.",
    verb: "Send the cancellation",
  }),
  undo: ({ review }, id) => ({
    title: "Undo a decision",
    advice: review.decisions.find((each) => each.decision.id === id).summary,
    fields: [fixed("undoes", id)],
    verb: "Undo",
  }),
};
