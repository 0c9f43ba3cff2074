"""A proof of a lower bound."""

from dataclasses import dataclass

from ssa_models.arrays import Floats, Ints


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """What `certify` makes and `verify` checks. Until it is checked, `bound` is only an assertion.

    A *claim* says that an SKU pays at least some cost for a radius below some distance. A tree of cases proves it.

    Attributes:
        bound: no plan has a smaller objective.
        unit: what one unit of price or cost is worth in the objective.
        prices: positions × (slots, volume, mass, SKUs), the price of one unit of each limit.
        steps: the step of the weights and that of the distances, for rounding up; 0 where there is none.
        claims: per SKU, the number of its claims.
        radii, costs, sizes: per claim, its distance, its cost or inf, and the number of its points.
        points: claim by claim, the measuring points that its proof uses.
        tree: claim by claim, the nodes in preorder: the position that each branches on, or -1 for a leaf.
        duals: leaf by leaf, a number for each point of its claim.
        fingerprint: a hash of the instance. It explains a refusal, and is no part of the proof.
    """

    bound: float
    unit: float
    prices: Floats
    steps: Floats
    claims: Ints
    radii: Floats
    costs: Floats
    sizes: Ints
    points: Ints
    tree: Ints
    duals: Ints
    fingerprint: str = ""

    def __repr__(self) -> str:
        return f"Certificate(bound {self.bound:.10g}, {len(self.radii):,} claims, {len(self.tree):,} nodes)"
