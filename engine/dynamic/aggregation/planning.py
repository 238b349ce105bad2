"""From a family of items to one schedule, each item's orders on it, and the loss."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import ROUNDING, Bools, Floats, require, single
from engine.dynamic.aggregation.bounds import FamilyBounds, ItemBounds, bounds
from engine.dynamic.aggregation.family import Family, Likeness, Product, likeness
from engine.dynamic.aggregation.product import minimax_product, pooled_product
from engine.dynamic.lot_sizing.evaluation import Plan, evaluate
from engine.dynamic.lot_sizing.loss import loss_of
from engine.dynamic.lot_sizing.planning import plan_lots
from engine.dynamic.lot_sizing.problem import LotProblem, lots_from_starts
from engine.dynamic.lot_sizing.wagner_whitin import optimal_starts
from engine.errors import InputError
from engine.evidence import Progress

AGGREGATE_METHODS = ("lp", "closed_form", "pooled")
BASE_ITEM = "base_item"


@dataclass(frozen=True, eq=False)
class AggregatePlan:
    plan: Plan
    schedule: Bools
    """The periods in which the family orders. An item skips one if it needs nothing from it."""
    method: str
    """The one that was used, or "base_item"."""
    fell_back: bool
    """Problem (R) has no solution for these data, so "pooled" was used in its place."""
    pooled_saving: float
    """What "pooled" would save over a product from problem (R), which guards the worst case."""
    ratio: float
    """Setup cost ÷ holding cost of the product that sets the schedule."""
    likeness: Likeness
    eta: Floats
    """`ratio` ÷ (α × the item's setup cost ÷ its holding cost); NaN where that is undefined."""
    loss: Floats
    """Each item's cost above its own optimum."""
    item_bounds: ItemBounds
    bounds: FamilyBounds

    @property
    def same_plan(self) -> Bools:
        """Corollary 4.1: the item's data are the product's up to scale, so it loses nothing."""
        return self.likeness.proportional & (np.abs(self.eta - 1) <= 100 * ROUNDING)


def plan_aggregate(
    problem: LotProblem,
    *,
    base_item: float | None = None,
    method: str | None = None,
    progress: Progress | None = None,
) -> AggregatePlan:
    """Put all items on the schedule of item `base_item` (from 1), or of an aggregate product.

    The method is "lp" (problem (R), the default), "closed_form" or "pooled".

    >>> from engine.dynamic import lot_problem
    >>> family = plan_aggregate(lot_problem([[4, 2], [3.9, 2.1]], [[11], [6]], 5), base_item=1)
    >>> family.plan.orders.tolist(), family.loss.tolist()
    ([[6.0, 0.0], [6.0, 0.0]], [0.0, 4.5])
    """
    family = Family.of(problem)
    product, used = _product(family, base_item, method)
    schedule, plan = _following(problem, family, product)
    saving = 0.0
    if used in ("lp", "closed_form"):
        pooled = _following(problem, family, pooled_product(family))[1]
        saving = max(0.0, loss_of(plan.cost.sum(), pooled.cost.sum()).item())
    loss = loss_of(plan.cost, plan_lots(problem, progress=progress).cost)
    alike = likeness(family, product.net)
    with np.errstate(all="ignore"):
        eta = product.ratio * family.holding / (alike.alpha * family.setup)
    limits = bounds(family, product, alike, loss, plan.cost)
    fell_back = used == "pooled" and method != "pooled"
    return AggregatePlan(
        plan, schedule, used, fell_back, saving, product.ratio, alike, eta, loss, *limits
    )


def _following(problem: LotProblem, family: Family, product: Product) -> tuple[Bools, Plan]:
    costs = (np.full((1, 1), cost) for cost in (product.setup, product.holding, 0.0))
    schedule = optimal_starts(product.net[None], *costs)[0]
    schedule[family.start] = family.total.any()  # an item may start before the product does
    orders = lots_from_starts(family.net, np.tile(schedule, (problem.items, 1)))
    return schedule, evaluate(problem, orders)


def _product(family: Family, base_item: float | None, method: str | None) -> tuple[Product, str]:
    if method not in (None, *AGGREGATE_METHODS):
        choices = ", ".join(AGGREGATE_METHODS)
        raise InputError(f"must be one of {choices}, not {method!r}", argument="method")
    if base_item is not None:
        if method is not None:
            raise InputError("cannot be given together with base_item", argument="method")
        return _base_product(family, single(BASE_ITEM, base_item, "any")), BASE_ITEM
    if method != "pooled":
        product = minimax_product(family, relative=method == "closed_form")
        if product is not None:
            return product, method or "lp"
    return pooled_product(family), "pooled"


def _base_product(family: Family, number: float) -> Product:
    items = len(family.net)
    whole = 1 <= number <= items and number % 1 == 0
    require(whole, BASE_ITEM, number, f"must be a row number from 1 to {items}")
    item = int(number) - 1
    usable = family.total[item] > 0 and family.setup[item] > 0
    require(usable, BASE_ITEM, number, "must be an item with net demand and a setup cost")
    return Product(family.net[item], float(family.setup[item]), float(family.holding[item]))
