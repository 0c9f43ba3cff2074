"""A plan in plain words: how good it is proven to be, and how it compares with two simple rules."""

import math
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ssa_heuristics.feasibility.construct import random_plan
from ssa_mip.picking.policies.rules import nearest_free_slot
from ssa_mip.picking.routing.distances import find_depot
from ssa_mip.report.facts import PRICE_DIGITS
from ssa_mip.report.words import number, percent, roughly
from ssa_models.arguments import evaluate
from ssa_models.result import Result, Status
from ssa_models.warehouse import Warehouse
from ssa_models.wording import counted

AS_GOOD = 0.01
"""A rule whose objective is within this share of the plan's does as well, for a manager's purposes."""
RANDOM_PLANS, MANY_SKUS = 5, 5000
"""Chance evens out over many SKUs, so there one random plan says as much as several."""
LISTED_SPOTS = 8
ENDINGS = {
    Status.OPTIMAL: "proved its plan optimal",
    Status.FINISHED: "finished",
    Status.TIME_LIMIT: "reached its time limit",
    Status.ITERATION_LIMIT: "reached its limit of iterations",
    Status.GAP_LIMIT: "reached the gap that was asked for",
    Status.INTERRUPTED: "was interrupted",
}


class Figure(NamedTuple):
    value: str
    label: str


class Bar(NamedTuple):
    label: str
    kind: str
    value: float
    width: float


class PricedSpot(NamedTuple):
    location: int
    name: str
    free: int
    price: float
    others: int


@dataclass(frozen=True)
class PlanStory:
    lead: str
    figures: list[Figure]
    bars: list[Bar]
    verdicts: list[str]
    ending: str


def plan_story(warehouse: Warehouse, result: Result) -> PlanStory:
    instance, rng = warehouse.instance, np.random.default_rng(0)
    draws = RANDOM_PLANS if instance.n_skus <= MANY_SKUS else 1
    random = fmean(evaluate(instance, random_plan(instance, rng)).objective for _ in range(draws))
    nearest = evaluate(instance, nearest_free_slot(warehouse)).objective
    weight = float(warehouse.weights.sum()) or 1.0
    longest = max(random, nearest, result.objective) or 1.0
    objectives = [
        ("Random slots", "rule", random),
        ("Nearest free slot", "rule", nearest),
        ("This plan", "ours", result.objective),
        ("Proven limit", "limit", result.lower_bound),
    ]
    return PlanStory(
        lead=_lead(result),
        figures=[
            Figure(number(result.objective / weight), "average radius: the longest walk to the nearest unit of an SKU"),
            Figure(_difference(result.objective, random), "radius against random slots"),
            Figure(_difference(result.objective, nearest), "radius against the nearest free slot"),
            _proof_figure(result),
        ],
        bars=[Bar(label, kind, z / weight, round(100 * z / longest, 2)) for label, kind, z in objectives],
        verdicts=[
            verdict(result.objective, random, "Putting each item in a random free slot"),
            verdict(result.objective, nearest, f"Putting each item in the free slot nearest to {_depot(warehouse)}"),
            _proof(result),
        ],
        ending=(
            f"The method {result.method} {ENDINGS[result.status]} after {number(result.runtime)} seconds, with an "
            f"objective of {number(result.objective)} and a bound of {number(result.lower_bound)}."
        ),
    )


def verdict(plan: float, rule: float, doing: str) -> str:
    if abs(plan - rule) <= AS_GOOD * max(plan, rule):
        return f"{doing} does as well as this plan: the radii differ by {AS_GOOD:.0%} or less."
    if rule < plan:
        return f"{doing} does better than this plan: its radii are {percent(1 - rule / plan)} shorter."
    return f"{doing} does worse: this plan's radii are {percent(1 - plan / rule)} shorter."


def priced_spots(warehouse: Warehouse, result: Result) -> list[PricedSpot]:
    """The dearest locations. Those that share a spot and a price, such as the levels of a rack, share a row."""
    spots: dict[tuple[float, ...], list[int]] = {}
    for position in np.argsort(-result.prices, kind="stable")[: np.count_nonzero(result.prices > 0)]:
        location = int(warehouse.open_locations[position])
        price = roughly(result.prices[position], PRICE_DIGITS)
        spots.setdefault((price, *warehouse.location_xy[location]), []).append(location)
    return [
        PricedSpot(first, warehouse.locations[first], int(warehouse.free[first]), price, len(others))
        for (price, *_), (first, *others) in list(spots.items())[:LISTED_SPOTS]
    ]


def _lead(result: Result) -> str:
    if len(result.placements) == 0:
        return "There is nothing to put away, so this page describes the stock as it is."
    skus, positions = (len(np.unique(column)) for column in result.placements.T)
    lead = (
        f"It puts {counted(len(result.placements), 'item')} of {counted(skus, 'SKU')} in "
        f"{counted(positions, 'location')}. An item is what fills one slot."
    )
    if result.method == "walking":
        lead += " The plan is tuned for short pick tours, not for the radii shown here. Nothing is proven about tours."
    if result.status == Status.INTERRUPTED:
        lead += " The run was interrupted: this is its best plan so far."
    return lead


def _depot(warehouse: Warehouse) -> str:
    if warehouse.depot is not None:
        return "the depot"
    return f"the corner at ({', '.join(map(number, find_depot(warehouse)))})"


def _difference(plan: float, rule: float) -> str:
    if abs(plan - rule) <= AS_GOOD * max(plan, rule):
        return "About the same"
    if rule == 0:
        return "Longer"
    return f"{percent(abs(plan / rule - 1))} {'shorter' if plan < rule else 'longer'}"


def _proof_figure(result: Result) -> Figure:
    if result.status == Status.OPTIMAL:
        return Figure("Optimal", "proven: no plan has a shorter average radius")
    return Figure(f"{_at_most(result.gap)} gap", "the most that any plan could still gain")


def _proof(result: Result) -> str:
    if result.status == Status.OPTIMAL:
        return "It is proven that no plan has a shorter average radius."
    proof = f"It is proven that no plan can shorten the average radius by more than a further {_at_most(result.gap)}."
    if result.method != "hybrid":
        proof += " The method hybrid often proves a closer limit."
    return proof


def _at_most(gap: float) -> str:
    """Rounded up, since a proven limit that is rounded down is no longer proven."""
    step = 10.0 ** min(-3, math.floor(math.log10(gap or 1)))
    return percent(math.ceil(gap / step - 1e-9) * step)
