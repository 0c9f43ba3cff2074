"""The table of a study, its summary and its plots, made afresh from the kept runs."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from ssa_mip.report.figures import save_figure
from ssa_mip.study.folder import FIGURES, Folder, result_file
from ssa_mip.study.plots import plot_progress, plot_spread
from ssa_mip.study.schedule import SIZES, Schedule
from ssa_mip.study.trials import FAILED
from ssa_mip.tables.write.files import write_table
from ssa_models.result import Status

GROUP = ["instance", "method", "time_limit"]
COLUMNS = [*GROUP, "seed", "status", *FIGURES, "above_best", "threads", *SIZES]


def write_outputs(
    schedule: Schedule, store: Folder, notify: Callable[[str], object]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    table = tidy_table(schedule, store)
    summary = summarise(table)
    write_table(table, store.path / "results.csv")
    write_table(summary, store.path / "summary.csv")
    solved = table[table["objective"].notna()]
    histories = {result_file(t.key): store.history(t.key) for t in schedule.trials if t.key in store.records}
    save_figure(partial(plot_spread, solved, "above_best"), store.path / "quality.png")
    save_figure(partial(plot_spread, solved, "gap"), store.path / "gaps.png")
    save_figure(partial(plot_progress, solved, histories), store.path / "progress.png")
    if failed := (table["status"] == FAILED).sum():
        notify(f"{failed} of the runs failed. The column message says why, and the next start tries them again.")
    if unsolved := len(table) - len(solved) - failed:
        notify(f"{unsolved} of the runs have no plan. The columns status and message say why.")
    if len(releases := sorted(set(table["release"]) - {""})) > 1:
        notify(f"The table mixes runs of ssa-mip {' and '.join(releases)}. The column release tells them apart.")
    return table, summary


def tidy_table(schedule: Schedule, store: Folder) -> pd.DataFrame:
    """One row for each run with an answer, in the order of the TOML file."""
    rows = [
        record
        | trial.options
        | schedule.facts[trial.instance]
        | {"instance": trial.instance, "method": trial.method}
        | {"result": "" if record["objective"] is None else result_file(trial.key)}
        for trial in schedule.trials
        if (record := store.records.get(trial.key))
    ]
    settings = dict.fromkeys(name for facts in schedule.facts.values() for name in facts if name not in SIZES)
    table = pd.DataFrame(rows, columns=[*COLUMNS, *settings, "message", "release", "result"])
    table = table.astype(dict.fromkeys(FIGURES, float))
    best = table.groupby("instance")["objective"].transform("min")
    return table.assign(above_best=(table["objective"] / best - 1).mask(table["objective"] == best, 0.0))


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """Means over the seeds that gave a plan."""
    groups = table.assign(optimal=table["status"] == str(Status.OPTIMAL)).groupby(GROUP, sort=False)
    return groups.agg(
        runs=("seed", "size"),
        solved=("objective", "count"),
        optimal=("optimal", "sum"),
        objective=("objective", "mean"),
        objective_std=("objective", "std"),
        objective_min=("objective", "min"),
        lower_bound=("lower_bound", "mean"),
        gap=("gap", "mean"),
        above_best=("above_best", "mean"),
        runtime=("runtime", "mean"),
    ).reset_index()
