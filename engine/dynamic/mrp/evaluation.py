"""What follows from orders under the limits, recomputed without regard to how they were found."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.arrays import ROUNDING, Bools, Floats
from engine.dynamic.lot_sizing.evaluation import Balanced, evaluate
from engine.dynamic.lot_sizing.problem import LotProblem
from engine.dynamic.mrp.netting import expiring, shifted, turnover
from engine.dynamic.mrp.problem import MrpProblem
from engine.errors import LotwiseError


@dataclass(frozen=True, eq=False)
class MrpPlan(Balanced):
    """Tables are items × periods; the rest is per item. An item in `failures` is NaN throughout."""

    orders: Floats
    """By the period of release."""
    arrivals: Floats
    balance: Floats
    """Stock at the end of each period, after what expires; negative where demand is waiting."""
    waste: Floats
    setup_cost: Floats
    holding_cost: Floats
    purchase_cost: Floats
    disposal_cost: Floats
    bound: Floats
    """A proven lower bound on the cost of any plan. NaN for a rule, which proves none."""
    failures: Mapping[int, LotwiseError]
    timed_out: frozenset[int] = frozenset()
    """The items whose search was cut short by the time limit."""

    @property
    def cost(self) -> Floats:
        return self.setup_cost + self.holding_cost + self.purchase_cost + self.disposal_cost

    @property
    def setups(self) -> Floats:
        return np.sign(self.orders).sum(axis=1)


def follow(problem: MrpProblem, orders: Floats) -> MrpPlan:
    """The stock, waste and cost of these releases, whether or not they keep the limits."""
    lots, later = problem.lots, -problem.lead
    arrivals = shifted(orders, later)
    waste = np.zeros(orders.shape)
    perishable = np.flatnonzero(problem.perishable)
    if perishable.size:
        waste[perishable] = expiring(problem.take(perishable), arrivals[perishable])
    on_arrival = LotProblem(
        lots.demand - problem.receipts + waste,
        shifted(np.broadcast_to(lots.setup_cost, orders.shape), later),
        lots.holding_cost,
        shifted(problem.price_breaks.paid(orders, lots.unit_cost), later),
        lots.opening_stock,
    )
    plan = evaluate(on_arrival, arrivals)
    balance = np.where(np.abs(plan.balance) <= 2 * ROUNDING * turnover(problem), 0.0, plan.balance)
    disposal = np.nan_to_num(problem.waste_cost) * waste.sum(axis=1)
    costs = (plan.setup_cost, plan.holding_cost, plan.purchase_cost, disposal)
    return MrpPlan(orders, arrivals, balance, waste, *costs, np.full(lots.items, np.nan), {})


def keeps_limits(problem: MrpProblem, plan: MrpPlan) -> Bools:
    """For each item, whether its orders keep every limit, to within rounding."""
    orders, periods = plan.orders, problem.lots.periods
    noise = 4 * ROUNDING * (turnover(problem) + plan.waste.cumsum(axis=1))
    reachable = np.arange(periods) >= problem.lead[:, None]
    early = np.arange(periods) < problem.reach[:, None]
    covered = early | (plan.balance >= problem.safety_stock[:, None] - noise)
    sized = (
        (orders >= problem.smallest[:, None] * (1 - 4 * ROUNDING))
        & (orders <= problem.largest[:, None] * (1 + 4 * ROUNDING))
        & (problem.rounded_up(orders) <= orders * (1 + 4 * ROUNDING))
        & reachable[:, ::-1]
        & ~problem.closed
    )
    kept = (covered & (sized | (orders == 0))).all(axis=1)
    strict = np.flatnonzero(plan.waste.any(axis=1) & np.isnan(problem.waste_cost))
    if strict.size:
        extra = plan.waste[strict] - expiring(problem.take(strict))
        kept[strict] &= (extra <= noise[strict, -1:]).all(axis=1)
    return np.asarray(kept)
