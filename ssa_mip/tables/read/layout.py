"""The four sources of a layout, and the check that a picker can reach every location."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ssa_mip.tables import limits
from ssa_mip.tables.findings import Findings, refusal
from ssa_mip.tables.options import Options
from ssa_mip.tables.parse.keyed import Keyed
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.read.floor_plan import Floor
from ssa_mip.tables.read.locations import Locations
from ssa_mip.tables.read.plausibility import mention_unplaced
from ssa_models.arrays import Array, Floats
from ssa_models.layout import from_aisles as layout_aisles
from ssa_models.layout import from_grid as layout_grid
from ssa_models.layout.walkways import Layout
from ssa_models.notices import Kind, Message, Option
from ssa_models.wording import quoted, some

_OPTIONS = {
    "aisle_spacing": ("aisles",),
    "bay_width": ("aisles",),
    "cross_aisles": ("aisles", "coordinates"),
    "aisles_along": ("coordinates",),
    "cell_size": ("floor",),
}
_OTHER_WAYS = "add a walkways table or a floor plan, or give each location x and y, or aisle and bay"


@dataclass(frozen=True, eq=False)
class Site:
    """Connected walkways, and where each location stands. `whole` still has the walkways that lead nowhere."""

    layout: Layout
    xy: Floats
    whole: Layout | None = None
    depot: tuple[float, float] | None = None


def read_site(
    locations: Locations, walkways: Table | None, floor: Floor | None, options: Options, findings: Findings
) -> Site | None:
    """None where a problem stands in the way."""
    keyed = locations.keyed
    kind = options.layout or ("walkways" if walkways else "floor" if floor else _kind_of(keyed))
    for name, kinds in _OPTIONS.items():
        if getattr(options, name) is not None and kind not in kinds:
            said = f" has no effect on a layout from {kind}; see "
            findings.warn(Kind.OPTIONS, Option(name), said, Option("layout"), ".")
    if kind == "floor" and floor:
        return _from_floor(locations, floor, options.cell_size or 1.0, findings)
    if kind == "walkways" and walkways and keyed:
        return _from_walkways(keyed, walkways)
    if kind == "aisles" and keyed:
        return _from_aisles(keyed, options)
    if kind == "coordinates" and keyed:
        return _from_coordinates(keyed, options)
    raise refusal("layout", f"there is no {kind if keyed else 'locations'} table to take the layout from")


def _kind_of(keyed: Keyed | None) -> str:
    assert keyed, "locations come from a table or a floor plan"
    table = keyed.table
    numbered = table.has("aisle") and table.has("bay")
    if not (numbered or table.has("x") or table.has("y")):
        names = some(filter(None, table.parts[0].header.cells), 12)
        split = "If the codes hold aisle and bay, as A-01-2 does, split a copy of them with Excel's Text to Columns"
        cause = Message(f"its columns ({names}) give no layout: {_OTHER_WAYS} (see ", Option("columns"), f"). {split}")
        raise refusal(table.label, cause)
    # Systems export coordinates that nobody has filled in, and Odoo's "Corridor (X)" is an aisle number.
    found = table.parts[0].header.found
    unfilled = numbered and not any(np.nan_to_num(table.peek_numbers(c).values).any() for c in "xy")
    return "aisles" if numbered and (unfilled or found.get("x", 0) == found.get("aisle")) else "coordinates"


def _coordinates(keyed: Keyed) -> Floats:
    xy = np.column_stack([keyed.agreed(column, keyed.table.numbers(column)) for column in "xy"])
    mention_unplaced(keyed.names, xy == 0, "x and y", keyed.table.findings)
    return xy


def _from_walkways(keyed: Keyed, walkways: Table) -> Site | None:
    xy = _coordinates(keyed)
    segments = np.column_stack([walkways.numbers(column) for column in ("x1", "y1", "x2", "y2")])
    placed = ~np.isnan(xy).any(axis=1)
    if np.isnan(segments).any() or not placed.any():
        return None
    with _refusing(walkways.label):
        whole = Layout(segments)
        segment, _, reach = whole.nearest(xy[placed])
        main = whole.graph.parts == np.bincount(whole.graph.parts[segment]).argmax()
    cut_off = np.zeros(len(xy), dtype=bool)
    cut_off[placed] = ~main[segment]
    keyed.complain(cut_off, "cannot be reached: the walkway nearest to it does not connect to the others")
    if cut_off.any():
        useful = np.isin(whole.graph.parts, whole.graph.parts[segment])
        walkways.complain(useful & ~main, lambda _: "this walkway does not connect to those that serve most locations")
    elif not main.all():
        rows = some((walkways.where(k)[1] for k in np.flatnonzero(~main).tolist()), 5).replace("'", "")
        said = f"{walkways.label}: the walkways in rows {rows} lead nowhere and are left out."
        walkways.findings.notice(Kind.LAYOUT, said)
    if not placed.all():
        return None
    _mention_far(keyed, reach, whole)
    return Site(whole if main.all() else Layout(segments[main]), xy, whole)


def _mention_far(keyed: Keyed, reach: Floats, layout: Layout) -> None:
    far = np.flatnonzero(reach > min(max(5 * np.median(reach), 0.1 * layout.size), layout.size))
    if len(far):
        keyed.table.findings.warn(
            Kind.LAYOUT,
            f"Far from any walkway (up to {reach.max():g}, which is not counted as walking): "
            f"{some(keyed.names[k] for k in far)}. Is a walkway missing, or are the units different?",
        )


def _from_floor(locations: Locations, floor: Floor, cell_size: float, findings: Findings) -> Site | None:
    drawn = np.array([name in floor.cells for name in locations.names])
    if locations.keyed:
        locations.keyed.complain(~drawn, f"is in no cell of {floor.label}")
    names = [name for name in locations.names if name in floor.cells]
    if not names:
        return None
    row, column = np.array([floor.cells[name] for name in names]).T
    racks = np.zeros_like(floor.walkable)
    racks[row, column] = True
    xy = layout_grid.centres(row, column, racks, cell_size)
    with _refusing(floor.label):
        whole = layout_grid.from_cells(floor.walkable, racks, cell_size)
        main = whole.graph.parts == np.bincount(whole.graph.parts[whole.nearest(xy)[0]]).argmax()
    layout = whole if main.all() else Layout(whole.segments[main], whole.kind)
    for k in np.flatnonzero(layout.nearest(xy)[2] > 1.001 * cell_size)[: limits.PROBLEMS]:
        cause = "no cell beside it connects to the other walkways (mark walkways on the plan's edge with a dot)"
        findings.problem(
            floor.label, f"location {quoted(names[k])} cannot be reached: {cause}", floor.top + int(row[k])
        )
    depot = None
    if floor.depot:
        x, y = layout_grid.centres(np.array(floor.depot[:1]), np.array(floor.depot[1:]), racks, cell_size)[0]
        depot = (float(x), float(y))
    return Site(layout, xy, whole, depot) if drawn.all() else None


def _from_aisles(keyed: Keyed, options: Options) -> Site | None:
    aisles, bays = (keyed.agreed(column, keyed.table.codes(column)) for column in ("aisle", "bay"))
    if (aisles == "").any() or (bays == "").any():
        return None
    for column, labels in (("aisle", aisles), ("bay", bays)):
        _mention_odd_labels(keyed.table, column, labels)
    zero = np.isin(np.column_stack((aisles, bays)), ["0", "00", "000", "0.0"])
    mention_unplaced(keyed.names, zero, "aisle and bay", keyed.table.findings)
    (aisle, _), (bay, step) = _counted_off(aisles), _counted_off(bays)
    cuts = [(after - step[0]) / step[1] for after in options.cross_aisles or ()]
    if outside := [
        after for after, cut in zip(options.cross_aisles or (), cuts, strict=True) if not 0 <= cut < bay.max()
    ]:
        raise refusal(
            keyed.table.label,
            Message(Option("cross_aisles"), f" names bay {outside[0]:g}, which is not between the first and last"),
        )
    with _refusing(keyed.table.label):
        return Site(*layout_aisles.from_numbers(aisle, bay, options.aisle_spacing or 3, options.bay_width or 1, cuts))


def _mention_odd_labels(table: Table, column: str, labels: Array) -> None:
    distinct = pd.unique(labels)
    odd = [label for label in distinct if not re.fullmatch(r"-?\d+([.,]\d+)?", label)]
    if 0 < len(odd) < len(distinct):
        table.findings.notice(
            Kind.LAYOUT,
            f"{table.label}: {column} has numbers and also {some(odd)}. All are sorted and set one step apart.",
        )


def _counted_off(labels: Array) -> tuple[Floats, tuple[float, float]]:
    """Steps from the first label, and the (first, step) of their numbers.

    10, 20, 40 become 0, 1, 3. A, B, D become 0, 1, 2, since many warehouses skip letters.
    """
    index, distinct = pd.factorize(labels)
    parts = [re.fullmatch(r"(\D*)(\d{1,12})(?:[.,]0+)?", label) for label in distinct]
    if all(parts) and len({part[1].casefold() for part in parts if part}) == 1 and not distinct[0].startswith("-"):
        numbers = np.array([int(part[2]) for part in parts if part])
        step = int(np.gcd.reduce(numbers - numbers.min())) or 1
        return ((numbers - numbers.min()) / step)[index], (float(numbers.min()), step)
    keys = [_natural(label) for label in distinct]
    rank = {key: k for k, key in enumerate(sorted(set(keys)))}
    return np.array([rank[key] for key in keys], dtype=float)[index], (1, 1)


def _natural(label: str) -> tuple[tuple[int, float, str], ...]:
    """Sorts 2 before 10, and Z before AA."""
    pieces = re.findall(r"(^-?\d+\.\d+$|^-\d+$|\d+)|([^\W\d]+)", label.casefold())
    return tuple((0, float(number), "") if number else (1, len(word), word) for number, word in pieces)


def _from_coordinates(keyed: Keyed, options: Options) -> Site | None:
    xy = _coordinates(keyed)
    if np.isnan(xy).any():
        return None
    if len(xy) > 1 and not np.ptp(xy, axis=0).any():
        raise refusal(keyed.table.label, f"all locations have the same coordinates; {_OTHER_WAYS}")
    labels = keyed.table.peek_codes("aisle").values[keyed.first]
    aisle = pd.factorize(labels)[0] if (labels != "").all() else None
    with _refusing(keyed.table.label, "; add a walkways table or a floor plan"):
        return Site(layout_aisles.from_coordinates(xy, aisle, options.aisles_along, options.cross_aisles), xy)


def read_points(table: Table, site: Site | None) -> Floats:
    xy = np.column_stack([table.numbers(column) for column in "xy"])
    if site and site.whole and site.whole is not site.layout and not np.isnan(xy).any():
        cut_off = site.layout.nearest(xy)[2] > site.whole.nearest(xy)[2] + 1e-6 * site.whole.size
        table.complain(cut_off, lambda _: "the walkway nearest to this point does not connect to the others")
    return xy


@contextmanager
def _refusing(label: str, advice: str = "") -> Iterator[None]:
    """Give the geometry's objections a file."""
    try:
        yield
    except ValueError as error:
        raise refusal(label, f"{error}{advice}") from error
