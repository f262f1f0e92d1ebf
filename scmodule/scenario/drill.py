"""Build a drill: an event folder with timed messages, every sensor's records, and the truth."""

import json
import shutil
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from scmodule.config.atomic import write_atomically
from scmodule.formats.event_folder import TimedMessage, write_event_folder
from scmodule.formats.events.quakeml import event_xml
from scmodule.formats.gnss.message import encode_offsets
from scmodule.formats.gnss.records import gnss_series
from scmodule.formats.gnss.table import write_offsets
from scmodule.formats.grids.bathymetry import IDEALISED, check_bathymetry
from scmodule.formats.records import mseed
from scmodule.formats.slip.folder import write_source
from scmodule.formats.tables.gauges import write_gauges
from scmodule.model import Event, InputError, Record, Segment
from scmodule.scenario.library import Origin, Scenario
from scmodule.scenario.recordings import Recordings, read_recordings
from scmodule.scenario.synthetic import networks
from scmodule.scenario.synthetic.records import Conditions, synthesize
from scmodule.scenario.synthetic.sea_level import write_sea_level
from scmodule.scenario.synthetic.statics import gnss_displacements_m, true_slip
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.gnss.settling import settle
from scmodule.source.slip import Source
from scmodule.tsunami.gauges import Gauge

FORMAT = 1
TRUTH_FILE = "truth.json"
# GNSS offsets are sent every two minutes, as in Babeyko et al. (2010), from this time on.
GNSS_FIRST_S, GNSS_INTERVAL_S = 240.0, 120.0
_GNSS_BEFORE_S = 120.0
_SETTLING_S = 240.0
_OWN_FOLDERS = ("messages", "gnss", "sea_level", "truth")


def build_drill(
    scenario: Scenario,
    folder: Path,
    *,
    bathymetry: str = IDEALISED,
    real: Path | None = None,
    sea_level: bool = True,
) -> dict[str, Any]:
    """Write the drill and return its truth.json. What the folder `real` holds replaces the synthetic."""
    check_bathymetry(bathymetry)
    recordings = read_recordings(real, scenario.time) if real else Recordings()
    if recordings.event:
        scenario = replace(scenario, time=recordings.event.time)
    _clear(folder, real)
    event = recordings.event or _true_event(scenario)
    event = replace(event, id=f"exercise-{scenario.name}", origin_id=None, exercise=True)
    reports = [_reported(event, origin) for origin in scenario.origins]
    if recordings.event:
        reports = [event]
    messages = [
        TimedMessage(origin.after_s, "EVENT", event_xml(report))
        for origin, report in zip(scenario.origins, reports, strict=False)
    ]
    messages += [
        TimedMessage(after_s, "GNSS", encode_offsets(event.id, offsets, exercise=True))
        for after_s, offsets in _write_gnss(folder / "gnss", scenario, reports[0], recordings)
    ]
    write_event_folder(folder, reports[-1], recordings.seismic or _seismic_records(scenario), messages)

    source = Source.single(true_slip(scenario.rupture, scenario.seed)[0])
    write_source(folder / "truth", source, exports=False)
    truth = _truth(scenario) | {"real": recordings.kinds}
    if scenario.gauges or scenario.buoys:
        write_gauges(folder / "gauges.csv", (*scenario.gauges, *scenario.buoys))
        if sea_level:
            truth["tsunami"] = write_sea_level(folder, scenario, source, bathymetry)
    if recordings.sea_level:
        shutil.rmtree(folder / "sea_level", ignore_errors=True)
        shutil.copytree(recordings.sea_level, folder / "sea_level", copy_function=shutil.copyfile)
    write_atomically(folder / TRUTH_FILE, json.dumps(truth, indent=1) + "\n")
    return truth


def _clear(folder: Path, real: Path | None) -> None:
    """Only an earlier drill is overwritten: a real event's folder has files of the same names."""
    if real and real.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{folder}: holds the real recordings; build the drill in another folder")
    if (folder / TRUTH_FILE).is_file():
        for name in _OWN_FOLDERS:
            shutil.rmtree(folder / name, ignore_errors=True)
    elif folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: is neither empty nor an earlier drill")
    write_atomically(folder / TRUTH_FILE, json.dumps({"format": FORMAT, "unfinished": True}))


