"""Solving a Pyomo model with HiGHS, and deciding how far its bounds can be trusted.

Pyomo compiles the model to a matrix, which goes to highspy directly. Pyomo's own HiGHS interface is several times
slower, offers no callbacks, and takes over the process's standard output while it runs.

HiGHS works to absolute tolerances: 1e-6 on feasibility and on pruning, 1e-7 on each reduced cost. So the costs are
scaled until the best known objective is about `SCALED_OBJECTIVE`, and a margin comes off every bound.
"""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from ssa_heuristics.runtime.run import RunState
from ssa_mip.exact.formulations.common import Model
from ssa_models.arrays import Floats
from ssa_models.errors import UserError
from ssa_models.objective_step import rounded_up

SCALED_OBJECTIVE = 2**24
OPEN_MARGIN = 1e-5
"""The share of the known objective that comes off a bound while the search tree is open."""
CLOSED_MARGIN = 1e-10
"""The same once the tree is closed, at an objective no more than `RESCALE` times below the known one."""
RESCALE = 2
DUAL_TOLERANCE = 1e-7
NO_HEURISTICS: dict[str, Any] = {"mip_heuristic_effort": 0.0} | {
    f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}
"""Options for a solve whose task is a proof."""


def set_options(highs: highspy.Highs, **options: Any) -> None:
    """HiGHS itself ignores a misspelt option or a value out of range."""
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise UserError(f"HiGHS refused the option {name}={value!r}")


class Solver:
    """One solve of a model whose optimum is at most the instance's. The bounds that it finds are proven on the run.

    If that holds only where the instance's optimum is less than `below`, no bound exceeds `below`.
    `step` divides the objective of every plan, or is 0. `options` are HiGHS's.
    """

    def __init__(self, run: RunState, model: Model, step: float, below: float = math.inf, **options: Any) -> None:
        self.run, self.step, self.below, self.known = run, step, below, run.objective
        base = step or 1.0
        self.unit = max(math.ldexp(base / SCALED_OBJECTIVE, math.frexp(self.known / base)[1] - 1), math.ulp(0))
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        self.variables, self.offset = form.columns, float(form.c_offset[0])
        self.whole = np.array([variable.is_integer() for variable in self.variables], dtype=bool)
        # Plans differ by a step at least, so a gap of most of a step proves the optimum.
        self.gap = max(0.9 * step / self.unit, 1e-6)
        self.highs = highspy.Highs()
        self._set(output_flag=False, mip_rel_gap=0.0, mip_abs_gap=self.gap, dual_feasibility_tolerance=DUAL_TOLERANCE)
        self._set(**options)
        if self.highs.passModel(self._program(form)) == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused the model")

    def _set(self, **options: Any) -> None:
        set_options(self.highs, **options)

    def _program(self, form: Any) -> highspy.HighsLp:
        program, sense = highspy.HighsLp(), np.array([row.bound_type for row in form.rows])
        program.num_row_, program.num_col_ = form.A.shape
        program.col_cost_ = form.c.toarray()[0] / self.unit
        program.col_lower_ = np.array([-np.inf if v.lb is None else v.lb for v in self.variables], dtype=float)
        program.col_upper_ = np.array([np.inf if v.ub is None else v.ub for v in self.variables], dtype=float)
        program.row_lower_ = np.where(sense <= 0, form.rhs, -np.inf)
        program.row_upper_ = np.where(sense >= 0, form.rhs, np.inf)
        program.a_matrix_.start_, program.a_matrix_.index_ = form.A.indptr, form.A.indices
        program.a_matrix_.value_ = form.A.data
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        program.integrality_ = [kinds[whole] for whole in self.whole.tolist()]
        return program

    def warm_start(self) -> None:
        """Start from the variables' values. Each needs one: HiGHS would report the bound of a completing sub-MIP."""
        start = highspy.HighsSolution()
        start.col_value = [float(variable.value) for variable in self.variables]
        self.highs.setSolution(start)

    def solve(self, on_solution: Callable[[], bool]) -> bool:
        """Search until the run is over. True if the optimum of the model was reached.

        Each better solution is loaded into the model's whole variables, and `on_solution` says whether to go on.
        """
        going = True

        def improved(event: Any) -> None:
            nonlocal going
            self._load(event.data_out.mip_solution)
            going = on_solution() and going

        def poll(event: Any) -> None:
            self._prove(event.data_out.mip_dual_bound, OPEN_MARGIN)
            event.interrupt(not going or self.run.over())

        self.highs.cbMipImprovingSolution.subscribe(improved)
        self.highs.cbMipInterrupt.subscribe(poll)
        self._set(time_limit=self.run.remaining())
        self.highs.run()
        self.highs.clearCallbacks()
        info, status = self.highs.getInfo(), self.highs.getModelStatus()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            self._load(self.highs.getSolution().col_value)
            on_solution()
        if status == highspy.HighsModelStatus.kOptimal:
            well_scaled = RESCALE * (self.offset + info.objective_function_value * self.unit) >= self.known
            bound = min(info.mip_dual_bound, info.objective_function_value - self.gap)
            self._prove(bound, CLOSED_MARGIN if well_scaled else OPEN_MARGIN)
        return bool(status == highspy.HighsModelStatus.kOptimal)

    def relax(self) -> bool:
        """Solve the linear relaxation, and load it into the model. False if the time ran out."""
        self._set(solve_relaxation=True, time_limit=self.run.remaining())
        self.highs.run()
        solved = self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        if solved:
            for variable, value in zip(self.variables, self.highs.getSolution().col_value, strict=True):
                variable.set_value(value, skip_validation=True)
            self._prove(self.highs.getInfo().objective_function_value, OPEN_MARGIN)
        return bool(solved)

    def _load(self, values: Floats | list[float]) -> None:
        for column in np.flatnonzero(self.whole).tolist():
            self.variables[column].set_value(round(values[column]), skip_validation=True)

    def _prove(self, scaled: float, margin: float) -> None:
        scaled -= DUAL_TOLERANCE * len(self.variables)
        bound = min(self.below, rounded_up(self.offset + scaled * self.unit - margin * self.known, self.step))
        # A bound above a valid plan shows that HiGHS has failed, and proves nothing.
        if bound <= self.run.objective * (1 + CLOSED_MARGIN):
            self.run.prove(min(bound, self.run.objective))
