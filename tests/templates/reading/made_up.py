"""Made-up exports, written as text, and a layout that takes every kind of table."""

from templates.layouts.model import Field, Layout, TableLayout
from templates.layouts.read import read_input
from templates.reading.book import Book, Grid
from templates.reading.options import ReadOptions


def field(name, label, accepts="non-negative"):
    return Field(name, label, "", f"Help on {name}", accepts)


ITEM = field("item_names", "Item", "text")
COLUMNS = (
    field("opening_stock", "On hand"),
    field("on_order", "On order"),
    field("unit_cost", "Unit cost"),
    field("lead_time", "Lead time"),
    field("min_order", "Minimum order"),
)
ORDERS = TableLayout("Open orders", ITEM, purpose="open-orders")
DEMAND = Layout(
    "d", "", "", (), TableLayout("Demand", ITEM, COLUMNS, field("demand", "")), (ORDERS,)
)
WEEKLY = Layout(
    "w",
    "",
    "",
    (),
    TableLayout("Sales", ITEM, series=field("history", ""), bucket="week"),
    (
        TableLayout("Items", ITEM, (*COLUMNS, field("group", "Supplier", "text"))),
        ORDERS,
        TableLayout(
            "Suppliers",
            field("group_names", "Supplier", "text"),
            (
                field("joint_cost", "Order cost"),
                field("closed_from", "Closed from", "date"),
                field("closed_to", "Closed to", "date"),
            ),
        ),
        TableLayout("Forecast", ITEM, series=field("own", ""), purpose="forecast"),
        TableLayout("Customer orders", ITEM, purpose="customer-orders"),
    ),
)


def grid(name, text):
    """Lines of cells with a bar between them. Two spaces or more at the start do not count."""
    rows = [line.strip().split("|") for line in text.strip().splitlines()]
    width = max(map(len, rows))
    return Grid(name, [row + [""] * (width - len(row)) for row in rows])


def book(**sheets):
    return Book("book", [grid(name.replace("_", " "), text) for name, text in sheets.items()])


def read(layout, *answers, **sheets):
    options = ReadOptions().answered(*zip(answers[::2], answers[1::2], strict=True))
    return read_input(layout, book(**sheets), options)


def by_item(table):
    return dict(zip(table.ids, table.series, strict=True))
