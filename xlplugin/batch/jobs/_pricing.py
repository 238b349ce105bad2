"""Costs that a table gives in pieces: holding as a rate on a price, and price breaks."""

from math import isnan

from templates.errors import FileError
from templates.layouts.model import Field
from xlplugin.batch.work import Assembled, Place, Work
from xlplugin.cells.faults import NUM, VALUE, Fault

_YEARLY = 0.08

HOLDING_RATE = Field(
    "holding_rate",
    "Holding rate",
    "share of the price",
    "Optional. Where Holding cost is blank, it is this share of the item's Unit cost.",
    "share",
    aliases=("carrying rate", "holding cost rate", "carrying charge"),
)
PERIODS_PER_YEAR = Field(
    "periods_per_year",
    "Periods per year",
    "periods",
    "Makes the holding rate a yearly one: 52 for weeks, 12 for months. Blank: it is per period.",
    "positive",
)
BREAKS = tuple(
    field
    for n in range(1, 11)
    for field in (
        Field(f"break_{n}_quantity", f"Break {n} quantity", "units", "Optional: from this size"),
        Field(f"break_{n}_price", f"Break {n} price", "money per unit", "all units cost this"),
    )
)


def with_holding_rate(work: Work) -> Work:
    """Fill the blanks in the holding cost with rate × price."""
    columns = work.table.columns
    if "holding_rate" not in columns and work.setting("holding_rate") is None:
        return work
    if work.setting("holding_cost") is not None:
        raise FileError("Give a holding rate or --holding-cost, but not both.")
    price = "item_price" if "item_price" in columns else "unit_cost"
    if price not in columns:
        raise FileError(
            f"{work.table.sheet} has no price column for the holding rate. "
            "Name one with --price-column."
        )
    per_year = work.number("periods_per_year")
    if isinstance(per_year, Fault) or per_year <= 0:
        raise work.unusable(Fault(NUM, "must be a number above 0", "periods_per_year"))
    own = columns.get("holding_cost") or [None] * len(work.table.ids)
    costs = []
    for item, cell in enumerate(own):
        cost = _holding(work, item, price) if cell is None else cell
        if isinstance(cost, Fault):
            work.fail(item, cost)
        elif cell is None and not isnan(per_year):
            cost /= per_year
        costs.append([cost])
    return work.using(holding_cost=Assembled(costs))


def _holding(work: Work, item: int, price: str) -> float | Fault:
    product = 1.0
    for name in ("holding_rate", price):
        value = work.number(name, item)
        if isinstance(value, Fault):
            return value
        if isnan(value):
            return Fault(VALUE, "is blank, and so is the holding cost", name)
        if value < 0:
            return Fault(NUM, f"must not be negative, but is {value:g}", name)
        if value > 1 and name == "holding_rate":
            return Fault(NUM, f"is {value:g}, but must be a share, such as 0.25 for 25%", name)
        if value >= _YEARLY and name == "holding_rate" and not work.setting("periods_per_year"):
            cause = (
                f"is {value:.0%} for each period, which looks like a yearly rate. Give Periods per "
                "year (--periods-per-year): 52 for weeks, or 1 to use the rate as it is"
            )
            return Fault(NUM, cause, name)
        product *= value
    return product


def with_price_breaks(work: Work) -> Work:
    """Put each item's break columns side by side, as `MRP_PLAN` takes them."""
    table = work.table
    used = [k for k, f in enumerate(BREAKS) if any(table.columns.get(f.name, ()))]
    if not used:
        return work
    names = [field.name for field in BREAKS[: max(4, used[-1] // 2 * 2 + 2)]]
    blank = [None] * len(table.ids)
    rows = list(zip(*(table.columns.get(n, blank) for n in names), strict=True))

    def place(item: int, column: int) -> Place:
        name = names[column]
        return table.place(item, name if name in table.columns else None)

    return work.using(price_breaks=Assembled(rows, place))
