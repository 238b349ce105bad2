"""An audit of a timed schedule. It knows nothing of cycles, multiples or how runs were placed."""

from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from engine.coordinated.cyclic_schedule.schedule import Schedule

_SLACK = 1e-9
"""Rounding that is let pass, as a share of the repeat's length or of the demand in it."""


class ScheduleFault(Exception):
    """The schedule cannot be run as it stands, or not for ever."""


def check_schedule(
    schedule: "Schedule",
    demand_rate: Floats,
    production_rate: Floats,
    setup_time: Floats,
    setup_cost: Floats,
    holding_cost: Floats,
) -> Floats:
    """Follow the machine and each stock through a repeat, and return each item's cost per time.

    Raises `ScheduleFault` for a short setup, an overlap (also with the next repeat), a stock-out,
    or a stock that does not come back to where it began. Arguments have one value per item.
    """
    order = np.lexsort((schedule.end, schedule.setup_start))
    item, lot = schedule.item[order], schedule.quantity[order]
    begin, start, end = schedule.setup_start[order], schedule.run_start[order], schedule.end[order]
    length, opening = schedule.repeat_length, schedule.opening_stock
    slack, items = _SLACK * length, len(demand_rate)

    _expect((begin >= -slack) & (lot > 0), item, "has a run that is empty or before time 0")
    _expect(start - begin >= setup_time[item] - slack, item, "has too short a setup")
    running = lot / production_rate[item]
    _expect(np.abs(end - start - running) <= slack, item, "has a run that does not match its lot")
    _expect(end[:-1] <= begin[1:] + slack, item, "overlaps the next run")
    _expect(end[-1:] <= length + slack, item[-1:], "runs on into the next repeat")

    needed = demand_rate * length
    made = np.bincount(item, lot, items)
    _expect(np.abs(made - needed) <= _SLACK * needed, np.arange(items), "is not made as it is used")
    by_item = np.argsort(item, kind="stable")
    item, lot, start, running = item[by_item], lot[by_item], start[by_item], running[by_item]
    supplied, before = opening.tolist(), []
    for k, quantity in zip(item.tolist(), lot.tolist(), strict=True):
        before.append(supplied[k])
        supplied[k] += quantity
    # Stock falls except during a run, so it is lowest when one starts.
    demand, rate = demand_rate[item], production_rate[item]
    lowest = np.array(before) - demand * start
    _expect(lowest >= -_SLACK * needed[item], item, "runs out of stock")

    # It rises during the run and falls until the next, which for the last is in the next repeat.
    is_last = np.append(item[1:] != item[:-1], True)
    following = np.where(is_last, start[np.searchsorted(item, item)] + length, np.roll(start, -1))
    falling = following - start - running
    peak = lowest + (rate - demand) * running
    area = (lowest + peak) / 2 * running + (peak - demand * falling / 2) * falling
    return np.bincount(item, setup_cost[item] + holding_cost[item] * area, items) / length


def _expect(ok: Bools, item: Ints, otherwise: str) -> None:
    if not ok.all():
        raise ScheduleFault(f"item {item[ok.argmin()] + 1} {otherwise}")
