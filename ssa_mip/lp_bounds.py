"""The LP bound of the model that a run of `mip` solves, as `compare` and studies report it."""

from typing import Any

from ssa_mip.methods.options import Options
from ssa_models.errors import ModelTooLargeError
from ssa_models.instance import Instance

LEAST_SECONDS = 60.0
"""A relaxation gets the run's time limit, but at least this long."""


def relaxation_of(options: Options) -> dict[str, Any] | None:
    """The arguments of `lp_bound` for a run with these options, or None if it doesn't solve the full model."""
    if options.method != "mip":
        return None
    seconds = max(LEAST_SECONDS, float(options.time_limit))
    return {"formulation": options.formulation, "sku_bounds": options.sku_bounds, "time_limit": seconds}


def lp_bound_or_reason(instance: Instance, **relaxation: Any) -> tuple[float | None, str]:
    """The bound and an empty text, or None and the reason why there is none."""
    from ssa_mip.pyomo_models import lp_bound  # This loads Pyomo, which most comparisons and workers never need.

    try:
        return lp_bound(instance, **relaxation), ""
    except (ModelTooLargeError, TimeoutError) as error:
        return None, f"no LP bound: {error}"
