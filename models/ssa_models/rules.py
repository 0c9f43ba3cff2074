"""Which SKU may go to which location."""

from dataclasses import dataclass, replace

import numpy as np

from ssa_models.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Rules:
    """Size classes, zones and blocked locations. A rule that is None restricts nothing.

    Attributes:
        location_class, sku_class: an SKU fits a location of its class or higher. NaN restricts nothing.
        location_zone, sku_zones: an SKU with zones goes only to locations in one of them, any other goes anywhere.
        blocked: per location, true where nothing may be put away. Its stock still counts.
    """

    location_class: Floats | None = None
    sku_class: Floats | None = None
    location_zone: tuple[str, ...] | None = None
    sku_zones: tuple[tuple[str, ...], ...] | None = None
    blocked: Bools | None = None

    def permissions(self, skus: int, locations: Ints) -> tuple[Bools, Ints]:
        """`allowed` and `group` of an instance whose positions are these locations."""
        classes = np.full(skus, -np.inf)
        if self.sku_class is not None and self.location_class is not None:
            classes = np.nan_to_num(self.sku_class, nan=-np.inf)
        zones = self.sku_zones if self.sku_zones and self.location_zone else ((),) * skus
        kinds: dict[tuple[float, tuple[str, ...]], int] = {}
        group = [kinds.setdefault(kind, len(kinds)) for kind in zip(classes.tolist(), zones, strict=True)]
        zone_names, zone = np.unique(self.location_zone or (), return_inverse=True)
        allowed = np.ones((len(kinds), len(locations)), dtype=bool)
        for row, (size, wanted) in zip(allowed, kinds, strict=True):
            if self.location_class is not None:
                row &= ~(self.location_class[locations] < size)
            if wanted:
                row &= np.isin(zone_names, wanted)[zone[locations]]
        return allowed, np.array(group, dtype=np.int64)

    def of_skus(self, skus: Ints) -> "Rules":
        return replace(
            self,
            sku_class=None if self.sku_class is None else self.sku_class[skus],
            sku_zones=self.sku_zones and tuple(self.sku_zones[i] for i in skus),
        )
