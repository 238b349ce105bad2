"""One solved call: the usable items' result, the others' faults, and any output as cells."""

import sys
from collections.abc import Callable, Mapping
from typing import Generic, NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.errors import ItemErrors, LotwiseError
from engine.evidence import Progress
from xlplugin.cells.faults import CallFault, Fault, error_code
from xlplugin.cells.inputs import Inputs, read_inputs
from xlplugin.cells.kinds import Frame
from xlplugin.cells.labels import in_one_order
from xlplugin.cells.outputs import Cell, Output, Result, Rows, Scope, padded, side_by_side, to_rows
from xlplugin.cells.whole import Skipped, any_whole, cut_down
from xlplugin.declaration import Declaration

_NOTHING = np.arange(0)


class Answer(NamedTuple, Generic[Result]):
    """`result` is what the solver returned for the items in `solved`, or None if it never ran."""

    function: Declaration[Result]
    frame: Frame
    solved: Ints
    result: Result | None = None
    failure: Fault | None = None
    """What spoiled the whole call, if anything did."""
    inputs: Inputs | None = None
    all_well: str = "OK"
    """What `"why"` says of an item that has no note."""

    @property
    def faults(self) -> dict[int, Fault]:
        """The cause for each item that has no answer, by its index in the call."""
        return self.frame.faults

    def notes(self) -> dict[int, str]:
        """Remarks on items that do have an answer, by their index in the call."""
        if self.result is None:
            return {}
        own = self.function.notes(self.result) if self.function.notes else {}
        notes = {int(self.solved[k]): text for k, text in own.items()}
        for item, warning in self.inputs.warnings().items() if self.inputs else ():
            said = notes.get(item, "OK")
            notes[item] = warning if said.startswith("OK") else f"{said}; {warning}"
        return {item: text for item, text in notes.items() if item not in self.faults}

    def cells(self, output: str | None = None) -> Rows:
        """A field by name, `"table"`, `"why"` or the default. Raises `CallFault` for no answer."""
        if self.function.view is not None and self.result is not None:
            return self.function.view(self.result, output)
        if output == "why":
            return self._why()
        if self.failure is not None:
            raise CallFault(self.failure)
        try:
            if output == "table":
                return self._table()
            fields = [
                self.output(name) for name in ((output,) if output else self.function.default)
            ]
            rows = side_by_side([self._field(field) for field in fields])
        except LotwiseError as error:
            raise CallFault(Fault(error_code(error), str(error), kind=type(error))) from None
        if self.frame.upright and fields[0].scope is Scope.PERIOD and len(rows) == 1:
            return [[cell] for cell in rows[0]]
        return rows

    def output(self, name: str) -> Output[Result]:
        return self.function.outputs_by_name[name]

    def _field(self, output: Output[Result]) -> Rows:
        """One field, with a row of errors in the place of each item that has no answer."""
        if output.scope is Scope.ROWS and self._listed:
            return self._listing(output)
        if output.scope in (Scope.SINGLE, Scope.ROWS):
            if self.faults:  # a total must not skip an item in silence
                raise CallFault(self.faults[min(self.faults)])
            assert self.result is not None  # without faults, the solver has run
            return to_rows(output.get(self.result))
        rows = [] if self.result is None else to_rows(output.get(self.result))
        if not self.faults:
            return rows
        width = len(rows[0]) if rows else self.frame.periods if output.scope is Scope.PERIOD else 1
        found = dict(zip(self.solved.tolist(), rows, strict=True))
        return [
            [self.faults[item].code] * width if item in self.faults else found[item]
            for item in range(self.frame.items)
        ]

    @property
    def _listed(self) -> bool:
        return self.function.row_items is not None and not self.frame.one_series

    def _listing(self, output: Output[Result]) -> Rows:
        """Several rows for each item, or one of errors. With headers, item numbers come first."""
        items: list[int] = []
        rows: Rows = []
        if self.result is not None:
            assert self.function.row_items is not None
            items = self.solved[self.function.row_items(self.result)].tolist()
            rows = to_rows(output.get(self.result))
        width = len(rows[0]) if rows else max(1, len(output.headers))
        for item, fault in self.faults.items():
            items.append(item)
            rows.append([fault.code] * width)
        order = np.argsort(items, kind="stable").tolist()
        return [[items[k] + 1, *rows[k]] if output.headers else rows[k] for k in order]

    def _why(self) -> Rows:
        if self.failure is not None and (self.function.independent or not self.faults):
            return [[str(self.failure)]]
        said = self.notes() | {item: str(fault) for item, fault in self.faults.items()}
        otherwise = self.all_well
        if self.failure is not None:
            otherwise = f"not planned, because item {min(self.faults) + 1} is unusable"
        return [[said.get(item, otherwise)] for item in range(self.frame.items)]

    def _table(self) -> Rows:
        if self.function.table is not None:
            return self._field(Output("table", Scope.ROWS, "", self.function.table))
        first = self.output(self.function.default[0])
        if first.scope is Scope.ROWS:
            return padded([("Item",) * self._listed + first.headers, *self._field(first)])
        over_time, by_item, singles = (
            [
                output
                for output in self.function.outputs
                if output.scope is scope and output.in_table
            ]
            for scope in (Scope.PERIOD, Scope.ITEM, Scope.SINGLE)
        )
        header: list[Cell]
        if self.frame.one_series and first.scope is Scope.PERIOD:
            header = ["Period", *(output.label for output in over_time)]
            body = [list(row) for row in zip(*(self._field(o)[0] for o in over_time), strict=True)]
            singles = by_item + singles
        else:
            header = ["Item", *(output.label for output in by_item)]
            if first.scope is Scope.PERIOD:
                header += [f"Period {t + 1}" for t in range(len(self._field(first)[0]))]
                by_item.append(first)
            body = side_by_side([self._field(output) for output in by_item]) if by_item else []
        numbered = [[k + 1, *row] for k, row in enumerate(body)]
        totals = [[output.label, self._field(output)[0][0]] for output in singles]
        return padded([header, *numbered, *totals] if body else totals)


