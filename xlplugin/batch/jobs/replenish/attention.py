"""What the plan could not do, and the lines and items that a buyer should look at."""

import numpy as np

from engine.arrays import Floats
from engine.stochastic.replenish.planning import Replenishment
from engine.stochastic.replenish.problem import Index
from xlplugin.batch.jobs.replenish.inputs import Inputs
from xlplugin.batch.reporting import counted

_LEEWAY = 1.1
"""Rounding to a pack is no cause for a remark."""


def heed(inputs: Inputs, plan: Replenishment) -> None:
    catalogue = inputs.catalogue
    for each in plan.plans:
        for item, error in each.failures.items():
            catalogue.fail(item, str(error).replace("_", " "))
        for item in each.overstocked:
            cause = "cannot keep its maximum stock, given its lots and its supplier's order days"
            catalogue.remark(item, cause, catalogue.cell(item, "max_stock"))
        for item, room in each.room.items():
            cause = f"has room for a safety stock of only {room:,g}, so it may miss its fill rate"
            catalogue.remark(item, cause, catalogue.cell(item, "max_stock"))
    catalogue.usable()
    _odd_lines(inputs, plan)
    _not_ordered(inputs, plan)
    _short_forecasts(inputs, plan)


def _odd_lines(inputs: Inputs, plan: Replenishment) -> None:
    catalogue, buying, today = inputs.catalogue, plan.buying, plan.orders[:, 0]
    packs = today / np.where(buying.multiple > 0, buying.multiple, np.inf)
    broken = (today < buying.min_order) | (np.abs(packs - packs.round()) > 1e-6)
    for item in np.flatnonzero(broken & (buying.fixed > 0)).tolist():
        cause = f"is fixed at {today[item]:,g}, against its minimum or its pack"
        catalogue.remark(item, cause, catalogue.cell(item, "fixed"))
    large, year = oversized(plan)
    for item in large[np.argsort(-(today * buying.unit_cost)[large], kind="stable")].tolist():
        cause = f"is ordered {today[item]:,g}, more than a year's forecast of {year[item]:,.0f}"
        catalogue.remark(item, f"{cause}. Check it, or fix the line")


def _short_forecasts(inputs: Inputs, plan: Replenishment) -> None:
    """A new item has no forecast of ours to take over where the buyer's own ends."""
    buying = plan.buying
    given = ~np.isnan(buying.own_forecast)
    ends = given.shape[1] - given[:, ::-1].argmax(axis=1) - buying.elapsed
    new = given.any(axis=1) & ~(buying.history > 0).any(axis=1) & ~buying.stopped
    for item in np.flatnonzero(new & (ends < buying.horizon)).tolist():
        cause = f"has no sales, and no forecast from {inputs.calendar.date(ends[item])} on"
        inputs.catalogue.remark(item, f"{cause}, so nothing is bought for that time")


def oversized(plan: Replenishment) -> tuple[Index, Floats]:
    """The items whose line is more than a year's demand, and that demand for every item."""
    buying = plan.buying
    year = plan.outlook.used_by(np.arange(buying.items), buying.lag + buying.periods_per_year)
    needed = np.maximum(year - buying.on_hand.clip(max=0) + plan.timing.safety_stock.max(axis=1), 2)
    return np.flatnonzero((plan.orders[:, 0] > _LEEWAY * needed) & np.isnan(buying.fixed)), year


def _not_ordered(inputs: Inputs, plan: Replenishment) -> None:
    buying, outlook = plan.buying, plan.outlook
    idle = ~buying.stopped & (outlook.used[:, -1] == 0)
    if dormant := int((idle & outlook.dormant).sum()):
        inputs.assumed["Stopped selling"] = (
            f"{counted(dormant, 'item')} without a sale for three months, against their habit: "
            "not ordered."
        )
    awaited = np.isin(np.arange(buying.items), buying.open_orders.item)
    for item in np.flatnonzero(idle & ((buying.on_hand <= 0) | awaited)).tolist():
        if outlook.dormant[item]:
            cause = "has stopped selling. If it was only out of stock, give it a forecast"
            inputs.catalogue.remark(item, cause)
        elif not (buying.history[item] > 0).any():
            cause = "has no sales. If it is new, give it a forecast or say what it replaces"
            inputs.catalogue.remark(item, cause)
