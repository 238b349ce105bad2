"""Inputs that mean the same in several templates."""

from dataclasses import replace

from templates.layouts.model import Field, TableLayout

ITEM = Field("item_names", "Item", "", "Name or code", "text", required=True)
DEMAND = Field(
    "demand", "Demand", "units", "Demand. A blank is 0; a negative number is a return.", "number"
)
SETUP_COST = Field(
    "setup_cost",
    "Setup cost",
    "money per order",
    "Cost of placing one order",
    required=True,
    aliases=("setup", "order cost", "ordering cost", "cost per order", "changeover cost"),
)
HOLDING_COST = Field(
    "holding_cost",
    "Holding cost",
    "money per unit and period",
    "Cost of keeping one unit",
    required=True,
    aliases=("holding", "carrying cost", "storage cost", "inventory cost", "annual holding cost"),
)
UNIT_COST = Field(
    "unit_cost",
    "Unit cost",
    "money per unit",
    "Optional: purchase price",
    aliases=("purchase cost", "purchase price", "cost per unit"),
)
OPENING_STOCK = Field(
    "opening_stock",
    "Opening stock",
    "units",
    "Optional: stock before the first period",
    aliases=(
        "on hand",
        "stock",
        "stock on hand",
        "qty on hand",
        "inventory",
        "initial stock",
        "initial inventory",
        "opening inventory",
        "starting stock",
        "current stock",
    ),
)
DEMAND_RATE = Field("demand_rate", "Demand rate", "units per period", "Mean demand", required=True)
LEAD_TIME = Field(
    "lead_time",
    "Lead time",
    "periods",
    "From order to arrival",
    required=True,
    aliases=("lt", "lead time days", "lead time weeks"),
)
SUPPLIER = Field(
    "group",
    "Supplier",
    "",
    "Items of one supplier are planned together",
    "text",
    aliases=("family", "vendor", "product family"),
)
MACHINE = replace(
    SUPPLIER,
    label="Machine",
    help="Items of one machine are planned together",
    aliases=("line", "resource", "work centre", "work center", "family"),
)
TIME_LIMIT = Field(
    "time_limit",
    "Time limit",
    "seconds per group",
    "After this, the best plan so far is reported with its proven gap.",
    "positive",
)


def method(choices: tuple[str, ...], help: str) -> Field:
    return Field("method", "Method", "", help, "text", choices=choices)


def live_group(label: str) -> Field:
    """Older templates planned one group live, and report templates may quote which."""
    return Field("live_group", f"{label} shown live", "", "", "text", retired=True)


SUPPLIERS = TableLayout(
    "Suppliers",
    Field("group_names", "Supplier", "", "As named on the Items sheet", "text"),
    (
        Field(
            "joint_cost",
            "Joint cost",
            "money per order",
            "Cost of each order, whatever it holds",
            required=True,
        ),
    ),
)
ITEM_SETUP_COST = replace(SETUP_COST, help="Cost of adding the item to an order")
FILL_RATE = Field(
    "fill_rate",
    "Fill rate",
    "share",
    "Demand to meet from stock",
    "share",
    aliases=("service level", "target fill rate"),
)
BACKORDER_COST = Field(
    "backorder_cost",
    "Backorder cost",
    "money per unit and period",
    "Cost of owing one unit",
    aliases=("shortage cost",),
)
