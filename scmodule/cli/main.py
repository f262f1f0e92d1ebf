"""The `scrupture` command: picks a subcommand, loads only that, and turns failures into exit statuses."""

import importlib
import io
import os
import sys
from collections.abc import Sequence

# Each is a module of this package with `run(arguments) -> exit status`.
SUBCOMMANDS = {
    "demo": "run a synthetic earthquake through bus and module",
    "check": "test an installation before the earthquake",
    "bus": "run the embedded message broker",
    "console": "serve the operator's console",
    "review": "confirm, correct or overrule a result",
    "fetch": "download an event, its stations and records",
    "batch": "analyse many event folders",
    "plot": "draw a stored result for a paper, animate it, export its radiators",
    "compare": "set results side by side",
    "score": "set a forecast against recorded sea level",
    "playback": "replay an event folder as if it were live",
    "scenario": "build a synthetic drill from a scenario file",
    "trial": "score the analysis on random synthetic ruptures",
    "calibrate": "derive location corrections from aftershocks",
    "source": "build a tsunami source",
    "gnss": "invert or match GNSS offsets",
    "slab": "fetch a Slab2 plate interface",
    "tsunami": "propagate a source to forecast points",
    "bathymetry": "fetch a bathymetry grid",
    "install-seiscomp": "install the module's files into SeisComP",
}


def subcommand_help() -> str:
    rows = (f"  {name:<18}{purpose}" for name, purpose in SUBCOMMANDS.items())
    return "\n".join(["subcommands (each has its own --help):", *rows])


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 2 bad input or configuration, 1 anything else."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    name = arguments.pop(0) if arguments and arguments[0] in SUBCOMMANDS else "module"
    for stream in (sys.stdout, sys.stderr):
        # A place name must not end the command in an ASCII locale.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Our matrices are small: spinning BLAS and OpenMP threads would only take cores from the kernels.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")
    try:
        return int(importlib.import_module(f"scmodule.cli.{name.replace('-', '_')}").run(arguments))
    except KeyboardInterrupt:
        return 1
    except MemoryError:
        print("scrupture: out of memory", file=sys.stderr)
        return 1
    except (ValueError, OSError) as error:
        from scmodule.formats.text import without_password
        from scmodule.model import InputError

        if not isinstance(error, InputError | OSError):
            raise
        print(f"scrupture: {without_password(str(error))}", file=sys.stderr)
        return 2 if isinstance(error, InputError | FileNotFoundError) else 1
