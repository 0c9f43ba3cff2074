"""A policy's walking beside that of a reference: the columns that comparisons and replays over weeks share."""

from typing import NamedTuple

import numpy as np

from ssa_mip.picking.measuring.intervals import ratio
from ssa_models.arrays import Floats, Ints
from ssa_models.picking import Picking


class Walked(NamedTuple):
    """For each sample of orders, the distance of its tours and their visits to locations."""

    distance: Floats
    stops: Floats


def walking_columns(walked: Walked, reference: Walked, orders: Ints) -> dict[str, float]:
    """The distance of an order and the share saved, each with its interval. `orders` counts each sample's orders."""
    distance = ratio(walked.distance, orders.astype(np.float64))
    return dict(zip(("distance", "low", "high"), distance, strict=True)) | _saving(
        "saving", walked.distance, reference.distance
    )


def time_columns(walked: Walked, reference: Walked, orders: Ints, picking: Picking) -> dict[str, float]:
    """The stops of an order and, where the speed is known, its seconds and the share of them saved."""
    columns = {"stops": float(walked.stops.sum() / orders.sum())}
    if picking.speed is None:
        return columns
    ours, theirs = (np.array(list(map(picking.hours, *each))) for each in (walked, reference))
    columns |= {"seconds": float(3600 * ours.sum() / orders.sum())}
    return columns | {"stop_seconds": picking.stop_seconds} | _saving("time_saving", ours, theirs)


def _saving(name: str, ours: Floats, theirs: Floats) -> dict[str, float]:
    share, least, most = ratio(ours, theirs)
    return {name: 1 - share, f"{name}_low": 1 - most, f"{name}_high": 1 - least}
