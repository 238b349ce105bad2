"""One table being planned: its cells go to worksheet functions, and faults back to their cells."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from templates.errors import FileError
from templates.layouts.model import Field, Layout
from templates.layouts.read import Filled, Setting
from templates.reading.tables import ItemTable
from xlplugin.answer import Answer
from xlplugin.batch.outcome import Remark, Stages, stage
from xlplugin.batch.solved import Solved
from xlplugin.batch.units import in_periods
from xlplugin.cells.blocks import read_number
from xlplugin.cells.faults import VALUE, Fault
from xlplugin.cells.kinds import Series
from xlplugin.cells.outputs import Result
from xlplugin.worksheet_function import WorksheetFunction

Place = tuple[str, str]
"""A sheet and a cell."""
Locate = Callable[[int, int], Place]
"""Where an argument's cell came from, given the item and the column within the argument."""


class MissingColumns(FileError):
    """The table lacks these columns, and no setting stands in for them."""

    def __init__(self, sheet: str, fields: Sequence[Field]) -> None:
        columns = " and no ".join(f'column "{each.label}"' for each in fields)
        flags = " and ".join(map(option_for, fields))
        super().__init__(f"{sheet} has no {columns}. Add what is missing, or give {flags}.")
        self.fields = fields


def option_for(field: Field) -> str:
    """How a command gives one value for every item."""
    if field.name in ("setup_cost", "holding_cost", "lead_time", "fill_rate"):
        return f"--{field.name.replace('_', '-')}"
    return f'--set "{field.label}=VALUE"'


class Assembled(NamedTuple):
    """An argument that is not simply a column or a setting."""

    rows: Sequence[Sequence[object]] | None = None
    """A row for each of the table's items."""
    place: Locate | None = None


@dataclass(frozen=True, eq=False)
class Work:
    """A planner's inputs, which never change, and a log of what is wrong or remarkable in them."""

    source: str
    settings: Mapping[str, Setting]
    table: ItemTable
    sides: Mapping[str, ItemTable]
    """The other tables that have rows, by their layout's sheet."""
    stages: Stages | None = None
    assembled: Mapping[str, Assembled] = field(default_factory=dict)
    failures: dict[int, Remark] = field(default_factory=dict)
    codes: dict[int, str] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)

    def using(self, **assembled: Assembled) -> "Work":
        """The same work and log, with more arguments."""
        return replace(self, assembled={**self.assembled, **assembled})

    @property
    def method(self) -> str:
        """The method as the layout spells it."""
        return str(self.settings["method"].value)

    def setting(self, name: str, default: object = None) -> object:
        value = self.settings[name].value if name in self.settings else None
        return default if value is None else value

    def number(self, name: str, item: int = 0) -> float | Fault:
        """An item's cell, or else the setting, as a number: NaN if it is blank."""
        cell = self.table.columns[name][item] if name in self.table.columns else None
        value = read_number(self.setting(name) if cell is None else cell)
        return value._replace(argument=name) if isinstance(value, Fault) else value

    def usable(self, items: Sequence[int] | None = None) -> list[int]:
        everything = range(len(self.table.ids))
        return [k for k in (everything if items is None else items) if k not in self.failures]

    def column(self, name: str, items: Sequence[int]) -> object:
        """An argument's cells, with the setting of the same name for its blanks or its absence."""
        if name in self.assembled and (rows := self.assembled[name].rows) is not None:
            return [rows[k] for k in items]
        default = self.setting(name)
        if name not in self.table.columns:
            return default
        cells = self.table.columns[name]
        return [[default if cells[k] is None else cells[k]] for k in items]

    def ask(
        self,
        function: WorksheetFunction[Result],
        items: Sequence[int],
        doing: str = "",
        **given: object,
    ) -> Solved[Result]:
        """Call a function on some items, with arguments taken by name where they are not given."""
        cells = {arg.name: self.column(arg.name, items) for arg in function.args}
        for arg in function.args:
            if isinstance(arg.kind, Series) and not arg.optional:
                cells[arg.name] = [self.table.series[k] for k in items]
        progress = stage(self.stages, doing) if doing else None
        answer = function.answer(cells | given, table=True, progress=progress)
        answered = [] if answer.failure else answer.solved.tolist()
        return Solved(answer, [items[k] for k in answered if k not in answer.faults])

    def solve(self, function: WorksheetFunction[Result], **given: object) -> Solved[Result]:
        """Plan every usable item, and record what is wrong with each that has no answer."""
        items = self.require_any()
        solved = self.ask(function, items, "Planning", **given)
        answer = solved.answer
        if answer.failure is not None:
            raise self.unusable(answer.failure, items[min(answer.faults, default=0)])
        for k, fault in answer.faults.items():
            self.fail(items[k], fault)
        self.require_any()
        self.heed(answer, items)
        return solved

    def heed(self, answer: Answer[Result], items: Sequence[int]) -> None:
        """Pass on the function's warnings: those of its notes that do not start with OK."""
        for k, text in answer.notes().items():
            if not text.startswith("OK"):
                self.remark(items[k], _in_words(text))

    def require_any(self) -> list[int]:
        if items := self.usable():
            return items
        listed = [self.failures[item] for item in sorted(self.failures)[:8]]
        raise FileError("\n  ".join(["No item can be planned:", *map(str, listed)]))

    def remark(self, item: int, text: str) -> None:
        table = self.table
        self.remarks.append(Remark(table.ids[item], *table.place(item, None), text))

    def fail(self, item: int, fault: Fault) -> None:
        self.codes[item] = fault.code
        place = self.place(fault, item)
        self.failures[item] = Remark(self.table.ids[item], *place, self._cause(fault, place))

    def unusable(self, fault: Fault, item: int = 0) -> FileError:
        """The error for a fault that leaves nothing to plan."""
        sheet, cell = self.place(fault, item) if fault.argument else ("", "")
        cause = self._cause(fault, (sheet, cell))
        return FileError(f"{sheet}, cell {cell}: {cause}" if cell else cause)

    def place(self, fault: Fault, item: int) -> Place:
        name, table = fault.argument or "", self.table
        if name in self.assembled and (locate := self.assembled[name].place):
            return locate(item, fault.column or 0)
        if name in ("demand", "history"):
            return table.sheet, table.address(item, fault.column or 0)
        if name in table.columns and (
            table.columns[name][item] is not None or self.setting(name) is None
        ):
            return table.place(item, name)
        if name in self.settings:
            return self.settings[name].sheet, self.settings[name].cell
        return table.place(item, None)

    def _cause(self, fault: Fault, place: Place) -> str:
        for table in (self.table, *self.sides.values()):
            if place in table.flaws:
                return table.flaws[place]
        name = fault.argument or ""
        label = self.settings[name].label if name in self.settings else name.replace("_", " ")
        return f"{self.table.headings.get(name, label)} {_in_words(fault.cause)}".strip()


