"""An answer's outputs as labelled tables, and its faults as exceptions."""

from collections.abc import Hashable
from itertools import takewhile
from operator import itemgetter

import numpy as np
import pandas as pd

from engine.arrays import LARGEST
from engine.errors import LotwiseError
from xlplugin.answer import Answer
from xlplugin.cells.faults import ERROR_NUMBERS, NUM, Fault
from xlplugin.cells.kinds import Axis
from xlplugin.cells.outputs import Cell, Output, Rows, Scope, to_rows
from xlplugin.labelled.aligning import Aligned
from xlplugin.labelled.errors import ItemErrors, exception

_AXES = {Scope.PERIOD: (Axis.ITEMS, Axis.PERIODS), Scope.ITEM: (Axis.ITEMS, Axis.OWN)}
_NUMBERED = {"Item": Axis.ITEMS, "Period": Axis.PERIODS, "Facility": Axis.FACILITIES}
"""Headings over numbers that count from 1, for which there are labels."""
_SPECIAL: dict[Cell, float] = {LARGEST: np.inf, -LARGEST: -np.inf}
_SPECIAL |= dict.fromkeys(("", *ERROR_NUMBERS), np.nan)


class Labelled:
    """An axis that the call did not have is left out: one item's cost is a number."""

    def __init__(self, answer: Answer, aligned: Aligned) -> None:
        self._answer, self._aligned, self._function = answer, aligned, answer.function
        self._items = self._labels(Axis.ITEMS, answer.frame.items)
        self._one_item = aligned.one_item and len(self._items) == 1

    def output(self, name: str | None, *, coerce: bool) -> object:
        answer = self._answer
        if name == "why":
            return self._why()
        fields = [] if name == "table" else [name] if name else self._function.default
        outputs = [answer.output(field) for field in fields]
        # A total must not skip an item in silence.
        by_item = all(output.scope is not Scope.SINGLE for output in outputs)
        if answer.faults and (answer.failure is not None or not (coerce and by_item)):
            raise self._error(answer.faults)
        if answer.failure is not None:
            raise exception(answer.failure, self._aligned.described(answer.failure))
        if name == "table":
            return self._table(answer.cells("table"))
        if outputs[0].scope not in _AXES:
            return self._own(outputs[0])
        parts = [self._by_item(output) for output in outputs]
        if not coerce and outputs[0].scope is Scope.ITEM:
            self._check_answered(parts)
        if len(parts) == 1:
            return self._narrowed(parts[0], outputs[0])
        frame = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
        frame.index = self._items
        return frame.iloc[0].rename(None) if self._one_item else frame

    def _labels(self, over: Axis, count: int) -> pd.Index:
        return self._aligned.labels(over, count, self._answer.frame.periods)

    def _described(self, item: int, fault: Fault) -> str:
        return self._aligned.described(fault, None if self._one_item else self._items[item])

    def _error(self, faults: dict[int, Fault]) -> LotwiseError:
        causes: dict[Hashable, LotwiseError] = {
            self._items[item]: exception(fault, self._described(item, fault))
            for item, fault in sorted(faults.items())
        }
        return next(iter(causes.values())) if self._one_item else ItemErrors(causes)

    def _check_answered(self, parts: list[pd.DataFrame]) -> None:
        """An item with no value and a warning, such as a plan that runs short, is a fault."""
        lacking = np.any([part.isna().any(axis=1) for part in parts], axis=0)
        notes = self._answer.notes() if lacking.any() else {}
        faults = {
            item: Fault(NUM, note)
            for item, note in notes.items()
            if lacking[item] and not note.startswith("OK")
        }
        if faults:
            raise self._error(faults)

    def _why(self) -> object:
        answer = self._answer
        if answer.failure is not None and not answer.faults:
            return self._aligned.described(answer.failure)
        said = [row[0] for row in answer.cells("why")]
        for item, fault in answer.faults.items():
            said[item] = self._described(item, fault)
        return said[0] if self._one_item else pd.Series(said, self._items, name="why")

    def _values(self, output: Output) -> pd.DataFrame:
        """For the solved items. It is a copy, as the result serves later calls too."""
        result = self._answer.result
        values = np.empty((0, 1)) if result is None else output.get(result)
        if isinstance(values, np.ndarray) and values.dtype.kind in "fiu" and values.ndim:
            return pd.DataFrame(values.reshape(len(values), -1 if values.size else 1) + 0)
        return _frame(to_rows(values))

    def _by_item(self, output: Output) -> pd.DataFrame:
        answer = self._answer
        down, across = output.axes or _AXES[output.scope]
        frame = self._values(output)
        if answer.result is None and across is Axis.PERIODS:
            frame = frame.reindex(columns=range(answer.frame.periods))
        if down is Axis.ITEMS:
            frame.index = answer.solved
            frame = frame.drop(list(answer.faults), errors="ignore") if answer.faults else frame
            frame = frame.reindex(range(len(self._items))).set_axis(self._items)
        return self._headed(frame, output, across)

    def _headed(self, frame: pd.DataFrame, output: Output, across: Axis) -> pd.DataFrame:
        width = frame.shape[1]
        if across is Axis.OWN and (width == 1 or len(output.headers) == width):
            return frame.set_axis(list(output.headers or [output.name])[:width], axis=1)
        return frame.set_axis(self._labels(across, width), axis=1)

    def _narrowed(self, frame: pd.DataFrame, output: Output) -> object:
        down, across = output.axes or _AXES.get(output.scope, (Axis.OWN, Axis.OWN))
        one_row = self._one_item if down is Axis.ITEMS else down is Axis.OWN and len(frame) == 1
        if across is Axis.OWN and frame.shape[1] == 1:
            return (
                frame.iloc[:, 0].tolist()[0] if one_row and down is Axis.ITEMS else frame.iloc[:, 0]
            )
        if one_row and across is not Axis.OWN:
            return frame.iloc[0].rename(output.name)
        return frame.T if self._aligned.turned and across is not Axis.OWN else frame

    def _own(self, output: Output) -> object:
        """One value, or a table whose rows are not the items."""
        answer = self._answer
        if output.scope is Scope.SINGLE:
            return _frame(answer.cells(output.name)).iloc[:, 0].tolist()[0]
        if answer.faults and (self._function.row_items is None or answer.result is None):
            raise self._error(answer.faults)
        frame = self._values(output)
        if (
            len(frame) and frame.shape[1] > 1 and frame.iat[0, 0] in _NUMBERED
        ):  # it comes with its header row
            return self._table(answer.cells(output.name))
        down, across = output.axes or (Axis.OWN, Axis.OWN)
        frame = self._headed(frame, output, across)
        if self._function.row_items is not None:
            if not self._one_item:
                frame.index = self._items[answer.solved[self._function.row_items(answer.result)]]
            return frame.iloc[:, 0] if across is Axis.OWN and frame.shape[1] == 1 else frame
        if down is not Axis.OWN:
            frame.index = self._labels(down, len(frame))
        elif "Item" in frame:
            frame = frame[frame["Item"] != "none"].copy()
            frame["Item"] = self._named(frame["Item"], Axis.ITEMS)
        elif (names := self._row_names(len(frame))) is not None:
            frame = frame.set_axis(names).drop(columns=names.name, errors="ignore")
        return self._narrowed(frame, output)

    def _row_names(self, count: int) -> pd.Index | None:
        """Where the default output is a table with a name at the start of each row, those names."""
        first = self._answer.output(self._function.default[0])
        if first.scope is not Scope.ROWS or not first.headers:
            return None
        names = [row[0] for row in self._answer.cells(first.name)]
        is_named = len(names) == count and all(isinstance(name, str) for name in names)
        return pd.Index(names, name=first.headers[0]) if is_named else None

    def _named(self, numbers: pd.Series, over: Axis) -> pd.Index:
        frame, places = self._answer.frame, numbers.to_numpy(int) - 1
        count = {Axis.ITEMS: frame.items, Axis.PERIODS: frame.periods}.get(
            over, places.max(initial=0) + 1
        )
        return self._labels(over, count)[places]

    def _table(self, rows: Rows) -> pd.DataFrame:
        """The totals under a numbered table go to its `attrs`, so that its columns stay numbers."""
        header, *body = rows
        over = _NUMBERED.get(str(header[0])) if body and not isinstance(body[0][0], str) else None
        count = len(body)
        if over:
            count = len(list(takewhile(lambda row: not isinstance(row[0], str), body)))
        while not over and count and len(header) > 2 and set(body[count - 1][2:]) == {""}:
            count -= 1
        # What follows a blank row is a table of its own, and an output by itself.
        body, totals = body[:count], list(takewhile(itemgetter(0), body[count:]))
        across = (self._answer.output(self._function.default[0]).axes or _AXES[Scope.PERIOD])[1]
        count = sum(str(name).startswith("Period ") for name in header)
        periods = self._labels(across, count) if count else ()
        labels = {f"Period {t + 1}": label for t, label in enumerate(periods)}
        frame = _frame(body).reindex(columns=range(len(header)))
        frame = frame.set_axis([labels.get(str(name), name) for name in header], axis=1)
        frame = frame.loc[:, [name != "" for name in header]]
        if over and body:
            frame = frame.iloc[:, 1:].set_axis(self._named(frame.iloc[:, 0], over))
        elif body and all(isinstance(row[0], str) for row in body):
            frame = frame.set_index(header[0])
        for label, *cells in totals:
            filled = [cell for cell in cells if cell != ""]
            frame.attrs[label] = filled[0] if len(filled) == 1 else filled
        return frame


def _frame(rows: Rows) -> pd.DataFrame:
    """Cells with NaN for their blanks and errors, and infinity for the open ends."""
    return pd.DataFrame([[_SPECIAL.get(cell, cell) for cell in row] for row in rows])
