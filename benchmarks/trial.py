"""The blind trial on seeds that are kept for reporting: tune on seeds below 100000 only.

python benchmarks/trial.py [further options of `scrupture trial`]
"""

import os
import sys

from scmodule.cli.main import main

REPORTING_SEEDS = "101000-101999"

if __name__ == "__main__":
    sys.exit(main(["trial", "--seeds", REPORTING_SEEDS, "--jobs", str(os.cpu_count() or 1), *sys.argv[1:]]))
