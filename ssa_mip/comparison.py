"""Several methods on one instance, side by side."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ssa_mip.methods.options import checked_options
from ssa_mip.methods.registry import METHODS
from ssa_mip.methods.running import warm_plan
from ssa_mip.solving import solve
from ssa_mip.tables.parse.cells import escaped
from ssa_models.arguments import as_instance
from ssa_models.errors import ModelTooLargeError, UserError
from ssa_models.files import PathLike, atomic
from ssa_models.instance import Instance
from ssa_models.result import Result, Status

COLUMNS = ("label", "method", "objective", "lower_bound", "gap", "runtime", "status", "note")
FORMATS = {"objective": ",.10g", "lower_bound": ",.10g", "gap": ".2%", "runtime": ".2f"}
Options = dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Mapping[str, Result]):
    """Results by label, in the order in which they ran. A model that was too large has a row, but no result."""

    _results: dict[str, Result]
    _rows: list[dict[str, Any]]

    def __getitem__(self, label: str) -> Result:
        for row in self._rows:
            if row["label"] == label and label not in self._results:
                raise KeyError(f"{label} has no result: {row['note']}")
        return self._results[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def rows(self) -> list[dict[str, Any]]:
        """One dictionary per method, ready for a data frame. Status `too_large` has None for each figure."""
        return [{column: row.get(column) for column in COLUMNS} for row in self._rows]

    def to_csv(self, path: PathLike | None = None) -> str:
        """The rows as CSV text, which is also written to `path` if one is given."""
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(COLUMNS)
        writer.writerows([escaped(v) if isinstance(v, str) else v for v in row.values()] for row in self.rows())
        if path is not None:
            with atomic(path) as draft:
                draft.write_text(text.getvalue(), encoding="utf-8", newline="")
        return text.getvalue()

    def __repr__(self) -> str:
        table = [["method", "objective", "bound", "gap", "seconds", "status"]]
        for row in self._rows:
            figures = [format(row[name], spec) if name in row else "-" for name, spec in FORMATS.items()]
            table.append([row["label"], *figures, row["status"]])
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([label.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), status])
            for label, *figures, status in table
        ]
        return "\n".join(lines + [f"{row['label']}: {row['note']}" for row in self._rows if row["note"]])


def compare(
    instance: Instance,
    methods: Iterable[str] | Mapping[str, Mapping[str, Any]],
    time_limit: float = 10,
    seed: int = 0,
) -> Comparison:
    """Run each method in turn, each with the whole time limit.

    `methods` is a list of names, or {label: options of `solve`}. A label that names a method needs no `method`
    option. All options are checked before the first method starts, and no method starts after Ctrl-C.
    """
    instance = as_instance(instance)
    shared: Options = {"time_limit": time_limit, "seed": seed}
    runs = {label: shared | options for label, options in _labelled(methods).items()}
    results: dict[str, Result] = {}
    rows: list[dict[str, Any]] = []
    with suppress(KeyboardInterrupt):
        for label, options in runs.items():
            _check(instance, label, options)
        for label, options in runs.items():
            try:
                results[label] = result = solve(instance, **options)
            except ModelTooLargeError as error:
                rows.append({"label": label, "method": options["method"], "status": "too_large", "note": str(error)})
                continue
            rows.append({"label": label, "note": ""} | result.summary())
            if result.status == Status.INTERRUPTED:
                break
    return Comparison(results, rows)


def _labelled(methods: Iterable[str] | Mapping[str, Mapping[str, Any]]) -> dict[str, Options]:
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        raise UserError(f"methods is {methods!r}, but must be a list of names or {{label: options}}")
    runs: dict[str, Options] = {}
    for k, label in enumerate(methods):
        if not isinstance(label, str) or label in runs:
            raise UserError(f"methods[{k}] is {label!r}, but must be a text that no other entry has")
        options = methods[label] if isinstance(methods, Mapping) else {}
        if not isinstance(options, Mapping):
            raise UserError(f"methods[{label!r}] is {options!r}, but must be a dictionary of options of solve")
        named = label in METHODS or not options
        runs[label] = {"method": label if named else "hybrid", **options}
    if not runs:
        raise UserError("methods is empty, but must name at least one method")
    return runs


def _check(instance: Instance, label: str, options: Options) -> None:
    try:
        warm_plan(instance, checked_options(options))
    except UserError as error:
        raise UserError(f"methods[{label!r}]: {error}") from error
