"""The options that say how a warehouse picks, shared by the commands that plan for walking or measure it."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from ssa_mip.cli.options import option
from ssa_mip.cli.running import Failure, Outcome, with_parameters
from ssa_models.picking import ROUTINGS, Picking

PANEL = "How this warehouse picks"


def _picking(
    batch: Annotated[int, option(PANEL, "N", "Orders in sequence on one tour. Default 1.", min=1)] = 1,
    routing: Annotated[
        str, option(PANEL, "|".join(ROUTINGS), "By the shortest tour, the default, or aisle by aisle.")
    ] = "shortest",
    speed: Annotated[
        float | None, option(PANEL, "LENGTH", "Walked in a second. With it, walking is also given in hours.")
    ] = None,
    stop_seconds: Annotated[float, option(PANEL, "SECONDS", "What each visit to a location adds.", min=0)] = 0.0,
    cart: Annotated[
        int | None, option(PANEL, "N", "Totes on a put-away tour, or items where there are no totes.", min=1)
    ] = None,
) -> Picking:
    if stop_seconds and speed is None:
        raise Failure("--stop-seconds needs --speed, as in --speed 1.2 for metres a second")
    return Picking(batch, routing, speed, stop_seconds, cart)


def takes_picking(function: Callable[..., Outcome]) -> Callable[..., Outcome]:
    """Fill the parameter `picking` from the options above. Goes under @reads_warehouse."""
    shared = inspect.signature(_picking).parameters

    @functools.wraps(function)
    def run(**options: Any) -> Outcome:
        return function(picking=_picking(**{name: options.pop(name) for name in shared}), **options)

    own = [p for p in inspect.signature(function).parameters.values() if p.name != "picking"]
    return with_parameters(run, [*own, *shared.values()])
