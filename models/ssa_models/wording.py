"""Phrases that messages share."""

from collections.abc import Iterable


def quoted(text: object) -> str:
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def some(names: Iterable[object], most: int = 5) -> str:
    """The first few names, and the number of the others."""
    every = list(names)
    return ", ".join(map(quoted, every[:most])) + (f" and {len(every) - most:,} more" if len(every) > most else "")


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"
