"""The economic order quantity, with or without a finite production rate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import LARGEST, Floats, item_count, require
from engine.coordinated.constant_joint.cycles import sized


@dataclass(frozen=True, eq=False)
class EconomicOrder:
    """One value per item. An item without demand is never ordered, and has 0 throughout."""

    quantity: Floats
    cycle: Floats
    cost: Floats
    """Setup and holding cost per time unit."""


def economic_order(
    demand_rate: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    *,
    production_rate: ArrayLike | None = None,
) -> EconomicOrder:
    """Axsäter's (7.12) and (7.13). Without a production rate, or at 1E+30, a lot arrives at once.

    >>> economic_order(50, setup_cost=100, holding_cost=4).quantity.tolist()
    [50.0]
    """
    items = item_count(demand_rate, setup_cost, holding_cost, production_rate)
    demand = sized("demand_rate", demand_rate, items)
    setup = sized("setup_cost", setup_cost, items)
    holding = sized("holding_cost", holding_cost, items)
    active = demand > 0
    require(~active | (holding > 0), "holding_cost", holding, "must be above 0")
    if production_rate is not None:
        rate = sized("production_rate", production_rate, items)
        gradual = active & (rate < LARGEST)
        require(~gradual | (rate > demand), "production_rate", rate, "must be above demand_rate")
        holding = holding * np.divide(rate - demand, rate, out=np.ones(items), where=gradual)
    cycle = np.sqrt(np.divide(2 * setup, holding * demand, out=np.zeros(items), where=active))
    quantity = np.sqrt(np.divide(2 * setup * demand, holding, out=np.zeros(items), where=active))
    return EconomicOrder(quantity, cycle, holding * quantity)
