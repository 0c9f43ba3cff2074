"""The errors and the warning that users meet. This module loads no library, so any layer can catch them."""

import warnings
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ssa_models.feasibility import Feasibility


class UserError(ValueError):
    """An argument or an input is wrong. Any other exception is a fault of ours."""


class InfeasibleError(UserError):
    """No plan places every item. `.feasibility` says why."""

    def __init__(self, feasibility: "Feasibility") -> None:
        super().__init__(str(feasibility))
        self.feasibility = feasibility

    def __reduce__(self) -> tuple[Any, ...]:
        return InfeasibleError, (self.feasibility,)


class ModelTooLargeError(UserError):
    """The model would not fit in memory."""


class ResultWarning(UserWarning):
    """The call went on, but its result may not be what was meant."""


def warn(text: str) -> None:
    """Issue a ResultWarning from the line that called the public function which calls this."""
    warnings.warn(text, ResultWarning, stacklevel=3)
