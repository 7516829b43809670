"""`python -m vecmx`, and the `vecmx` command."""

import sys

from vecmx.toolbox.cli.command import main

__all__ = ["main"]

if __name__ == "__main__":
    sys.exit(main())
