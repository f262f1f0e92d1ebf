"""Made-up results with a known track, for the tests of figures, report and console."""

import json
import os
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from scmodule.config.atomic import write_atomically
from scmodule.config.settings import read_configuration, settings_from
from scmodule.earth.geodesy import destination, from_local_km
from scmodule.formats.results.folder import write_result
from scmodule.formats.results.forecast import write_mareograms
from scmodule.formats.results.provenance import write_file_revisions
from scmodule.formats.slip.folder import write_source
from scmodule.formats.warning.scheme import read_scheme
from scmodule.model import (
    ArrayImage,
    Branch,
    Event,
    Images,
    MethodResult,
    Quantity,
    Result,
    Rupture,
    StationUse,
    TrackPoint,
)
from scmodule.model.forecast import ForecastProgress, ForecastSummary, PointForecast, Spread
from scmodule.model.threat import Threat, ZoneThreat
from scmodule.pipeline.alerts import alert_for
from scmodule.source.gnss.report import GnssReport, StationFit
from scmodule.source.slip import SlipModel, Source
from scmodule.source.summary import summarise

EVENT = Event(
    "quake1", datetime(2020, 1, 2, 3, 4, 5, tzinfo=UTC), -17.0, 179.5, 20.0, 7.8, "Mw", "Fiji Islands"
)


def about(value, spread):
    return Quantity(value, value - spread, value + spread)


def eastward(event=EVENT, **changes):
    """150 km to the east in 50 s: from the default epicentre, across the date line."""
    axis_km, times_s = np.arange(-250.0, 251.0, 10.0), np.arange(-20.0, 91.0, 5.0)
    front_km = 3.0 * np.clip(times_s, 0, 50)
    power = np.exp(-(((times_s - 25) / 25) ** 2))
    blobs = np.exp(-((axis_km - front_km[:, None, None]) ** 2 + axis_km[:, None] ** 2) / 60.0**2)
    semblance = (blobs * (0.1 + 0.7 * power)[:, None, None]).astype(np.float32)
    track = tuple(
        TrackPoint(t, *map(float, from_local_km(event.latitude, event.longitude, km, 0.0)), 0.1 + 0.7 * p, p)
        for t, km, p in zip(times_s, front_km, power, strict=True)
        if 0 <= t <= 50
    )
    stations, arrays = [StationUse("XX.BAD..BHZ", False, reason="clipped")], []
    for name, azimuth_deg in (("north", 10.0), ("west", 270.0)):
        ids = tuple(f"XX.{name[0].upper()}{index}..BHZ" for index in range(6))
        for index, id_ in enumerate(ids):
            place = destination(event.latitude, event.longitude, azimuth_deg + 3 * index, 7000.0)
            stations.append(
                StationUse(id_, True, name, None, *map(float, place), 63.0, azimuth_deg + 3 * index)
            )
        traces = np.random.default_rng(1).normal(size=(6, 550)).astype(np.float32)
        arrays.append(ArrayImage(name, ids, np.roll(semblance, 3 * len(arrays) + 3, 1), traces, -20.0, 5.0))
    length, azimuth, speed = about(150, 20), about(90, 8), about(3.0, 0.4)
    rupture = Rupture(
        "unilateral", about(0, 2), about(50, 6), length, azimuth, speed, about(12000, 3000),
        branches=(Branch(length, azimuth, speed),), methods_used=("multi_array",),
    )  # fmt: skip
    beampower = (blobs * power[:, None, None]).astype(np.float32)
    images = Images(axis_km, axis_km, times_s, semblance, beampower, (0.3, 1.0), 10.0, tuple(arrays))
    fields = {"rupture": rupture, "track": track, "stations": tuple(stations), "images": images}
    return Result(event, **{**fields, "data_until_s": 560.0, **changes})


STATIONARY = Rupture("stationary", about(0, 1), about(12, 3), Quantity(40, 0, 40))
UNRESOLVED = Rupture("unresolved", reason="no usable record")


