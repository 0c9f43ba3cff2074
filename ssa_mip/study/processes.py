"""The default executor: worker processes on this machine.

ProcessPoolExecutor falls short in four ways that matter to a study. One worker's death fails every run. Its workers
outlive a killed parent. It cannot stop a run in progress. It executes the caller's script again in each worker.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import psutil

THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def usable_cores() -> int:
    """Physical cores that this process may use. Two runs on one core would each get less from their time limit."""
    from ssa_heuristics.runtime.workers import allowed_cores

    allowed = allowed_cores()
    return min(allowed, psutil.cpu_count(logical=False) or allowed)


class LocalProcesses(Executor):
    """Each thread of a pool hands its calls to a process of its own, and replaces that process if it dies."""

    def __init__(self, workers: int) -> None:
        self._threads = ThreadPoolExecutor(workers)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, (fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the workers at once, also those in the middle of a call."""
        with self._lock:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _end(process)

    def _call(self, call: object) -> Any:
        process = self._own_process()
        assert process.stdin
        assert process.stdout
        try:
            pickle.dump(call, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            _end(process)
            raise ChildProcessError(f"the worker ended during this run, with code {process.returncode}") from error

    def _own_process(self) -> "subprocess.Popen[bytes]":
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise RuntimeError("the workers have been shut down")
            if thread not in self._processes or self._processes[thread].poll() is not None:
                self._processes[thread] = _start()
            return self._processes[thread]


def _start() -> "subprocess.Popen[bytes]":
    """In a session of its own, so that Ctrl-C reaches the study alone, which then ends its workers."""
    return subprocess.Popen(
        [sys.executable, "-P", __file__, str(os.getpid())],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | dict.fromkeys(THREAD_LIMITS, "1") | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        start_new_session=True,
    )


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with suppress(OSError), process:  # Leaving the block closes the pipes and collects the exit code.
        pass


def _serve(parent: psutil.Process) -> None:
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a solver prints must not mix with the answers.
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, args, kwargs = pickle.load(sys.stdin.buffer)
            pickle.dump(function(*args, **kwargs), answers)
            answers.flush()


def _end_with(parent: psutil.Process) -> None:
    parent.wait()
    os._exit(1)


if __name__ == "__main__":
    _serve(psutil.Process(int(sys.argv[1])))
