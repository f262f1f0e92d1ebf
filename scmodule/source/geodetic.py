"""A source from a GNSS inversion: its ensemble, its fit, and what it does not resolve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scmodule.model import Event, InputError, Rupture, TrackPoint
from scmodule.source.extent import imaged_extent
from scmodule.source.inversion import Inversion, invert
from scmodule.source.layered import PointSourceTable
from scmodule.source.offsets import Offsets
from scmodule.source.options import SourceOptions
from scmodule.source.setting import INTERFACE, Fault
from scmodule.source.slip import RIGIDITY_PA, Member, SlipModel, Source

LEAST_STATIONS = 3

_MOST_STATIONS = 1200
_LEAST_FIT = 0.5
_OUTLIER_WEIGHT = 0.5
_MOST_OUTLIERS = 0.3
_RESOLVED = 0.7
_REGULAR_FIT = 0.85
_NEAR_TRENCH_KM = 40.0
_ELASTIC_SPREAD = 0.1  # in magnitude: what a simple Earth model may miss
_DEVIATIONS_90 = 1.645
_LARGEST_MAGNITUDE = 9.7
_LARGEST_SLIP_M = 100.0


class TooFewStationsError(InputError):
    """The offsets are sound, and may still veto a magnitude, but do not carry an inversion."""


def inverted_source(
    event: Event,
    faults: Sequence[Fault],
    rupture: Rupture | None,
    track: Sequence[TrackPoint],
    offsets: Offsets,
    options: SourceOptions,
) -> Source:
    """Invert on each fault and keep the best. InputError says why the offsets do not give a source."""
    _require_stations(offsets, offsets.moved())
    # Planes that differ in rake alone would be inverted twice.
    distinct = faults[:3] if faults[0].setting == "track" else faults
    offsets = offsets.nearest(_MOST_STATIONS, event.latitude, event.longitude)
    inversions = [invert(f, offsets, imaged_extent(event, f, rupture, track), options) for f in distinct]
    inversion = max(inversions, key=lambda each: _fit(each, offsets))
    _require_stations(offsets, offsets.moved(inversion.errors.noise_m))
    _require_plausible(
        SlipModel.on(inversion.patches, inversion.components_m @ inversion.directions, RIGIDITY_PA)
    )
    if (fit := _fit(inversion, offsets)) < _LEAST_FIT:
        raise InputError(
            f"slip on {inversion.fault.label} explains only {max(fit, 0):.0%} of the GNSS offsets: "
            "check their signs and the order of east and north, or give the focal mechanism"
        )
    members = _members(inversion, offsets, options)
    gnss = station_report(offsets, inversion.predicted_m, inversion.errors.station_weight)
    gnss |= _uncertainty(inversion, members) | {"outliers": list(offsets[_outliers(inversion)].station)[:50]}
    return Source.weighted(
        members,
        "gnss_inversion",
        setting=inversion.fault.setting,
        fault=inversion.fault.label,
        assumed=[*(name for name in inversion.fault.assumed if name != "rake"), "rigidity"],
        notes=[*inversion.fault.notes, *_caveats(gnss)],
        variance_reduction=gnss["variance_reduction"],
        gnss=gnss,
    )


def station_report(
    offsets: Offsets, predicted_m: np.ndarray, weight: np.ndarray | None = None
) -> dict[str, Any]:
    """The fit as JSON values, in all and by station."""
    fit = offsets.variance_reduction(predicted_m)
    stations = [
        {
            "station": name,
            "latitude": float(offsets.latitude[n]),
            "longitude": float(offsets.longitude[n]),
            "observed_m": [None if np.isnan(m) else round(float(m), 5) for m in offsets.offset_m[:, n]],
            "predicted_m": np.round(predicted_m[:, n], 5).tolist(),
            "weight": 1.0 if weight is None else round(float(weight[n]), 3),
        }
        for n, name in enumerate(offsets.station)
    ]
    return {
        "station_count": len(offsets),
        "variance_reduction": None if fit is None else round(fit, 4),
        "stations": stations,
    }


def _require_stations(offsets: Offsets, moved: np.ndarray) -> None:
    needed = f"an inversion needs at least {LEAST_STATIONS}"
    if len(offsets) < LEAST_STATIONS:
        raise TooFewStationsError(f"too few GNSS stations: there are {len(offsets)}, and {needed}")
    if moved.sum() < LEAST_STATIONS:
        raise TooFewStationsError(
            f"too few GNSS stations moved beyond their errors: {moved.sum()} of {len(offsets)}, and {needed}"
        )


def _require_plausible(model: SlipModel) -> None:
    if len(model) and (model.magnitude > _LARGEST_MAGNITUDE or model.slip_m.max() > _LARGEST_SLIP_M):
        raise InputError(
            f"the GNSS offsets need {model.slip_m.max():.0f} m of slip and magnitude {model.magnitude:.1f}: "
            "they must be in metres, and these look like millimetres or centimetres"
        )


def _outliers(inversion: Inversion) -> np.ndarray:
    return inversion.errors.station_weight < _OUTLIER_WEIGHT


def _fit(inversion: Inversion, offsets: Offsets) -> float:
    """Variance reduction at the stations that moved, less outliers unless there are too many to excuse."""
    judged = offsets.moved(inversion.errors.noise_m)
    if np.sum(judged & _outliers(inversion)) <= _MOST_OUTLIERS * judged.sum():
        judged &= ~_outliers(inversion)
    return offsets[judged].variance_reduction(inversion.predicted_m[:, judged]) or 0.0


def _near_trench(inversion: Inversion) -> np.ndarray:
    return (inversion.prior.down_km < _NEAR_TRENCH_KM) & (inversion.fault.setting == INTERFACE)


def _with_rigidity(model: SlipModel, fault: Fault, options: SourceOptions) -> SlipModel:
    if isinstance(layered := options.greens, PointSourceTable):
        return replace(model, rigidity_pa=np.interp(model.depth_km, layered.depths_km, layered.rigidity_pa))
    if fault.setting == INTERFACE:
        return replace(model, rigidity_pa=np.full(len(model), options.inversion_rigidity_pa))
    return model


def _with_elastic_error(member: Member, best: SlipModel) -> Member:
    step = member.model.magnitude - best.magnitude
    magnitude = best.magnitude + np.copysign(np.hypot(step, _ELASTIC_SPREAD), step)
    return replace(member, model=member.model.scaled_to(magnitude))


def _members(inversion: Inversion, offsets: Offsets, options: SourceOptions) -> list[Member]:
    """The best model, and those at the ends of the 90% intervals of moment and of slip near the trench.

    Those intervals trust the prior. Regular ruptures that fit well show what that hides.
    """
    area_m2, fault, guess = inversion.patches.area_m2, inversion.fault, inversion.guess
    variants = [("best fit", 0.4, inversion.components_m)]
    for what, weights in (("moment", area_m2), ("slip near the trench", area_m2 * _near_trench(inversion))):
        if weights.any():
            variants.append((f"more {what}", 0.1, inversion.shifted_m(weights, _DEVIATIONS_90)))
            variants.append((f"less {what}", 0.1, inversion.shifted_m(weights, -_DEVIATIONS_90)))
    members = [
        Member(
            label, weight, SlipModel.on(inversion.patches, slip_m @ inversion.directions, options.rigidity_pa)
        )
        for label, weight, slip_m in variants
        if slip_m.any()
    ]
    members = [_with_elastic_error(m, members[0].model) if m.label.endswith("moment") else m for m in members]
    if (offsets.variance_reduction(guess.predicted_m) or 0) >= _REGULAR_FIT:
        members.append(Member("best regular rupture", 0.15, guess.best.model(fault, options.rigidity_pa)))
        if guess.largest.magnitude > guess.best.magnitude:
            members.append(
                Member("largest regular rupture", 0.1, guess.largest.model(fault, options.rigidity_pa))
            )
    return [replace(member, model=_with_rigidity(member.model, fault, options)) for member in members]


def _uncertainty(inversion: Inversion, members: Sequence[Member]) -> dict[str, Any]:
    best, resolution = members[0].model, inversion.resolution()
    magnitudes = [member.model.magnitude for member in members]
    by_patch, near = resolution[inversion.components_m.any(axis=1)], _near_trench(inversion)
    return {
        "magnitude_low": round(min(magnitudes), 2),
        "magnitude_high": round(max(magnitudes), 2),
        "resolved_moment_share": round(
            float(best.moments_nm[by_patch >= _RESOLVED].sum()) / best.moment_nm, 2
        ),
        "trench_resolved": bool(np.median(resolution[near]) >= _RESOLVED) if near.any() else None,
        "prior_slip_m": round(inversion.amplitude_m, 3),
        "resolution": np.round(by_patch, 2).tolist(),
    }


def _caveats(gnss: dict[str, Any]) -> list[str]:
    notes = []
    if (share := 1 - gnss["resolved_moment_share"]) > 0.1:
        notes.append(f"{share:.0%} of the moment lies on patches that the stations do not resolve.")
    if gnss["trench_resolved"] is False:
        notes.append("The stations do not resolve slip near the trench, which matters most for the tsunami.")
    if gnss["outliers"]:
        notes.append(f"Stations down-weighted as outliers: {', '.join(gnss['outliers'][:10])}.")
    return notes
