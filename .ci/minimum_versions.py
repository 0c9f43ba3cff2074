"""Run the tests on the oldest versions that pyproject.toml allows, in a virtual environment of their own.

    python3 .ci/minimum_versions.py [arguments for pytest]

Use the oldest Python that the project supports, since old releases have no wheels for new ones.
"""

import os
import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HOME = ROOT / ".venv-minimum"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TOOLS = ("test", "lint", "bench")
"""The extras that are for developers. Every other requirement is a promise to users, and must state its minimum."""


def minimum_pins() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for name, lines in project["optional-dependencies"].items() if name not in TOOLS for line in lines]
    pins = []
    for line in [*project["dependencies"], *extras]:
        if not (match := re.fullmatch(r"([\w.-]+)>=([\d.]+)(,[^;]*)?(;.*)?", line)):
            sys.exit(f"pyproject.toml: {line!r} states no minimum version")
        pins.append(f"{match[1]}=={match[2]}{match[4] or ''}")
    return pins


def main() -> int:
    if not PYTHON.exists():
        venv.create(HOME, with_pip=True)
    pins = HOME / "pins.txt"
    pins.write_text("\n".join(minimum_pins()) + "\n", encoding="utf-8")
    install = [PYTHON, "-m", "pip", "install", "-q", "--prefer-binary", "-c", pins, "-e", ".[test]"]
    # Kernels that this numba compiles must not mix with those of the developer's own.
    environment = os.environ | {"NUMBA_CACHE_DIR": str(HOME / "numba")}
    tests = [PYTHON, "-m", "pytest", *sys.argv[1:]]
    return subprocess.call(install, cwd=ROOT) or subprocess.call(tests, cwd=ROOT, env=environment)


if __name__ == "__main__":
    sys.exit(main())
