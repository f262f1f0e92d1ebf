"""Slip from a GNSS inversion: its models, its fit, and what it does not resolve."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.model import Event, InputError, Rupture, TrackPoint
from scmodule.source.faults.extent import imaged_extent
from scmodule.source.faults.setting import INTERFACE, LEAST_WEIGHT, Fault, plane_fault
from scmodule.source.gnss.inversion import Inversion, invert
from scmodule.source.gnss.inversion_members import inversion_members
from scmodule.source.gnss.offsets import LEAST_SIGMA_M, Offsets
from scmodule.source.gnss.plane_search import fitting_planes
from scmodule.source.gnss.report import OUTLIER_WEIGHT, GnssReport, station_report
from scmodule.source.options import SourceOptions
from scmodule.source.slip import RIGIDITY_PA, Member, SlipModel, normalised

LEAST_STATIONS = 3

_MOST_STATIONS = 1200  # the nearest are kept: time grows with the cube of their number
# Once faults of this much weight are tried, and one has this variance reduction, no other could win.
_LIKELY, _GOOD_FIT = 0.8, 0.9
_CHANCE_OF_A_PLANE = 0.2  # a plane chosen to fit is one of several that could have been
_ROOM_FOR = 8.2  # the mesh of a plane that was found holds at least this magnitude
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


@dataclass(frozen=True, eq=False)
class GeodeticSlip:
    """The slip on one fault that the offsets allow, the best first; how it fits, and what is left open."""

    fault: Fault
    members: tuple[Member, ...]
    report: GnssReport
    notes: tuple[str, ...]


def geodetic_slips(
    event: Event,
    faults: Sequence[Fault],
    rupture: Rupture | None,
    track: Sequence[TrackPoint],
    offsets: Offsets,
    options: SourceOptions,
) -> list[GeodeticSlip]:
    """Invert on the faults in their order, until the rest could not matter. Those that fit are returned.

    Planes found from the offsets take the place of assumed ones. InputError says why there is no result.
    """
    _require_stations(offsets, offsets.moved(LEAST_SIGMA_M))
    offsets = offsets.nearest(_MOST_STATIONS, event.latitude, event.longitude)

    def inverted(fault: Fault, data: Offsets) -> Inversion:
        return invert(fault, data, imaged_extent(event, fault, rupture, track), options)

    inversions: list[Inversion] = []
    for fault in _invertible(event, faults, rupture, offsets, options):
        inversions.append(inverted(fault, offsets))
        tried = sum(each.fault.weight for each in inversions)
        if tried >= _LIKELY and max(_fit(each, offsets) for each in inversions) >= _GOOD_FIT:
            break
    best = max(inversions, key=lambda each: _fit(each, offsets))
    _require_stations(offsets, offsets.moved(best.errors.noise_m))
    _require_plausible(SlipModel.on(best.patches, best.components_m @ best.directions, RIGIDITY_PA))
    expected, fit = inversions[0], _fit(best, offsets)
    if fit < _LEAST_FIT:
        # What looked like motion may be noise.
        _require_stations(offsets, offsets.moved() & offsets.moved(expected.errors.noise_m))
        raise _unexplained(expected, offsets)
    foreseen = max((_fit(each, offsets) for each in inversions if each.fault in faults), default=0.0)
    if expected.fault.setting == INTERFACE and foreseen < min(fit, _GOOD_FIT):
        # A mistake in the table is likelier than an odd fault, if it explains the offsets as well.
        for data in _mistaken(offsets):
            if _fit(inverted(expected.fault, data), data) >= min(fit, _GOOD_FIT):
                raise _unexplained(expected, offsets)
    slips = []
    for inversion in (each for each in inversions if _fit(each, offsets) >= _LEAST_FIT):
        members = inversion_members(inversion, offsets, options)
        report = _report(inversion, members, offsets)
        slips.append(GeodeticSlip(inversion.fault, normalised(members), report, _caveats(report, members)))
    return slips


def _invertible(
    event: Event, faults: Sequence[Fault], rupture: Rupture | None, offsets: Offsets, options: SourceOptions
) -> Iterator[Fault]:
    guessed = [fault for fault in faults if "dip" in fault.assumed and "rake" in fault.assumed]
    yield from (fault for fault in faults if fault not in guessed)
    if not guessed and event.mechanism is not None:
        return
    weight = max(sum(fault.weight for fault in guessed), LEAST_WEIGHT)
    depth_km = (guessed or faults)[0].place.depth_km
    note = "With no focal mechanism, the plane is one that fits the GNSS offsets."
    for plane in fitting_planes(event.latitude, event.longitude, depth_km, offsets, options.greens):
        fault = plane_fault(event, plane, max(event.magnitude or 0, _ROOM_FOR), rupture, "mechanism", note)
        yield replace(fault, weight=_CHANCE_OF_A_PLANE * weight)


def _unexplained(inversion: Inversion, offsets: Offsets) -> InputError:
    return InputError(
        f"slip on {inversion.fault.label} explains only {max(_fit(inversion, offsets), 0):.0%} of the GNSS "
        "offsets: check their signs and the order of east and north, or give the focal mechanism"
    )


def _mistaken(offsets: Offsets) -> list[Offsets]:
    """The offsets as they would be with the opposite signs, or with east and north exchanged."""
    exchanged = [1, 0, 2]
    return [
        replace(offsets, offset_m=-offsets.offset_m),
        replace(offsets, offset_m=offsets.offset_m[exchanged], sigma_m=offsets.stated_sigma_m[exchanged]),
    ]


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


def _caveats(report: GnssReport, members: Sequence[Member]) -> tuple[str, ...]:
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
    return tuple(notes)
