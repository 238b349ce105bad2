"""History → forecast → safety stock by period → a plan for each supplier."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from engine.arrays import Floats
from engine.coordinated.purchase import PurchaseResult, plan_purchase, purchase_problem
from engine.errors import InfeasibleError, ItemErrors, LotwiseError, TimeLimitError
from engine.stochastic.replenish.outlook import Outlook, look_ahead
from engine.stochastic.replenish.problem import NOISE, Buying, Dated, Index
from engine.stochastic.replenish.timing import Timing, time_orders

_AMPLE = 3600.0
"""Seconds that the quick search never needs, so that its plan is the same on every machine."""


@dataclass(frozen=True, eq=False)
class SupplierPlan:
    """`result` has a row for each of `items`, and is None if no item is left to plan."""

    items: Index
    result: PurchaseResult | None
    below_minimum: bool = False
    """The minimum value could not be reached, and was set aside."""
    overstocked: list[int] = field(default_factory=list)
    """Items whose maximum stock could not be kept, and was set aside."""
    any_day: bool = False
    """Its cycle did not suit some limit, so the plan may use every order day."""
    failures: dict[int, LotwiseError] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Replenishment:
    buying: Buying
    """With replaced items handed over."""
    outlook: Outlook
    timing: Timing
    plans: list[SupplierPlan]
    orders: Floats
    """Items × periods of release."""
    reasons: Index

    @property
    def planned(self) -> Dated:
        """The plan's orders, by their arrival."""
        item, period = self.orders.nonzero()
        return Dated(item, period + self.buying.lag[item], self.orders[item, period])


def replenish(
    buying: Buying,
    seconds: Callable[[], float] | None = None,
    stages: Callable[[str, float], None] | None = None,
) -> Replenishment:
    """Each supplier's plan is the quick one, unless `seconds` gives its search a time to go on."""
    progress = stages or (lambda stage, share: None)
    buying = buying.handed_over()
    progress("Forecasting", 0.0)
    outlook = look_ahead(buying)
    progress("Setting safety stocks", 0.0)
    timing = time_orders(buying, outlook)
    orders = np.zeros((buying.items, buying.horizon))
    reasons = np.zeros(orders.shape, np.intp)
    active = np.flatnonzero(~buying.stopped | (buying.fixed > 0))
    active = active[buying.supplier[active].argsort(kind="stable")]
    ends = np.searchsorted(buying.supplier[active], np.arange(1, len(buying.suppliers)))
    plans = []
    for supplier, items in enumerate(np.split(active, ends)):
        progress("Planning the suppliers' orders", supplier / len(buying.suppliers))
        data = _Supplied(buying, outlook, timing, supplier, orders.shape[1])
        plans.append(plan := data.plan(items, seconds() if seconds else None))
        if plan.result is not None:
            orders[plan.items], reasons[plan.items] = plan.result.plan.orders, plan.result.reasons
    return Replenishment(buying, outlook, timing, plans, orders, reasons)


def _relaxed(plan: SupplierPlan, error: LotwiseError) -> SupplierPlan:
    """Without our own cycle first, then the term that is named, and last the items themselves."""
    if not plan.any_day:
        return replace(plan, any_day=True)
    if isinstance(error, ItemErrors):
        failed = {int(plan.items[row]): cause for row, cause in error.errors.items()}
        over = {k for k, cause in failed.items() if cause.argument == "max_stock"}
        if over := over - set(plan.overstocked):
            return replace(plan, overstocked=[*plan.overstocked, *sorted(over)])
    elif isinstance(error, InfeasibleError | TimeLimitError) and not plan.below_minimum:
        return replace(plan, below_minimum=True)
    else:
        failed = dict.fromkeys(plan.items.tolist(), error)
    left = plan.items[~np.isin(plan.items, list(failed))]
    return replace(plan, items=left, failures=plan.failures | failed)


@dataclass(frozen=True)
class _Supplied:
    buying: Buying
    outlook: Outlook
    timing: Timing
    supplier: int
    periods: int

    def plan(self, items: Index, seconds: float | None) -> SupplierPlan:
        """A term that cannot be kept is set aside, since the buyer needs an order all the same."""
        plan = SupplierPlan(items, None)
        while plan.items.size:
            try:
                return replace(plan, result=self._solved(plan, seconds))
            except LotwiseError as error:
                plan = _relaxed(plan, error)
        return plan

    def _solved(self, plan: SupplierPlan, seconds: float | None) -> PurchaseResult:
        buying, outlook, items = self.buying, self.outlook, plan.items
        terms = buying.suppliers[self.supplier]
        days = self.timing.order_periods[self.supplier]
        if plan.any_day:
            days = terms.order_days(self.periods)
        used = outlook.used[items, : self.periods] * ~buying.stopped[items, None]
        wanted = used + self.timing.safety_stock[items, : self.periods]
        # A thousandth of a unit must not cause an order.
        whole = outlook.whole[items]
        used, wanted = (np.where(whole[:, None], x.round(), x.round(3)) for x in (used, wanted))
        demand, safety = np.diff(used, prepend=0.0), wanted - used
        most = np.where(np.isin(items, plan.overstocked), 0.0, buying.max_stock[items])
        safety = np.where(
            most[:, None] > 0, np.minimum(safety, self._room(items, most, demand)), safety
        )
        fixed = np.full(demand.shape, np.nan)
        fixed[buying.stopped[items]] = 0.0
        fixed[:, 0] = np.where(np.isnan(buying.fixed[items]), fixed[:, 0], buying.fixed[items])
        pack = buying.multiple[items]
        problem = purchase_problem(
            demand,
            terms.order_cost,
            buying.line_cost,
            buying.holding_cost[items, None],
            unit_cost=buying.unit_cost[items, None],
            opening_stock=buying.on_hand[items],
            receipts=outlook.receipts[items, : self.periods],
            lead_time=outlook.lead[items],
            safety_stock=safety,
            min_order=buying.min_order[items],
            multiple=np.where(pack > 0, pack, np.where(whole, 1.0, 0.001)),
            max_stock=most,
            min_value=0.0 if plan.below_minimum else terms.min_value,
            unit_load=buying.unit_load[items],
            truck_capacity=terms.truck_capacity,
            truck_cost=terms.truck_cost,
            order_periods=days.astype(np.float64),
            fixed_orders=fixed,
        )
        return plan_purchase(
            problem, "optimal" if seconds else "quick", time_limit=seconds or _AMPLE
        )

    def _room(self, items: Index, most: Floats, demand: Floats) -> Floats:
        """The safety stock that fits below the maximum, beside a cycle's demand and one lot."""
        buying = self.buying
        cycle = int(self.timing.cycle[self.supplier])
        lot = np.maximum(buying.min_order[items], buying.multiple[items])
        room = most - lot - (cycle - 1) * demand.max(axis=1)
        return np.floor(room + NOISE).clip(0)[:, None]
