"""Running a study: list its runs, hand out those that are not done, and keep each answer as it arrives."""

import itertools
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ssa_heuristics.runtime.kernel import announcing
from ssa_mip.methods.running import warm_up
from ssa_mip.study.design import Design, read_design
from ssa_mip.study.folder import Folder, open_folder
from ssa_mip.study.outputs import write_outputs
from ssa_mip.study.processes import LocalProcesses, usable_cores
from ssa_mip.study.schedule import Schedule, make_schedule
from ssa_mip.study.trials import Answer, Trial, attempt, failure
from ssa_models.errors import UserError
from ssa_models.files import PathLike
from ssa_models.instance import Instance
from ssa_models.result import Status

HANDED_OUT = 256
"""Runs that an executor of unknown size holds at a time. Each carries its instance, so there must be a limit."""


@dataclass(frozen=True, eq=False)
class StudyResult:
    """What a study found.

    Attributes:
        table: one row for each run that has an answer.
        summary: one row for each instance, method and time limit.
        folder: where both are written, with the plots and every run's result.
        planned: the number of runs in the study.
        resumed: how many of them were done before this start.
        interrupted: runs are missing from the table; the next start does them.
        notices: what changed since the last start, and what to know about the inputs.
    """

    table: pd.DataFrame
    summary: pd.DataFrame
    folder: Path
    planned: int
    resumed: int
    interrupted: bool
    notices: tuple[str, ...]


def run_study(
    path: PathLike,
    folder: PathLike | None = None,
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: Callable[[str], object] | None = None,
) -> StudyResult:
    """Run or resume the study that a TOML file describes. On Ctrl-C, return what is finished.

    Args:
        path: the TOML file.
        folder: where runs, tables and plots are kept. Default: NAME-results beside NAME.toml.
        executor: any `concurrent.futures.Executor`; it is left open. Default: processes on this machine.
        workers: how many runs are handed out at a time. Default: as many as this machine's cores hold, or 256 to
            an executor of the caller's.
        progress: called with a line of text for each notice and each finished run.
    """
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise UserError(f"workers is {workers!r}, but must be a whole number, at least 1")
    path, say, notices = Path(path), progress or (lambda line: None), []

    def notify(notice: str) -> None:
        notices.append(notice)
        say(notice)

    design = read_design(path)
    schedule = make_schedule(design, notify)
    target = path.with_name(f"{path.stem}-results") if folder is None else Path(folder)
    with open_folder(target, design.digest, notify) as store:
        for change in schedule.changes(store):
            notify(change)
        resumed = schedule.done(store)
        say(f"{len(schedule.trials)} runs, of which {resumed} are done.")
        try:
            if resumed < len(schedule.trials):
                with ExitStack() as stack:
                    if executor is None:
                        workers = _local_workers(design, workers, notify)
                        executor = stack.enter_context(LocalProcesses(workers))
                    _run(schedule, store, executor, workers or HANDED_OUT, say)
            interrupted = any(trial.key not in store.records for trial in schedule.trials)
        except KeyboardInterrupt:
            interrupted = True
        table, summary = write_outputs(schedule, store, notify)
    return StudyResult(table, summary, target, len(schedule.trials), resumed, interrupted, tuple(notices))


def _local_workers(design: Design, asked: int | None, notify: Callable[[str], object]) -> int:
    """How many processes to start. The kernels are compiled first, so that they don't each do it."""
    workers = asked or max(1, usable_cores() // design.threads)
    if workers * design.threads > usable_cores():
        notify(f"{workers * design.threads} threads share {usable_cores()} cores, so each run gets less from its time.")
    for method in dict.fromkeys(options["method"] for options in design.methods.values()):
        with announcing(lambda: notify("Compiling the kernels, once per installation.")):
            warm_up(method)
    return workers


def _run(schedule: Schedule, store: Folder, executor: Executor, at_once: int, say: Callable[[str], object]) -> None:
    numbers = itertools.count(schedule.done(store) + 1)

    def keep(trial: Trial, answer: Answer) -> None:
        if answer.status == Status.INTERRUPTED:
            say(f"{trial}: interrupted, and left for the next start")
            return
        store.keep(trial, answer)
        figures = answer.result and f"objective {answer.result.objective:.10g}, gap {answer.result.gap:.2%}"
        say(f"[{next(numbers)}/{len(schedule.trials)}] {trial}: {answer.status}, {figures or answer.message}")

    _hand_out(schedule.pending(store), executor, at_once, keep)


def _hand_out(
    pending: Iterable[tuple[Trial, Instance]], executor: Executor, at_once: int, keep: Callable[[Trial, Answer], None]
) -> None:
    running: dict[Future[Answer], Trial] = {}

    def collect() -> None:
        for future in _answered(running):
            keep(running[future], _answer(future))
            del running[future]

    def wait_until(most: int) -> None:
        collect()
        while len(running) > most:
            # The timeout lets Ctrl-C through on Windows.
            wait(running, timeout=1, return_when=FIRST_COMPLETED)
            collect()

    try:
        for trial, instance in pending:
            running[executor.submit(attempt, instance, trial.options)] = trial
            wait_until(at_once - 1)
        wait_until(0)
    finally:
        # However the study ends, answers that have already arrived are kept.
        arrived = {future: running[future] for future in _answered(running)}
        for future in running:
            future.cancel()
        for future, trial in arrived.items():
            keep(trial, _answer(future))


def _answered(futures: Iterable[Future[Answer]]) -> list[Future[Answer]]:
    return [future for future in futures if future.done()]


def _answer(future: Future[Answer]) -> Answer:
    error = CancelledError() if future.cancelled() else future.exception()
    if isinstance(error, CancelledError | KeyboardInterrupt):
        return Answer(Status.INTERRUPTED)
    return failure(error) if error else future.result()