def begin(layout: Layout, source: str, filled: Filled, stages: Stages | None = None) -> Work:
    """The work on a layout's tables: in periods, and with a blank method set to the first one."""
    _require_columns(layout, filled)
    per_year = filled.settings.get("periods_per_year")
    table = in_periods(filled.items, per_year and per_year.value)
    table = _with_given_columns(layout, table, filled.settings)
    work = Work(source, filled.settings, table, filled.sides, stages)
    choices = next((each.choices for each in layout.settings if each.name == "method"), ())
    if not choices:
        return work
    typed = str(work.setting("method", choices[0])).strip().casefold()
    for choice in choices:
        if choice.casefold() == typed:
            setting = work.settings.get("method", Setting(None, "method"))._replace(value=choice)
            return replace(work, settings={**work.settings, "method": setting})
    raise work.unusable(Fault(VALUE, f"must be one of {', '.join(choices)}", "method"))


def _with_given_columns(
    layout: Layout, table: ItemTable, settings: Mapping[str, Setting]
) -> ItemTable:
    """A value for an optional column fills its blanks, since jobs choose their way by columns."""
    on_start = {each.name for each in layout.settings}
    for each in (*layout.items.columns, *layout.items.unwritten):
        name, given = each.name, settings.get(each.name)
        if given is None or given.value is None or each.required or name in on_start:
            continue
        own = table.columns.get(name) or [None] * len(table.ids)
        table = replace(
            table,
            columns=table.columns | {name: [given.value if c is None else c for c in own]},
            headings={name: given.label} | table.headings,
            joined=table.joined | {name: partial(_own_place, table, name, own)},
        )
    return table


def _own_place(table: ItemTable, name: str, own: Sequence[object], item: int) -> Place:
    return ("", "") if own[item] is None else table.place(item, name)


def _require_columns(layout: Layout, filled: Filled) -> None:
    present = {
        *filled.items.columns,
        *(k for k, s in filled.settings.items() if s.value is not None),
    }
    present |= {"holding_cost"} if "holding_rate" in present else set()
    if missing := [f for f in layout.items.columns if f.required and f.name not in present]:
        raise MissingColumns(filled.items.sheet, missing)


def _in_words(text: str) -> str:
    """A function's message with its arguments named as in a table. Quoted text is the user's."""
    head, quote, rest = text.partition('"')
    return re.sub(r"(?<=[a-z])_(?=[a-z])", " ", head) + quote + rest
