"""Planning a planner's own table of items × periods, which follows no template."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from templates.errors import FileError
from templates.layouts.read import Filled, Setting, model_of, read_filled, read_sheet
from templates.reading.book import Book
from templates.reading.files import open_book
from templates.reading.options import ReadOptions
from templates.reading.tables import ItemTable, read_table
from xlplugin.batch.jobs import lot_sizing
from xlplugin.batch.outcome import Outcome, Stages, check_output, save, stage

_PRICE = (
    "price",
    "unit price",
    "median price",
    "mean price",
    "average price",
    "cost price",
    "standard cost",
    "unit value",
    "item value",
)


class MissingCosts(FileError):
    """The table lacks these cost columns, and no option stands in for them."""

    def __init__(self, sheet: str, names: list[str]) -> None:
        columns = " and no ".join(f"{name.replace('_', ' ')} column" for name in names)
        flags = " and ".join(_flag(name) for name in names)
        super().__init__(f"{sheet} has no {columns}. Add what is missing, or give {flags}.")
        self.names = names


@dataclass(frozen=True)
class PlanOptions:
    """A value given here stands in for a column that the table lacks, and for its blank cells."""

    setup_cost: float | None = None
    holding_cost: float | None = None
    method: str | None = None
    holding_rate: float | None = None
    periods_per_year: float | None = None
    price_column: str | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)


def plan_file(
    source: Path,
    target: Path,
    options: PlanOptions,
    stages: Stages | None = None,
    template: Path | None = None,
) -> Outcome:
    check_output(target, source, *filter(None, [template]))
    stage(stages, f"Reading {source.name}")
    book = open_book(source, options.reading)
    if not options.reading.sheet and (model := model_of(book)) not in (
        None,
        lot_sizing.LAYOUT.name,
    ):
        raise FileError(
            f'{book.name} is a template for "{model}", so use lotwise run. To plan its items one '
            "by one instead, name their sheet with --sheet."
        )
    outcome = plan_book(book, options, stages)
    save(outcome, target, stages, template)
    return outcome


def plan_book(book: Book, options: PlanOptions, stages: Stages | None = None) -> Outcome:
    """Plan the table in a book. Raises `FileError` if no item at all can be planned."""
    given = {
        name: Setting(value, _flag(name))
        for name in ("setup_cost", "holding_cost", "method", "holding_rate", "periods_per_year")
        if (value := getattr(options, name)) is not None
    }
    if model_of(book) == lot_sizing.LAYOUT.name:
        filled = read_filled(book, lot_sizing.LAYOUT, options.reading)
        filled = replace(filled, settings=filled.settings | given)
    else:
        items = _read(book, options)
        apart = items.sheet.strip().lower() != lot_sizing.RECEIPTS.sheet.lower()
        receipts = read_sheet(book, lot_sizing.RECEIPTS, options.reading, items) if apart else None
        filled = Filled(given, items, {lot_sizing.RECEIPTS.sheet: receipts} if receipts else {})
    present = {
        *filled.items.columns,
        *(k for k, s in filled.settings.items() if s.value is not None),
    }
    if "holding_rate" in present:
        present.add("holding_cost")
    if missing := [name for name in ("setup_cost", "holding_cost") if name not in present]:
        raise MissingCosts(filled.items.sheet, missing)
    return lot_sizing.JOB.plan(book.name, filled, stages)


def _read(book: Book, options: PlanOptions) -> ItemTable:
    """A price column is used only for a holding rate, so only then is it looked for."""
    columns = lot_sizing.LAYOUT.items.synonyms
    table = None if options.holding_rate is not None else read_table(book, columns, options.reading)
    if table is not None and "holding_rate" not in table.columns:
        return table
    if options.price_column:
        columns["item_price"] = (options.price_column,)
    else:
        columns["item_price"] = _PRICE
    table = read_table(book, columns, options.reading)
    if options.price_column and "item_price" not in table.columns:
        raise FileError(f'{table.sheet} has no column "{options.price_column}" (--price-column).')
    return table


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
