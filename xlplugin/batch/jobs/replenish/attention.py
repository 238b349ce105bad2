"""What the plan could not do, and the lines and items that a buyer should look at."""

import numpy as np

from engine.stochastic.replenish.planning import Replenishment
from xlplugin.batch.jobs.replenish.inputs import Inputs
from xlplugin.batch.reporting import counted


def heed(inputs: Inputs, plan: Replenishment) -> None:
    catalogue = inputs.catalogue
    for each in plan.plans:
        for item, error in each.failures.items():
            catalogue.fail(item, str(error).replace("_", " "))
        for item in each.overstocked:
            cause = "cannot keep its maximum stock, given its lots and its supplier's order days"
            catalogue.remark(item, cause, catalogue.cell(item, "max_stock"))
    catalogue.usable()
    _odd_lines(inputs, plan)
    _not_ordered(inputs, plan)


def _odd_lines(inputs: Inputs, plan: Replenishment) -> None:
    catalogue, buying, today = inputs.catalogue, plan.buying, plan.orders[:, 0]
    packs = today / np.where(buying.multiple > 0, buying.multiple, np.inf)
    broken = (today < buying.min_order) | (np.abs(packs - packs.round()) > 1e-6)
    for item in np.flatnonzero(broken & (buying.fixed > 0)).tolist():
        cause = f"is fixed at {today[item]:,g}, against its minimum or its pack"
        catalogue.remark(item, cause, catalogue.cell(item, "fixed"))
    year = plan.outlook.used_by(np.arange(buying.items), buying.lag + buying.periods_per_year)
    large = np.flatnonzero((today > np.maximum(year, 2)) & np.isnan(buying.fixed))
    for item in large[np.argsort(-(today * buying.unit_cost)[large], kind="stable")].tolist():
        cause = f"is ordered {today[item]:,g}, more than a year's forecast of {year[item]:,.0f}"
        catalogue.remark(item, f"{cause}. Check it, or fix the line")


def _not_ordered(inputs: Inputs, plan: Replenishment) -> None:
    buying, outlook = plan.buying, plan.outlook
    idle = ~buying.stopped & (outlook.used[:, -1] == 0)
    if dormant := int((idle & outlook.dormant).sum()):
        inputs.assumed["Stopped selling"] = (
            f"{counted(dormant, 'item')} without a sale for three months, against their habit: "
            "not ordered."
        )
    for item in np.flatnonzero(idle & (buying.on_hand <= 0)).tolist():
        if outlook.dormant[item]:
            cause = "has stopped selling. If it was only out of stock, give it a forecast"
            inputs.catalogue.remark(item, cause)
        elif not (buying.history[item] > 0).any():
            cause = "has no sales. If it is new, give it a forecast or say what it replaces"
            inputs.catalogue.remark(item, cause)
