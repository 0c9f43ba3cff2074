"""What all plots share: their axes, their look, users' text, and saving them without a screen."""

from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssa_models.errors import UserError
from ssa_models.files import PathLike, atomic

SIZE = (9, 5.5)
FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def save_figure(draw: Callable[[Axes], object], path: PathLike) -> None:
    """Write what `draw(ax)` draws, in the format that the suffix names. It leaves pyplot's figures alone."""
    if Path(path).suffix.lower() not in FORMATS:
        raise UserError(f"cannot write {path}: the name of a picture must end in one of {', '.join(FORMATS)}")
    figure = Figure(figsize=SIZE, layout="constrained")
    draw(figure.add_subplot())
    with atomic(path) as draft:
        figure.savefig(draft, dpi=130)


def axes(ax: Axes | None) -> Axes:
    """The caller's axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot  # Importing it picks a window system, which saving a figure doesn't need.

    return pyplot.subplots(figsize=SIZE, layout="constrained")[1]


def plain(text: str) -> str:
    """Users' text, which matplotlib would otherwise read as a formula between dollar signs."""
    return text.replace("$", r"\$")


def legend(ax: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """A legend beside the plot, where it hides nothing."""
    drawn = ax.legend(
        [artist for artist, _ in entries], ["-"] * len(entries), loc="upper left", bbox_to_anchor=(1, 1), frameon=False
    )
    # Set afterwards, since matplotlib drops labels that start with an underscore.
    for text, (_, label) in zip(drawn.get_texts(), entries, strict=True):
        text.set_text(plain(label))


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    ax.grid(color="#e6e9ed")
