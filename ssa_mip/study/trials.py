"""One run of a study: what identifies it, and what a worker does with it."""

import hashlib
import json
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from ssa_mip.exact.build import ModelTooLargeError
from ssa_mip.solving import solve
from ssa_models.errors import InfeasibleError
from ssa_models.instance import Instance
from ssa_models.result import Result

FAILED = "failed"


@dataclass(frozen=True)
class Trial:
    """One row of the table. `options` are all the arguments of `solve` but the instance."""

    instance: str
    method: str
    fingerprint: str
    options: dict[str, Any]

    @property
    def key(self) -> str:
        """Labels are no part of it: a renamed run is not repeated, and a changed one is never taken for done."""
        return hashlib.sha256(json.dumps([self.fingerprint, self.options], sort_keys=True).encode()).hexdigest()[:16]

    def __str__(self) -> str:
        return f"{self.instance}, {self.method}, {self.options['time_limit']:g} s, seed {self.options['seed']}"


@dataclass(frozen=True)
class Answer:
    """A result, or the reason why there is none. `release` is the ssa-mip that gave it."""

    status: str
    result: Result | None = None
    message: str = ""
    release: str = ""


def attempt(instance: Instance, options: dict[str, Any]) -> Answer:
    """Runs on a worker. Everything arrives and leaves by value, so the worker needs none of the study's files."""
    release = version("ssa-mip")
    try:
        result = solve(instance, **options)
    except ModelTooLargeError as error:
        return Answer("too_large", None, str(error), release)
    except InfeasibleError as error:
        return Answer("infeasible", None, str(error), release)
    except Exception as error:
        return failure(error, release)
    return Answer(str(result.status), result, "", release)


def failure(error: BaseException, release: str = "") -> Answer:
    return Answer(FAILED, None, f"{type(error).__name__}: {error}", release)
