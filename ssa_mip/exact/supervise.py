"""Running a job that cannot be trusted to stop: building a large model and HiGHS's presolve heed no clock.

The job works on a run of its own, whose plans and bounds stream to the caller's. A small job gets a thread. A large
one gets a plain child process, which is killed when time is up and ends by itself when its parent is gone.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, NamedTuple

from ssa_heuristics.runtime.run import RunState
from ssa_models.arrays import Floats, Ints
from ssa_models.instance import Instance
from ssa_models.result import BoundSource, Plan

POLL = 0.02
"""Seconds between two looks at the caller's run."""

Job = Callable[[RunState], None]
Message = tuple[str, Any]


class Task(NamedTuple):
    job: Job
    instance: Instance
    placements: Ints
    radius_bounds: Floats
    seconds: float


class Relay(RunState):
    """The job's run. It reports each better plan and bound."""

    def __init__(self, task: Task, report: Callable[[Message], object]) -> None:
        super().__init__(task.instance, task.seconds)
        self.report = report
        self.receive(task.placements)
        self.prove_radii(task.radius_bounds)

    def receive(self, placements: Ints) -> None:
        super().offer(placements)

    def offer(self, plan: Plan) -> bool:
        if better := super().offer(plan):
            self.report(("plan", plan))
        return better

    def prove(self, bound: float, source: BoundSource = BoundSource.SOLVER) -> None:
        if bound > self.bound:
            super().prove(bound, source)
            self.report(("bound", bound))

    def perform(self, job: Job) -> None:
        try:
            job(self)
            self.report(("done", None))
        except MemoryError:
            self.report(("lost", None))
        except Exception:
            self.report(("failed", traceback.format_exc()))


def supervise(run: RunState, job: Job, *, seconds: float, apart: bool) -> None:
    """Let the job work until it is done, the run is over, or the seconds are spent. `apart` asks for a process."""
    seconds = min(seconds, run.remaining())
    end, shared = run.elapsed() + seconds, run.objective
    inbox: SimpleQueue[Message] = SimpleQueue()
    task = Task(job, run.instance, run.placements, run.radius_bounds, seconds)
    with (_in_process if apart else _in_thread)(task, inbox) as share:
        while not run.over() and run.elapsed() < end:
            with suppress(Empty):
                if not _heed(run, *inbox.get(timeout=POLL)):
                    return
            if run.objective < shared and inbox.empty():
                shared = run.objective
                share(run.placements)
    while not inbox.empty():
        kind, value = inbox.get()
        if kind != "lost":  # We ended it ourselves.
            _heed(run, kind, value)


def _heed(run: RunState, kind: str, value: Any) -> bool:
    """Act on a message. False if it is the last."""
    if kind == "plan":
        run.offer(value)
    elif kind == "bound":
        run.prove(value)
    elif kind == "failed":
        raise RuntimeError(f"the MIP solver failed:\n{value}")
    elif kind == "lost":
        warnings.warn("the MIP solver ended early, probably for lack of memory", RuntimeWarning, stacklevel=2)
    return kind in ("plan", "bound")


@contextmanager
def _in_thread(task: Task, inbox: SimpleQueue[Message]) -> Iterator[Callable[[Ints], None]]:
    """A new thread has a HiGHS scheduler of its own, and leaves the main thread free to notice Ctrl-C."""
    relay = Relay(task, inbox.put)
    thread = threading.Thread(target=relay.perform, args=(task.job,))
    thread.start()
    try:
        yield relay.receive
    finally:
        relay.interrupt()
        thread.join()


@contextmanager
def _in_process(task: Task, inbox: SimpleQueue[Message]) -> Iterator[Callable[[Ints], None]]:
    child = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C is the parent's business.
    )
    outbox: SimpleQueue[Task | Ints | None] = SimpleQueue()
    outbox.put(task)
    pumps = [
        threading.Thread(target=_send, args=(outbox, child.stdin), daemon=True),
        threading.Thread(target=_collect, args=(child.stdout, inbox), daemon=True),
    ]
    try:
        for pump in pumps:
            pump.start()
        yield outbox.put
    finally:
        child.kill()
        outbox.put(None)
        child.wait()
        for pump in pumps:
            pump.join()


def _send(outbox: SimpleQueue[Any], pipe: IO[bytes]) -> None:
    with suppress(OSError), pipe:
        while (message := outbox.get()) is not None:
            _write(pipe, message)


def _collect(pipe: IO[bytes], inbox: SimpleQueue[Message]) -> None:
    with pipe:
        for message in _messages(pipe):
            inbox.put(message)
    inbox.put(("lost", None))


def _write(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _messages(pipe: IO[bytes]) -> Iterator[Any]:
    """What the other side writes, until it closes the pipe or dies in mid-message."""
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def serve() -> None:
    """The child's side."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Nothing that a library prints may get among the replies.
    messages = _messages(sys.stdin.buffer)
    try:
        task = next(messages)
        relay = Relay(task, lambda message: _write(replies, message))
        threading.Thread(target=relay.perform, args=(task.job,), daemon=True).start()
        for placements in messages:
            relay.receive(placements)
    except Exception:
        _write(replies, ("failed", traceback.format_exc()))
    finally:
        os._exit(0)
