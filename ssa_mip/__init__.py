"""Put-away plans for scattered storage, with a proven distance from the optimum.

The names in `__all__`, the command line and the file formats are the public interface. All else is internal.
Names load on first use, so that the command line starts without the solvers.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ssa_heuristics.feasibility.construct import InfeasibleError, check_feasibility
    from ssa_mip.bounds import lower_bounds, sku_bounds
    from ssa_mip.comparison import compare
    from ssa_mip.exact.build import ModelTooLargeError, build_model, read_plan
    from ssa_mip.picking import compare_policies, plan_for_walking, refill_cycles, simulate
    from ssa_mip.report import plot_history, plot_map, write_report
    from ssa_mip.solving import solve
    from ssa_mip.study import run_study
    from ssa_mip.tables import (
        InputError,
        location_table,
        put_away_list,
        read_put_away,
        read_warehouse,
        sku_table,
        stock_after,
        what_fits,
        write_table,
        write_warehouse,
    )
    from ssa_models.generator import generate
    from ssa_models.instance import Instance
    from ssa_models.plan import evaluate
    from ssa_models.result import Result, Status
    from ssa_models.storage import load, save
    from ssa_models.warehouse import Warehouse

_HOMES = {
    "ssa_heuristics.feasibility.construct": ["InfeasibleError", "check_feasibility"],
    "ssa_mip.bounds": ["lower_bounds", "sku_bounds"],
    "ssa_mip.comparison": ["compare"],
    "ssa_mip.exact.build": ["ModelTooLargeError", "build_model", "read_plan"],
    "ssa_mip.picking": ["compare_policies", "plan_for_walking", "refill_cycles", "simulate"],
    "ssa_mip.report": ["plot_history", "plot_map", "write_report"],
    "ssa_mip.solving": ["solve"],
    "ssa_mip.study": ["run_study"],
    "ssa_mip.tables": [
        "InputError",
        "location_table",
        "put_away_list",
        "read_put_away",
        "read_warehouse",
        "sku_table",
        "stock_after",
        "what_fits",
        "write_table",
        "write_warehouse",
    ],
    "ssa_models.generator": ["generate"],
    "ssa_models.instance": ["Instance"],
    "ssa_models.plan": ["evaluate"],
    "ssa_models.result": ["Result", "Status"],
    "ssa_models.storage": ["load", "save"],
    "ssa_models.warehouse": ["Warehouse"],
}

__all__ = [
    "InfeasibleError",
    "InputError",
    "Instance",
    "ModelTooLargeError",
    "Result",
    "Status",
    "Warehouse",
    "build_model",
    "check_feasibility",
    "compare",
    "compare_policies",
    "evaluate",
    "generate",
    "load",
    "location_table",
    "lower_bounds",
    "plan_for_walking",
    "plot_history",
    "plot_map",
    "put_away_list",
    "read_plan",
    "read_put_away",
    "read_warehouse",
    "refill_cycles",
    "run_study",
    "save",
    "simulate",
    "sku_bounds",
    "sku_table",
    "solve",
    "stock_after",
    "what_fits",
    "write_report",
    "write_table",
    "write_warehouse",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'ssa_mip' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
