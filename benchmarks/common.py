"""What the solver benchmarks share: their arguments and their Markdown."""

import argparse
import math
import os
import platform
from collections.abc import Iterable
from importlib.metadata import PackageNotFoundError, version

import psutil


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return float(text)


def add_limits(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scale", type=positive, default=1, help="multiplies every time limit")
    parser.add_argument("--memory-gib", type=positive, default=8, help="the cap on each contender's memory")


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_limits(parser)
    return parser


def header(words: Iterable[str], figures: Iterable[str], notes: Iterable[str] = ()) -> None:
    """Start a table. Columns of figures are aligned to the right."""
    words, figures, notes = list(words), list(figures), list(notes)
    row(*words, *figures, *notes)
    print("|" + "---|" * len(words) + "--:|" * len(figures) + "---|" * len(notes))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds:.3f} s" if seconds < 0.1 else f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.1f} s"


def machine() -> str:
    libraries = []
    for name in ("highspy", "numba", "ortools", "spopt"):
        try:
            libraries.append(f"{name} {version(name)}")
        except PackageNotFoundError:
            libraries.append(f"no {name}")
    memory = psutil.virtual_memory().total / 2**30
    hardware = f"{os.cpu_count()} {platform.machine()} cores, {memory:.0f} GiB"
    return f"{hardware}, Python {platform.python_version()}, {', '.join(libraries)}"
