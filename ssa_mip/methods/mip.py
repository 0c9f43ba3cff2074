"""The method `mip`: the full model in a MIP solver."""

import numpy as np

from ssa_heuristics.feasibility.construct import matching
from ssa_heuristics.runtime.run import RunState
from ssa_heuristics.runtime.workers import MOST_THREADS, allowed_cores
from ssa_mip.exact.backend import Settings
from ssa_mip.exact.full_mip import solve_mip
from ssa_mip.exact.solver_log import log_writer
from ssa_mip.methods.options import Options
from ssa_mip.methods.steps import bound_radii, warm_up_radius_bounds
from ssa_models.arrays import Ints
from ssa_models.result import Status


def warm_up(bin_rules: bool) -> None:
    warm_up_radius_bounds(bin_rules)


def first_plan(run: RunState, options: Options, rng: np.random.Generator) -> Ints:
    return matching(run.instance)


def improve(run: RunState, options: Options, rng: np.random.Generator) -> Status:
    with log_writer(options.log) as log:
        if options.sku_bounds:
            bound_radii(run, options, rng, most_seconds=1)  # A model that is too large is to be refused at once.
        warm, plain = options.warm_start is not None, not options.sku_bounds
        solve_mip(run, options.formulation, solver_settings(options), warm=warm, plain=plain, log=log)
    return Status.TIME_LIMIT if run.remaining() == 0 else Status.FINISHED


def solver_settings(options: Options) -> Settings:
    threads = options.threads or min(allowed_cores(), MOST_THREADS)
    return Settings(options.solver, int(options.seed), int(threads), dict(options.solver_options or {}))
