"""A Dask cluster as the executor of a study."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from ssa_models.errors import UserError


@contextmanager
def dask_executor(address: str, notify: Callable[[str], object]) -> Iterator[Executor]:
    """Connect to a running scheduler. Dask itself repeats the runs of a worker that it loses."""
    try:
        from distributed import Client
    except ImportError as error:
        raise UserError('a cluster needs the extra "dask": in the source folder, pip install ".[dask]"') from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UserError(f"no Dask scheduler answers at {address}: {error}") from error
    with client:
        threads = client.nthreads().values()
        if not threads:
            notify("The cluster has no workers yet. The study waits for them.")
        elif max(threads) > 1:
            notify("Runs that share a worker slow each other down. Start the workers with --nthreads 1.")
        yield client.get_executor(pure=False)
