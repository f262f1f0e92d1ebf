"""(origin, records, settings) to a result. Offline, playback and live runs all come through here.

Nothing in it reads a clock, a socket or a file.
"""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scmodule.config.analysis import AnalysisSettings, StationSettings
from scmodule.earth import ray_tables
from scmodule.methods.multi_array import method as multi_array
from scmodule.methods.multi_array import roessler2010
from scmodule.methods.other_methods import run_other_methods
from scmodule.model import (
    Channel,
    Event,
    InputError,
    MethodResult,
    Observation,
    Record,
    Result,
    Rupture,
    StationUse,
)
from scmodule.rupture.combine import one_answer
from scmodule.signals import outlook, selection
from scmodule.signals.backprojection.stack import Memory, Workers
from scmodule.signals.backprojection.track import DEEP_KM
from scmodule.signals.calibration import Calibration

__all__ = ["Memory", "analyse", "preview", "wanted", "warm_up"]

_DEEPEST_KM = 800.0
_SPARE_S = 2.0  # asked for beyond what is used, against rounding at the ends
_NEAREST_DEG = 5.0  # of the discriminants


def analyse(
    event: Event,
    records: Sequence[Record],
    settings: AnalysisSettings,
    *,
    calibration: Calibration | None = None,
    on_first: Callable[[Result], None] | None = None,
    memory: Memory | None = None,
    map_arrays: Callable[..., Iterable[Any]] = map,
) -> Result:
    """Analyse whatever part of the records exists. Poor records give "unresolved" with the reason.

    `on_first` gets the multi-array answer before the slower methods run. `memory`, kept between the
    revisions of one event, spares the stacks that new records leave unchanged. `map_arrays` stands in for
    `map` over the arrays' stacks. An impossible hypocentre is an `InputError`.
    """
    located, depth_note = _located(event, settings)
    settings = replace(settings, threads=settings.threads or _cores())
    workers = Workers(settings.threads, map_arrays, memory)
    # Cutting every record to what `wanted` asks for makes files and live feeds give the same answer.
    for running in (False, True):
        span_s = _span_s(event, settings, running)
        observations, left_out = selection.select(located, records, settings.stations, span_s)
        arrays = _multi_array(located, observations, settings, workers, calibration)
        cut_short = any(o.after_p_s > span_s[1] - _SPARE_S for o in observations)
        unfinished = arrays is None or (arrays.method.rupture and arrays.method.rupture.may_be_running)
        if not (unfinished and cut_short and span_s != _span_s(event, settings, True)):
            break
    methods = {"multi_array": arrays.method} if arrays else {}
    if not observations:
        silent = MethodResult(False, Rupture("unresolved", reason=_why_none(left_out, settings.stations)))
        methods = {name: silent for name, chosen in vars(settings.methods).items() if chosen is True}
    if depth_km := arrays and arrays.method.details.get("depth_from_phases_km"):
        depth_note = f"pP and sP put the source about {depth_km:.0f} km deep, not at {located.depth_km:g} km"
        located = replace(located, depth_km=depth_km)
    stations = left_out + (arrays.stations if arrays else [selection.station_use(o) for o in observations])

    def result() -> Result:
        rupture = one_answer(methods)
        reason = "; ".join(filter(None, [rupture.reason, depth_note])) or None
        tracks = (methods[name].track for name in rupture.methods_used or methods)
        return Result(
            event,
            replace(rupture, reason=reason, deep=(located.depth_km or 0.0) >= DEEP_KM),
            data_until_s=max((round(o.p_time_s + o.after_p_s, 2) for o in observations), default=None),
            track=next(filter(None, tracks), ()),
            stations=tuple(sorted(stations, key=lambda use: use.id)),
            methods=dict(methods),
            images=arrays.images if arrays else None,
        )

    if arrays and on_first:
        on_first(result())
    if settings.profile != "roessler2010":
        nearer = replace(_reach(settings), max_distance_deg=settings.stations.min_distance_deg - 1e-9)
        near, _ = selection.select(located, records, nearer, span_s)
        methods |= run_other_methods(located, observations, near, settings, calibration)
    return result()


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


def preview(event: Event, channels: Sequence[Channel], settings: AnalysisSettings) -> dict[str, Any]:
    """What these channels could say of such an event; see `imaging.outlook.preview`."""
    return outlook.preview(_located(event, settings)[0], channels, settings)


def warm_up(settings: AnalysisSettings) -> None:
    """Load now what the first earthquake would otherwise wait for."""
    import scipy.cluster.hierarchy  # noqa: F401

    ray_tables.tables("ak135")
    if settings.methods.slowness_beam:
        ray_tables.tables("iasp91")


def _reach(settings: AnalysisSettings) -> StationSettings:
    """The distances at which some method uses a station."""
    near = settings.methods.discriminants and settings.profile != "roessler2010"
    return replace(settings.stations, min_distance_deg=_NEAREST_DEG) if near else settings.stations


def _span_s(event: Event, settings: AnalysisSettings, running: bool) -> tuple[float, float]:
    if settings.profile == "roessler2010":
        return roessler2010.SPAN_S
    return outlook.record_span_s(None if running else event.magnitude, settings.imaging)


def _multi_array(
    event: Event,
    observations: list[Observation],
    settings: AnalysisSettings,
    workers: Workers,
    calibration: Calibration | None,
) -> multi_array.ArrayAnalysis | None:
    if not (observations and settings.methods.multi_array):
        return None
    if settings.profile == "roessler2010":
        return roessler2010.analyse_as_published(event, observations, settings, workers)
    return multi_array.analyse_arrays(event, observations, settings, workers, calibration)


def _located(event: Event, settings: AnalysisSettings) -> tuple[Event, str | None]:
    """The event with a depth that the tables hold, and a note if that is not the given one."""
    depth_km = event.depth_km
    if not (abs(event.latitude) <= 90.0 and abs(event.longitude) <= 360.0):
        raise InputError(
            f"event {event.id}: latitude {event.latitude}, longitude {event.longitude} is no place on Earth"
        )
    if depth_km is None or np.isnan(depth_km):
        return replace(
            event, depth_km=settings.default_depth_km
        ), f"the origin has no depth, so {settings.default_depth_km:g} km is assumed"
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
    if all(use.distance_deg is None for use in left_out):
        return f"no recorded channel, such as {left_out[0].id}, is in the inventory at the origin time"
    in_range = [
        use
        for use in left_out
        if stations.min_distance_deg <= (use.distance_deg or -1.0) <= stations.max_distance_deg
    ]
    if not in_range:
        return f"no station lies {stations.min_distance_deg:g}-{stations.max_distance_deg:g} deg away"
    reasons, counts = np.unique([(use.reason or "").split(" (")[0] for use in in_range], return_counts=True)
    return "no usable record: " + ", ".join(f"{reasons[i]} ({counts[i]})" for i in np.argsort(-counts)[:4])


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
