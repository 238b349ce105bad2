"""Tables with headings into any model, and the tables of its report out."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from templates.reports.model import Error, Table
from xlplugin.answer import Answer
from xlplugin.batch.outcome import Outcome
from xlplugin.batch.views import Planned
from xlplugin.cells.faults import NUM, CallFault, Fault
from xlplugin.labelled.errors import ItemErrors, exception
from xlplugin.labelled.periods import periods_across

_NAMES = re.compile(r"(?i)item|sku|part|product|article|material|component|supplier|code|\bid\b")


def with_header(name: str, value: object) -> object:
    """A frame as the rows that a sheet would hold, and a dict or series as labels and values."""
    if isinstance(value, Mapping | pd.Series) and name == "settings":
        return [[label, _cell(held)] for label, held in value.items()]
    if isinstance(value, Mapping):
        value = pd.DataFrame(value)
    if not isinstance(value, pd.DataFrame):
        return value
    # Dates down the index are the periods of a wide table, unless a column names the items.
    frame = periods_across(value) if all(k.kind in "fiu" for k in value.dtypes) else value
    if _has_labels(frame):
        names = [label or "Item" for label in frame.index.names]
        frame = frame.set_axis(list(frame.columns), axis=1).reset_index(names=names)
    rows = [[_cell(cell) for cell in row] for row in frame.to_numpy(object).tolist()]
    return rows if name == "settings" else [list(map(_cell, frame.columns)), *rows]


def _has_labels(frame: pd.DataFrame) -> bool:
    """Unnamed whole numbers are only row numbers, unless nothing else can name the items."""
    if frame.index.dtype.kind != "i" or frame.index.name is not None:
        return True
    only_numbers = all(kind.kind in "fiu" for kind in frame.dtypes)
    return only_numbers and not any(_NAMES.search(str(heading)) for heading in frame.columns)


def _cell(value: object) -> object:
    if type(value) in (int, str):
        return value
    if isinstance(value, np.generic):
        value = value.item()
    if value is pd.NA or value != value:
        return None
    if isinstance(value, pd.Period):
        value = value.start_time
    return value.to_pydatetime() if isinstance(value, pd.Timestamp) else value


def view(answer: Answer, output: str | None, *, coerce: bool) -> object:
    """What PLAN_TABLE gives, with its tables as frames."""
    if output == "why":
        return [str(row[0]) for row in answer.cells("why")]
    planned = answer.result
    if planned is None or isinstance(planned.outcome, Fault):
        raise CallFault(answer.failure or planned.outcome)  # type: ignore[union-attr]
    if not coerce and output != "attention":
        check_planned(planned.outcome)
    return table_or_figure(planned, output or "main")


def check_planned(outcome: Outcome) -> None:
    if failures := outcome.failures:
        raise ItemErrors({bad.item: exception(Fault(NUM, bad.cause), str(bad)) for bad in failures})


def table_or_figure(planned: Planned, name: str) -> object:
    if (table := planned.table(name)) is not None:
        return as_frame(table)
    try:
        cells = [row[0] for row in planned.cells(name)]
    except CallFault as error:
        raise exception(error.fault) from None
    return cells if name == "why" else cells[0]


def as_frame(table: Table) -> pd.DataFrame:
    """Indexed by the columns that name its rows, with NaN for an item that has no answer."""
    rows = [[np.nan if isinstance(cell, Error) else cell for cell in row] for row in table.rows]
    frame = pd.DataFrame(rows).reindex(columns=range(len(table.columns)))
    for place, (_, style) in enumerate(table.columns):
        if style != "text":
            frame[place] = frame[place].mask(frame[place].eq("")).infer_objects()
    named = table.labels if table.labels < len(table.columns) else 0
    if named:
        frame = frame.set_index(list(range(named))).rename_axis(table.headers[:named])
    return frame.set_axis(table.headers[named:], axis=1)
