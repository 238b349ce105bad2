"""Planning one input with one model, be it a filled template or a planner's own files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from templates.errors import FileError
from templates.layouts.gather import purpose_of
from templates.layouts.model import Field, Layout
from templates.layouts.read import Filled, Setting, model_of, open_files, read_input
from templates.reading.book import Book, Grid
from templates.reading.cells.text import listed
from templates.reading.files import open_book
from templates.reading.options import ReadOptions
from templates.reading.vocabulary.headings import Known
from xlplugin.batch.job import Job
from xlplugin.batch.jobs import JOBS
from xlplugin.batch.outcome import Outcome, Stages, check_output, save, stage
from xlplugin.batch.rates import read_rates

LOT_SIZING = "lot-sizing"

_WITH_CALENDAR = (LOT_SIZING, "purchase")
_PRICE = Field("item_price", "Price", "money per unit", "What a holding rate applies to")
_OPTIONS = ("setup_cost", "holding_cost", "method", "holding_rate", "periods_per_year")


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
    model: str | None = None
    """For a file that is no template. Without it, that is planned by lot sizing."""
    settings: Mapping[str, object] = field(default_factory=dict)
    """More values, by the name or the label of a setting or a column."""
    files: Mapping[str, Path | None] = field(default_factory=dict)
    """Further tables in files of their own, by their sheet or purpose."""


def plan_file(
    source: Path,
    target: Path,
    options: PlanOptions,
    stages: Stages | None = None,
    template: Path | None = None,
) -> Outcome:
    """Lot sizing for one file."""
    check_output(target, source, *filter(None, [template, *options.files.values()]))
    stage(stages, f"Reading {source.name}")
    book = open_book(source, options.reading)
    if not options.reading.sheet and (model := model_of(book)) not in (None, LOT_SIZING):
        raise FileError(
            f'{book.name} is a template for "{model}", so use lotwise run. To plan its items one '
            "by one instead, name their sheet with --sheet."
        )
    outcome = plan_book(book, replace(options, model=LOT_SIZING), stages)
    save(outcome, target, stages, template)
    return outcome


def plan_book(book: Book, options: PlanOptions, stages: Stages | None = None) -> Outcome:
    """Raises `FileError` if no item at all can be planned."""
    job, filled = read_book(book, options)
    outcome = job.plan(book.name, filled, stages)
    timed = filled.items.roles.purpose == "demand" and "open-orders" in map(
        purpose_of, job.layout.sides
    )
    closed = options.reading.closed or (timed and filled.items.timeline.days_off)
    if closed and job.layout.name not in _WITH_CALENDAR:
        note = f"The model {job.layout.name} keeps no calendar, so it may order on closed days."
        outcome = replace(outcome, read=[*outcome.read, note])
    return replace(outcome, answers=filled.answers(options.reading))


def read_book(book: Book, options: PlanOptions, loose: Sequence[Grid] = ()) -> tuple[Job, Filled]:
    """The book's model, and its input with the options' values. `loose` are unnamed tables."""
    own = model_of(book)
    model = options.model or own or LOT_SIZING
    if model not in JOBS and model == own:
        raise FileError(f'{book.name} is a template for "{model}", which this Lotwise lacks.')
    if model not in JOBS:
        raise FileError(f'There is no model "{model}". --model takes {", ".join(JOBS)}.')
    layout, reading = JOBS[model].layout, options.reading
    given, files = _given(layout, options), open_files(options.files, reading)
    if own != model and (filled := read_rates(layout, book, reading, files, loose)):
        return JOBS[model], filled.given(given)
    filled = read_input(layout, book, reading, files, loose)
    if own != model and "holding_rate" in (*given, *filled.items.columns):
        # A price column is used only for a holding rate, so only then is it looked for.
        items = replace(layout.items, unwritten=(*layout.items.unwritten, _PRICE))
        if options.price_column:
            reading = reading.answered(("--column", f"{_PRICE.name}={options.price_column}"))
        filled = read_input(replace(layout, items=items), book, reading, files, loose)
    return JOBS[model], filled.given(given)


def _given(layout: Layout, options: PlanOptions) -> dict[str, Setting]:
    terms = (side for side in layout.sides if not side.by_item and side.key.label != "Item")
    shared = (each for side in terms for each in (*side.columns, side.series) if each)
    listed_items = (
        each for side in layout.sides if side.purpose == "items" for each in side.columns
    )
    fields = [
        *shared,
        *listed_items,
        *layout.items.unwritten,
        *layout.items.columns,
        *layout.written_settings,
    ]
    known = Known({each.name: (each.label, *each.aliases) for each in fields})
    values = {name: getattr(options, name) for name in _OPTIONS} | dict(options.settings)
    given = {}
    for label, value in values.items():
        flag = (
            f"--{label.replace('_', '-')}" if label in known.names or label in _OPTIONS else label
        )
        name = label if label in known.names else known.name(label)
        if value is not None and name is None:
            labels = listed([*dict.fromkeys(each.label for each in reversed(fields))], 20)
            raise FileError(f'The model {layout.name} has no use for "{flag}". It takes: {labels}.')
        if value is not None and name is not None:
            given[name] = Setting(value, flag)
    return given
