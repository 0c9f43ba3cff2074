"""Running a job that cannot be trusted to stop or to survive: building a model and a solver's presolve heed no clock.

The job works on a run of its own, whose plans and bounds stream to the caller's. A small job gets a thread. A large
one gets a child process, which is killed when time is up. A job that fails costs the caller a warning and no more.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import NamedTuple

from ssa_heuristics.runtime.run import Over, RunState
from ssa_mip.processes import Channel, Child
from ssa_models.arrays import Floats
from ssa_models.errors import UserError
from ssa_models.instance import Instance
from ssa_models.plan import Evaluation
from ssa_models.result import BoundSource

POLL = 0.02
"""The seconds between two looks at the caller's run."""


class Better(NamedTuple):
    plan: Evaluation


class Bound(NamedTuple):
    value: float


class Distrust(NamedTuple):
    reason: str


class Stats(NamedTuple):
    figures: Mapping[str, float]


class Solution(NamedTuple):
    """The values of a model's columns, for a caller who holds the model."""

    values: Floats


class LogText(NamedTuple):
    text: str


class Ended(NamedTuple):
    """The last message. `error` is the user's doing, and `failure` is not."""

    result: object = None
    error: UserError | None = None
    failure: str = ""


Message = Better | Bound | Distrust | Stats | Solution | LogText | Ended
Job = Callable[["Relay"], object]


class Task(NamedTuple):
    job: Job
    instance: Instance
    plan: Evaluation | None
    radius_bounds: Floats
    end: float  # by `time.time`, the only clock that two processes are sure to share


class Relay(RunState):
    """The job's run, which reports all that it learns."""

    def __init__(self, task: Task, report: Callable[[Message], object]) -> None:
        super().__init__(task.instance, max(0.0, task.end - time.time()))
        self.report = report
        if task.plan:
            self.receive(task.plan)
        self.prove_radii(task.radius_bounds)

    def receive(self, plan: Evaluation) -> None:
        super().keep(plan)

    def keep(self, offered: Evaluation) -> bool:
        if offered.objective < self.objective:
            self.report(Better(offered))
        return super().keep(offered)

    def prove(self, bound: float, source: BoundSource = BoundSource.SOLVER) -> None:
        if bound > self.bound and source is BoundSource.SOLVER:
            self.report(Bound(bound))
        super().prove(bound, source)

    def distrust_solver(self, reason: str) -> None:
        super().distrust_solver(reason)
        self.report(Distrust(reason))

    def note_stats(self, stats: Mapping[str, float]) -> None:
        self.report(Stats(stats))

    def log(self, text: str) -> None:
        self.report(LogText(text))

    def perform(self, job: Job) -> None:
        try:
            self.report(Ended(job(self)))
        except Over:
            self.report(Ended())
        except UserError as error:
            self.report(Ended(error=error))
        except Exception as error:
            self.report(Ended(failure=_described(error)))


def _described(error: Exception) -> str:
    return "it ran out of memory" if isinstance(error, MemoryError) else f"{type(error).__name__}: {error}"


def _warn_of_failure(run: RunState, failure: str) -> None:
    run.warn(f"the MIP solver failed ({failure}). The plan and the bound are valid, but may be weaker for it")


@contextmanager
def surviving_failure(run: RunState) -> Iterator[None]:
    """For work with a solver that needs no supervision: a failure ends the block with a warning."""
    try:
        yield
    except Over:
        pass
    except Exception as error:
        _warn_of_failure(run, _described(error))


def supervise(
    run: RunState,
    job: Job,
    *,
    apart: bool,
    grace: float = 0.0,
    log: Callable[[str], object] | None = None,
    on_solution: Callable[[Floats], object] | None = None,
) -> object:
    """Let the job work until it is done or the run is over. Returns its result, or None if it has none.

    `apart` asks for a process. When the run is over, that gets Ctrl-C and `grace` seconds to hand in what it has.
    """

    def heed(message: Message) -> None:
        match message:
            case Better(plan):
                run.offer(plan)
            case Bound(value):
                run.prove(value)
            case Distrust(reason):
                run.distrust_solver(reason)
            case Stats(figures):
                run.note_stats(figures)
            case Solution(values) if on_solution:
                on_solution(values)
            case LogText(text) if log:
                log(text)

    inbox: SimpleQueue[Message] = SimpleQueue()
    task = Task(job, run.instance, run.best, run.radius_bounds, time.time() + run.remaining())
    shared, last = run.objective, None
    with _in_process(task, inbox, grace) if apart else _in_thread(task, inbox) as share:
        while last is None and not run.over():
            with suppress(Empty):
                heed(message := inbox.get(timeout=POLL))
                last = message if isinstance(message, Ended) else None
            if run.objective < shared and inbox.empty():
                shared = run.objective
                share(run.plan)
    while not inbox.empty():
        heed(message := inbox.get())
        last = last or (message if isinstance(message, Ended) else None)
    if last and last.error:
        raise last.error
    if last and last.failure:
        _warn_of_failure(run, last.failure)
    return last.result if last else None


@contextmanager
def _in_thread(task: Task, inbox: SimpleQueue[Message]) -> Iterator[Callable[[Evaluation], None]]:
    relay = Relay(task, inbox.put)
    thread = threading.Thread(target=relay.perform, args=(task.job,))
    thread.start()
    try:
        yield relay.receive
    finally:
        relay.interrupt()
        thread.join()


@contextmanager
def _in_process(task: Task, inbox: SimpleQueue[Message], grace: float) -> Iterator[Callable[[Evaluation], None]]:
    """Threads work both pipes, since a child that is busy or dead must never block the caller."""
    outbox: SimpleQueue[Task | Evaluation | None] = SimpleQueue()
    outbox.put(task)
    child, dismissed = Child(_serve), threading.Event()

    def send() -> None:
        with suppress(OSError):
            while (message := outbox.get()) is not None:
                child.channel.send(message)

    def collect() -> None:
        for message in child.channel:
            inbox.put(message)
            if isinstance(message, Ended):
                return
        if not dismissed.is_set():
            inbox.put(Ended(failure=f"its process ended with code {child.kill()}, perhaps for lack of memory"))

    sender, collector = (threading.Thread(target=pump, daemon=True) for pump in (send, collect))
    sender.start()
    collector.start()
    try:
        yield outbox.put
    finally:
        dismissed.set()
        if grace and collector.is_alive():
            child.interrupt()
            collector.join(grace)
        child.kill()
        outbox.put(None)
        sender.join()
        collector.join()
        child.channel.close()


def _serve(channel: Channel) -> None:
    """Reading the task loads the job's modules, before any thread waits on a pipe."""
    messages = iter(channel)
    task = next(messages)
    relay = Relay(task, channel.send)

    def listen() -> None:
        for plan in messages:
            relay.receive(plan)

    threading.Thread(target=listen, daemon=True).start()
    relay.perform(task.job)  # Solvers notice Ctrl-C on the main thread only.
    os._exit(0)
