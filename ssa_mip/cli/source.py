"""The WAREHOUSE argument and the options that say how to read it, shared by every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ssa_mip.cli import messages
from ssa_mip.cli.messages import notice, stop_if_strict, warning
from ssa_mip.cli.options import option
from ssa_mip.cli.running import BAD_INPUT, Failure, Outcome, with_parameters
from ssa_models.errors import InputError, UserError
from ssa_models.files import SAVED_SUFFIXES

if TYPE_CHECKING:
    from ssa_mip.tables.files.find import Sources
    from ssa_mip.tables.options import Options
    from ssa_mip.tables.settings import Settings
    from ssa_models.instance import Instance
    from ssa_models.warehouse import Warehouse


def _reading(metavar: str, text: str) -> Any:
    return option("Reading the tables", metavar, text)


def _layout(metavar: str, text: str) -> Any:
    return option("Layout", metavar, text)


Place = Annotated[
    Path | None,
    typer.Argument(metavar="WAREHOUSE", help="A folder of tables, a workbook, or a saved instance (.npz, .json)."),
]


@dataclass(frozen=True)
class Source:
    """Where the input is, and how to read it. Each field is a parameter on the command line."""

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
    def is_instance(self) -> bool:
        return self.path is not None and self.path.suffix.lower() in SAVED_SUFFIXES

    @property
    def files(self) -> list[Path]:
        """Every file that is, or could be taken for, an input."""
        return [self.path] if self.path and self.is_instance else self._sources.files

    def table_at(self, path: Path) -> str | None:
        """The table that the next run would take a new file at this path for, by its name or by a --table pattern."""
        from ssa_mip.tables.files.find import table_named

        folder = path.parent.resolve()
        if self.path and folder == self.path.resolve() and (table := table_named(path)):
            return table
        roots = [Path(), *([self.path if self.path.is_dir() else self.path.parent] if self.path else [])]
        for table, patterns in self.settings.tables(self.given_tables).items():
            for full in (root / pattern for root in roots for pattern in patterns if pattern):
                if fnmatch(str(folder / path.name), str(full.parent.resolve() / full.name)):
                    return table
        return None

    def has(self, table: str) -> bool:
        return not self.is_instance and bool(self._sources.tables.get(table))

    def warehouse(self) -> "Warehouse":
        """Read the tables, print the notices, and keep the warnings for the end."""
        from ssa_mip.tables.read.warehouse import read_sources

        if self.is_instance:
            raise Failure(f"{self.path} is a saved instance, which has no layout or codes; give a warehouse's tables")
        warehouse = read_sources(self._sources, self.options)
        warning(*warehouse.warnings)
        for text in warehouse.notices:
            notice(text)
        stop_if_strict()
        return warehouse

    def empty_building(self) -> "Warehouse | None":
        """The layout and the locations of tables that have problems, if those two can be read."""
        from ssa_mip.tables.read.warehouse import read_empty_building

        try:
            return read_empty_building(self._sources, self.options)
        except InputError:
            return None

    def read(self) -> "Warehouse | Instance":
        from ssa_models.instance import Instance
        from ssa_models.storage import load

        if self.path is None or not self.is_instance:
            return self.warehouse()
        if given := [
            name for name in self.__dataclass_fields__ if name not in ("path", "no_settings") and getattr(self, name)
        ]:
            raise Failure(f"--{given[0].replace('_', '-')} is for tables, but {self.path} is a saved instance")
        saved = load(self.path)
        if not isinstance(saved, Instance):
            raise Failure(f"{self.path} is no saved instance, but that or a warehouse is needed")
        return saved

    @functools.cached_property
    def _sources(self) -> "Sources":
        from ssa_mip.tables.files.find import find_tables

        if self.path is None and not self.table:
            raise Failure("name a WAREHOUSE (a folder or a workbook), or its files with --table")
        sources = find_tables(self.path, self.settings.tables(self.given_tables))
        sources.notices.extend(self.settings.notices)
        return sources

    @functools.cached_property
    def settings(self) -> "Settings":
        from ssa_mip.tables.settings import read_settings

        return read_settings(self.path, wanted=not (self.no_settings or self.is_instance))

    @property
    def options(self) -> "Options":
        """The options of reading: those of the command line, and else those of the settings."""
        options = self.settings.options(self.given_options)
        # The command has its own --strict, which lists the warnings as such.
        return replace(options, strict=False, skip_bad_rows=options.skip_bad_rows and self.skip_bad_rows is not False)

    @property
    def given_tables(self) -> dict[str, list[str]]:
        return _grouped([(name.lower(), file) for name, file in _pairs("--table", self.table, "orders=lines.csv")])

    @property
    def given_options(self) -> "Options":
        from ssa_mip.tables.options import Options

        same = ("decimal", "encoding", "layout", "aisle_spacing", "bay_width", "aisles_along", "cell_size", "points")
        return Options(
            columns=dict(_pairs("--column", self.column, "sku=Article")),
            defaults=dict(_pairs("--default", self.default, "capacity=4")),
            where=_grouped(_pairs("--where", self.where, "stock.Site=North")),
            cross_aisles=() if self.cross_aisles == "none" else _numbers("--cross-aisles", self.cross_aisles),
            code_pattern=self.code_pattern,
            skip_bad_rows=bool(self.skip_bad_rows),
            depot=_numbers("--depot", self.depot),
            **{name: getattr(self, name) for name in same},
        )


COMMANDS: dict[str, dict[str, inspect.Parameter]] = {}
"""Each command that reads a warehouse, with its own parameters."""


def reads_warehouse(function: Callable[..., Outcome]) -> Callable[..., Outcome]:
    """Fill the parameter `source` from the WAREHOUSE argument and the reading options. Goes under @command.

    Options that the command line leaves out are taken from the command's section of the warehouse's settings.
    """
    shared, name = inspect.signature(Source).parameters, function.__name__

    @functools.wraps(function)
    def run(context: typer.Context, **options: Any) -> Outcome:
        source = Source(**{option: options.pop(option) for option in shared})
        if source.is_instance or not source.settings.values:
            return function(source=source, **options)
        return _with_settings(function, source, options, context)

    COMMANDS[name] = {p.name: p for p in inspect.signature(function).parameters.values() if p.name != "source"}
    context = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    place, *reading = shared.values()
    return with_parameters(run, [context, place, *COMMANDS[name].values(), *reading])


def _with_settings(function: Callable[..., Outcome], source: Source, options: dict[str, Any], context: Any) -> Outcome:
    from ssa_mip.cli.settings import sections, traced

    settings, name = source.settings, function.__name__
    section = sections(settings, COMMANDS)[name]
    section = {"strict": True} | section if settings.reading.get("strict") else section
    used = {key: value for key, value in section.items() if context.get_parameter_source(key).name != "COMMANDLINE"}
    if used:
        notice(f"{settings.path} sets {', '.join(key.replace('_', '-') for key in used)} for {name}.")
    messages.current().strict = used.pop("strict", messages.current().strict)
    try:
        return function(source=source, **options | used)
    except (UserError, Failure) as error:
        wrong_option = not isinstance(error, InputError) and getattr(error, "code", BAD_INPUT) == BAD_INPUT
        if wrong_option and (placed := traced(settings, name, used, str(error))):
            raise placed from error
        raise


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
