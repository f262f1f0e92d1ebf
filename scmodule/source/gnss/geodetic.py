"""A source from a GNSS inversion: its ensemble, its fit, and what it does not resolve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scmodule.model import Event, InputError, Rupture, TrackPoint
from scmodule.source.faults.extent import imaged_extent
from scmodule.source.faults.setting import Fault
from scmodule.source.gnss.inversion import Inversion, invert
from scmodule.source.gnss.inversion_members import CONTINUED, inversion_members
from scmodule.source.gnss.offsets import LEAST_SIGMA_M, Offsets
from scmodule.source.options import SourceOptions
from scmodule.source.slip import RIGIDITY_PA, Member, SlipModel, Source

LEAST_STATIONS = 3

_MOST_STATIONS = 1200
_LEAST_FIT = 0.5
_OUTLIER_WEIGHT = 0.5
_MOST_OUTLIERS = 0.3
_RESOLVED = 0.7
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
    _require_stations(offsets, offsets.moved(LEAST_SIGMA_M))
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
        _require_stations(offsets, offsets.moved())  # what looked like motion may be noise
        raise InputError(
            f"slip on {inversion.fault.label} explains only {max(fit, 0):.0%} of the GNSS offsets: "
            "check their signs and the order of east and north, or give the focal mechanism"
        )
    members = inversion_members(inversion, offsets, options)
    gnss = station_report(offsets, inversion.predicted_m, inversion.errors.station_weight)
    gnss |= _uncertainty(inversion, members) | {"outliers": list(offsets[_outliers(inversion)].station)[:50]}
    return Source.weighted(
        members,
        "gnss_inversion",
        setting=inversion.fault.setting,
        fault=inversion.fault.label,
        assumed=[*(name for name in inversion.fault.assumed if name != "rake"), "rigidity"],
        notes=[*inversion.fault.notes, *_caveats(gnss, members)],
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


def _uncertainty(inversion: Inversion, members: Sequence[Member]) -> dict[str, Any]:
    best, resolution = members[0].model, inversion.resolution()
    magnitudes = [member.model.magnitude for member in members]
    by_patch, near = resolution[inversion.components_m.any(axis=1)], inversion.near_trench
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


def _caveats(gnss: dict[str, Any], members: Sequence[Member]) -> list[str]:
    notes = []
    if (share := 1 - gnss["resolved_moment_share"]) > 0.1:
        notes.append(f"{share:.0%} of the moment lies on patches that the stations do not resolve.")
    if gnss["trench_resolved"] is False:
        notes.append("The stations do not resolve slip near the trench, which matters most for the tsunami.")
    if any(member.label.startswith(CONTINUED) for member in members):
        notes.append("The stations would not see the rupture run on along strike: it may be larger.")
    if gnss["outliers"]:
        notes.append(f"Stations down-weighted as outliers: {', '.join(gnss['outliers'][:10])}.")
    return notes