def _true_event(scenario: Scenario) -> Event:
    rupture = scenario.rupture
    place = (rupture.latitude, rupture.longitude, rupture.depth_km)
    return Event(
        scenario.name, scenario.time, *place, rupture.magnitude, "Mw", f"{scenario.region} (synthetic)"
    )


def _reported(event: Event, origin: Origin) -> Event:
    stated = {field.name: getattr(origin, field.name) for field in fields(origin) if field.name != "after_s"}
    return replace(event, **{name: value for name, value in stated.items() if value is not None})


def _truth(scenario: Scenario) -> dict[str, Any]:
    rupture = scenario.rupture
    return {
        "format": FORMAT,
        "scenario": scenario.name,
        "title": scenario.title,
        "magnitude": rupture.magnitude,
        "rupture": {
            "character": rupture.character,
            "length_km": rupture.length_km,
            "duration_s": rupture.duration_s,
            "azimuth_deg": rupture.true_azimuth_deg,
            "speed_km_s": rupture.true_speed_km_s,
        },
        "tsunami": None,
    }


def _seismic_records(scenario: Scenario) -> list[Record]:
    rupture, seed = scenario.rupture, scenario.seed
    if scenario.seismic == "sunda":
        channels = networks.sunda_arrays(seed)
    else:
        network = networks.global_network if scenario.seismic == "global" else networks.regional_arrays
        channels = network(rupture.latitude, rupture.longitude, seed)
    conditions = Conditions(path_delay_s=0.2, bad_fraction=0.04, after_p_s=rupture.duration_s + 360.0)
    return synthesize(rupture, channels, seed, conditions, time=scenario.time)[1]


def _write_gnss(
    folder: Path, scenario: Scenario, event: Event, recordings: Recordings
) -> list[tuple[float, Offsets]]:
    """Write the GNSS files, and return the offsets that have settled by each time of sending."""
    end_s = scenario.rupture.duration_s + _SETTLING_S
    sending_s = np.arange(GNSS_FIRST_S, end_s + GNSS_INTERVAL_S, GNSS_INTERVAL_S).tolist()
    if recordings.offsets is not None:
        write_offsets(folder / "offsets.csv", recordings.offsets)
        return [(sending_s[-1], recordings.offsets)]
    sites = recordings.gnss_sites or scenario.gnss
    if not sites:
        return []
    records = recordings.gnss or _gnss_records(scenario, sites, sending_s[-1])
    write_gauges(folder / "sites.csv", sites)
    write_atomically(folder / "displacements.mseed", mseed.encode(records))
    positions = {site.name.upper(): (site.latitude, site.longitude) for site in sites}
    stations, _ = gnss_series({record.id: record.segments for record in records}, positions, event.epoch_s)
    sent = []
    for now_s in sending_s:
        so_far = [
            replace(s, displacement_m=np.where(s.times_s <= now_s, s.displacement_m, np.nan))
            for s in stations
        ]
        offsets, _ = settle(event, so_far)
        if offsets.station:
            sent.append((now_s, offsets))
    if sent:
        write_offsets(folder / "offsets.csv", sent[-1][1])
    return sent


def _gnss_records(scenario: Scenario, sites: Sequence[Gauge], end_s: float) -> list[Record]:
    times_s = np.arange(-_GNSS_BEFORE_S, end_s + 1)
    series_m = gnss_displacements_m(scenario.rupture, sites, times_s, scenario.seed).astype(np.float32)
    start_epoch_s = scenario.time.timestamp() - _GNSS_BEFORE_S
    return [
        Record(f"XX.{site.name.upper()}..LY{code}", None, (Segment(start_epoch_s, 1.0, samples),))
        for site, components in zip(sites, series_m, strict=True)
        for code, samples in zip("ENZ", components, strict=True)
    ]
