"""The tests behind `scrupture check`. Each uses the parts that the running module would use."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scmodule import pipeline
from scmodule.config.settings import Settings
from scmodule.formats.text import iso_time
from scmodule.kernels import semblance
from scmodule.kernels.vector_paths import vector_path
from scmodule.messaging.scmaster import ScmasterLink
from scmodule.messaging.zmq_bus import Publisher, Subscriber
from scmodule.model import Channel, Event, InputError
from scmodule.pipeline.chain import Chain
from scmodule.service.cluster import Cluster
from scmodule.service.journal import JOURNAL_FILE
from scmodule.service.journal_damage import damage_in, files_set_aside
from scmodule.service.links import client_keys
from scmodule.service.stations import Stations
from scmodule.waveforms import open_source
from scmodule.waveforms.fdsn import query_events

_LEAST_FREE_BYTES = 200e6
_PROBED_CHANNELS, _PROBED_S = 30, 600.0


@dataclass(frozen=True)
class Finding:
    subject: str
    ok: bool
    text: str


Verdicts = Iterator[tuple[bool, str]]


def check_installation(settings: Settings, epoch_s: float, event: Event | None) -> Iterator[Finding]:
    stations = Stations(settings.inputs)
    checks: dict[str, Callable[[], Verdicts]] = {
        "configuration": lambda: _configuration(settings),
        "kernel": lambda: _kernel(settings),
        "output": lambda: _output(Path(settings.output.directory)),
        "journal": lambda: _journal(Path(settings.output.directory) / JOURNAL_FILE),
        "bus": lambda: _buses(settings),
        "event service": lambda: _event_service(settings, epoch_s),
        "cluster": lambda: _cluster(settings),
        "inventory": lambda: _inventory(stations, epoch_s),
        "records": lambda: _records(settings, stations.at(epoch_s), epoch_s),
        "arrays": lambda: _arrays(settings, stations.at(epoch_s), event),
    }
    for subject, check in checks.items():
        try:
            for ok, text in check():
                yield Finding(subject, ok, text)
        except (InputError, OSError) as error:
            yield Finding(subject, False, str(error))


def _configuration(settings: Settings) -> Verdicts:
    Chain(settings).warm_up()
    source, forecast = ("on" if on else "off" for on in (settings.source.enabled, settings.tsunami.gauges))
    yield True, f"from magnitude {settings.trigger.min_magnitude:g}; source {source}; forecast {forecast}"


def _kernel(settings: Settings) -> Verdicts:
    threads = settings.analysis.threads or os.cpu_count() or 1
    traces = np.tile(np.sin(np.arange(200, dtype=np.float32)), (3, 1))
    coherence, _ = semblance(
        traces, np.zeros((1, 3), np.int32), window=50, step=50, n_windows=4, threads=threads
    )
    yield bool(np.allclose(coherence, 1, atol=1e-4)), f"{vector_path()} path, {threads} threads"


def _output(folder: Path) -> Verdicts:
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        yield False, f"{folder} cannot be written: {error.strerror}"
        return
    free = shutil.disk_usage(nearest).free
    yield free > _LEAST_FREE_BYTES, f"{folder} can be written, with {free / 1e9:.1f} GB free"


def _journal(path: Path) -> Verdicts:
    if path.is_file():
        if found := damage_in(path):
            yield False, f"{path} is damaged ({found}); the module will set it aside and save what it can"
        else:
            yield True, f"{path} is whole"
    for aside in files_set_aside(path):
        yield False, f"{aside} was set aside as damaged; delete it once the disk has been looked at"


def _buses(settings: Settings) -> Verdicts:
    connection = settings.connection
    url: str | None = connection.server
    if not connection.server.startswith("zmq://"):
        # Under another name, since the module itself may be connected.
        groups = dict.fromkeys([*connection.subscriptions, connection.primary_group])
        link = ScmasterLink(connection.server, f"{connection.username}-check", groups, connection.timeout_s)
        with link.session():
            pass
        yield True, f"scmaster at {connection.server} has the groups {', '.join(groups)}"
        url = connection.second_bus
    if url:
        keys = client_keys(connection)
        with Subscriber(url, [], keys) as subscriber, Publisher(url, keys) as publisher:
            subscriber.wait_until_joined(connection.timeout_s)
            yield publisher.joined(connection.timeout_s), f"embedded bus at {url}"


def _event_service(settings: Settings, epoch_s: float) -> Verdicts:
    if url := settings.inputs.event_service:
        events = query_events(url, starttime=iso_time(epoch_s - settings.inputs.catch_up_s).rstrip("Z"))
        yield True, f"{url} answers, with {len(events)} recent events"


def _cluster(settings: Settings) -> Verdicts:
    if settings.scheduler:
        with Cluster(settings.scheduler) as cluster:
            list(cluster.map(_worker_path, [None]))
            working = cluster.remote_tasks > 0
            yield (
                working,
                f"{settings.scheduler}: {cluster.workers} workers" + " that cannot run us" * (not working),
            )


def _worker_path(_: None) -> str:
    return vector_path()


def _inventory(stations: Stations, epoch_s: float) -> Verdicts:
    stations.load()
    channels = [channel for channel in stations.at(epoch_s) if channel.enabled]
    sites, gains = (
        {channel.station for channel in channels},
        sum(bool(c.gain_counts_per_m_s) for c in channels),
    )
    day = iso_time(epoch_s)[:10]
    counts = f"{len(channels)} channels ({gains} with a gain) at {len(sites)} stations on {day}"
    yield bool(channels), stations.why_none_at(epoch_s) or counts
    for note in stations.notes:
        yield True, f"note: {note}"
    for problem in stations.problems:
        yield False, problem


def _records(settings: Settings, channels: list[Channel], epoch_s: float) -> Verdicts:
    source = open_source(settings.inputs.record_urls, settings.inputs.record_timeout_s)
    verdicts = source.check()
    for url, ok, sentence in verdicts:
        yield ok, f"{url}: {sentence}"
    vertical = [channel for channel in channels if channel.enabled and channel.id.endswith("Z")]
    if source.live and vertical and any(ok for _, ok, _ in verdicts):
        probed = vertical[:: -(-len(vertical) // _PROBED_CHANNELS)]
        feed = source.feed()
        records = feed.poll([(channel, epoch_s - _PROBED_S, epoch_s) for channel in probed])
        ends_s = [record.segments[-1].end_epoch_s for record in records if record.segments]
        latency = f", with a median latency of {epoch_s - np.median(ends_s):.0f} s" if ends_s else ""
        yield (
            bool(ends_s),
            f"{len(ends_s)} of {len(probed)} channels tried have records of the last 10 min{latency}",
        )
        for problem in feed.problems:
            yield not feed.interrupted, problem


def _arrays(settings: Settings, channels: list[Channel], event: Event | None) -> Verdicts:
    if event is None:
        return
    outlook = pipeline.preview(event, channels, settings.analysis)
    for array in outlook.arrays:
        place = f"{array.distance_deg:.0f} deg away at azimuth {array.azimuth_deg:.0f}"
        yield (
            True,
            f"{array.name}: {array.stations} stations, {place}, first P at {array.first_p_s:.0f} s",
        )
    if outlook.first_answer_s is None or not (outlook.band_hz and outlook.resolution_km):
        yield False, "too few stations are in range of this epicentre"
        return
    band, blur = "{:g}-{:g}".format(*outlook.band_hz), "{:.0f} to {:.0f}".format(*outlook.resolution_km)
    yield (
        True,
        f"resolution {blur} km at {band} Hz; largest azimuthal gap {outlook.azimuthal_gap_deg:.0f} deg",
    )
    yield (
        True,
        f"first answer {outlook.first_answer_s / 60:.1f} min after the origin, plus the records' latency",
    )
