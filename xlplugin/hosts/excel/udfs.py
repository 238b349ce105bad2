"""Every declared function, registered with xlwings. Excel's calls name this module."""

from typing import Any

from xlplugin.cells.outputs import Cell, Rows
from xlplugin.functions import all_functions
from xlplugin.hosts.xlwings_book import register, with_errors
from xlplugin.worksheet_function import WorksheetFunction

_LONGEST_TEXT = 255


def _for_vba(cell: Cell) -> Cell:
    """Longer text would turn a whole array into #VALUE!, and 32-bit VBA has no large integers."""
    if isinstance(cell, str):
        return cell if len(cell) <= _LONGEST_TEXT else cell[: _LONGEST_TEXT - 1] + "…"
    return float(cell)


def _register(function: WorksheetFunction) -> Any:
    def udf(*args: Any) -> Rows:
        return [list(map(_for_vba, row)) for row in function(*map(with_errors, args))]

    return register(function, udf, category=function.category)


globals().update({name: _register(function) for name, function in all_functions().items()})
