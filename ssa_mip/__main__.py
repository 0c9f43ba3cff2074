import sys

from ssa_mip.cli import main

if __name__ == "__main__":
    sys.exit(main())
