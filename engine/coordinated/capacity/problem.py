"""The data of a capacitated lot-sizing problem, and the scales that solvers work in."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import ROUNDING, Floats, Ints, numbers, per_item
from engine.dynamic.lot_sizing.evaluation import evaluate
from engine.dynamic.lot_sizing.problem import LotProblem, lot_problem
from engine.errors import ShapeError


@dataclass(frozen=True, eq=False)
class CapacityProblem:
    """Checked data, as `capacity_problem` builds it. Times are called hours, whatever their unit.

    `unit_time` and `setup_time` are columns, with a row per item. `capacity` and `overtime_cost`
    have one value per period; the cost is infinite where there is no overtime.
    """

    lots: LotProblem
    unit_time: Floats
    setup_time: Floats
    capacity: Floats
    overtime_cost: Floats

    @property
    def items(self) -> int:
        return self.lots.items

    @property
    def periods(self) -> int:
        return self.lots.periods

    @cached_property
    def net(self) -> Floats:
        """Demand left after opening stock and returns."""
        return self.lots.net_demand()

    @cached_property
    def setup_cost(self) -> Floats:
        return np.broadcast_to(self.lots.setup_cost, self.net.shape)

    @cached_property
    def holding_cost(self) -> Floats:
        return np.broadcast_to(self.lots.holding_cost, self.net.shape)

    @cached_property
    def _held(self) -> Floats:
        """Running sums of the usual part of the holding costs, and of any prohibitive rest."""
        rates = self.holding_cost[:, :-1]
        least = np.where(rates > 0, rates, np.inf).min(axis=1, keepdims=True, initial=np.inf)
        usual = np.minimum(rates, 1e6 * least)
        held = np.zeros((2, *self.net.shape))
        held[0, :, 1:], held[1, :, 1:] = usual.cumsum(axis=1), (rates - usual).cumsum(axis=1)
        return held

    @property
    def held_until(self) -> Floats:
        """The cost of holding one unit from the first period until each period.

        A prohibitive cost is cut to a size that does not blur the later ones.
        """
        return np.asarray(self._held[0])

    def holding_between(self, item: Ints, start: Ints, end: Ints) -> Floats:
        """The full cost of holding one unit from one period until another."""
        return np.asarray((self._held[:, item, end] - self._held[:, item, start]).sum(axis=0))

    @cached_property
    def unavoidable_cost(self) -> float:
        """The cost of holding opening stock and returns, which every plan pays."""
        return float(evaluate(self.lots, self.net).holding_cost.sum())

    @property
    def firm_periods(self) -> int:
        """The periods before the first with overtime, in which all later demand could be made."""
        return int(np.append(np.isfinite(self.overtime_cost), True).argmax())

    @cached_property
    def most_hours(self) -> float:
        """No period can be loaded with more than this."""
        return float((self.unit_time * self.net).sum() + self.setup_time.sum())

    @cached_property
    def usable_capacity(self) -> Floats:
        """Capacity, with a stand-in for "unlimited" such as 1E+30 cut to a size solvers take."""
        return np.minimum(self.capacity, 2 * self.most_hours + self.typical_hours)

    @cached_property
    def typical_hours(self) -> float:
        """The size of one period's load."""
        return float(self.hours(self.net).sum()) / self.periods or 1.0

    @cached_property
    def typical_cost(self) -> float:
        """The size of one item's cost in one period. Medians ignore a prohibitive cost."""
        costs = (self.setup_cost, self.holding_cost * self.net)
        sizes = [float(np.median(cost[cost > 0])) for cost in costs if cost.any()]
        rates = self.overtime_cost[np.isfinite(self.overtime_cost) & (self.overtime_cost > 0)]
        if not sizes and rates.size:
            return float(rates.min()) * self.typical_hours / self.items
        return min(sizes, default=1.0)

    @property
    def typical_price(self) -> float:
        """The size of the cost of moving an hour of work by one period."""
        return self.typical_cost * self.items / self.typical_hours

    def hours(self, orders: Floats) -> Floats:
        """The machine time that each order takes."""
        return self.unit_time * orders + self.setup_time * (orders > 0)

    def overload(self, load: Floats) -> Floats:
        """Hours above capacity in each period, with rounding left out."""
        above = load - self.capacity
        return np.where(above > ROUNDING * load, above, 0.0)

    def overtime_bill(self, overtime: Floats) -> float:
        """The cost of these extra hours, in the periods that allow any."""
        allowed = np.isfinite(self.overtime_cost)
        return float(self.overtime_cost[allowed] @ overtime[allowed])

    def take(self, items: Ints) -> "CapacityProblem":
        """These items, in this order, with all the capacity."""
        times = (self.unit_time[items], self.setup_time[items])
        return CapacityProblem(self.lots.take(items), *times, self.capacity, self.overtime_cost)

    def part(self, items: Ints, orders: Floats) -> "CapacityProblem":
        """Some of the items, in the capacity that the other items' orders leave."""
        if len(items) == self.items:
            return self
        others = self.hours(orders)
        others[items] = 0.0
        return replace(self.take(items), capacity=self.capacity - others.sum(axis=0))

    def window(self, periods: slice, orders: Floats) -> "CapacityProblem":
        """Some of the periods, with the work that these orders do in them as their demand."""
        if periods.stop - periods.start == self.periods:
            return self
        inside = orders[:, periods]
        total = inside.sum(axis=1, keepdims=True)
        stock = (orders - self.net)[:, : periods.start].sum(axis=1, keepdims=True)
        due = np.clip(self.net[:, periods].cumsum(axis=1) - stock, 0.0, total)
        due[:, -1:] = total
        demand = np.diff(due, axis=1, prepend=0.0)
        demand[demand <= 1e-9 * total] = 0.0
        return replace(
            self,
            lots=lot_problem(demand, self.setup_cost[:, periods], self.holding_cost[:, periods]),
            capacity=self.capacity[periods],
            overtime_cost=self.overtime_cost[periods],
        )

    def until(self, period: int) -> "CapacityProblem":
        """The horizon that ends with this period. If it has no plan, the whole has none."""
        first = slice(period + 1)
        costs = (self.setup_cost[:, first], self.holding_cost[:, first])
        return replace(
            self,
            lots=lot_problem(self.net[:, first], *costs),
            capacity=self.capacity[first],
            overtime_cost=self.overtime_cost[first],
        )

    def elastic(self, price: float) -> "CapacityProblem":
        """The same problem with overtime at this price wherever it had none."""
        return replace(self, overtime_cost=np.nan_to_num(self.overtime_cost, posinf=price))


