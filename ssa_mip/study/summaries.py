"""A study's tables: one row for each run, means over the seeds, and means over the instances too."""

import math
from typing import Any

import pandas as pd

from ssa_mip.study.folder import FIGURES, Folder, Record, result_file
from ssa_mip.study.measures import primal_integral, time_to_proof, time_to_target
from ssa_mip.study.schedule import SIZES, Schedule
from ssa_mip.study.trials import Trial
from ssa_models.result import STATS, Progress, Status

GROUP = ["instance", "method", "time_limit"]
MEASURES = ["time_to_target", "time_to_proof", "primal_integral"]
SOLVER_FIGURES = ["lp_bound", *STATS]
Histories = dict[str, tuple[Progress, ...]]
PRINTED = {
    "instance": ("instance", ""),
    "method": ("method", ""),
    "time_limit": ("limit", "g"),
    "runs": ("runs", "d"),
    "solved": ("with plan", "d"),
    "optimal": ("optimal", "d"),
    "objective": ("objective", ",.8g"),
    "lower_bound": ("bound", ",.8g"),
    "above_best": ("above best", ".2%"),
    "gap": ("gap", ".2%"),
    "runtime": ("seconds", ".2f"),
    "reached": ("reached", "d"),
    "time_to_target": ("to target", ".2f"),
    "time_to_proof": ("to proof", ".2f"),
    "primal_integral": ("primal integral", ".3f"),
    "lp_gap": ("LP gap", ".2%"),
    "root_gap": ("root gap", ".2%"),
    "nodes": ("nodes", ",.1f"),
    "rows": ("rows", ",.0f"),
    "columns": ("columns", ",.0f"),
    "build_seconds": ("building", ".2f"),
}
"""The heading and the format of each column in a table for reading."""


def run_table(schedule: Schedule, folder: Folder, histories: Histories, target: float) -> pd.DataFrame:
    """One row for each run that is kept, in the order of the TOML file. `histories` are by the result's file."""
    rows = [
        record
        | record.get("stats", {})
        | _with_lp_bound(record, schedule.relaxations.get(trial.key), folder)
        | schedule.settings[trial.method]
        | {name: trial.options[name] for name in ("time_limit", "seed", "threads")}
        | schedule.facts[trial.instance]
        | {"instance": trial.instance, "method": trial.method}
        | {"result": "" if record["objective"] is None else result_file(trial.key)}
        for trial in schedule.trials
        if (record := folder.records.get(trial.key))
    ]
    generator = dict.fromkeys(name for facts in schedule.facts.values() for name in facts if name not in SIZES)
    options = dict.fromkeys(name for settings in schedule.settings.values() for name in settings)
    # Columns are only ever added at the end, since programs may read the earlier ones by position.
    first = [*GROUP, "seed", "status", *FIGURES, "above_best", "threads", *SIZES, *generator, "message", "release"]
    table = pd.DataFrame(rows, columns=[*first, "result", *MEASURES, "bound_source", *SOLVER_FIGURES, *options])
    table = table.astype(dict.fromkeys([*FIGURES, *MEASURES, *SOLVER_FIGURES], float))
    best = table.groupby("instance")["objective"].transform("min")
    ends = table["time_limit"].where(
        table["time_limit"] < math.inf, table.groupby("instance")["runtime"].transform("max")
    )
    runs = list(zip([histories.get(file, ()) for file in table["result"]], best, ends, strict=True))
    return table.assign(
        above_best=(table["objective"] / best - 1).mask(table["objective"] == best, 0.0),
        time_to_target=[time_to_target(history, least, target) for history, least, _ in runs],
        time_to_proof=[time_to_proof(history) for history, _, _ in runs],
        primal_integral=[primal_integral(history, least, end) for history, least, end in runs],
    )


def _with_lp_bound(record: Record, relaxation: Trial | None, folder: Folder) -> Record:
    """The LP bound of a run, and its message together with the reason why there is none."""
    relaxed = folder.records.get(relaxation.key, {}) if relaxation else {}
    messages = dict.fromkeys(filter(None, [record["message"], relaxed.get("message")]))
    return {"lp_bound": relaxed.get("lp_bound"), "message": "; ".join(messages)}


def summarise(table: pd.DataFrame, group: list[str] = GROUP) -> pd.DataFrame:
    """Counts for each group of runs, and each figure's mean over the runs that have it."""
    best = table.groupby("instance")["objective"].transform("min")
    gaps = {f"{name}_gap": (1 - table[f"{name}_bound"] / best).clip(lower=0) for name in ("lp", "root")}
    groups = table.assign(optimal=table["status"] == str(Status.OPTIMAL), **gaps).groupby(group, sort=False)
    return groups.agg(
        runs=("seed", "size"),
        solved=("objective", "count"),
        optimal=("optimal", "sum"),
        objective=("objective", "mean"),
        objective_std=("objective", "std"),
        objective_min=("objective", "min"),
        **_means("lower_bound", "gap", "above_best", "runtime"),
        reached=("time_to_target", "count"),
        **_means(*MEASURES, *SOLVER_FIGURES, *gaps),
    ).reset_index()


def by_method(table: pd.DataFrame) -> pd.DataFrame:
    """The summary over all instances. Objectives and bounds of different instances have no meaningful mean."""
    absolute = ["objective", "objective_std", "objective_min", "lower_bound", "lp_bound", "root_bound"]
    return summarise(table, GROUP[1:]).drop(columns=absolute)


def printed(summary: pd.DataFrame) -> list[list[str]]:
    """A summary as a header and rows of texts. A column without any figure is left out."""
    shown = {key: form for key, form in PRINTED.items() if key in summary and summary[key].notna().any()}
    rows = [[_cell(row[key], spec) for key, (_, spec) in shown.items()] for row in summary.to_dict("records")]
    return [[heading for heading, _ in shown.values()], *rows]


def split_for_a_page(summary: pd.DataFrame) -> list[pd.DataFrame]:
    """The summary without the solver's figures, and those for the rows that have any. One table would be too wide."""
    figures, labels = ["lp_gap", "root_gap", *STATS], summary.columns.intersection(GROUP)
    solver = summary[[*labels, *summary.columns.intersection(figures)]]
    tables = [summary.drop(columns=figures, errors="ignore"), solver[solver.drop(columns=labels).notna().any(axis=1)]]
    return [table for table in tables if len(table)]


def _means(*columns: str) -> dict[str, tuple[str, str]]:
    return {column: (column, "mean") for column in columns}


def _cell(value: Any, spec: str) -> str:
    return "-" if pd.isna(value) else format(value, spec)
