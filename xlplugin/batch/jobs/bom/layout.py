"""The template for a bill of materials, and its example."""

from dataclasses import replace

from templates.layouts.model import Field, Filling, Layout, TableLayout
from xlplugin.batch import supply
from xlplugin.batch.jobs import _fields as fields
from xlplugin.batch.jobs import _pricing as pricing
from xlplugin.batch.jobs import lot_sizing
from xlplugin.batch.jobs._rules import RULE_NAMES

AUTO = "auto"

_LIMITS = ("lead_time", "safety_stock", "min_order", "multiple", "max_order")
_COLUMNS = (
    replace(fields.SETUP_COST, help="Cost of one order or production run"),
    fields.HOLDING_COST,
    replace(fields.UNIT_COST, help="Optional: price, or cost to make without components"),
    fields.OPENING_STOCK,
    *(each for each in lot_sizing.LAYOUT.items.columns if each.name in _LIMITS),
)
_OTHERS = (pricing.HOLDING_RATE, supply.ON_ORDER)

DEMAND = TableLayout(
    "Demand",
    replace(fields.ITEM, help="End items, and parts that are also sold"),
    series=replace(fields.DEMAND, help="Outside demand only. What parents need is worked out."),
    unwritten=(*_COLUMNS, *_OTHERS),
)
ITEMS = TableLayout(
    "Items",
    replace(fields.ITEM, name="listed_names", help="Every item, made or bought"),
    _COLUMNS,
    unwritten=_OTHERS,
    purpose="items",
)
BILL = TableLayout(
    "Bill",
    Field(
        "component_names",
        "Component",
        "",
        "What goes in",
        "text",
        required=True,
        aliases=(
            "component code",
            "component id",
            "component no",
            "child part",
            "ingredient",
            "bom lines/component",
            "bom line/component",
            "idnrk",
        ),
    ),
    (
        Field(
            "parent",
            "Parent",
            "",
            "What it goes into",
            "text",
            aliases=(
                "parent code",
                "parent id",
                "parent no",
                "parent sku",
                "parent part number",
                "parent item number",
                "assembly item",
                "finished good",
                "used in",
                "production bom no",
            ),
        ),
        Field(
            "quantity_per",
            "Quantity per",
            "units",
            "For one unit of the parent",
            aliases=(
                "qty per assembly",
                "quantity per assembly",
                "qty/parent",
                "qty required",
                "quantity required",
                "comp qty",
                "component qty",
                "bom quantity",
                "bom lines/quantity",
                "bom line/quantity",
            ),
        ),
        Field(
            "scrap",
            "Scrap",
            "share",
            "Optional: lost, of what is drawn",
            "share",
            aliases=("scrap factor",),
        ),
        Field(
            "level",
            "Level",
            "",
            "Instead of Parent, for an indented list",
            "text",
            aliases=("indent", "indent level", "structure level", "outline", "outline number"),
        ),
    ),
    unwritten=(
        Field(
            "base_quantity",
            "Base quantity",
            "units",
            "Parents that the quantity makes",
            aliases=("base qty", "batch size", "per series", "basismenge"),
        ),
        *_COLUMNS,
    ),
    purpose="bill",
)
LAYOUT = Layout(
    "bom",
    "Plan through a bill of materials",
    "Works out what to make and buy at every level, sizes all the lots together, and shows what "
    "planning level by level would cost instead.",
    (
        fields.method(
            (AUTO, *RULE_NAMES),
            "auto plans all levels together. A rule goes level by level, as an ERP does.",
        ),
        pricing.HOLDING_RATE,
        pricing.PERIODS_PER_YEAR,
        replace(fields.TIME_LIMIT, unit="seconds"),
    ),
    DEMAND,
    (ITEMS, BILL, supply.RECEIPTS),
)

EXAMPLE = Filling(
    [
        ["City bike", 20, 25, 30, 15, 40, 20, 35, 25],
        ["Cargo bike", None, 6, None, 10, 4, None, 12, 8],
        ["Wheel", None, None, 10, None, None, 10, None, None],
    ],
    {"method": AUTO, "time_limit": 10},
    [f"Week {week}" for week in range(1, 9)],
    (
        [
            ["City bike", 61, 3.1, 38, 25, 1, None, None, None, None],
            ["Cargo bike", 83, 5.3, 71, 6, 1, None, None, None, None],
            ["Frame", 310, 1.63, 24, 80, 1, None, None, None, None],
            ["Wheel", 247, 0.67, 9, 150, 1, 10, None, None, None],
            ["Tube", 95, 0.31, 6.5, 400, 2, None, 200, None, None],
            ["Rim", 140, 0.39, 11, 120, 2, None, None, 50, None],
            ["Spoke", 60, 0.003, 0.15, 12_000, 1, None, None, None, None],
        ],
        [
            ["Frame", "City bike", 1, None, None],
            ["Wheel", "City bike", 2, None, None],
            ["Frame", "Cargo bike", 1, None, None],
            ["Wheel", "Cargo bike", 3, None, None],
            ["Tube", "Cargo bike", 2, None, None],
            ["Tube", "Frame", 3, None, None],
            ["Rim", "Wheel", 1, None, None],
            ["Spoke", "Wheel", 36, 0.04, None],
        ],
        [["Rim", None, 100, None, None, None, None, None, None]],
    ),
)
