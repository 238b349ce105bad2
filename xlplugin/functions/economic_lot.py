"""One item's lot size under constant demand: the cheapest, and the quickest through a queue."""

import numpy as np

from engine.arrays import LARGEST, Floats
from engine.coordinated.economic_lot.eoq import EconomicOrder, economic_order
from engine.coordinated.economic_lot.queueing import QueueLot, queue_lot
from xlplugin.cells.kinds import Arg, PerItem
from xlplugin.cells.outputs import Scope
from xlplugin.declaration import Example
from xlplugin.functions._common import (
    DEMAND_RATE,
    ITEM_HOLDING_COST,
    ITEM_SETUP_COST,
    STEADY,
    field,
    note,
)
from xlplugin.worksheet_function import WorksheetFunction


def _economic_order(production_rate: Floats | None, **data: Floats) -> EconomicOrder:
    if production_rate is not None:
        production_rate = np.nan_to_num(production_rate, nan=LARGEST)
    return economic_order(**data, production_rate=production_rate)


EOQ_QTY = WorksheetFunction[EconomicOrder](
    name="EOQ_QTY",
    category=STEADY,
    summary="The economic order quantity for constant demand.",
    args=(
        DEMAND_RATE,
        ITEM_SETUP_COST,
        ITEM_HOLDING_COST,
        Arg(
            "production_rate",
            PerItem(),
            "Units made per time unit while a lot runs. Default: the lot arrives at once.",
            None,
        ),
    ),
    solve=_economic_order,
    outputs=(
        field("quantity", Scope.ITEM, "The order quantity."),
        field("cycle", Scope.ITEM, "Time between orders."),
        field("cost", Scope.ITEM, "Setup and holding cost per time unit."),
    ),
    default=("quantity",),
    example=Example({"demand_rate": 50, "setup_cost": 100, "holding_cost": 2}, [[70.7107]]),
    notes=lambda order: note(order.quantity == 0, "OK: with no demand or no setup cost, it is 0"),
)

QUEUE_LOT = WorksheetFunction[QueueLot](
    name="QUEUE_LOT",
    category=STEADY,
    summary="The lot size that gets work through a busy machine soonest, queueing included, "
    "or the time that a lot size of your own takes. One row per machine.",
    args=(
        Arg("demand_rate", PerItem(), "Mean demand per time unit, over all the machine's items."),
        Arg("production_rate", PerItem(), "Units made per time unit while a lot runs."),
        Arg("setup_time", PerItem(), "Time to set up for one lot, in the rates' time unit."),
        Arg("quantity", PerItem(), "A lot size to evaluate. Default: the quickest.", None),
    ),
    solve=queue_lot,
    outputs=(
        field("quantity", Scope.ITEM, "The lot size."),
        field("time_in_system", Scope.ITEM, "A lot's mean time in queue, setup and run."),
        field("waiting_time", Scope.ITEM, "A lot's mean time in the queue alone."),
        field("utilisation", Scope.ITEM, "The share of time spent on setups and runs."),
        field("min_quantity", Scope.ITEM, "Lots must be larger, or the queue never clears."),
    ),
    default=("quantity", "time_in_system"),
    example=Example({"demand_rate": 25, "production_rate": 100, "setup_time": 2}, [[200, 8]]),
    notes=lambda lot: note(
        lot.quantity == 0, "OK: with no demand or no setup time, the smallest lot is quickest"
    ),
)

FUNCTIONS = (
    EOQ_QTY,
    QUEUE_LOT,
)
