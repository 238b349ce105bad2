"""The lot-sizing rules of textbooks and ERP systems, run across items at once.

A rule takes net demand, setup costs and holding costs, and marks the periods in which lots start.
It starts a lot only in a period with net demand, and pays no heed to unit costs.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import ROUNDING, Bools, Floats

Rule = Callable[[Floats, Floats, Floats], Bools]


@dataclass(slots=True)
class OpenLot:
    """Each item's current lot, as a rule sees it when it weighs covering one more period."""

    setup: Floats
    """The setup cost in the period in which the lot started."""
    periods: Floats
    units: Floats
    holding: Floats
    rate: Floats
    """The cost of carrying one unit from the lot's start to the period being weighed."""
    extra: Floats
    """What covering that period would add to `holding`."""
    setup_now: Floats


def _at_most(left: Floats, right: Floats) -> Bools:
    return left <= right * (1 + ROUNDING)


def _by_period(net: Floats, *costs: Floats) -> list[Floats]:
    demand = np.ascontiguousarray(net.T)
    return [demand, *(np.broadcast_to(cost.T, demand.shape) for cost in costs)]


def _forward(extends: Callable[[OpenLot], Bools]) -> Rule:
    """The rule that walks forward and covers each period for which `extends` holds."""

    def rule(net: Floats, setup_cost: Floats, holding_cost: Floats) -> Bools:
        demand, setup, holding = _by_period(net, setup_cost, holding_cost)
        starts = np.empty(demand.shape, dtype=np.bool_)
        lot = OpenLot(*np.zeros((7, len(net))))
        unstarted = np.ones(len(net), dtype=np.bool_)
        for t, units in enumerate(demand):
            lot.extra, lot.setup_now = lot.rate * units, setup[t]
            new = starts[t] = (units > 0) & (unstarted | ~extends(lot))
            unstarted &= ~new
            kept = (~new).astype(np.float64)
            lot.setup = np.where(new, setup[t], lot.setup)
            lot.periods = lot.periods * kept + 1
            lot.units = lot.units * kept + units
            lot.holding = (lot.holding + lot.extra) * kept
            lot.rate = lot.rate * kept + holding[t]
        return starts.T

    return rule


@_forward
def silver_meal(lot: OpenLot) -> Bools:
    """Extend while the cost per period does not rise."""
    return _at_most(lot.extra * lot.periods, lot.setup + lot.holding)


@_forward
def least_unit_cost(lot: OpenLot) -> Bools:
    """Extend while the cost per unit falls."""
    return ~_at_most(lot.setup + lot.holding, lot.rate * lot.units)


@_forward
def part_period(lot: OpenLot) -> Bools:
    """Mendoza's (5): extend while the lot's holding cost is at most its setup cost."""
    return _at_most(lot.holding + lot.extra, lot.setup)


@_forward
def part_period_balance(lot: OpenLot) -> Bools:
    """Extend while that brings the holding cost closer to the setup cost, or costs nothing."""
    closer = ~_at_most(2 * lot.setup, 2 * lot.holding + lot.extra)
    dear_next = (lot.periods == 1) & ~_at_most(lot.extra, lot.setup)
    return (closer & ~dear_next) | (lot.extra == 0)


@_forward
def bmy_forward(lot: OpenLot) -> Bools:
    """Heuristic 1: extend until the holding cost exceeds the setup that would end the lot."""
    return _at_most(lot.holding + lot.extra, lot.setup_now)


@_forward
def groff(lot: OpenLot) -> Bools:
    """Extend to n + 1 periods while h × d ÷ 2 is at most setup ÷ (n × (n + 1))."""
    return _at_most(lot.extra * (lot.periods + 1), 2 * lot.setup)


def eoq_time_supply(net: Floats, setup_cost: Floats, holding_cost: Floats) -> Bools:
    """Cover the time supply of the EOQ, from the horizon's mean demand and mean costs."""
    carrying = net.mean(axis=1) * holding_cost.mean(axis=1)
    squared = np.full(len(net), np.inf)
    np.divide(2 * setup_cost.mean(axis=1), carrying, out=squared, where=carrying > 1e-200)
    supply = np.floor(np.sqrt(squared) * (1 + ROUNDING) + 0.5)
    return _forward(lambda lot: lot.periods < supply)(net, setup_cost, holding_cost)


def bmy_backward(net: Floats, setup_cost: Floats, holding_cost: Floats) -> Bools:
    """Heuristic 2: from the end, start a lot earlier until its holding exceeds a setup."""
    demand, setup, holding = _by_period(net, setup_cost, holding_cost)
    closes = np.zeros(demand.shape, dtype=np.bool_)
    units, held = np.zeros((2, len(net)))
    for t in range(len(demand) - 1, -1, -1):
        held += holding[t] * units
        kept = _at_most(held, setup[t])
        closes[t] = ~kept
        held *= kept
        units = units * kept + demand[t]

    starts = demand > 0
    due = np.ones(len(net), dtype=np.bool_)
    for t in range(len(demand)):
        starts[t] &= due
        due = (due & ~starts[t]) | closes[t]
    return starts.T


def lot_for_lot(net: Floats, setup_cost: Floats, holding_cost: Floats) -> Bools:
    """Order each period's net demand in that period."""
    return net > 0


RULES: dict[str, Rule] = {
    "silvermeal": silver_meal,
    "least_unit_cost": least_unit_cost,
    "part_period": part_period,
    "part_period_balance": part_period_balance,
    "eoq_time_supply": eoq_time_supply,
    "bmy_forward": bmy_forward,
    "bmy_backward": bmy_backward,
    "groff": groff,
    "lot_for_lot": lot_for_lot,
}
