"""What every source of a layout gives, and how that becomes a Layout on which a picker reaches every location."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssa_mip.tables.findings import Findings, refusal
from ssa_mip.tables.read.layouts.storeys import Storeys, leave_storeys_out
from ssa_models.arrays import Bools, Floats, Ints
from ssa_models.errors import InputError, UserError
from ssa_models.layout.walkways import Layout, places_at, restricted, with_storey
from ssa_models.wording import counted, some


class Walkways(NamedTuple):
    """The walkways of one storey. `access` has the place from which each of its locations is served, if one is set."""

    segments: Floats
    kind: str
    access: Floats | None = None


class Reached(NamedTuple):
    """Per location whether it is `cut_off`, and per walkway of the `whole` layout whether it is `connected`."""

    whole: Layout
    connected: Bools
    cut_off: Bools
    places: Floats


@dataclass(frozen=True, eq=False)
class Sketch:
    """What a source says about the building.

    Attributes:
        label: the file to name where the geometry is refused.
        xy: per location, its coordinates; NaN where a problem has been noted.
        walkways: gives the walkways for the storeys, a storey's number, and the indices of the locations on it.
        complain: notes the locations and walkways that are cut off.
        longest_step: how far from a walkway a location may stand. Default: any distance from the nearest one.
        depot: the depot, if the source marks one, and per location whether it is in the same plan.
        homeless: per location, whether the source has no place for it, so that it is blocked and put anywhere.
    """

    label: str
    xy: Floats
    walkways: Callable[[Storeys | None, int, Ints], Walkways]
    complain: Callable[[Reached, Storeys | None], None] = lambda reached, storeys: None
    longest_step: float | None = None
    depot: tuple[Floats, Bools] | None = None
    homeless: Bools | None = None


@dataclass(frozen=True, eq=False)
class Geometry:
    """Connected walkways, and where each location stands. `whole` still has the walkways that lead nowhere."""

    layout: Layout
    whole: Layout
    xy: Floats
    access: Floats | None
    storeys: Storeys | None

    @property
    def storey(self) -> Ints | None:
        return self.storeys.of_locations if self.storeys else None


def assemble(sketch: Sketch, storeys: Storeys | None, names: tuple[str, ...], findings: Findings) -> Geometry | None:
    """None where a problem stands in the way. Storeys that keep a picker from a location are left out."""
    placed = np.flatnonzero(~np.isnan(sketch.xy).any(axis=1))
    if len(placed) == 0:
        return None
    with refusing(sketch.label):
        whole, access = _stacked(sketch, storeys, placed) if storeys else _flat(sketch, placed)
        if whole is None:
            leave_storeys_out("a storey has no walkways", findings)
            return assemble(sketch, None, names, findings)
        places = with_storey(access, storeys.of_locations if storeys else None)
        reached = _reached(whole, places, placed, sketch.longest_step)
    if storeys and reached.cut_off.any():
        lost = [names[k] for k in np.flatnonzero(reached.cut_off)]
        leave_storeys_out(f"no walkway or link leads to {counted(len(lost), 'location')} ({some(lost)})", findings)
        return assemble(sketch, None, names, findings)
    sketch.complain(reached, storeys)
    if len(placed) < len(names):
        return None
    layout = restricted(whole, reached.connected)
    return Geometry(layout, whole, sketch.xy, _needed_access(layout, sketch.xy, places), storeys)


@contextmanager
def refusing(label: str, advice: str = "") -> Iterator[None]:
    """Give the geometry's objections a file."""
    try:
        yield
    except InputError:
        raise
    except UserError as error:
        raise refusal(label, f"{error}{advice}") from error


def _flat(sketch: Sketch, placed: Ints) -> tuple[Layout, Floats]:
    walkways, access = sketch.walkways(None, 0, placed), sketch.xy.copy()
    if walkways.access is not None:
        access[placed] = walkways.access
    return Layout(walkways.segments, walkways.kind), access


def _stacked(sketch: Sketch, storeys: Storeys, placed: Ints) -> tuple[Layout | None, Floats]:
    """The layout, or None if a storey has no walkways. One without locations gets the walkways of the fullest."""
    numbers, access, drawn = sorted(set(storeys.number.values())), sketch.xy.copy(), []
    own = {number: placed[storeys.of_locations[placed] == number] for number in numbers}
    fullest = max(numbers, key=lambda number: len(own[number]))
    for number in numbers:
        drawn.append(sketch.walkways(storeys, number, own[number] if len(own[number]) else own[fullest]))
        if drawn[-1].access is not None and len(own[number]):
            access[own[number]] = drawn[-1].access
    sizes = [len(walkways.segments) for walkways in drawn]
    if 0 in sizes:
        return None, access
    kind = f"{drawn[numbers.index(fullest)].kind}; {len(numbers)} storeys with {counted(len(storeys.links), 'link')}"
    segments = np.vstack([walkways.segments for walkways in drawn])
    return Layout(segments, kind, np.repeat(numbers, sizes), storeys.links, storeys.names or None), access


def _reached(whole: Layout, places: Floats, placed: Ints, longest_step: float | None) -> Reached:
    """The walkways that connect to most locations are the layout."""
    segment, parts = whole.nearest(places[placed])[0], whole.graph.parts
    connected = parts == np.bincount(parts[segment]).argmax()
    cut_off = np.zeros(len(places), dtype=bool)
    cut_off[placed] = ~connected[segment]
    if longest_step is not None:
        # A connected walkway may be just as near as the one that is cut off.
        layout = restricted(whole, connected)
        served = placed if whole.storey is None else placed[np.isin(places[placed, 2], list(layout.storeys))]
        cut_off[served] = layout.nearest(places[served])[2] > longest_step
    return Reached(whole, connected, cut_off, places)


def _needed_access(layout: Layout, xy: Floats, places: Floats) -> Floats | None:
    """The places of access, only where the nearest walkway is another place. None if it never is."""
    if np.array_equal(xy, places[:, :2]):
        return None
    own = np.column_stack((xy, places[:, 2:]))
    nearest, meant = (places_at(layout, *layout.nearest(start)[:2]) for start in (own, places))
    differs = np.abs(nearest - meant).max(axis=1) > 1e-9 * layout.size
    return np.where(differs[:, None], places[:, :2], xy) if differs.any() else None
