"""The program `ssa-mip`."""

import sys


def run() -> int:
    """Imports inside, so that an early Ctrl-C shows no traceback."""
    try:
        from ssa_mip.cli import main

        return main()
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(run())
