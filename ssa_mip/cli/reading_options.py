"""The WAREHOUSE argument and the options that say how to read it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ssa_mip.cli.options import option
from ssa_mip.cli.running import Failure

if TYPE_CHECKING:
    from ssa_mip.tables.options import ReadOptions


def _reading(metavar: str, text: str) -> Any:
    return option("Reading the tables", metavar, text)


def _layout(metavar: str, text: str) -> Any:
    return option("Layout", metavar, text)


Place = Annotated[
    Path | None,
    typer.Argument(metavar="WAREHOUSE", help="A folder of tables, a workbook, or a saved instance (.npz, .json)."),
]


@dataclass(frozen=True)
class ReadingOptions:
    """Where the input is and how to read it, as the command line says. Each field is one of its parameters."""

    path: Place = None
    table: Annotated[
        list[str] | None, _reading("TABLE=FILE", "Read a table from this file, pattern or BOOK.xlsx#SHEET. Repeatable.")
    ] = None
    column: Annotated[
        list[str] | None, _reading("NAME=HEADER", "Read a column, such as sku or stock.sku, from this one. Repeatable.")
    ] = None
    default: Annotated[
        list[str] | None, _reading("NAME=VALUE", "Fill a missing column or empty cells, as in capacity=4. Repeatable.")
    ] = None
    where: Annotated[
        list[str] | None,
        _reading("TABLE.COLUMN=VALUE", "Keep the rows with this value, or with != the others. Repeatable."),
    ] = None
    decimal: Annotated[str | None, _reading("MARK", "The decimal mark, '.' or ',', where files leave it open.")] = None
    encoding: Annotated[str | None, _reading("NAME", "The encoding of files that are not Unicode, as in cp1250.")] = (
        None
    )
    skip_bad_rows: Annotated[
        bool | None,
        typer.Option(
            help="Leave out rows of stock, inbound and orders with a bad cell or an unknown location.",
            rich_help_panel="Reading the tables",
        ),
    ] = None
    no_settings: Annotated[
        bool, typer.Option("--no-settings", help="Ignore ssa-mip.toml.", rich_help_panel="Reading the tables")
    ] = False
    layout: Annotated[
        str | None, _layout("KIND", "walkways, floor, coordinates or aisles. Default: the first there is.")
    ] = None
    aisle_spacing: Annotated[float | None, _layout("LENGTH", "From one numbered aisle to the next. Default 3.")] = None
    bay_width: Annotated[float | None, _layout("LENGTH", "From one numbered bay to the next. Default 1.")] = None
    cross_aisles: Annotated[
        str | None,
        _layout("A,B,...", "Cross aisles between the ends: after these bays, at these coordinates, or none."),
    ] = None
    aisles_along: Annotated[
        str | None, _layout("x|y", "The direction of the aisles, for coordinates and walkways.")
    ] = None
    cell_size: Annotated[float | None, _layout("LENGTH", "The side of a cell of the floor plan. Default 1.")] = None
    code_pattern: Annotated[
        str | None, _layout("PATTERN", "Take aisle, bay or storey from each location's code, as in {aisle}-{bay}-{*}.")
    ] = None
    points: Annotated[int | None, _layout("N", "Spread this many measuring points over the walkways.")] = None
    depot: Annotated[str | None, _layout("X,Y[,STOREY]", "Where tours start and end.")] = None

    @property
    def given_tables(self) -> dict[str, list[str]]:
        return _grouped([(name.lower(), file) for name, file in _pairs("--table", self.table, "orders=lines.csv")])

    @property
    def given_options(self) -> "ReadOptions":
        from ssa_mip.tables.options import ReadOptions

        same = ("decimal", "encoding", "layout", "aisle_spacing", "bay_width", "aisles_along", "cell_size", "points")
        return ReadOptions(
            columns=dict(_pairs("--column", self.column, "sku=Article")),
            defaults=dict(_pairs("--default", self.default, "capacity=4")),
            where=_grouped(_pairs("--where", self.where, "stock.Site=North")),
            cross_aisles=() if self.cross_aisles == "none" else _numbers("--cross-aisles", self.cross_aisles),
            code_pattern=self.code_pattern,
            skip_bad_rows=bool(self.skip_bad_rows),
            depot=_numbers("--depot", self.depot),
            **{name: getattr(self, name) for name in same},
        )


def _pairs(flag: str, given: list[str] | None, example: str) -> list[tuple[str, str]]:
    for text in given or ():
        if "=" not in text:
            raise Failure(f"{flag} {text} needs an equals sign, as in {flag} {example}")
    return [(name.strip(), value) for name, _, value in (text.partition("=") for text in given or ())]


def _grouped(pairs: list[tuple[str, str]]) -> dict[str, list[str]]:
    return {name: [value for other, value in pairs if other == name] for name, _ in pairs}


def _numbers(flag: str, text: str | None) -> tuple[float, ...] | None:
    try:
        return None if text is None else tuple(float(part) for part in text.split(","))
    except ValueError:
        raise Failure(f"{flag} {text} must be numbers with commas between them, as in 0,12.5") from None
