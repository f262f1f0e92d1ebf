"""(origin, records, settings) to a result. Offline, playback and live runs all come through here.

Nothing in it reads a clock, a socket or a file.
"""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scmodule.config.analysis import AnalysisSettings, StationSettings
from scmodule.earth import ray_tables
from scmodule.methods.protocol import Findings, Method, MethodInput, MethodOutput
from scmodule.methods.registry import METHODS, chosen_profile
from scmodule.model import Channel, Event, InputError, MethodResult, Observation, Record, Result, StationUse
from scmodule.model.reasons import LeftOut
from scmodule.model.rupture import OtherEarthquake
from scmodule.rupture.answer import one_answer
from scmodule.rupture.known_origins import without_others
from scmodule.signals import outlook, selection
from scmodule.signals.backprojection.stack import Memory, Workers
from scmodule.signals.backprojection.track import DEEP_KM
from scmodule.signals.calibration import Calibration
from scmodule.signals.evidence.bundle import Evidence

__all__ = ["Memory", "Selection", "analyse", "preview", "select_observations", "wanted", "warm_up"]

log = logging.getLogger(__name__)

_DEEPEST_KM = 800.0  # below any earthquake
_SPARE_S = 2.0  # asked for beyond what is used, against rounding at the ends
_MOST_LISTED_REASONS = 4


@dataclass(frozen=True)
class Selection:
    """The usable records, cut to `span_s` before and after P, and why each other one is left out.

    `event` has the depth for which P was predicted. `depth_note` says so if that is not the origin's.
    """

    event: Event
    depth_note: str | None
    span_s: tuple[float, float]
    observations: list[Observation]
    left_out: list[StationUse]

    @property
    def cuts_records(self) -> bool:
        """Some record may go on beyond the span."""
        return any(o.after_p_s > self.span_s[1] - _SPARE_S for o in self.observations)


@dataclass(frozen=True)
class _Measured:
    """The methods' own results, their evidence, and the known origins that reach into the records."""

    methods: Mapping[str, MethodResult]
    evidence: Evidence
    others: tuple[OtherEarthquake, ...]


def select_observations(
    event: Event, records: Sequence[Record], settings: AnalysisSettings, *, running: bool = False
) -> Selection:
    """Cutting every record to what `wanted` asks for makes files and live feeds give the same answer."""
    located, depth_note = _located(event, settings)
    span_s = _span_s(event, settings, running)
    observations, left_out = selection.select(located, records, settings.stations, span_s)
    return Selection(located, depth_note, span_s, observations, left_out)


def analyse(
    event: Event,
    records: Sequence[Record],
    settings: AnalysisSettings,
    *,
    calibration: Calibration | None = None,
    other_events: Sequence[Event] = (),
    on_first: Callable[[Result], None] | None = None,
    memory: Memory | None = None,
    map_arrays: Callable[..., Iterable[Any]] = map,
) -> Result:
    """Analyse whatever part of the records exists. Poor records give "unresolved" with the reason.

    `on_first` gets the answer from the arrays before the slower methods run. `memory`, kept between the
    revisions of one event, spares the stacks that new records leave unchanged. `map_arrays` stands in for
    `map` over the arrays' stacks. `other_events` are further known origins, whose P may fall into the
    records. An impossible hypocentre is an `InputError`.
    """
    settings = replace(settings, threads=settings.threads or _cores())
    workers = Workers(settings.threads, map_arrays, memory)
    profile = chosen_profile(settings)

    def run_first(selected: Selection) -> MethodOutput | None:
        if not (profile.first and selected.observations):
            return None
        given = MethodInput(selected.event, selected.observations, settings, workers, calibration)
        return profile.first.measure(given)

    longest_s = _span_s(event, settings, running=True)
    located, _ = _located(event, settings)
    records, others = without_others(located, records, other_events, settings.imaging.max_duration_s)
    selected = select_observations(event, records, settings)
    first = run_first(selected)
    if not _saw_the_end(first) and selected.cuts_records and selected.span_s != longest_s:
        selected = select_observations(event, records, settings, running=True)
        first = run_first(selected)

    methods: dict[str, MethodResult] = {}
    findings, evidence = (first.findings, first.evidence) if first else (Findings(), Evidence())
    if profile.first and first:
        methods[profile.first.name] = first.result
        if on_first:
            on_first(_result(event, selected, first, _Measured(methods, evidence, others), thorough=False))
    if not selected.observations:
        reason = _why_none(selected.left_out, settings.stations)
        methods = {m.name: m.unanswered(reason) for m in METHODS if settings.methods.is_on(m.name)}
    given = MethodInput(
        selected.event, selected.observations, settings, workers, calibration, findings, evidence
    )
    later, evidence = _run_later_methods(profile.later, given, records, selected.span_s)
    return _result(event, selected, first, _Measured(methods | later, evidence, others), thorough=True)


