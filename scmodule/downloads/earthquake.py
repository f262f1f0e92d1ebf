"""Finding an earthquake at FDSN services, and downloading the records that its analysis would ask for."""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta

from scmodule import pipeline
from scmodule.config.analysis import AnalysisSettings
from scmodule.formats.stations.inventory import channels_at
from scmodule.formats.text import parse_time, without_password
from scmodule.model import Channel, Event, InputError, Record
from scmodule.signals.arrays import thin
from scmodule.waveforms import fdsn, open_source

logger = logging.getLogger(__name__)

_NEAR_A_TIME = timedelta(minutes=5)
_DATE = re.compile(r"\d{4}[-/]\d\d?[-/]\d")
_LEAST_SPACING_DEG = 0.05
_BANDS = "BHSEML"  # best first


def find_event(services: Sequence[str], words: str, timeout_s: float, fallback: str | None = None) -> Event:
    """At the first of the services that knows it. `fallback` is asked only if none has a catalogue."""
    if _DATE.match(words):
        parse_time(words)  # A mistyped time is no service's fault.
    catalogues, faults = [], []
    for service in services:
        try:
            if events := _matching_events(service, words, timeout_s):
                return max(events, key=lambda event: event.magnitude or 0.0)
            # 404 is the answer both to an unknown ID and of a centre that has no catalogue.
            if fallback is None or fdsn.has_event_service(service, timeout_s):
                catalogues.append(without_password(service))
        except (fdsn.ServiceError, InputError) as error:
            faults.append(error)
    if catalogues:
        raise InputError(f"{' or '.join(catalogues)} knows no earthquake for {words!r}")
    if fallback is None:
        raise faults[0]
    logger.warning("No service given has a catalogue, so %s is asked for the earthquake", fallback)
    return find_event([fallback], words, timeout_s)


def _matching_events(service: str, words: str, timeout_s: float) -> list[Event]:
    """By ID, or within five minutes of a time, or of a day."""
    if _DATE.match(words):
        time = parse_time(words)
        first, last = (
            (time - _NEAR_A_TIME, time + _NEAR_A_TIME) if ":" in words else (time, time + timedelta(1))
        )
        return fdsn.query_events(service, timeout_s, starttime=first, endtime=last, minmagnitude=4.5)
    return fdsn.query_events(service, timeout_s, eventid=words)


def choose_windows(
    event: Event,
    services: Sequence[str],
    settings: AnalysisSettings,
    most: int,
    timeout_s: float,
    **codes: str,
) -> dict[str, list[tuple[Channel, float, float]]]:
    """By service, what to ask it for: one channel per station, and at most `most` evenly spread stations."""
    offers: dict[str, tuple[str, tuple[Channel, float, float]]] = {}
    faults = []
    for service in services:
        try:
            listed = fdsn.query_channels(
                service,
                timeout_s,
                level="channel",
                format="text",
                starttime=event.time,
                endtime=event.time + timedelta(minutes=30),
                **codes,
            )
        except fdsn.ServiceError as error:
            faults.append(error)
            continue
        channels = sorted(channels_at(listed, event.epoch_s).values(), key=_preference)
        for window in pipeline.wanted(event, channels, settings) if channels else ():
            offers.setdefault(window[0].station, (service, window))
    if not offers:
        raise (
            faults[0] if faults else InputError("the station services know no vertical seismometer in range")
        )
    for fault in faults:
        logger.warning("%s", fault)
    chosen = list(offers.values())
    if len(chosen) > most:
        chosen = [
            chosen[index] for index in thin([window[0] for _, window in chosen], most, _LEAST_SPACING_DEG)
        ]
    return {
        service: own
        for service in services
        if (own := [window for giver, window in chosen if giver == service])
    }


def _preference(channel: Channel) -> tuple[int, str]:
    return (_BANDS + channel.id[-3]).index(channel.id[-3]), channel.id


def download(
    service: str,
    wanted: Sequence[tuple[Channel, float, float]],
    timeout_s: float,
    progress: Callable[[float], None],
) -> list[Record]:
    """The records that the service has, with their full responses if it gives those too."""
    feed = open_source(service, timeout_s).feed()
    records = [record for record in feed.poll(wanted, progress=progress) if record.segments]
    if not records:
        return []
    epoch_s = min(start_s for _, start_s, _ in wanted)
    try:
        described = channels_at(
            fdsn.query_responses(service, [r.id for r in records], epoch_s, timeout_s), epoch_s
        )
    except (fdsn.ServiceError, InputError) as error:
        logger.warning("The sensors' poles and zeros are missing: %s", error)
        return records
    return [replace(record, channel=described.get(record.id, record.channel)) for record in records]
