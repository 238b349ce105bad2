"""A sheet that openpyxl writes row by row, in the look of Lotwise's workbooks."""

import re
from collections.abc import Iterable
from copy import copy
from math import ceil
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties

from templates.reading.book import column_letters
from templates.reports.model import Error
from templates.workbook import GREY, NAVY, storable

LAST_ROW = 1_048_576
LAST_COLUMN = 16_383
_COLUMNS_ON_A_PAGE = 20
_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


class Look(NamedTuple):
    size: int = 11
    colour: str = "#000000"
    bold: bool = False
    fill: str | None = None
    border: str | None = None
    across: str | None = None
    down: str | None = None
    indent: int = 0
    wrap: bool = False
    shown: str = "General"


PLAIN = Look()
TITLE = Look(18, NAVY, bold=True)
HEADING = Look(12, NAVY, bold=True)
HEADER = Look(colour="#FFFFFF", bold=True, fill=NAVY, down="center", wrap=True)
QUIET = Look(9, GREY, across="left")


class Formula(NamedTuple):
    """A formula that spills, with the value of its first cell and the size that are saved."""

    text: str
    value: object
    size: tuple[int, int] = (1, 1)


class Sheet:
    """Columns and panes are set first, and then rows are added from the top."""

    def __init__(self, workbook: Workbook, name: str) -> None:
        self.name = name
        self.sheet = sheet = workbook.create_sheet(name)
        self.rows = 0
        self.formulas: dict[str, Formula] = {}
        self._spill = (0, 0)
        """The last row and column of the formula that spills from column A."""
        self._styles: dict[Look, Any] = {}
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet.page_setup.paperSize = 9
        sheet.page_setup.orientation = "landscape"
        sheet.page_setup.fitToHeight = 0
        sheet.page_margins = PageMargins(left=0.5, right=0.5, top=0.6, bottom=0.7)
        footer = sheet.oddFooter
        texts = ("Lotwise", "&A", "Page &P of &N")
        for part, text in zip((footer.left, footer.center, footer.right), texts, strict=True):
            part.text, part.size = text, 8

    def column(self, first: int, width: float, look: Look = PLAIN, count: int = 1) -> None:
        column = self.sheet.column_dimensions[column_letters(first)]
        column.min, column.max = first + 1, min(first + count, LAST_COLUMN + 1)
        column.width = width + 0.7  # a stored width includes the cell's margins
        self._dress(column, look)

    def print_table(self, header: int, columns: int) -> None:
        """As many pages wide as keeps it legible, each with the header and the first column."""
        self.sheet.print_title_rows, self.sheet.print_title_cols = f"{header}:{header}", "A:A"
        self.sheet.page_setup.fitToWidth = ceil(columns / _COLUMNS_ON_A_PAGE)

    def add(
        self,
        cells: Iterable[tuple[object, Look]] = (),
        height: float | None = None,
        rest: Look | None = None,
    ) -> None:
        """Add a row. `rest` is the look of the cells that are not given."""
        self.rows += 1
        if height:
            self.sheet.row_dimensions[self.rows].height = height
        if rest:
            self._dress(self.sheet.row_dimensions[self.rows], rest)
        self.sheet.append([self._cell(c, value, look) for c, (value, look) in enumerate(cells)])

    def _cell(self, column: int, value: object, look: Look) -> Any:
        if value is None and look is PLAIN:
            return None
        cell = WriteOnlyCell(self.sheet)
        if isinstance(value, Formula):
            height, width = value.size
            first = f"{column_letters(column)}{self.rows}"
            last = f"{column_letters(column + width - 1)}{self.rows + height - 1}"
            cell.value = ArrayFormula(first if first == last else f"{first}:{last}", value.text)
            self.formulas[first] = value
            if column == 0:
                self._spill = (self.rows + height - 1, width - 1)
        elif isinstance(value, str) and not isinstance(value, Error):
            cell.value = as_stored(value)
            # openpyxl takes =x for a formula, and #N/A for an error. A formula's text is "str".
            spilled = value and self.rows <= self._spill[0] and column <= self._spill[1]
            cell.data_type = "str" if spilled else "s"
        else:
            cell.value = value
        self._dress(cell, look)
        return cell

    def _dress(self, target: Any, look: Look) -> None:
        """Looking a style up costs more than writing a cell, so each is made once."""
        if look not in self._styles:
            made = WriteOnlyCell(self.sheet)
            made.font = Font("Calibri", look.size, look.bold, color=argb(look.colour), family=2)
            if look.fill:
                made.fill = PatternFill("solid", argb(look.fill))
            if look.border:
                line = Side("thin", argb(look.border))
                made.border = Border(line, line, line, line)
            made.alignment = Alignment(
                look.across, look.down, indent=look.indent, wrap_text=look.wrap or None
            )
            made.number_format = look.shown
            self._styles[look] = made._style
        target._style = copy(self._styles[look])


def argb(colour: str) -> str:
    return f"FF{colour.removeprefix('#')}"


def as_stored(text: str) -> str:
    """Text as a workbook holds it, where _x0041_ would stand for A."""
    return _LIKE_AN_ESCAPE.sub("_x005F_", storable(text))


def quoted(sheet: str) -> str:
    """A sheet's name as a formula has it."""
    return sheet if sheet.isalpha() else "'{}'".format(sheet.replace("'", "''"))