def wanted(
    event: Event, channels: Sequence[Channel], settings: AnalysisSettings, *, running: bool = False
) -> list[tuple[Channel, float, float]]:
    """The channels to ask for, each with the start and end of its window in epoch seconds.

    The magnitude sets the length. If the rupture is still `running` at its end, ask again for the longest.
    """
    located, _ = _located(event, settings)
    before_s, after_s = (seconds + _SPARE_S for seconds in _span_s(event, settings, running))
    reach = _reach(settings)
    distances_deg, _, p_s = selection.placement(located, channels)
    return [
        (channel, event.epoch_s + arrival_s - before_s, event.epoch_s + arrival_s + after_s)
        for channel, distance_deg, arrival_s in zip(channels, distances_deg, p_s.tolist(), strict=True)
        if selection.channel_objection(channel, distance_deg, reach) is None
    ]


def preview(event: Event, channels: Sequence[Channel], settings: AnalysisSettings) -> outlook.Outlook:
    """What these channels could say of such an event."""
    located, _ = _located(event, settings)
    return outlook.preview(located, channels, settings)


def warm_up(settings: AnalysisSettings) -> None:
    """Load now what the first earthquake would otherwise wait for."""
    import scipy.cluster.hierarchy  # noqa: F401

    ray_tables.tables("ak135")
    for method in chosen_profile(settings).later:
        for earth_model in method.earth_models:
            ray_tables.tables(earth_model)


def _saw_the_end(output: MethodOutput | None) -> bool:
    rupture = output.result.rupture if output else None
    return rupture is not None and not rupture.may_be_running


def _run_later_methods(
    methods: Sequence[Method], given: MethodInput, records: Sequence[Record], span_s: tuple[float, float]
) -> tuple[dict[str, MethodResult], Evidence]:
    """Each in turn, with what those before it found. One that has no observation is passed over."""
    results, findings, evidence = {}, given.findings, given.evidence
    for method in methods:
        event = replace(given.event, depth_km=findings.depth_km or given.event.depth_km)
        near = _nearer_observations(method, event, records, given.settings.stations, span_s)
        observations = [*near, *given.observations]
        if not observations:
            continue
        try:
            own = replace(given, event=event, observations=observations, findings=findings, evidence=evidence)
            output = method.measure(own)
        except Exception as error:
            # A second opinion that fails must not cost the first.
            log.exception("%s failed for %s", method.name, event.id)
            output = MethodOutput(method.unanswered(f"internal error: {error}"))
        results[method.name] = output.result
        findings, evidence = findings.updated(output.findings), evidence.updated(output.evidence)
    return results, evidence


def _nearer_observations(
    method: Method,
    event: Event,
    records: Sequence[Record],
    stations: StationSettings,
    span_s: tuple[float, float],
) -> list[Observation]:
    """Those that the method reads inside the least distance, which itself belongs to the others."""
    if method.nearest_deg is None:
        return []
    just_inside_deg = stations.min_distance_deg - 1e-9
    nearer = replace(stations, min_distance_deg=method.nearest_deg, max_distance_deg=just_inside_deg)
    observations, _ = selection.select(event, records, nearer, span_s)
    return observations


