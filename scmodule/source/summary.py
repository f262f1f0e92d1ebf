"""A source in a few numbers and sentences, small enough for a bus message."""

import numpy as np

from scmodule.earth.geodesy import from_local_km, to_local_km
from scmodule.model.source import Centroid, MemberSummary, SourceSummary
from scmodule.source.displacement import HALF_SPACE, Greens, max_uplift_m
from scmodule.source.slip import SlipModel, Source

SIGNIFICANT_SHARE = 0.1  # of the peak slip
_OUTLINE_STEPS = 8


def significant(model: SlipModel) -> SlipModel:
    """The patches that count as ruptured."""
    return model[np.abs(model.slip_m) >= SIGNIFICANT_SHARE * np.abs(model.slip_m).max()]


def outline(model: SlipModel) -> tuple[list[list[float]], float]:
    """A closed ring of longitudes and latitudes around the ruptured patches, and its length in km."""
    ruptured, centre = significant(model), model.centroid[:2]
    # Angles are doubled for the mean, since a strike and its opposite are one line.
    strike = np.angle(ruptured.moments_nm @ np.exp(2j * np.radians(ruptured.strike_deg))) / 2
    east_km, north_km = to_local_km(*centre, *ruptured.corners()[:2])
    # Real parts run along the strike, and imaginary ones across it.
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


def summarise(source: Source, greens: Greens = HALF_SPACE) -> SourceSummary:
    model = source.model
    ruptured = significant(model)
    ring, length_km = outline(model)
    latitude, longitude, depth_km = model.centroid
    return SourceSummary(
        method=source.method,
        magnitude=round(model.magnitude, 3),
        moment_nm=float(f"{model.moment_nm:.4g}"),
        centroid=Centroid(round(latitude, 3), round(longitude, 3), round(depth_km, 1)),
        length_km=round(length_km, 1),
        width_km=round(float(ruptured.area_m2.sum()) / 1e6 / length_km, 1),
        top_km=round(max(float(ruptured.top_km.min()), 0.0), 1),
        rake_deg=round(model.mean_rake_deg, 1),
        max_slip_m=round(float(np.abs(model.slip_m).max()), 3),
        max_uplift_m=round(max_uplift_m(model, greens), 4),
        outline=tuple((east, north) for east, north in ring),
        setting=source.setting,
        fault=source.fault,
        may_reach_trench=source.may_reach_trench,
        trench_weight=source.trench_weight,
        assumed=source.assumed,
        notes=source.notes,
        gnss=source.gnss.without_tables() if source.gnss else None,
        variance_reduction=source.gnss.variance_reduction if source.gnss else None,
        epicentre=source.epicentre,
        exercise=source.exercise,
        slow_rupture=source.slow_rupture,
        size=source.size,
        ensemble=tuple(
            MemberSummary(each.label, round(each.weight, 4), round(each.model.magnitude, 2), each.assumed)
            for each in source.members
        ),
    )
