"""The runs that a study consists of, and which of them are still to do."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ssa_mip.study.design import Design
from ssa_mip.study.folder import Folder, Record, recorded
from ssa_mip.study.sources import Source, fingerprint
from ssa_mip.study.trials import FAILED, Trial
from ssa_models.instance import Instance

SIZES = ("n_skus", "n_items", "n_positions", "n_points")


@dataclass(frozen=True)
class Schedule:
    """Every run, grouped by instance. `facts` holds the columns that describe each instance, by its label."""

    trials: list[Trial]
    sources: dict[str, Source]
    facts: dict[str, dict[str, Any]]

    def done(self, store: Folder) -> int:
        return sum(_is_done(trial, store) for trial in self.trials)

    def pending(self, store: Folder) -> Iterator[tuple[Trial, Instance]]:
        """The runs still to do. Rows that differ in their labels only share one run."""
        distinct = {trial.key: trial for trial in self.trials if not _is_done(trial, store)}
        for (label, expected), trials in itertools.groupby(distinct.values(), lambda t: (t.instance, t.fingerprint)):
            instance = self.sources[label].load(lambda notice: None)
            if fingerprint(instance) != expected:
                self.sources[label].entry.refuse("this input changed while the study ran; start the study again")
            yield from ((trial, instance) for trial in trials)

    def changes(self, store: Folder) -> list[str]:
        """In words, why runs in the folder no longer count."""
        listed = {trial.key for trial in self.trials}
        stale = [record for key, record in store.records.items() if key not in listed]
        earlier = {_row(record["instance"], record["method"], record["options"]): record for record in stale}
        reasons = {}
        for trial in self.trials:
            record = earlier.get(_row(trial.instance, trial.method, recorded(trial.options)))
            if record and trial.key not in store.records:
                reasons[_reason(trial, record)] = True
        left_out = f"{len(stale)} earlier runs stay in the folder, but are not part of the study as it is now."
        return [*reasons, left_out] if stale else []


def make_schedule(design: Design, notify: Callable[[str], object]) -> Schedule:
    """Reads every instance once, so that a bad one stops the study before it starts."""
    trials, facts = [], {}
    for source in design.sources:
        instance = source.load(notify)
        settings = {f"generate_{name}": value for name, value in source.settings.items()}
        facts[source.label] = {size: getattr(instance, size) for size in SIZES} | settings
        mark = fingerprint(instance)
        trials += [
            Trial(source.label, label, mark, design.methods[label] | {"time_limit": time_limit, "seed": seed})
            for label, time_limit, seed in itertools.product(design.methods, design.time_limits, design.seeds)
        ]
    return Schedule(trials, {source.label: source for source in design.sources}, facts)


def _is_done(trial: Trial, store: Folder) -> bool:
    """A failure may be the machine's and not the run's, so each start tries it again."""
    return store.records.get(trial.key, {"status": FAILED})["status"] != FAILED


def _row(instance: str, method: str, options: dict[str, Any]) -> tuple[object, ...]:
    return instance, method, options["time_limit"], options["seed"]


def _reason(trial: Trial, earlier: Record) -> str:
    if earlier["fingerprint"] != trial.fingerprint:
        return f'The instance "{trial.instance}" changed, so its runs are done anew.'
    return f'The options of the method "{trial.method}" changed, so its runs are done anew.'
