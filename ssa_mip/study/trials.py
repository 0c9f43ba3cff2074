"""One run of a study: what identifies it, and what a worker does with it. Workers import little beyond this module."""

import hashlib
import json
import traceback
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ssa_mip.lp_bounds import lp_bound_or_reason
from ssa_mip.methods.options import checked_options
from ssa_mip.methods.running import execute
from ssa_mip.study.environment import Environment, this_environment
from ssa_mip.study.user_code import UserCode
from ssa_models.errors import InfeasibleError, ModelTooLargeError, UnsupportedRulesError
from ssa_models.instance import Instance
from ssa_models.result import Result, Status

FAILED = "failed"
RELAXATION = "LP relaxation"
"""In place of a method's name, this marks a trial that computes an LP bound. Its other options are `lp_bound`'s."""


@dataclass(frozen=True)
class Trial:
    """One row of the table, or one LP bound that rows share.

    Attributes:
        instance: the instance's label.
        method: the method's label.
        fingerprint: a hash of the instance's arrays.
        options: the arguments of `solve` that the study gives. Defaults are left out, so a new option changes no key.
        code: a hash of the user's code that runs, or empty if only our methods do.
    """

    instance: str
    method: str
    fingerprint: str
    options: dict[str, Any]
    code: str = ""

    @property
    def key(self) -> str:
        """The run's name in the folder. A renamed run keeps it, and a changed one never does."""
        identity = [self.fingerprint, self.options, *([self.code] if self.code else [])]
        return hashlib.sha256(json.dumps(identity, sort_keys=True, default=str).encode()).hexdigest()[:16]

    def __str__(self) -> str:
        if self.options["method"] == RELAXATION:
            return f"{self.instance}, {RELAXATION} of {self.method}"
        return f"{self.instance}, {self.method}, {self.options['time_limit']:g} s, seed {self.options['seed']}"


@dataclass(frozen=True)
class Attempt:
    """What came of a trial: a result, an LP bound, or the reason for neither. `environment` is the worker's."""

    status: str
    result: Result | None = None
    message: str = ""
    environment: Environment = field(default_factory=dict)
    lp_bound: float | None = None
    solver_log: str = ""

    def __str__(self) -> str:
        if self.result:
            return f"{self.status}, objective {self.result.objective:.10g}, gap {self.result.gap:.2%}"
        return f"{self.status}, {self.message}" if self.lp_bound is None else f"{self.lp_bound:.10g}"


def attempt(code: UserCode, instance: Instance, options: dict[str, Any]) -> Attempt:
    """Do a run on a worker. Everything arrives and leaves by value, so the worker needs none of the study's files."""
    try:
        code.install()
        made = _relax(instance, **options) if options["method"] == RELAXATION else _solve(instance, options)
    except (ModelTooLargeError, UnsupportedRulesError) as error:
        made = Attempt(error.status, message=str(error))
    except InfeasibleError as error:
        made = Attempt("infeasible", message=str(error))
    except Exception as error:
        files = {module.file for module in code.modules.values()}
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files]
        made = failure(error, f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else "")
    return replace(made, environment=this_environment())


def _solve(instance: Instance, options: dict[str, Any]) -> Attempt:
    checked = checked_options(options)
    if not checked.heeds("log"):
        return _attempt_from(execute(instance, checked))
    with TemporaryDirectory() as folder:
        (log := Path(folder, "solver.log")).touch()
        made = _attempt_from(execute(instance, replace(checked, log=log)))
        return replace(made, solver_log=log.read_text(encoding="utf-8"))


def _attempt_from(result: Result) -> Attempt:
    return Attempt(str(result.status), result, "; ".join(result.warnings))


def _relax(instance: Instance, method: str, **relaxation: Any) -> Attempt:
    bound, reason = lp_bound_or_reason(instance, **relaxation)
    return Attempt(str(Status.FINISHED), message=reason, lp_bound=bound)


def failure(error: BaseException, place: str = "") -> Attempt:
    return Attempt(FAILED, message=f"{type(error).__name__}: {error}{place}")