def capacity_problem(
    demand: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    unit_time: ArrayLike,
    setup_time: ArrayLike,
    capacity: ArrayLike,
    *,
    opening_stock: ArrayLike = 0.0,
    overtime_cost: ArrayLike | None = None,
) -> CapacityProblem:
    """Check the data. Demand, costs and opening stock are those of `lot_problem`.

    The two times are one number or one per item. `capacity` and `overtime_cost` are one number or
    one per period. An overtime cost of None, or infinity in some periods, allows no overtime.
    """
    lots = lot_problem(demand, setup_cost, holding_cost, opening_stock=opening_stock)
    rates = np.full(lots.periods, np.inf)
    if overtime_cost is not None:
        barred = np.asarray(overtime_cost, dtype=object) == np.inf
        given = np.where(barred, 0.0, np.asarray(overtime_cost, dtype=object))
        rates = np.where(np.ravel(barred), np.inf, _by_period("overtime_cost", given, lots.periods))
    return CapacityProblem(
        lots,
        per_item("unit_time", unit_time, lots.items)[:, None],
        per_item("setup_time", setup_time, lots.items)[:, None],
        _by_period("capacity", capacity, lots.periods),
        rates,
    )


def _by_period(argument: str, values: ArrayLike, periods: int) -> Floats:
    # As one row, so that an error names the period and not an item.
    row = numbers(argument, np.asarray(values, dtype=object).reshape(1, -1))[0]
    if row.size not in (1, periods):
        raise ShapeError(
            f"has {row.size} values, but there are {periods} periods", argument=argument
        )
    return np.broadcast_to(row, periods).copy()
