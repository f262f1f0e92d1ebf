"""A source from a GNSS inversion: its ensemble, its fit, and what it does not resolve."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.model import Event, InputError, Rupture, TrackPoint
from scmodule.source.faults.extent import imaged_extent
from scmodule.source.faults.setting import Fault
from scmodule.source.gnss.inversion import Inversion, invert
from scmodule.source.gnss.inversion_members import inversion_members
from scmodule.source.gnss.offsets import LEAST_SIGMA_M, Offsets
from scmodule.source.gnss.report import OUTLIER_WEIGHT, GnssReport, station_report
from scmodule.source.options import SourceOptions
from scmodule.source.slip import RIGIDITY_PA, Member, SlipModel, Source, normalised

LEAST_STATIONS = 3

_MOST_STATIONS = 1200  # the nearest are kept: time grows with the cube of their number
_TRACK_PLANES = 3  # the others of a track differ mainly in rake, which the inversion finds by itself
_LEAST_FIT = 0.5  # variance reduction; below it, the fault or the table is wrong
_MOST_OUTLIERS = 0.3  # of the stations that moved; more cannot be blamed on the stations
_RESOLVED = 0.7  # share of a patch's prior variance that the data must remove
_NOTED_UNRESOLVED_SHARE = 0.1  # of the moment
# Beyond any known earthquake, so the offsets are in a wrong unit.
_LARGEST_MAGNITUDE = 9.7
_LARGEST_SLIP_M = 100.0
# Outliers named in a message, and in a sentence.
_MOST_LISTED = 50
_MOST_NOTED = 10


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
    distinct = faults[:_TRACK_PLANES] if faults[0].setting == "track" else faults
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
    report = _report(inversion, members, offsets)
    fault = inversion.fault
    return Source(
        normalised(members),
        "gnss_inversion",
        setting=fault.setting,
        fault=fault.label,
        assumed=(*(name for name in fault.assumed if name != "rake"), "rigidity"),
        notes=(*fault.notes, *_caveats(report, members)),
        gnss=report,
    )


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
    return inversion.errors.station_weight < OUTLIER_WEIGHT


def _fit(inversion: Inversion, offsets: Offsets) -> float:
    """Variance reduction at the stations that moved, less outliers unless there are too many to excuse."""
    judged = offsets.moved(inversion.errors.noise_m)
    if np.sum(judged & _outliers(inversion)) <= _MOST_OUTLIERS * judged.sum():
        judged &= ~_outliers(inversion)
    return offsets[judged].variance_reduction(inversion.predicted_m[:, judged]) or 0.0


def _report(inversion: Inversion, members: Sequence[Member], offsets: Offsets) -> GnssReport:
    """The fit by station, with what the stations leave open."""
    best = members[0].model
    magnitudes = [member.model.magnitude for member in members]
    resolution = inversion.resolution()
    where_slipping = resolution[inversion.components_m.any(axis=1)]
    resolved_nm = float(best.moments_nm[where_slipping >= _RESOLVED].sum())
    near_trench = resolution[inversion.near_trench]
    return replace(
        station_report(offsets, inversion.predicted_m, inversion.errors.station_weight),
        magnitude_low=round(min(magnitudes), 2),
        magnitude_high=round(max(magnitudes), 2),
        resolved_moment_share=round(resolved_nm / best.moment_nm, 2),
        trench_resolved=bool(np.median(near_trench) >= _RESOLVED) if near_trench.size else None,
        prior_slip_m=round(inversion.amplitude_m, 3),
        outliers=offsets[_outliers(inversion)].station[:_MOST_LISTED],
        resolution=tuple(np.round(where_slipping, 2).tolist()),
    )


def _caveats(report: GnssReport, members: Sequence[Member]) -> list[str]:
    assert report.resolved_moment_share is not None
    notes = []
    if (share := 1 - report.resolved_moment_share) > _NOTED_UNRESOLVED_SHARE:
        notes.append(f"{share:.0%} of the moment lies on patches that the stations do not resolve.")
    if report.trench_resolved is False:
        notes.append("The stations do not resolve slip near the trench, which matters most for the tsunami.")
    if any(member.runs_on_unseen for member in members):
        notes.append("The stations would not see the rupture run on along strike: it may be larger.")
    if report.outliers:
        notes.append(f"Stations down-weighted as outliers: {', '.join(report.outliers[:_MOST_NOTED])}.")
    return notes
