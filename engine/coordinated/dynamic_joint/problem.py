"""The data of a joint replenishment problem, and what any orders cost in it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Bools, Floats, series
from engine.dynamic.lot_sizing.evaluation import Plan, evaluate
from engine.dynamic.lot_sizing.problem import LotProblem, lot_problem
from engine.dynamic.lot_sizing.wagner_whitin import optimal_starts
from engine.errors import ShapeError

BARRED = 1e150
"""The cost of what is not allowed: above any real cost, yet safe to add and subtract."""


@dataclass(frozen=True, eq=False)
class JointProblem:
    """Items whose orders share `joint_cost`, which has one value per period."""

    lots: LotProblem
    joint_cost: Floats


def joint_problem(
    demand: ArrayLike,
    joint_cost: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    *,
    unit_cost: ArrayLike = 0.0,
    opening_stock: ArrayLike = 0.0,
) -> JointProblem:
    """Check the data. `joint_cost` is one number or one per period; the rest is `lot_problem`'s."""
    lots = lot_problem(
        demand, setup_cost, holding_cost, unit_cost=unit_cost, opening_stock=opening_stock
    )
    joint = series("joint_cost", joint_cost, "non-negative")
    if joint.shape not in ((1, 1), (1, lots.periods)):
        raise ShapeError(
            f"is {len(joint)} × {joint.shape[1]}, but must be one number or 1 × {lots.periods}",
            argument="joint_cost",
        )
    return JointProblem(lots, np.broadcast_to(joint[0], lots.periods))


@dataclass(frozen=True, eq=False)
class JointPlan:
    """The items' own plans, and the joint cost paid in each period in which any of them orders."""

    items: Plan
    order_periods: Bools
    joint_cost: float

    @property
    def cost(self) -> float:
        return float(self.items.cost.sum()) + self.joint_cost


def evaluate_jointly(problem: JointProblem, orders: Floats) -> JointPlan:
    """Cost any orders."""
    items = evaluate(problem.lots, orders)
    order_periods = np.asarray((items.orders > 0).any(axis=0))
    return JointPlan(items, order_periods, float(problem.joint_cost[order_periods].sum()))


class Choices(NamedTuple):
    """The part of a problem that a plan can change. Each table is items × periods.

    Demand is net, and `price` is the premium over the item's lowest price.
    """

    net: Floats
    joint: Floats
    setup: Floats
    holding: Floats
    price: Floats

    @property
    def first_demand(self) -> int:
        """The period by which there has to be an order."""
        return int(self.net.any(axis=0).argmax())

    def of_items(self, run: slice | Bools) -> "Choices":
        return Choices(
            self.net[run], self.joint, self.setup[run], self.holding[run], self.price[run]
        )

    def of_periods(self, start: int, stop: int) -> "Choices":
        return Choices(*(table[..., start:stop] for table in self))

    def best_starts(self, allowed: Bools | None = None) -> Bools:
        """Each item's cheapest order periods among those allowed, the joint cost apart."""
        if allowed is None:
            return optimal_starts(self.net, self.setup, self.holding, self.price)
        starts = np.zeros(self.net.shape, dtype=np.bool_)
        at = np.flatnonzero(allowed)
        if at.size:
            # From one allowed period to the next is one long period: holding within it is fixed.
            net, holding = (np.add.reduceat(part, at, axis=1) for part in (self.net, self.holding))
            starts[:, at] = optimal_starts(net, self.setup[:, at], holding, self.price[:, at])
        return starts


def split_costs(problem: JointProblem) -> tuple[Choices, Floats]:
    """What a plan can change, and by period what every plan pays.

    That is the net demand at each item's lowest price, and holding opening stock and returns.
    """
    lots = problem.lots
    net = lots.net_demand()
    lowest = lots.unit_cost.min(axis=1, keepdims=True)
    unavoidable = (lowest * net).sum(axis=0)
    if net is not lots.demand:
        unavoidable += (lots.holding_cost * evaluate(lots, net).stock).sum(axis=0)
    costs = (lots.setup_cost, lots.holding_cost, lots.unit_cost - lowest)
    tables = (np.broadcast_to(cost, net.shape) for cost in costs)
    return Choices(net, problem.joint_cost, *tables), unavoidable
