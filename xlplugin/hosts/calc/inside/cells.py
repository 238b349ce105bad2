"""Reading Calc's ranges and formulas in bulk."""

from __future__ import annotations

import re
import struct
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import NamedTuple

from com.sun.star.uno import RuntimeException

from xlplugin.hosts.calc.inside import Uno

FORMULAS = 16  # CellFlags.FORMULA
_ERROR_RESULTS = 4  # FormulaResult.ERROR
_ERROR_CODES = {
    "#NUM!": 503,
    "#VALUE!": 519,
    "#NULL!": 521,
    "#REF!": 524,
    "#NAME?": 525,
    "#DIV/0!": 532,
    "#N/A": 32767,
}
_ERROR_TEXTS = {code: text for text, code in _ERROR_CODES.items()}
ERRORS = {
    text: struct.unpack("<d", struct.pack("<Q", 0x7FF8000000000000 | code))[0]
    for text, code in _ERROR_CODES.items()
}
"""Calc takes a NaN that carries an error's code for that error."""

_CELLS = r"\$?[A-Z]+\$?\d+(?::\$?[A-Z]+\$?\d+)?"
_REFERENCE = re.compile(rf"(?:\$?('(?:[^']|'')+'|\w+)\.)?({_CELLS})")


class Placed(NamedTuple):
    """A formula and its first cell."""

    row: int
    column: int
    text: str
    is_array: bool


def sheets_of(document: Uno) -> list[Uno]:
    sheets = document.getSheets()
    return [sheets.getByIndex(index) for index in range(sheets.getCount())]


def used_range(sheet: Uno) -> Uno:
    cursor = sheet.createCursor()
    cursor.gotoStartOfUsedArea(False)
    cursor.gotoEndOfUsedArea(True)
    return cursor


def block(sheet: Uno, row: int, column: int, height: int, width: int) -> Uno:
    return sheet.getCellRangeByPosition(column, row, column + width - 1, row + height - 1)


def positions(address: Uno) -> Iterator[tuple[int, int]]:
    for row in range(address.StartRow, address.EndRow + 1):
        for column in range(address.StartColumn, address.EndColumn + 1):
            yield row, column


def values(cells: Uno) -> list[list[object]]:
    """Numbers and text, with "" for a blank and an error's own text for an error."""
    rows = [list(row) for row in cells.getDataArray()]
    if any(None in row for row in rows):
        sheet, corner = cells.getSpreadsheet(), cells.getRangeAddress()
        for address in cells.queryFormulaCells(_ERROR_RESULTS).getRangeAddresses():
            for row, column in positions(address):
                code = sheet.getCellByPosition(column, row).getError()
                text = _ERROR_TEXTS.get(code, "#VALUE!")
                rows[row - corner.StartRow][column - corner.StartColumn] = text
    return rows


def referred(document: Uno, sheet: Uno, text: str) -> Uno:
    """The cells that a plain reference or a name stands for, or None for anything else."""
    match = _REFERENCE.fullmatch(text)
    if match:
        if match[1]:
            name = match[1][1:-1].replace("''", "'") if match[1][0] == "'" else match[1]
            if not document.getSheets().hasByName(name):
                return None
            sheet = document.getSheets().getByName(name)
        with suppress(RuntimeException):  # a name such as Costs2026 only looks like a cell
            return sheet.getCellRangeByName(match[2])
    for names in (sheet.NamedRanges, document.NamedRanges):
        if names.hasByName(text):
            return names.getByName(text).getReferredCells()
    return None


def formulas_naming(sheet: Uno, names: Collection[str]) -> Iterator[Placed]:
    """The formulas in which one of `names` occurs. Looking for them calculates nothing."""
    named = re.compile(rf"({'|'.join(names)})\(", re.I)
    found = sheet.queryContentCells(FORMULAS)  # Calc's own search would skip filtered rows
    covered: set[tuple[int, int]] = set()
    for index in range(found.getCount()):
        cells = found.getByIndex(index)
        corner, texts = cells.getRangeAddress(), cells.getFormulaArray()
        for row, line in enumerate(texts, corner.StartRow):
            for column, text in enumerate(line, corner.StartColumn):
                if (row, column) in covered or not named.search(text):
                    continue
                if text.startswith("{"):
                    array = array_at(sheet, row, column).getRangeAddress()
                    covered.update(positions(array))
                    yield Placed(array.StartRow, array.StartColumn, text[1:-1], True)
                else:
                    yield Placed(row, column, text, False)


def array_at(sheet: Uno, row: int, column: int) -> Uno:
    """The whole array formula that a cell is part of, or else the cell."""
    cursor = sheet.createCursorByRange(block(sheet, row, column, 1, 1))
    cursor.collapseToCurrentArray()
    return cursor
