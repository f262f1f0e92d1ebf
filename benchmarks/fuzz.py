"""Feed mutated files to every parser that we wrote. Each must answer in time, or raise an InputError.

    python benchmarks/fuzz.py [--seconds 20] [--seed 0] [--keep DIR] [PARSER ...]

`--seconds` is the processor time for each parser. An input that brings a new kind of answer is mutated
further. The exit status is 1 if anything crashed or hung; `--keep` saves those inputs.
"""

import argparse
import random
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from scmodule.formats.notes import collected_notes
from scmodule.model import InputError
from tests.formats.fuzzing import mutated, parsers

HANG_S = 3.0
MEMORY_BYTES = 3 << 30
MOST_KEPT = 300


class Hang(BaseException):
    """No reader's `except Exception` may swallow it."""


def hang(*_: object) -> None:
    raise Hang


def answer(read, path: Path) -> tuple[bool, str]:
    """Whether the parser failed, and the kind of its answer."""
    signal.setitimer(signal.ITIMER_PROF, HANG_S)
    try:
        with collected_notes(log=False) as notes:
            read(path)
        words = " ".join(notes)
    except InputError as error:
        words = str(error)
    except (Exception, Hang) as error:
        ours = [frame for frame in traceback.extract_tb(error.__traceback__) if "scmodule" in frame.filename]
        return True, f"{type(error).__name__} at {Path(ours[-1].filename).name}:{ours[-1].lineno}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return False, re.sub(r"'.*'|[^a-z ]", "", words.replace(str(path), ""))[:40]


def fuzz(name: str, read, pool: list[bytes], options: argparse.Namespace, path: Path) -> int:
    draw, samples = random.Random(f"{name} {options.seed}"), list(pool)
    for content in samples:  # imports and caches are no hang
        path.write_bytes(content)
        with collected_notes(log=False):
            read(path)
    seen, failures, runs = set(), 0, 0
    until_s = time.process_time() + options.seconds
    while time.process_time() < until_s:
        content = mutated(draw.choice(draw.choice([samples, pool])), draw.choice(samples), draw)
        path.write_bytes(content)
        failed, kind = answer(read, path)
        runs += 1
        if kind in seen:
            continue
        seen.add(kind)
        if failed:
            failures += 1
            print(f"  {name}-{failures}: {kind}")
            if options.keep:
                (options.keep / f"{name}-{failures}").write_bytes(content)
        elif len(pool) < MOST_KEPT and len(content) < 20_000:
            pool.append(content)
    print(f"{name:<12}{runs:>8} inputs{len(seen):>6} kinds of answer{failures:>4} failures", flush=True)
    return failures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="PARSER")
    parser.add_argument("--seconds", type=float, default=20.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="DIR")
    options = parser.parse_args()
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGPROF, hang)
    with tempfile.TemporaryDirectory() as folder:
        chosen = {name: each for name, each in parsers().items() if name in (options.names or [name])}
        failures = sum(fuzz(name, *each, options, Path(folder, "input")) for name, each in chosen.items())
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