def with_everything(folder, event=EVENT, **changes):
    """Write an eastward rupture with a termination ellipse, a source, GNSS offsets and a forecast."""
    slip = SlipModel.of(
        latitude=-17.0, longitude=[179.8, -179.5], depth_km=15, length_km=70, width_km=40,
        strike_deg=90, dip_deg=20, rake_deg=90, slip_m=[2.0, 4.0],
    )  # fmt: skip
    station = StationFit("LABA", -16.4, 179.4, (0.1, -0.4, None), (0.1, -0.3, 0.0))
    source = replace(Source.single(slip), gnss=GnssReport(1, 0.9, stations=(station,)))
    write_source(folder / "source", source, exports=False)
    names = ("Suva", event.region)
    points = [
        {
            "name": name,
            "latitude": -18.1,
            "longitude": 178.4 + index,
            "note": None,
            "arrival_s": asdict(about(1200, 60)),
        }
        | dict.fromkeys(("offshore_height_m", "coastal_height_m"), asdict(about(1.0 + index, 0.5)))
        for index, name in enumerate(names)
    ]
    tsunami = {
        "status": "ok",
        "bathymetry": "made up",
        "idealised": True,
        "minutes": 60,
        "members": 1,
        "points": points,
    }
    times_s = np.arange(0.0, 3600.0, 60.0)
    write_mareograms(
        folder / "tsunami/mareograms.csv", names, times_s, np.sin(times_s / 300)[:, None] * [1, 2]
    )
    ellipse = {"major_km": 60.0, "minor_km": 30.0, "azimuth_deg": 10.0}
    end = MethodResult(
        True, eastward().rupture, details={"latitude": -17.0, "longitude": -179.1, "ellipse": ellipse}
    )
    result = eastward(
        event, source=summarise(source), tsunami=tsunami, methods={"termination": end}, **changes
    )
    write_result(folder, result)
    write_file_revisions(folder, dict.fromkeys(("source", "tsunami"), result.revision))
    return result


# Name, latitude, longitude, rank, height in m and arrival in s. The first wave comes where it is not highest.
ZONES = (
    ("Vanua Levu", -16.8, 179.3, 3, 4.2, 1500.0),
    ("Taveuni", -16.9, -179.9, 3, 3.3, 1320.0),
    ("Viti Levu", -18.1, 178.4, 2, 1.6, 2400.0),
    ("Lau Group", -18.2, -178.8, 2, 1.2, 1800.0),
    ("Kadavu", -19.05, 178.2, 1, 0.7, 3000.0),
    ("Futuna", -14.3, -178.1, 1, 0.5, 2700.0),
    ("Koro", -17.3, 179.4, 1, 0.4, 590.0),
    ("Tongatapu", -21.1, -175.2, 0, 0.1, 4300.0),
)


def threatening(event=EVENT, zones=ZONES, **changes):
    """An eastward rupture with a forecast, threat levels and a draft alert. A rank of None is not known."""
    levels, threats, points = read_scheme("ptwc").levels, [], []
    for name, latitude, longitude, rank, height_m, arrival_s in zones:
        known = rank is not None
        height = Spread(height_m, 0.6 * height_m, 1.5 * height_m) if known else None
        arrival = Spread(arrival_s + 90, arrival_s, arrival_s + 200)
        status, state = ("arrived", "complete") if known else ("computing", "computing")
        odds = tuple(0.7 if each == rank else 0.1 for each in range(4)) if known else None
        threats.append(
            ZoneThreat(name, levels[rank].name if known else None, rank, height, arrival_s, odds, state)
        )
        points.append(
            PointForecast(
                name, latitude, longitude, arrival_s=arrival, coastal_height_m=height, status=status
            )
        )
    tsunami = ForecastSummary("made up", False, 120.0, 2.0, 9, 7.8, "track", 2.0, points=tuple(points))
    parts = {"tsunami": tsunami, "threat": Threat("ptwc", tuple(threats), levels)}
    result = eastward(
        event, **{**parts, "forecast": ForecastProgress("done", cautions=("landslide",)), **changes}
    )
    settings = settings_from(read_configuration(Path(os.devnull)))
    return replace(result, alert=alert_for(result, None, settings, datetime.now(UTC)))


def write_heartbeat(root, age_s=0.0, **changes):
    time = datetime.fromtimestamp(datetime.now(UTC).timestamp() - age_s, UTC).isoformat()
    beat = {
        "format": 1,
        "time": time,
        "interval_s": 600,
        "state": "idle",
        "connected": True,
        "playback": False,
    }
    beat |= {"queue": 0, "data_latency_s": 8.0, "problems": []}
    write_atomically(root / "status.json", json.dumps(beat | changes))
