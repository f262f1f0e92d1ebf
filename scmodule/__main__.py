"""`python -m scmodule` is the `scrupture` command."""

import sys

from scmodule.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
