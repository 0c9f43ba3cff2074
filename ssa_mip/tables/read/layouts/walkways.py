"""A layout from a table of walkways, and the coordinates of the locations."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from ssa_mip.tables.parse.keyed import Keyed
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.read.layouts import scale
from ssa_mip.tables.read.layouts.assembly import Reached, Sketch, Walkways
from ssa_mip.tables.read.layouts.lengths import WALKWAY_COLUMNS, Lengths
from ssa_mip.tables.read.layouts.storeys import Storeys
from ssa_mip.tables.read.location_limits import optional_numbers
from ssa_models.arrays import Bools, Floats, Ints
from ssa_models.layout.serving import access_along, through_racks
from ssa_models.notices import Kind, Message, Option
from ssa_models.wording import counted, some

FEW = 0.05
"""Up to this share of the locations may be served along their row, from its end, without a warning."""


def sketch_walkways(keyed: Keyed, xy: Floats, table: Table, lengths: Lengths) -> Sketch | None:
    segments = lengths.read(table, WALKWAY_COLUMNS)
    if np.isnan(segments).any():
        return None
    listed = _Listed(keyed, table, xy, segments, _given_access(keyed, lengths))
    return Sketch(table.label, xy, listed.walkways, listed.complain)


def _given_access(keyed: Keyed, lengths: Lengths) -> Floats:
    """Per location, the place from which the table says that it is served, or NaN."""
    access = np.full((len(keyed.names), 2), np.nan)
    for axis, column in enumerate(("access_x", "access_y")):
        if (values := optional_numbers(keyed, column, least=-np.inf)) is not None:
            access[:, axis] = values * lengths.factors(keyed.table, [column])[keyed.first, 0]
    return access


@dataclass(frozen=True, eq=False)
class _Listed:
    """The rows of the walkways table as `segments`, beside the locations."""

    keyed: Keyed
    table: Table
    xy: Floats
    segments: Floats
    given_access: Floats

    def walkways(self, storeys: Storeys | None, number: int, locations: Ints) -> Walkways:
        segments, access, given = self.segments[self._rows(storeys, number)], self.xy[locations], self.given_access
        if len(segments) and (along := self.table.options.aisles_along):
            access = access_along(segments, access, "xy".index(along))
        return Walkways(segments, "walkways", np.where(np.isnan(given[locations]), access, given[locations]))

    def complain(self, reached: Reached, storeys: Storeys | None) -> None:
        whole, connected, cut_off, places = reached
        row = np.concatenate([self._rows(storeys, number) for number in whole.storeys or [0]])
        self.keyed.complain(cut_off, "cannot be reached: the walkway nearest to it does not connect to the others")
        if cut_off.any():
            parts = whole.graph.parts
            serving = np.isin(parts, parts[whole.nearest(places[cut_off])[0]])
            cause = "this walkway does not connect to those that serve most locations"
            self.table.complain(np.isin(np.arange(len(self.table)), row[serving]), lambda _: cause)
        elif not connected.all():
            rows = some((self.table.where(k)[1] for k in np.unique(row[~connected]).tolist()), 5).replace("'", "")
            said = f"{self.table.label}: the walkways in rows {rows} lead nowhere and are left out."
            self.table.findings.notice(Kind.LAYOUT, said)
        if not np.isnan(places).any() and not cut_off.any():
            self._test_sense(reached)

    def _rows(self, storeys: Storeys | None, number: int) -> Ints:
        """The rows of one storey. A walkway without a storey is on every one."""
        if storeys is None:
            return np.arange(len(self.segments))
        storey = storeys.numbered(self.table.peek_codes("storey").values)
        return np.flatnonzero(np.isnan(storey) | (storey == number))

    def _test_sense(self, reached: Reached) -> None:
        whole, places, findings = reached.whole, reached.places, self.table.findings
        if scale.warn_of_bunched_places(whole, places, "location", self.keyed.table.label, findings):
            return
        if scale.warn_of_far_locations(whole, places, self.keyed.names, findings):
            return
        behind, lengthwise, along = *np.zeros((2, len(places)), dtype=bool), None
        for number in np.unique(places[:, 2]) if whole.storeys else [None]:
            here = slice(None) if number is None else places[:, 2] == number
            segments = whole.segments if number is None else whole.segments[whole.storey == number]
            behind[here], lengthwise[here], along = through_racks(segments, self.xy[here])
        by_nearest = (places[:, :2] == self.xy).all(axis=1) & np.isnan(self.given_access).all(axis=1)
        self._mention_racks(behind & by_nearest, lengthwise & by_nearest, along)

    def _mention_racks(self, behind: Bools, lengthwise: Bools, along: str | None) -> None:
        findings, wrong = self.table.findings, behind | lengthwise
        if not wrong.any():
            return
        said = (
            f"The nearest walkway of {counted(wrong.sum(), 'location')} lies beyond other locations, so a picker would "
            f"reach through a rack, from the wrong side: {some(compress(self.keyed.names, wrong))}. "
        )
        fix = Message("Add the walkway if one is missing, or give the place of access in access_x and access_y.")
        if along and not self.table.options.aisles_along:
            fix = Message("To serve each from its own aisle, use ", Option("aisles_along", along), ". ", fix)
        (findings.warn if behind.any() or lengthwise.mean() > FEW else findings.notice)(Kind.LAYOUT, said, fix)
