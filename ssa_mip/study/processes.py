"""The default executor: worker processes on this machine.

ProcessPoolExecutor falls short in four ways that matter to a study. One worker's death fails every run. Its workers
outlive a killed parent. It cannot stop a run in progress. It executes the caller's script again in each worker.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from ssa_mip.processes import Channel, Child


class LocalProcesses(Executor):
    """Each thread of a pool hands its calls to a process of its own, and replaces that process if it dies."""

    def __init__(self, workers: int) -> None:
        self._threads = ThreadPoolExecutor(workers)
        self._children: dict[int, Child] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, (fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers at once, also those in the middle of a call."""
        with self._lock:
            self._closed = True
            for child in self._children.values():
                child.kill()
        self._threads.shutdown(cancel_futures=True)
        for child in self._children.values():
            child.channel.close()

    def _call(self, call: object) -> Any:
        child = self._own_child()
        with suppress(OSError, StopIteration):
            child.channel.send(call)
            return next(iter(child.channel))
        code = child.kill()
        child.channel.close()
        raise ChildProcessError(f"the worker ended during this run, with code {code}")

    def _own_child(self) -> Child:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise RuntimeError("the workers have been shut down")
            if thread not in self._children or not self._children[thread].alive():
                self._children[thread] = Child(_serve)
            return self._children[thread]


def _serve(channel: Channel) -> None:
    for function, args, kwargs in channel:
        channel.send(function(*args, **kwargs))
