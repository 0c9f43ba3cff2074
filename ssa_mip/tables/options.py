"""The choices that a user can make about reading."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from ssa_mip.tables import limits
from ssa_mip.tables.parse.code_pattern import compiled
from ssa_mip.tables.parse.notation import readings
from ssa_mip.tables.schema import COLUMNS, NUMERIC, columns_of
from ssa_models.checks import require_that
from ssa_models.errors import UserError
from ssa_models.notices import Option

LAYOUTS = ("walkways", "floor", "coordinates", "aisles")


@dataclass(frozen=True)
class Filter:
    """One entry of `where`: keep the rows whose column holds one of these values or, if it `excludes`, the others."""

    table: str | None
    column: str
    values: tuple[str, ...]
    excludes: bool

    @property
    def option(self) -> Option:
        name = f"{self.table + '.' if self.table else ''}{self.column}{'!' * self.excludes}"
        return Option("where", {name: self.values[0] if len(self.values) == 1 else list(self.values)})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `read_warehouse`, checked. `guessed_encoding` is the one that a warehouse's files share."""

    columns: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, object] = field(default_factory=dict)
    where: Mapping[str, object] = field(default_factory=dict)
    filters: tuple[Filter, ...] = field(init=False)
    decimal: str | None = None
    encoding: str | None = None
    guessed_encoding: str | None = None
    skip_bad_rows: bool = False
    layout: str | None = None
    aisle_spacing: float | None = None
    bay_width: float | None = None
    cross_aisles: Sequence[float] | None = None
    aisles_along: str | None = None
    cell_size: float | None = None
    code_pattern: str | None = None
    points: int | None = None
    depot: Sequence[float] | None = None
    strict: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", _by_column("columns", self.columns))
        object.__setattr__(self, "defaults", _by_column("defaults", self.defaults))
        object.__setattr__(self, "filters", _filters(self.where))
        for name, choices in (("decimal", (".", ",")), ("layout", LAYOUTS), ("aisles_along", ("x", "y"))):
            self._require(name, getattr(self, name) in choices, " or ".join(map(repr, choices)))
        for name in ("aisle_spacing", "bay_width", "cell_size"):
            self._require(name, _numbers([getattr(self, name)]) and getattr(self, name) > 0, "a length above 0")
        for name, value in self.defaults.items():
            if name.rpartition(".")[2] in set(NUMERIC) - {"weight"} and value and np.isnan(readings(str(value))).all():
                raise UserError(f"the default {name} is {value!r}, but must be a number")
        most = limits.ROWS["points"]
        whole = isinstance(self.points, Integral) and not isinstance(self.points, bool)
        self._require("points", whole and self.points in range(1, most + 1), f"from 1 to {most}")
        for name in ("skip_bad_rows", "strict"):
            self._require(name, isinstance(getattr(self, name), bool), "True or False")
        self._require("cross_aisles", _numbers(self.cross_aisles), "a list of numbers")
        self._require(
            "depot", any(_numbers(self.depot, n) for n in (2, 3)), "two numbers, x and y, and perhaps a storey"
        )
        if self.code_pattern is not None:
            compiled(self.code_pattern)
        self._require("encoding", _is_encoding(self.encoding), "the name of a text encoding, such as cp1250")

    def as_hints_for(self, table: str) -> "ReadOptions":
        """The options for another file of this table, which may well lack the columns that they name."""

        def general(given: Mapping[str, Any]) -> dict[str, Any]:
            own = {n.partition(".")[2]: value for n, value in given.items() if n.lower().startswith(f"{table}.")}
            return {n: value for n, value in given.items() if n.partition(".")[0].lower() not in COLUMNS} | own

        return replace(self, columns=general(self.columns), where=general(self.where))

    def header(self, table: str, column: str) -> str | None:
        return self.columns.get(f"{table}.{column}", self.columns.get(column))

    def default(self, table: str, column: str) -> str | None:
        value = self.defaults.get(f"{table}.{column}", self.defaults.get(column))
        return None if value is None else str(value)

    def default_count(self, table: str, column: str, least: int, otherwise: int = 1) -> int:
        text = (self.default(table, column) or str(otherwise)).removesuffix(".0")
        if not (text.isdecimal() and least <= int(text) <= limits.NUMBER):
            raise UserError(f"the default {column} is {text!r}, but must be a whole number of at least {least}")
        return int(text)

    def _require(self, name: str, good: bool, rule: str) -> None:
        if getattr(self, name) is not None and not good:
            raise UserError(f"{name} is {getattr(self, name)!r}, but must be {rule}")


def _by_column(option: str, given: Mapping[str, object]) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise UserError(f"{option} is {given!r}, but must be a mapping with keys such as 'sku' or 'stock.sku'")
    for name in given:
        table, _, column = str(name).lower().rpartition(".")
        if table and table not in COLUMNS:
            raise UserError(f"{option} names the table {table!r}, but those with columns are {', '.join(COLUMNS)}")
        known = dict.fromkeys(c for t in ([table] if table else COLUMNS) for c in columns_of(t))
        if column not in known:
            raise UserError(f"{option} names {name!r}, but the name on the left must be one of {', '.join(known)}")
    return {name.lower(): "" if value is None else str(value).strip() for name, value in given.items()}


def _filters(where: Mapping[str, object]) -> tuple[Filter, ...]:
    rule = "a mapping such as {'stock.Site': 'North'}, whose values are texts, numbers or lists of them"
    require_that("where", where, isinstance(where, Mapping), rule)
    filters = []
    for name, given in where.items():
        values = list(given) if isinstance(given, list | tuple | set) else [given]
        good = isinstance(name, str) and bool(values) and all(isinstance(value, str | Real) for value in values)
        require_that("where", where, good, rule)
        table, _, column = name.removesuffix("!").partition(".")
        named = table.lower() in COLUMNS and column
        of, column = (table.lower(), column) if named else (None, name.removesuffix("!"))
        filters.append(Filter(of, column, tuple(map(str, values)), name.endswith("!")))
    return tuple(filters)


def _numbers(values: Any, length: int | None = None) -> bool:
    if not hasattr(values, "__len__") or length not in (None, len(values)):
        return False
    return all(isinstance(v, Real) and math.fabs(v) <= limits.NUMBER for v in values)


def _is_encoding(name: Any) -> bool:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        return False
    return True