Solver = Callable[[Declaration[Result], Mapping[str, object]], Result | LotwiseError]


def attempt(
    function: Declaration[Result], values: Mapping[str, object], progress: Progress | None = None
) -> Result | LotwiseError:
    """The solver's result, or its error without the frames that would keep its arrays alive."""
    try:
        if function.reports_progress:
            return function.solve(**values, progress=progress)
        return function.solve(**values)
    except LotwiseError as error:
        for each in (error, *(error.errors.values() if isinstance(error, ItemErrors) else ())):
            each.__traceback__ = each.__context__ = each.__cause__ = None
        return error


def solve_call(
    function: Declaration[Result],
    cells: Mapping[str, object],
    solve: Solver[Result],
    *,
    table: bool = False,
) -> Answer[Result]:
    """Read the cells and solve, setting aside each item that the cells or the engine reject."""
    skipped: Skipped | None = None
    try:
        if "pandas" in sys.modules:
            cells = in_one_order(function.args, cells)
        if not table and any_whole(cells):
            cells, skipped = cut_down(function.args, cells)
        inputs = read_inputs(function.args, cells, table=table)
    except CallFault as error:
        answer = Answer(function, Frame(1), _NOTHING, failure=error.fault)
    else:
        small = inputs.frame.items * inputs.frame.periods < function.quick_cells
        answer = _solve_usable(function, inputs, attempt if small and not table else solve)
    if not skipped:
        return answer
    answer.faults.update({item: skipped.placed(fault) for item, fault in answer.faults.items()})
    failure = answer.failure and skipped.placed(answer.failure)
    return answer._replace(failure=failure, all_well=skipped.note)


def _solve_usable(
    function: Declaration[Result], inputs: Inputs, solve: Solver[Result]
) -> Answer[Result]:
    frame = inputs.frame
    while True:
        if frame.faults and not function.independent:
            return Answer(function, frame, _NOTHING, failure=frame.faults[min(frame.faults)])
        usable = np.arange(frame.items)
        if frame.faults:
            usable = np.delete(usable, list(frame.faults))
        if not usable.size:
            return Answer(function, frame, _NOTHING)
        outcome = solve(function, inputs.of_items(usable))
        if not isinstance(outcome, LotwiseError):
            if function.failures is not None:
                _set_aside(inputs, usable, function.failures(outcome))
            return Answer(function, frame, usable, outcome, inputs=inputs)
        if isinstance(outcome, ItemErrors):
            _set_aside(inputs, usable, outcome.errors)
        elif len(usable) == 1 < frame.items and _own_cell(inputs, outcome):
            _set_aside(inputs, usable, {0: outcome})
        else:
            return Answer(function, frame, _NOTHING, failure=inputs.fault(outcome))


def _set_aside(inputs: Inputs, usable: Ints, errors: Mapping[int, LotwiseError]) -> None:
    for index, error in errors.items():
        item = int(usable[index])
        inputs.frame.faults[item] = inputs.fault(error, item)


def _own_cell(inputs: Inputs, error: LotwiseError) -> bool:
    """Whether an error met with one item left concerns that item's own cells."""
    return error.argument is None or inputs.shapes.get(error.argument, (1, 1)) != (1, 1)
