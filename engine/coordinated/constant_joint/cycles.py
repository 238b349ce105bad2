"""Cyclic ordering under constant demand: its data, its cost, and rounding to powers of two."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import LARGEST, Bools, Floats, Sign, item_count, per_item, require, single
from engine.errors import InputError
from engine.evidence import Status, relative_gap, status_of


@dataclass(frozen=True, eq=False)
class CyclePolicy:
    """Each item is ordered at every `multiple`-th joint order, which is `joint_cycle` apart.

    An item without demand is never ordered, and has 0 throughout. Costs are per time unit.
    """

    quantity: Floats
    cycle: Floats
    multiple: Floats
    item_cost: Floats
    """The item's own setup and holding cost. With `joint_order_cost` they add up to `cost`."""
    alone_cost: Floats
    """The item's cost on its own economic cycle, paying the joint cost with each of its orders."""
    joint_cycle: float
    joint_order_cost: float
    """The joint cost, charged once in every joint cycle."""
    cost: float
    bound: float
    """No policy of any kind costs less."""
    gap: float
    status: Status

    @property
    def saving(self) -> float:
        """What ordering together saves against ordering each item alone. It can be negative."""
        alone = float(self.alone_cost.sum())
        return 0.0 if relative_gap(alone, self.cost) == 0 else alone - self.cost


@dataclass(frozen=True, eq=False)
class CycleProblem:
    """Checked data. `setup` and `carrying` (holding × demand) cover the `active` items only."""

    demand_rate: Floats
    active: Bools
    joint_cost: float
    setup: Floats
    carrying: Floats

    def best_cycle(self, multiple: Floats) -> tuple[float, float]:
        """The best joint cycle for these multiples and its cost, by (7.47) and (7.48)."""
        setups = self.joint_cost + float((self.setup / multiple).sum())
        carried = float(self.carrying @ multiple)
        return (2 * setups / carried) ** 0.5, (2 * setups * carried) ** 0.5

    def policy(self, joint_cycle: float, multiple: Floats, bound: float) -> CyclePolicy:
        """Cost the active items' multiples of a joint cycle, by Axsäter's (7.46)."""
        multiples, item_cost, alone_cost = np.zeros((3, len(self.active)))
        alone_cost[self.active] = np.sqrt(2 * (self.joint_cost + self.setup) * self.carrying)
        multiples[self.active] = multiple
        cycle = multiple * joint_cycle
        item_cost[self.active] = self.setup / cycle + self.carrying * cycle / 2
        cost = self.joint_cost / joint_cycle + float(item_cost.sum())
        gap = float(relative_gap(cost, bound))
        cycles = multiples * joint_cycle
        return CyclePolicy(
            quantity=cycles * self.demand_rate,
            cycle=cycles,
            multiple=multiples,
            item_cost=item_cost,
            alone_cost=alone_cost,
            joint_cycle=joint_cycle,
            joint_order_cost=self.joint_cost / joint_cycle,
            cost=cost,
            bound=cost if gap == 0 else bound,
            gap=gap,
            status=status_of(gap),
        )


def sized(argument: str, values: ArrayLike, items: int, sign: Sign = "non-negative") -> Floats:
    """`per_item`, and not so close to 0 that a product or ratio of inputs leaves the floats."""
    array = per_item(argument, values, items, sign)
    require((array == 0) | (array >= 1 / LARGEST), argument, array, "must not be below 1E-30")
    return array


def sized_single(argument: str, value: ArrayLike, sign: Sign = "non-negative") -> float:
    """One number, checked as by `sized`."""
    return sized(argument, single(argument, value, sign), 1).item()


def demanded(demand: Floats, holding: Floats) -> Bools:
    """The items with demand. There must be one, and stock of each must cost something."""
    active = demand > 0
    if not active.any():
        raise InputError(
            "is 0 for every item, so there is nothing to order", argument="demand_rate"
        )
    require(~active | (holding > 0), "holding_cost", holding, "must be above 0")
    return active


def cycle_problem(
    demand_rate: ArrayLike, joint_cost: ArrayLike, setup_cost: ArrayLike, holding_cost: ArrayLike
) -> CycleProblem:
    """Check the data of items with constant demand that share a cost for each order."""
    items = item_count(demand_rate, setup_cost, holding_cost)
    demand = sized("demand_rate", demand_rate, items)
    joint = sized_single("joint_cost", joint_cost)
    setup = sized("setup_cost", setup_cost, items)
    holding = sized("holding_cost", holding_cost, items)
    active = demanded(demand, holding)
    if joint == 0:
        cause = "must be above 0 when there is no joint cost"
        require(~active | (setup > 0), "setup_cost", setup, cause)
    return CycleProblem(demand, active, joint, setup[active], (holding * demand)[active])


def powers_of_two(
    ideal: Floats, setup: Floats, carrying: Floats, base_period: float | None
) -> Floats:
    """Ideal cycles rounded to a base period times powers of two (Axsäter 7.1).

    A cycle T costs setup ÷ T + carrying × T ÷ 2, which `ideal` minimises. Without a base period
    the best one is found exactly: as it doubles, the cycles drop to their next lower power one by
    one, and each of those patterns has its best base period in closed form.
    """
    if base_period is not None:
        return base_period * 2.0 ** np.floor(np.log2(ideal / base_period) + 0.5)
    position = np.log2(ideal)
    powers = 2.0 ** np.floor(position)
    order = np.argsort(np.floor(position) - position, kind="stable")
    # Pattern k doubles the k + 1 cycles that lie closest to their next higher power.
    setups = (setup / powers).sum() - (setup / powers)[order].cumsum() / 2
    carried = (carrying * powers).sum() + (carrying * powers)[order].cumsum()
    best = int((setups * carried).argmin())
    powers[order[: best + 1]] *= 2
    return powers * np.sqrt(2 * setups[best] / carried[best])
