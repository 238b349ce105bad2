"""Karmarkar's lot size for the shortest time through a shared machine (Axsäter 7.2.3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import ROUNDING, Bools, Floats, item_count, require
from engine.coordinated.constant_joint.cycles import sized
from engine.errors import InputError, ItemErrors, LotwiseError


@dataclass(frozen=True, eq=False)
class QueueLot:
    """One value per machine. Times are averages for one lot."""

    quantity: Floats
    time_in_system: Floats
    """Waiting, setup and run."""
    waiting_time: Floats
    utilisation: Floats
    """The share of time spent on setups and runs."""
    min_quantity: Floats
    """With lots of this size or less, the queue grows without end."""


def queue_lot(
    demand_rate: ArrayLike,
    production_rate: ArrayLike,
    setup_time: ArrayLike,
    *,
    quantity: ArrayLike | None = None,
) -> QueueLot:
    """The M/M/1 time in system (7.42), for `quantity` or, where that is NaN, the best lot (7.43).

    >>> lot = queue_lot(25, production_rate=100, setup_time=2)
    >>> lot.quantity.tolist(), lot.time_in_system.tolist(), lot.utilisation.tolist()
    ([200.0], [8.0], [0.5])
    """
    items = item_count(demand_rate, production_rate, setup_time, quantity)
    demand = sized("demand_rate", demand_rate, items)
    rate = sized("production_rate", production_rate, items, "positive")
    setup = sized("setup_time", setup_time, items)
    require(rate > demand, "production_rate", rate, "must be above demand_rate")
    free = (rate - demand) / rate
    least = demand * setup / free
    lot = least + setup * np.sqrt(demand * rate) / free
    # At the best lot the utilisation is √(demand ÷ rate). Without setup times no setup adds to it.
    busy = np.where(setup > 0, np.sqrt(demand / rate), demand / rate)
    idle = np.where(setup > 0, free / (1 + busy), free)
    if quantity is not None:
        blank = np.not_equal(quantity, quantity)
        given = sized("quantity", np.where(blank, 1.0, quantity), items, "positive")
        own = ~np.broadcast_to(blank.reshape(-1), items)
        _require_stable(own & (given <= least * (1 + ROUNDING)), given, least)
        lot = np.where(own, given, lot)
        busy = np.where(own, demand * setup / given + demand / rate, busy)
        idle = np.where(own, free * (given - least) / given, idle)
    time = (setup + lot / rate) / idle
    return QueueLot(lot, time, time * busy, busy, least)


def _require_stable(overloaded: Bools, given: Floats, least: Floats) -> None:
    errors: dict[int, LotwiseError] = {
        item: InputError(
            f"must be above {least[item]:.10g}, or setups overload the machine, "
            f"but is {given[item]:.10g}",
            argument="quantity",
        )
        for item in np.flatnonzero(overloaded).tolist()
    }
    if errors:
        raise errors[0] if len(given) == 1 else ItemErrors(errors)
