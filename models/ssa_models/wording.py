"""Phrases and text tables that messages share."""

from collections.abc import Iterable, Mapping, Sequence


def quoted(text: object) -> str:
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def some(names: Iterable[object], most: int = 5) -> str:
    """The first few names, and the number of the others."""
    every = list(names)
    return ", ".join(map(quoted, every[:most])) + (f" and {len(every) - most:,} more" if len(every) > most else "")


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def text_table(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Rows of cells in aligned columns. The first `left` columns are flush left, and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

    def line(row: Sequence[str]) -> str:
        cells = [*map(str.ljust, row[:left], widths[:left]), *map(str.rjust, row[left:], widths[left:])]
        return "  ".join(cells).rstrip()

    return "\n".join(map(line, rows))


def listing(figures: Mapping[str, object]) -> str:
    """Each name with its value, which may have several lines, beside it."""
    width = max(map(len, figures)) + 2
    texts = {
        name: f"{value:,.10g}" if isinstance(value, int | float) else str(value) for name, value in figures.items()
    }
    return "\n".join(name.ljust(width) + text.replace("\n", "\n" + " " * width) for name, text in texts.items())
