"""Pyomo's interface to SCIP, with two of its private steps replaced. No other module touches those."""

from typing import Any

import numpy as np
import pyscipopt
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect
from pyscipopt import SCIP_EVENTTYPE

from ssa_mip.exact.backend import Request
from ssa_models.errors import UserError


class Scip(ScipDirect):
    """Solves a model whose variables are `x`, and reports solutions and bounds as they come."""

    def __init__(self, request: Request, options: dict[str, Any]) -> None:
        super().__init__()
        self._request = request
        for name, value in options.items():
            try:
                pyscipopt.Model().setParam(name, value)
            except (LookupError, ValueError, TypeError):
                raise UserError(f"SCIP refused the option {name}={value!r}") from None

    def _set_objective(self, objective: Any) -> None:
        """Pyomo would put the costs into a row, where SCIP's tolerance hides differences of a millionth."""
        self._solver_model.setObjective(self._expr_visitor.walk_expression(objective.expr))
        self._objective = objective
        columns = [self._pyomo_var_to_solver_var_map[variable] for variable in objective.model().x.values()]

        def report(scip: Any, event: Any) -> None:
            if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
                best = scip.getBestSol()
                self._request.on_solution(np.array([scip.getSolVal(best, column) for column in columns]))
            elif abs(bound := scip.getDualbound()) < scip.infinity():
                self._request.on_progress(bound, scip.getNTotalNodes())
            if self._request.stop():
                scip.interruptSolve()

        events = [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.DUALBOUNDIMPROVED, SCIP_EVENTTYPE.NODESOLVED]
        self._solver_model.attachEventHandlerCallback(report, events)

    def _mipstart(self) -> None:
        """Pyomo would give a partial start, which SCIP completes only if a heuristic gets round to it."""
        start = self._solver_model.createSol()
        for variable, column in self._pyomo_var_to_solver_var_map.items():
            start[column] = variable.value
        self._solver_model.addSol(start)
