"""`solve`: the one way into every method."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np
from numpy.typing import ArrayLike

from ssa_heuristics.bounds.radius_bounds import nearest_bounds
from ssa_heuristics.feasibility.construct import reserve_all
from ssa_heuristics.runtime.run import Over, Run
from ssa_mip.arguments import Options, require_instance, warm_placements
from ssa_mip.compiling import compile_kernels
from ssa_mip.methods import METHODS, first_plan
from ssa_models.arrays import Floats, read_only
from ssa_models.instance import Instance
from ssa_models.result import Progress, Result, Status

__all__ = ["METHODS", "compile_kernels", "solve"]


def solve(
    instance: Instance,
    method: str = "hybrid",
    time_limit: float = 10,
    seed: int = 0,
    warm_start: Result | ArrayLike | None = None,
    *,
    threads: int | None = None,
    iterations: int | None = None,
    gap: float = 0.0,
    formulation: str = "radius",
    order: str = "positions",
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Place every item, and prove how far from optimal the plan can be. On Ctrl-C, return the best plan so far.

    Args:
        instance: the problem.
        method: `random`, `matching`, `greedy`, `local_search`, `search`, `mip` or `hybrid`.
        time_limit: in seconds, or `math.inf`. Compiling the kernels, once per installation, is outside it.
        seed: of all random choices.
        warm_start: a Result or its placements. The answer is never worse.
        threads: how many cores may work. Default: all, up to four.
        iterations: for `search`, a limit on its work, counted in trial swaps. A run that it ends repeats exactly.
        gap: stop as soon as this relative gap is proven; 0.01 is 1%.
        formulation: for `mip`, `radius` or `assignment`.
        order: for `greedy` and `local_search`, SKUs by rising number of `positions` or by falling weighted `radius`.
        progress: called with (time, objective, bound) at each improvement, from any thread.

    Raises:
        InfeasibleError: no plan exists.
        ModelTooLargeError: the model of `mip` would not fit in memory.
        ValueError: an argument is malformed.
    """
    require_instance(instance)
    options = Options(method, time_limit, seed, threads, iterations, gap, formulation, order, warm_start is not None)
    options.check(METHODS)
    start = None if warm_start is None else warm_placements(instance, warm_start)
    if progress is not None and not callable(progress):
        raise ValueError(f"progress is {progress!r}, but must be a function")
    compile_kernels(method)
    run, rng = Run(instance, float(time_limit), float(gap), progress), np.random.default_rng(seed)
    status = Status.TIME_LIMIT
    with _interruptible(run), suppress(Over):
        reserve_all(instance)
        run.prove_radii(nearest_bounds(instance))
        run.offer(first_plan(run, options, rng) if start is None else start)
        status = METHODS[method](run, options, rng)
    return _result(run, method, status)


@contextmanager
def _interruptible(run: Run) -> Iterator[None]:
    """Ctrl-C asks the run to stop, so that no step is torn. A program's own handler stays in place."""

    def ask(*_: object) -> None:
        run.interrupted = True

    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, ask)
    try:
        yield
    except KeyboardInterrupt:
        if run.best is None:
            raise
        run.interrupted = True
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _result(run: Run, method: str, status: Status) -> Result:
    plan = run.best
    assert plan is not None
    if run.interrupted:
        status = Status.INTERRUPTED
    elif run.optimal():
        status = Status.OPTIMAL
    elif run.close_enough():
        status = Status.GAP_LIMIT
    return Result(
        method=method,
        placements=plan.placements,
        objective=plan.objective,
        radii=plan.radii,
        lower_bound=run.bound,
        status=status,
        runtime=run.elapsed(),
        history=tuple(run.history),
        radius_bounds=read_only(run.radius_bounds),
        prices=read_only(run.prices),
        gap_shares=read_only(_gap_shares(run)),
    )


def _gap_shares(run: Run) -> Floats:
    """What each SKU pays, in radius and prices, above the least that it could; scaled to add up to the gap."""
    assert run.best is not None
    instance, (sku, position) = run.instance, run.placements.T
    paid = instance.weights * run.best.radii + np.bincount(sku, run.prices[position], instance.n_skus)
    above = np.maximum(0, paid - np.maximum(run.terms, instance.weights * run.radius_bounds))
    return above / (above.sum() or 1) * (run.objective - run.bound)
