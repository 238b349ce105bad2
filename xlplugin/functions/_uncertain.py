"""Arguments and outputs that the families for uncertain demand share."""

import numpy as np

from engine.arrays import Floats
from engine.errors import ItemErrors, LotwiseError, ShapeError
from xlplugin.cells.blocks import Block, as_rows
from xlplugin.cells.kinds import Arg, Frame, Keyword, Numbers, PerItem, Series
from xlplugin.cells.outputs import Output, Scope
from xlplugin.functions._common import field


class DistributionName(Keyword):
    """A keyword that also takes the other usual spellings of `negative_binomial`."""

    _SPELLINGS = ("negative binomial", "negative-binomial", "negbin", "nbinom")

    def read(self, arg: Arg, cells: object, frame: Frame | None = None) -> str | None:
        match as_rows(arg.name, cells):
            case [[str(word)]] if word.strip().lower() in self._SPELLINGS:
                return "negative_binomial"
        return super().read(arg, cells, frame)


class SometimesUnused(PerItem):
    """A required argument that another can make needless. Blanks are NaN: see `needed`."""

    def read(self, arg: Arg, cells: Block, frame: Frame) -> Floats:
        return super().read(arg._replace(default=None), cells, frame)


def needed(argument: str, values: Floats) -> Floats:
    """The values of a `SometimesUnused` argument that is used after all."""
    blank: dict[int, LotwiseError] = dict.fromkeys(
        np.flatnonzero(np.isnan(values)).tolist(), ShapeError("is blank", argument=argument)
    )
    if blank:
        raise ItemErrors(blank)
    return values


ARRIVAL_RATE = Arg("arrival_rate", PerItem(), "Mean number of customers per time unit, per item.")
ORDER_SIZES = Arg(
    "order_sizes",
    Numbers(blank=0.0),
    "The chances that a customer wants 1, 2, 3, … units, in a row or column that serves all "
    "items. Default: always 1.",
    None,
)
FILL_RATE = Arg("fill_rate", PerItem(), "Share of demand to meet from stock, such as 0.95 or 95%.")
GIVEN_POINT = Arg(
    "reorder_point",
    PerItem(),
    "An order is placed when stock plus open orders less backorders is at or below this.",
)
QUANTITY = Arg(
    "quantity", PerItem(), "The order quantity. 0 means ordering up to the reorder point."
)
LEAD_TIME_SD = Arg(
    "lead_time_sd", PerItem(), "Standard deviation of the lead time. Default 0.", 0.0
)
HISTORY = Arg(
    "history",
    Series(blank=np.nan),
    "Past demand per period, oldest first: a row or column for one item, or a block with items "
    "down and periods across. A blank is a missing observation; a negative number is a return.",
)
OPTIONAL_COSTS = (
    Arg("setup_cost", PerItem(), "Cost of placing one order. Default 0.", 0.0),
    Arg("holding_cost", PerItem(), "Cost of one unit in stock for one time unit. Default 0.", 0.0),
    Arg("backorder_cost", PerItem(), "Cost of one unit owed for one time unit. Default 0.", 0.0),
)

_HELP = {
    "reorder_point": "Order when the inventory position is at or below this.",
    "quantity": "The order quantity.",
    "order_up_to": "Each order brings the inventory position up to this.",
    "cost": "Setup, holding and backorder cost per time unit.",
    "fill_rate": "Share of demand met from stock.",
    "cycle_service": "The chance that the reorder point covers demand over the lead time and any "
    "review period.",
    "ready_rate": "The chance that there is stock on hand.",
    "safety_stock": "Reorder point less mean demand over the lead time and any review period.",
    "on_hand": "Mean stock on hand.",
    "backorders": "Mean number of units owed.",
    "orders": "Mean number of orders per time unit.",
}


def item_fields(source: str, *names: str) -> tuple[Output, ...]:
    """The usual per-item outputs, as attributes of the result's attribute `source`."""
    return tuple(field(name, Scope.ITEM, _HELP[name], f"{source}.{name}") for name in names)


NO_DEMAND = "OK: no demand, so no stock is needed"
BACKORDERS_FIRST = "OK: the reorder point is below 0, so backorders build up before an order"
