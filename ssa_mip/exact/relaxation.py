"""The linear relaxation of the full model."""

import math
from functools import partial

import numpy as np

from ssa_heuristics.runtime.run import RunState
from ssa_mip.exact import highs
from ssa_mip.exact.backend import Ending
from ssa_mip.exact.build import Origin
from ssa_mip.exact.compiled import Compiled
from ssa_mip.exact.full_mip import SMALL
from ssa_mip.exact.margins import SCALED_RADIUS, Trust
from ssa_mip.exact.supervise import supervise
from ssa_models.plan import weighted_sum


def relaxation_bound(run: RunState, origin: Origin) -> float | None:
    """The relaxation's value, or None if the run is over first or HiGHS fails."""
    apart = origin.nonzeros() > SMALL and run.time_limit < math.inf
    bound = supervise(run, partial(_solve, origin), apart=apart)
    return bound if isinstance(bound, float) else None


def _solve(origin: Origin, run: RunState) -> float | None:
    compiled = Compiled(origin.build(), by_levels=origin.formulation == "radius")
    scaled = Trust(run, compiled.form, weighted_sum(run.instance, compiled.largest_radii()))
    solver = highs.loaded(scaled.form.relaxed())
    if highs.run(solver, run.over) is not Ending.CLOSED:
        return None
    form = scaled.form._replace(upper=np.where(np.isfinite(scaled.form.upper), scaled.form.upper, SCALED_RADIUS))
    return max(0.0, scaled.offset + scaled.unit * form.dual_bound(highs.duals(solver)))
