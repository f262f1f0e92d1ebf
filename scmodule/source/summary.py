"""A source in a few numbers and sentences, small enough for a bus message."""

from typing import Any

import numpy as np

from scmodule.earth.geodesy import from_local_km, to_local_km
from scmodule.source.displacement import HALF_SPACE, Greens, max_uplift_m
from scmodule.source.slip import SlipModel, Source

SIGNIFICANT_SHARE = 0.1  # of the peak slip
DESCRIBED = (
    "magnitude", "moment_nm", "centroid", "length_km", "width_km", "top_km", "rake_deg", "max_slip_m",
    "max_uplift_m", "outline",
)  # fmt: skip
_OUTLINE_STEPS = 8
_BULKY = ("stations", "resolution")


def significant(model: SlipModel) -> SlipModel:
    """The patches that count as ruptured."""
    return model[np.abs(model.slip_m) >= SIGNIFICANT_SHARE * np.abs(model.slip_m).max()]


def outline(model: SlipModel) -> tuple[list[list[float]], float]:
    """A closed ring of longitudes and latitudes around the ruptured patches, and its length in km."""
    ruptured, centre = significant(model), model.centroid[:2]
    strike = np.angle(ruptured.moments_nm @ np.exp(2j * np.radians(ruptured.strike_deg))) / 2
    east_km, north_km = to_local_km(*centre, *ruptured.corners()[:2])
    turned_km = (north_km + 1j * east_km) * np.exp(-1j * strike)
    first_km, last_km = turned_km.real.min(axis=0), turned_km.real.max(axis=0)
    cuts_km = np.linspace(first_km.min(), last_km.max(), _OUTLINE_STEPS + 1)
    half_step_km = (cuts_km[1] - cuts_km[0]) / 2
    left, right = [], []
    for cut_km in cuts_km:
        across_km = turned_km.imag[
            :, (first_km <= cut_km + half_step_km) & (last_km >= cut_km - half_step_km)
        ]
        if across_km.size:
            left.append(cut_km + 1j * across_km.min())
            right.append(cut_km + 1j * across_km.max())
    ring_km = np.array([*right, *left[::-1], right[0]]) * np.exp(1j * strike)
    latitude, longitude = from_local_km(*centre, ring_km.imag, ring_km.real)
    return np.round([longitude, latitude], 2).T.tolist(), float(cuts_km[-1] - cuts_km[0])


def describe(model: SlipModel, greens: Greens = HALF_SPACE) -> dict[str, Any]:
    """Size, place and effect of one model, under the names in DESCRIBED."""
    (ring, length_km), ruptured = outline(model), significant(model)
    latitude, longitude, depth_km = model.centroid
    return {
        "magnitude": round(model.magnitude, 3),
        "moment_nm": float(f"{model.moment_nm:.4g}"),
        "centroid": {
            "latitude": round(latitude, 3),
            "longitude": round(longitude, 3),
            "depth_km": round(depth_km, 1),
        },
        "length_km": round(length_km, 1),
        "width_km": round(float(ruptured.area_m2.sum()) / 1e6 / length_km, 1),
        "top_km": round(max(float(ruptured.top_km.min()), 0.0), 1),
        "rake_deg": round(model.mean_rake_deg, 1),
        "max_slip_m": round(float(np.abs(model.slip_m).max()), 3),
        "max_uplift_m": round(max_uplift_m(model, greens), 4),
        "outline": ring,
    }


def summarise(source: Source, greens: Greens = HALF_SPACE, *, brief: bool = True) -> dict[str, Any]:
    """JSON values. A brief summary leaves out the tables by station and patch."""
    summary = {"status": "ok", "method": source.method, **describe(source.model, greens)}
    summary |= {"setting": None, "may_reach_trench": None, "assumed": [], "notes": [], "gnss": None}
    summary |= source.details
    summary["ensemble"] = [
        {"label": m.label, "weight": round(m.weight, 4), "magnitude": round(m.model.magnitude, 2)}
        for m in source.members
    ]
    if brief and summary["gnss"]:
        summary["gnss"] = {key: value for key, value in summary["gnss"].items() if key not in _BULKY}
    return summary
