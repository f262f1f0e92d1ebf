"""The whole analysis of a synthetic M8.4 on six arrays of 50 stations, and how it scales.

    python benchmarks/analysis.py [EVENT_FOLDER]

With a folder (event.xml, stations.xml, waveforms.mseed) it also times the cold command line on that event.
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from unittest import mock

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from scmodule import pipeline
from scmodule.config.settings import load_settings
from scmodule.formats.records import mseed
from scmodule.formats.records.segments import within
from scmodule.formats.results.result_xml import parse_result, result_xml
from scmodule.messaging.zmq_broker import Broker
from scmodule.messaging.zmq_bus import Publisher, Subscriber
from scmodule.model import Event, Mechanism, Record, Result
from scmodule.scenario.synthetic import networks
from scmodule.scenario.synthetic.kinematic import KinematicRupture
from scmodule.scenario.synthetic.records import Conditions, synthesize

RUPTURE = KinematicRupture(-4.5, 101.4, 30.0, 8.4, Mechanism(325, 14, 105), 325.0, 250.0, 0.0, 80.0, 2.2)
REPEATS = 5
STAGES = {
    "selection": "scmodule.signals.selection.select",
    "arrays, transform, alignment": "scmodule.methods.multi_array.method.aligned_arrays",
    "filtering, stacks, track": "scmodule.methods.multi_array.method.image_rupture",
    "resampling": "scmodule.methods.multi_array.method.resampled_tracks",
    "fit and intervals": "scmodule.methods.multi_array.method.fit_rupture",
    "the arrays' evidence": "scmodule.methods.multi_array.method.array_evidence",
    "weighing, for both messages": "scmodule.pipeline.rupture.one_answer",
    "maps for figures": "scmodule.methods.multi_array.method.pictures",
    "the other four methods": "scmodule.pipeline.rupture._run_later_methods",
}


@contextmanager
def stopwatch(times_s: Counter[str]) -> Iterator[None]:
    """Add the time spent in each of STAGES to `times_s`."""

    def timed(stage: str, function: Callable) -> Callable:
        def run(*arguments: object, **named: object) -> object:
            started = time.perf_counter()
            try:
                return function(*arguments, **named)
            finally:
                times_s[stage] += time.perf_counter() - started

        return run

    with ExitStack() as patches:
        for stage, target in STAGES.items():
            module, name = target.rsplit(".", 1)
            patches.enter_context(mock.patch(target, timed(stage, getattr(sys.modules[module], name))))
        yield


def peak_gb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def recorded(rupture: KinematicRupture = RUPTURE, stations: int = 50) -> tuple[Event, list[Record]]:
    channels = networks.sunda_arrays(1, stations)
    return synthesize(rupture, channels, 1, Conditions(rate_hz=20.0, after_p_s=rupture.duration_s + 300.0))


def bytes_to_message() -> None:
    event, records = recorded()
    content, settings = mseed.encode(records), load_settings().analysis
    channels = {record.id: record.channel for record in records}
    runs: list[Counter[str]] = []
    with (
        Broker(0) as broker,
        Publisher(broker.url) as sender,
        Subscriber(broker.url, ["RUPTURE"]) as consumer,
    ):
        consumer.wait_until_joined(10.0)
        for _ in range(REPEATS + 1):
            times_s: Counter[str] = Counter()
            started = time.perf_counter()

            def publish(
                result: Result, label: str, times_s: Counter[str] = times_s, started: float = started
            ) -> None:
                ready = time.perf_counter()
                sender.send("RUPTURE", result_xml(result))
                _, xml = consumer.receive(10.0)
                times_s["XML and bus"] += time.perf_counter() - ready
                times_s[label] = time.perf_counter() - started
                assert parse_result(xml).rupture.character == "unilateral"

            with stopwatch(times_s):
                decoded = [
                    Record(name, channels[name], parts) for name, parts in mseed.decode(content).items()
                ]
                times_s["decoding"] = time.perf_counter() - started
                result = pipeline.analyse(
                    event, decoded, settings, on_first=lambda r: publish(r, "= first message")
                )
            publish(result, "= all five methods")
            runs.append(times_s)
    print(f"{len(records)} stations, {len(content) / 1e6:.0f} MB of 20 Hz miniSEED, median of {REPEATS} runs")
    for stage in sorted(runs[0], key=lambda name: name.startswith("=")):
        print(f"  {stage:<32}{statistics.median(run[stage] for run in runs[1:]):7.3f} s")
    print(f"  peak memory, generator included {peak_gb():7.2f} GB")
    revisions(event, records)


def revisions(event: Event, records: list[Record]) -> None:
    """A live event: every 30 s more of the records has come."""
    settings, memory = load_settings().analysis, pipeline.Memory()
    first_s, all_s = [], []
    for until_s in range(600, 1201, 30):
        so_far = [
            replace(r, segments=within(r.segments, event.epoch_s, event.epoch_s + until_s)) for r in records
        ]
        started = time.perf_counter()
        pipeline.analyse(
            event,
            so_far,
            settings,
            memory=memory,
            on_first=lambda _, t=started: first_s.append(time.perf_counter() - t),
        )
        all_s.append(time.perf_counter() - started)
    print("Revisions from 10 to 20 minutes, median and slowest")
    for label, times_s in (("multi-array answer", first_s), ("all five methods", all_s)):
        print(f"  {label:<32}{statistics.median(times_s):7.3f} s{max(times_s):7.3f} s")


def scaled_case(stations: int, spacing_km: float, length_km: float, speed_km_s: float) -> tuple[float, float]:
    """Seconds and peak GB of the multi-array method; run it in a process of its own."""
    event, records = recorded(replace(RUPTURE, forward_km=length_km, speed_km_s=speed_km_s), stations)
    values = {"imaging.gridSpacing": str(spacing_km), "imaging.maxStations": "5000", "imaging.band": "0.4,2"}
    settings, times_s = load_settings(values).analysis, []
    for _ in range(2):
        started = time.perf_counter()
        pipeline.analyse(
            event, records, settings, on_first=lambda _, t=started: times_s.append(time.perf_counter() - t)
        )
    return min(times_s), peak_gb()


def scaling() -> None:
    cases = {
        "300 stations, 12 km grid, 60 s": (50, 12.0, 150.0, 2.5),
        "ten times the stations": (500, 12.0, 150.0, 2.5),
        "ten times the nodes": (50, 12.0 / 10**0.5, 150.0, 2.5),
        "ten times the duration": (50, 12.0, 150.0, 0.25),
    }
    print("Scaling of the multi-array method")
    base_s = None
    for label, case in cases.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            time_s, memory_gb = pool.submit(scaled_case, *case).result()
        base_s = base_s or time_s
        print(f"  {label:<32}{time_s:7.3f} s{time_s / base_s:6.1f} x{memory_gb:6.2f} GB")


def command_line(folder: Path | None) -> None:
    def until_output_s(arguments: list[str], end: bytes) -> float:
        started, seen = time.perf_counter(), b""
        command = [sys.executable, "-m", "scmodule", *arguments]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            while end not in seen[-200:] and (chunk := process.stdout.read1()):
                seen += chunk
            elapsed_s = time.perf_counter() - started
            process.stdout.read()
        assert process.returncode == 0
        return elapsed_s

    print("A new process, with the travel-time tables cached")
    help_s = statistics.median(until_output_s(["--help"], bytes(1)) for _ in range(REPEATS))
    print(f"  {'--help':<32}{help_s:7.3f} s")
    if folder:
        with tempfile.TemporaryDirectory() as output:
            files = [
                "--ep",
                f"{folder}/event.xml",
                "-I",
                f"{folder}/waveforms.mseed",
                "--inventory-db",
                f"{folder}/stations.xml",
            ]
            time_s = statistics.median(
                until_output_s([*files, "--output", output], b"quakeml>") for _ in range(3)
            )
        print(f"  {folder.name + ' to its XML':<32}{time_s:7.3f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    options = parser.parse_args()
    command_line(options.folder)
    scaling()
    bytes_to_message()
