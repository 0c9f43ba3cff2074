"""The full MIP as a Pyomo model, for users to extend, solve and export."""

from types import ModuleType

import numpy as np

from ssa_mip.exact.formulations import assignment, radius
from ssa_mip.exact.formulations.common import Model, building, read_plan
from ssa_mip.exact.formulations.size import require_fit
from ssa_models.errors import ModelTooLargeError, UserError
from ssa_models.instance import Instance

__all__ = ["FORMULATIONS", "ModelTooLargeError", "build_model", "read_plan"]

FORMULATIONS: dict[str, ModuleType] = {"radius": radius, "assignment": assignment}
"""Each module has `build`, `set_start` and `size`, and states its model in its docstring."""


def build_model(instance: Instance, formulation: str = "radius") -> Model:
    """The plain min-max model, in the formulation `radius` or `assignment`.

    `x[i, s]` is the number of items of SKU i at position s, `z[i]` is at least the SKU's radius, in the instance's
    unit of length, and `objective` is Σ w_i z_i. Nothing is merged, or pruned by a known plan, so the model stays
    right under any constraint that you add. Raises ModelTooLargeError if it would not fit in memory.
    """
    if not isinstance(instance, Instance):
        raise UserError(f"instance is a {type(instance).__name__}, but must be an Instance")
    if not isinstance(formulation, str) or formulation not in FORMULATIONS:
        raise UserError(f"formulation is {formulation!r}, but must be one of {', '.join(FORMULATIONS)}")
    floors, caps = np.zeros(instance.n_skus), np.full(instance.n_skus, np.inf)
    require_fit(formulation, FORMULATIONS[formulation].size(instance, floors, caps))
    with building():
        return FORMULATIONS[formulation].build(instance, floors, caps, scaled=False)
