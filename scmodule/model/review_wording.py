"""An operator's decision in words."""

from scmodule.model.review import Action, Decision

_SENTENCES: dict[Action, str] = {
    "exclude_station": "Excluded {station}",
    "set_magnitude": "Set the magnitude to Mw {magnitude:.1f}",
    "set_mechanism": "Set the mechanism to strike {strike_deg:.0f}, dip {dip_deg:.0f}, rake {rake_deg:.0f}",
    "reject_rupture": "Rejected the imaged rupture",
    "set_rupture": "Set the rupture to {length_km:.0f} km towards {azimuth_deg:.0f} degrees",
    "set_zone_level": "Set {zone} to {level}",
    "approve_alert": "Approved the alert of revision {revision}",
    "cancel_alert": "Cancelled the alert",
    "undo": "Undid an earlier decision",
}


def decision_in_words(decision: Decision) -> str:
    if decision.action != "set_hypocentre":
        return _SENTENCES[decision.action].format_map(decision)
    corrected = []
    if decision.latitude is not None:
        corrected.append(f"the epicentre to {decision.latitude:.2f}, {decision.longitude:.2f}")
    if decision.depth_km is not None:
        corrected.append(f"the depth to {decision.depth_km:.0f} km")
    return "Set " + " and ".join(corrected)
