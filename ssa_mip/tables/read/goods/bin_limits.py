"""Joining the locations' limits with the SKUs' sizes, and judging whether their units agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ssa_mip.tables.findings import Findings
from ssa_models.arrays import Array, Floats, Ints
from ssa_models.notices import Kind, Message, Option
from ssa_models.wording import counted, some

SIZE_OF = {"volume": "volume", "max_kg": "kg"}
"""For each limit on a sum, the column of skus that is summed."""
NEGLIGIBLE = 0.002
"""If goods fill no more of a location than this, its limit is probably in a unit a thousand times smaller."""
_UNITS = {"volume": "litres against cubic metres, or a volume of sales", "max_kg": "grams against kilograms"}
_EXAMPLES = {"volume": "volume (cm3)", "max_kg": "weight (g)"}


@dataclass(frozen=True, eq=False)
class Load:
    """What limits are judged by: rows of (location, SKU, pieces), and the pieces in each SKU's largest item."""

    skus: Sequence[str]
    stock: Ints
    item: Ints


def why_unfit(limit: str, limits: Floats, sizes: Floats | None, load: Load) -> str | None:
    """Why this limit of the locations cannot be meant for these goods, or None."""
    location, sku, pieces = load.stock.T
    stocked = np.bincount(location, minlength=len(limits)) > 0
    if limit == "max_skus":
        taken = np.bincount(np.unique(location * len(load.skus) + sku) // len(load.skus), minlength=len(limits))
    elif sizes is None or 2 * (sizes > 0).sum() < len(sizes):
        return f"{'the' if sizes is None else 'most'} SKUs have no {SIZE_OF[limit]}"
    else:
        taken = np.bincount(location, np.nan_to_num(sizes)[sku] * pieces, minlength=len(limits))
    advice = (
        f". Is a unit wrong, as with {_UNITS[limit]}? A header can name it: {_EXAMPLES[limit]!r}"
        if limit in _UNITS
        else ""
    )
    if 2 * (over := int((taken > limits * (1 + 1e-9)).sum())) > stocked.sum():
        return f"the stock is over it in {over:,} of {counted(stocked.sum(), 'location')}{advice}"
    if sizes is not None and limit in _UNITS:
        too_large, arriving = sizes * load.item > _largest(limits), int((load.item > 0).sum())
        # One large item among stock that fits is no matter of units.
        if 2 * too_large.sum() > arriving and (too_large.sum() > 2 or not stocked.any()) and not _fills(taken, limits):
            return (
                f"an item of {some(load.skus[i] for i in np.flatnonzero(too_large).tolist())} fits no location{advice}"
            )
    return None


def left_out(limit: str, reason: str) -> Message:
    fix = Option("columns", {f"locations.{limit}": ""})
    return Message(f"Left out the locations' {limit}, since {reason}. If it is no limit, use ", fix, ".")


def mention_missing_sizes(sizes: Mapping[str, Floats], skus: Sequence[str], findings: Findings) -> None:
    """`sizes` has the SKUs' columns that a limit needs. An SKU that skus lacks has none of them: one warning."""
    lacking = {column: ~(values > 0) for column, values in sizes.items() if not (values > 0).all()}
    if lacking:
        found = np.flatnonzero(np.any(list(lacking.values()), axis=0))
        said = f"There is no {' or no '.join(lacking)} for {counted(len(found), 'SKU')}, so it is taken as 0: "
        findings.warn(Kind.GOODS, f"{said}{some(skus[i] for i in found.tolist())}.")


def mention_too_large(limit: str, limits: Floats, sizes: Floats, load: Load, findings: Findings) -> None:
    largest = _largest(limits)
    piece, item = (load.item > 0) & (sizes > largest), sizes * load.item > largest
    for what, skus, advice in (("One piece", piece, ""), ("One item", item & ~piece, " Is per_slot too large?")):
        if skus.any():
            names = some(load.skus[i] for i in np.flatnonzero(skus).tolist())
            findings.warn(Kind.GOODS, f"{what} of {names} is over the {limit} of every location.{advice}")


def mention_too_large_for_both(limits: Floats, sizes: Floats, load: Load, findings: Findings) -> None:
    """Name the goods for which the large locations are too weak, and the strong ones too small.

    `limits` and `sizes` have a row of volumes and a row of masses.
    """
    volume, mass = np.where(np.isnan(limits), np.inf, limits)[:, np.argsort(limits[0])] * (1 + 1e-9)
    strongest = np.maximum.accumulate(mass[::-1])[::-1]  # Among the locations of each volume or more.
    item_volume, item_mass = np.nan_to_num(sizes) * load.item
    large_enough = np.searchsorted(volume, item_volume)
    unfit = (item_mass > np.r_[strongest, np.inf][large_enough]) & (item_mass <= strongest[0])
    if unfit.any():
        names = some(load.skus[i] for i in np.flatnonzero(unfit).tolist())
        findings.warn(Kind.GOODS, f"No location has both the volume and the max_kg for one item of {names}.")


def is_negligible(limits: Floats, sizes: Floats, load: Load) -> bool:
    """A limit in too small a unit never binds, so nothing else would show it."""
    location, sku, pieces = load.stock.T
    taken = np.bincount(location, np.nan_to_num(sizes)[sku] * pieces, minlength=len(limits))
    usual = np.median(limits[limits > 0]) if (limits > 0).any() else 0
    return not _fills(taken, limits) and bool(np.nanmax(sizes * load.item, initial=0) < NEGLIGIBLE * usual)


def mention_negligible(limit: str, findings: Findings) -> None:
    said = f"No stock and no item takes even {NEGLIGIBLE:.1%} of a location's {limit}. Is a unit wrong, as with "
    findings.warn(Kind.UNITS, f"{said}{_UNITS[limit].partition(',')[0]}? A header can name it: {_EXAMPLES[limit]!r}.")


def _fills(taken: Array, limits: Floats) -> bool:
    return bool(((taken > NEGLIGIBLE * limits) & (limits > 0)).any())


def _largest(limits: Floats) -> float:
    return float(np.nan_to_num(limits, nan=np.inf).max()) * (1 + 1e-9)
