"""`scrupture install-seiscomp`: make the module known to a SeisComP installation."""

import argparse
import shlex
import sys
from pathlib import Path

from scmodule.cli.logs import add_logging_options, start_logging
from scmodule.config.atomic import write_atomically
from scmodule.config.locations import shipped
from scmodule.config.placeholders import seiscomp_root

_COPIES = {
    "descriptions/scrupture.xml": "etc/descriptions/scrupture.xml",
    "etc/defaults/scrupture.cfg": "etc/defaults/scrupture.cfg",
    "etc/init/scrupture.py": "etc/init/scrupture.py",
}


def run(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="scrupture install-seiscomp",
        description="Install the description, defaults, init script and launcher, but no cfg of yours.",
    )
    parser.add_argument("--root", type=Path, default=seiscomp_root(), help="default: $SEISCOMP_ROOT")
    add_logging_options(parser)
    options = parser.parse_args(arguments)
    start_logging(options)
    root = options.root
    if root is None:
        parser.error("SEISCOMP_ROOT is not set: give --root")
    if not (root / "etc").is_dir():
        parser.error(f"{root} is not a SeisComP installation: it has no folder etc")
    for source, target in _COPIES.items():
        write_atomically(root / target, shipped(source).read_bytes())
        print(root / target)
    launcher = root / "bin" / "scrupture"
    # -E, because SeisComP sets PYTHONPATH to packages that were built for its own interpreter.
    write_atomically(launcher, f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -EP -m scmodule "$@"\n')
    launcher.chmod(0o755)
    print(launcher)
    print("Next: seiscomp exec scrupture check; seiscomp enable scrupture; seiscomp start scrupture")
    return 0
