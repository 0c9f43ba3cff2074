"""Handing trials to an executor, a limited number at a time, and keeping what comes back however the study ends."""

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait

from ssa_mip.study.trials import Attempt, Trial, failure
from ssa_models.instance import Instance
from ssa_models.result import Status


def hand_out(
    pending: Iterable[tuple[Trial, Instance]],
    work: Callable[..., Attempt],
    executor: Executor,
    at_once: int,
    keep: Callable[[Trial, Attempt], None],
) -> None:
    """Have the executor call `work(instance, options)` for each trial, and pass each attempt to `keep`."""
    running: dict[Future[Attempt], Trial] = {}

    def collect() -> None:
        for future in _finished(running):
            keep(running[future], _attempt_of(future))
            del running[future]

    def wait_until(most: int) -> None:
        collect()
        while len(running) > most:
            # The timeout lets Ctrl-C through on Windows.
            wait(running, timeout=1, return_when=FIRST_COMPLETED)
            collect()

    try:
        for trial, instance in pending:
            running[executor.submit(work, instance, trial.options)] = trial
            wait_until(at_once - 1)
        wait_until(0)
    finally:
        # However the study ends, attempts that have already arrived are kept.
        arrived = {future: running[future] for future in _finished(running)}
        for future in running:
            future.cancel()
        for future, trial in arrived.items():
            keep(trial, _attempt_of(future))


def _finished(futures: Iterable[Future[Attempt]]) -> list[Future[Attempt]]:
    return [future for future in futures if future.done()]


def _attempt_of(future: Future[Attempt]) -> Attempt:
    error = CancelledError() if future.cancelled() else future.exception()
    if isinstance(error, CancelledError | KeyboardInterrupt):
        return Attempt(Status.INTERRUPTED)
    return failure(error) if error else future.result()
