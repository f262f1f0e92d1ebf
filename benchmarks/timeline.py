"""When each revision is published, in playbacks of event folders over SeedLink.

    python benchmarks/timeline.py FOLDER... [--speed N]

The origin is sent after 4 minutes and records have 10 s of latency. Times are event times at the subscriber.
A playback at N times real time counts the module's computing N times over, so they are upper bounds.
Revisions that say nothing new are left out, unless --all is given.
"""

import argparse
import math
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from scmodule.formats.results.result_xml import parse_result
from scmodule.messaging.zmq_broker import Broker
from scmodule.model import Result
from scmodule.model.wording import rupture_in_words
from scmodule.scenario.playback.player import Playback
from tests.service.harness import Centre, ModuleProcess, assert_same_answer, command

ORIGIN_DELAY_S, LATENCY_S = 240, 10


def play(folder: Path, speed: float, scratch: Path) -> list[tuple[float, Result]]:
    timeline: list[tuple[float, Result]] = []
    with (
        Broker(0) as broker,
        Centre(broker.url) as centre,
        Playback(folder, speed, LATENCY_S, ORIGIN_DELAY_S) as playback,
    ):
        inputs = ("-I", playback.seedlink_url, "--inventory-db", folder / "stations.xml")
        with ModuleProcess(
            scratch / "live", "-H", broker.url, *inputs, "--playback", "--output.figures=false"
        ) as module:
            module.wait_for_status(connected=True)
            playback.start(centre.publisher.send)
            while not (timeline and timeline[-1][1].final):
                if message := centre.subscriber.receive(1):
                    timeline.append((playback.elapsed_s, parse_result(message[1])))
                elif module.process.poll() is not None:
                    raise SystemExit(module.log)
    return timeline


def offline(folder: Path, scratch: Path) -> Result:
    inputs = ("-I", folder / "waveforms.mseed", "--inventory-db", folder / "stations.xml")
    done = command(
        "--ep", folder / "event.xml", *inputs, "--output", scratch / "ep", "--output.figures=false"
    )
    return parse_result(done.stdout)


def report(timeline: list[tuple[float, Result]], reference: Result, every: bool) -> None:
    print("| Revision | Published (min) | Data to (min) | Stations | Direction | Says |")
    print("|---|---|---|---|---|---|")
    said = None
    for elapsed_s, result in timeline:
        rupture = result.rupture
        azimuth = rupture.azimuth_deg
        size = rupture.length_km and round(math.log(max(rupture.length_km.value, 1), 1.5))
        heading = azimuth and round(azimuth.value / 20)
        gist = (rupture.character, rupture.may_be_running, result.final, heading, size)
        if every or gist != said:
            direction = f"{azimuth.value:.0f} ({azimuth.low:.0f} to {azimuth.high:.0f})" if azimuth else ""
            reach = f"{result.data_until_s / 60:.1f}" if result.data_until_s else ""
            used = sum(use.used for use in result.stations)
            words = rupture_in_words(rupture) + " (final)" * result.final
            print(f"| {result.revision} | {elapsed_s / 60:.1f} | {reach} | {used} | {direction} | {words} |")
        said = gist
    claims = sum(result.rupture.azimuth_deg is not None for _, result in timeline)
    print(f"\n{claims} of {len(timeline)} revisions give a direction.")
    try:
        assert_same_answer(timeline[-1][1], reference)
        print("The final rupture and track equal those of --ep.")
    except AssertionError:
        print(f"--ep differs: {rupture_in_words(reference.rupture)}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--speed", type=float, default=10)
    parser.add_argument("--all", action="store_true")
    options = parser.parse_args()
    for folder in options.folders:
        print(f"\n## {folder.name}, at {options.speed:g} times real time\n", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            timeline = play(folder, options.speed, Path(scratch))
            report(timeline, offline(folder, Path(scratch)), options.all)
        first_s, first = timeline[0]
        delay_s, status = (first_s - ORIGIN_DELAY_S) / options.speed, (first.source or {}).get("status")
        print(f"The first message (source: {status}) came {delay_s:.2f} real seconds after the origin.")


if __name__ == "__main__":
    main()