def _result(
    event: Event, selected: Selection, first: MethodOutput | None, measured: _Measured, *, thorough: bool
) -> Result:
    depth_km, depth_note = selected.event.depth_km or 0.0, selected.depth_note
    if first and (found_km := first.findings.depth_km):
        depth_note = f"pP and sP put the source about {found_km:.0f} km deep, not at {depth_km:g} km"
        depth_km = found_km
    imaged = replace(selected.event, depth_km=depth_km)
    answer = one_answer(imaged, measured.evidence, measured.methods, thorough=thorough)
    rupture = answer.rupture
    others = (*measured.others, *rupture.other_earthquakes)
    reason = "; ".join(filter(None, [rupture.reason, depth_note])) or None
    offered = first.stations if first else [selection.station_use(o) for o in selected.observations]
    return Result(
        event,
        replace(rupture, reason=reason, deep=depth_km >= DEEP_KM, other_earthquakes=others),
        data_until_s=max((round(o.p_time_s + o.after_p_s, 2) for o in selected.observations), default=None),
        track=answer.track,
        stations=tuple(sorted([*selected.left_out, *offered], key=lambda use: use.id)),
        methods=dict(measured.methods),
        images=first.images if first else None,
    )


def _reach(settings: AnalysisSettings) -> StationSettings:
    """The distances at which some method uses a station."""
    nearer_deg = [m.nearest_deg for m in chosen_profile(settings).later if m.nearest_deg is not None]
    return replace(settings.stations, min_distance_deg=min([settings.stations.min_distance_deg, *nearer_deg]))


def _span_s(event: Event, settings: AnalysisSettings, running: bool) -> tuple[float, float]:
    return chosen_profile(settings).record_span_s(None if running else event.magnitude, settings.imaging)


def _located(event: Event, settings: AnalysisSettings) -> tuple[Event, str | None]:
    """The event with a depth that the tables hold, and a note if that is not the given one."""
    depth_km = event.depth_km
    if not (abs(event.latitude) <= 90.0 and abs(event.longitude) <= 360.0):
        raise InputError(
            f"event {event.id}: latitude {event.latitude}, longitude {event.longitude} is no place on Earth"
        )
    if depth_km is None or np.isnan(depth_km):
        note = f"the origin has no depth, so {settings.default_depth_km:g} km is assumed"
        return replace(event, depth_km=settings.default_depth_km), note
    if depth_km > _DEEPEST_KM:
        raise InputError(
            f"event {event.id}: a depth of {depth_km:g} km is below any earthquake; is it in metres?"
        )
    if depth_km < 0.0:
        return replace(event, depth_km=0.0), f"the origin's negative depth ({depth_km:g} km) is taken as 0 km"
    return event, None


def _why_none(left_out: Sequence[StationUse], stations: StationSettings) -> str:
    if not left_out:
        return "there are no records"
    if all(use.reason_code == LeftOut.NOT_IN_INVENTORY for use in left_out):
        return f"no recorded channel, such as {left_out[0].id}, is in the inventory at the origin time"
    near_deg, far_deg = stations.min_distance_deg, stations.max_distance_deg
    in_range = [u for u in left_out if u.distance_deg is not None and near_deg <= u.distance_deg <= far_deg]
    if not in_range:
        return f"no station lies {near_deg:g}-{far_deg:g} deg away"
    headings, counts = np.unique([use.reason_heading or "" for use in in_range], return_counts=True)
    commonest = np.argsort(-counts)[:_MOST_LISTED_REASONS]
    return "no usable record: " + ", ".join(f"{headings[i]} ({counts[i]})" for i in commonest)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
