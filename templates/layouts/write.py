"""Writing a template with openpyxl: its settings, its tables, its names and its Live sheets."""

import warnings
from collections.abc import Iterator, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.workbook.properties import CalcProperties
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.filters import AutoFilter, FilterColumn
from openpyxl.worksheet.table import Table, TableColumn

from templates.errors import FileError
from templates.layouts.live import SETTINGS, as_passed, end_of, live_sheets, range_names, stem
from templates.layouts.model import (
    FORMAT_VERSION,
    MODEL_LABEL,
    START_SHEET,
    VERSION_LABEL,
    Field,
    Filling,
    Layout,
    Live,
    TableLayout,
)
from templates.layouts.sheet import (
    HEADER,
    HEADING,
    LAST_COLUMN,
    LAST_ROW,
    PLAIN,
    QUIET,
    TITLE,
    Look,
    Sheet,
    as_stored,
    quoted,
)
from templates.layouts.spills import finish
from templates.reading.book import column_letters
from templates.saving import replacing
from templates.workbook import GREY, PALE, text_lines

Cells = list[list[Any]]

_HEADER_ROW = 3
_SPARE_PERIODS = 1_000
_INPUT = Look(colour="#0B3D91", fill="#FFFBE6", border="#E6DFB8")
_HELP = Look(9, GREY, down="top", wrap=True)
_RULES: dict[str, tuple[str, str, tuple[str, ...], str]] = {
    "number": ("decimal", "greaterThanOrEqual", ("-1E+30",), "a number"),
    "non-negative": ("decimal", "greaterThanOrEqual", ("0",), "a number, 0 or more"),
    "positive": ("decimal", "greaterThan", ("0",), "a number above 0"),
    "whole": ("whole", "greaterThanOrEqual", ("0",), "a whole number, 0 or more"),
    "share": ("decimal", "between", ("0", "1"), "a share from 0% to 100%"),
    "date": ("date", "greaterThan", ("30000",), "a date"),
}
_STEPS = (
    "1. Put your data in the yellow cells. Add rows below, and any periods to the right.",
    "2. Columns of your own are welcome. Where there are periods, insert yours before them.",
    "3. Press Run workbook on the Lotwise tab, or type: lotwise run FILE",
    "The Live sheets show the same results, and follow your inputs as you type.",
)


def sheet_cells(layout: Layout, filling: Filling) -> list[Cells]:
    """What each table's sheet holds: its title, its help, its header and its rows."""
    sheets = []
    for k, table in enumerate(layout.tables):
        rows = filling.rows if k == 0 else filling.sides[k - 1] if k <= len(filling.sides) else ()
        periods = filling.side_periods.get(table.sheet, filling.periods) if table.series else ()
        fields = (table.key, *table.columns)
        header = [*(field.label for field in fields), *periods]
        if len(header) > LAST_COLUMN + 1 or len(rows) > LAST_ROW - _HEADER_ROW:
            size = f"{len(rows):,} rows and {len(header):,} columns"
            raise FileError(f"{table.sheet} would have {size}, which no sheet can hold.")
        helps = [_help(field) for field in (*fields, table.series) if field]
        width = max(len(header), len(helps))
        lines: list[Sequence[Any]] = [[table.sheet], helps, header, *rows]
        sheets.append([[*line, *[None] * (width - len(line))] for line in lines])
    return sheets


def write_layout(layout: Layout, filling: Filling, live: Live, path: Path) -> None:
    contents = sheet_cells(layout, filling)
    with replacing(path) as scratch:
        workbook = Workbook(write_only=True)
        workbook.properties.title, workbook.properties.creator = layout.title, "Lotwise"
        # Calculating on opening would lose the saved values for a reader without Lotwise.
        workbook.calculation = CalcProperties(calcId=191029, fullCalcOnLoad=None)
        start, names = _start_sheet(workbook, layout, filling)
        for table in layout.tables:
            names = dict(_column_names(layout, table)) | names
            for name, text in range_names(layout, table).items():
                inner = name.endswith(("_edge", "_top"))
                workbook.defined_names.add(DefinedName(name, attr_text=text, hidden=inner or None))
        for name, text in names.items():
            workbook.defined_names.add(DefinedName(name, attr_text=text))
        sheets = [start]
        for table, cells in zip(layout.tables, contents, strict=True):
            sheets.append(_table_sheet(workbook, table, cells))
        sheets += live_sheets(workbook, layout, live, [(len(c), len(c[0])) for c in contents])
        draft = BytesIO()
        workbook.save(draft)
        finish(draft, scratch, sheets)


def _help(field: Field) -> str | None:
    return "\n".join(filter(None, (field.help, field.unit and f"({field.unit})"))) or None


def _input_look(field: Field) -> Look:
    patterns = {"text": "@", "share": "0.00%", "date": "yyyy-mm-dd"}
    return _INPUT._replace(shown=patterns.get(field.accepts, "General"))


def _validate(sheet: Sheet, cells: str, field: Field) -> None:
    if field.choices:
        rule = DataValidation("list", f'"{",".join(field.choices)}"')
        wanted = "a word from the list"
    elif field.accepts in _RULES:
        kind, operator, limits, wanted = _RULES[field.accepts]
        rule = DataValidation(kind, *limits)
        rule.operator = operator
    else:
        return
    rule.allow_blank = rule.showErrorMessage = True
    rule.errorTitle, rule.error = field.label[:32], f"Enter {wanted}."
    rule.add(cells)
    sheet.sheet.data_validations.append(rule)


def _start_sheet(
    workbook: Workbook, layout: Layout, filling: Filling
) -> tuple[Sheet, dict[str, str]]:
    """The sheet, and the names of its cells."""
    sheet, names = Sheet(workbook, START_SHEET), {}
    sheet.sheet.sheet_view.showGridLines = False
    sheet.sheet.sheet_view.tabSelected = True
    longest = max([21, *(len(field.label) for field in layout.written_settings)])
    for c, width in enumerate((longest + 3, 20, 22, 64)):
        sheet.column(c, width)
    sheet.add([(layout.title, TITLE)], 24)
    purpose = Look(12, fill=PALE, across="left", down="center", indent=1, wrap=True)
    sheet.add(
        [(layout.purpose, purpose), *[(None, purpose)] * 3],
        12 + 17 * text_lines(layout.purpose, 115),
    )
    sheet.sheet.merged_cells.add("A2:D2")
    for step in (None, *_STEPS, None):
        sheet.add([(step, PLAIN)])
    if layout.written_settings:
        inset = HEADER._replace(across="left", indent=1)
        sheet.add([("Setting", HEADER), ("Value", HEADER), ("Unit", inset), ("Help", inset)], 20)
        last = sheet.rows + len(layout.written_settings)
        names[SETTINGS] = as_passed(f"{START_SHEET}!$A${sheet.rows}:$B${last}")
    columns = {column.name for table in layout.tables for column in table.columns}
    help = _HELP._replace(across="left", down="center", indent=1)
    for field in layout.written_settings:
        look = _input_look(field)._replace(across="left", down="center")
        value = filling.settings.get(field.name)
        sheet.add(
            [
                (field.label, Look(down="center")),
                (value, look),
                (field.unit, help),
                (field.help, help),
            ],
            max(18, 4 + 12 * text_lines(field.help, 74)),
        )
        _validate(sheet, f"B{sheet.rows}", field)
        name = f"default_{field.name}" if field.name in columns else field.name
        names[name] = f"{START_SHEET}!$B${sheet.rows}"
    sheet.add()
    sheet.add([(MODEL_LABEL, QUIET), (layout.name, QUIET)])
    sheet.add([(VERSION_LABEL, QUIET), (FORMAT_VERSION, QUIET)])
    return sheet, names


def _table_sheet(workbook: Workbook, table: TableLayout, cells: Cells) -> Sheet:
    sheet, fields = Sheet(workbook, table.sheet), (table.key, *table.columns)
    title, helps, header, *rows = cells
    looks, lines = [], 1
    for c, field in enumerate(fields):
        width = 15
        if field.accepts == "text":
            width = min(48, max([20, *(len(str(row[c] or "")) + 2 for row in rows[:2000])]))
        look = _input_look(field)
        looks.append(look._replace(across="left", indent=1) if look.shown == "@" and c else look)
        sheet.column(c, width, looks[c])
        lines = max(lines, text_lines(helps[c] or "", width * 1.1))
        _validate(sheet, _below_header(c, c), field)
    if table.series:
        first, periods = len(fields), len(header) - len(fields)
        looks += [_input_look(table.series)] * periods
        width = min(16, max([9, *(len(period or "") + 1 for period in header[first:])]))
        sheet.column(first, width, looks[-1], periods + _SPARE_PERIODS)
        sheet.sheet.merged_cells.add(f"{column_letters(first)}2:{column_letters(first + 7)}2")
        last = min(LAST_COLUMN, len(header) + _SPARE_PERIODS - 1)
        _validate(sheet, _below_header(first, last), table.series)
        lines = max(lines, text_lines(helps[first], 80))
    sheet.sheet.freeze_panes = f"B{_HEADER_ROW + 1}"
    sheet.print_table(_HEADER_ROW, len(header))
    sheet.add([(title[0], HEADING)], 22, HEADING)
    sheet.add([(help, _HELP) for help in helps], 6 + 12 * lines, _HELP)
    is_text = [look.shown == "@" for look in looks]
    right = HEADER._replace(across="right")
    above = [
        HEADER._replace(across="left", indent=look.indent) if text else right
        for look, text in zip(looks, is_text, strict=True)
    ]
    sheet.add(zip(header, above, strict=True), 32, right)
    for row in rows:
        sheet.add((v, PLAIN if v is None else look) for v, look in zip(row, looks, strict=True))
    _add_table(workbook, sheet, stem(table), header, is_text)
    return sheet


def _below_header(first: int, last: int) -> str:
    return f"{column_letters(first)}{_HEADER_ROW + 1}:{column_letters(last)}{LAST_ROW}"


def _add_table(
    workbook: Workbook, sheet: Sheet, name: str, header: Sequence[object], is_text: Sequence[bool]
) -> None:
    """Make the rows an Excel table, unless the headings are such as Excel would have to repair."""
    headings = [h for h in header if isinstance(h, str) and h.isprintable() and 0 < len(h) < 256]
    if len({heading.casefold() for heading in headings}) < len(header):
        return
    if name.casefold() in map(str.casefold, workbook.defined_names):  # the two share their names
        name += "_table"
    area = f"A{_HEADER_ROW}:{column_letters(len(header) - 1)}{max(sheet.rows, _HEADER_ROW + 1)}"
    # A button would cover a heading that stands at the right of its cell.
    hidden = [FilterColumn(c, hiddenButton=True) for c, text in enumerate(is_text) if not text]
    table = Table(
        displayName=name,
        ref=area,
        totalsRowShown=False,
        autoFilter=AutoFilter(area, hidden),
        tableColumns=[TableColumn(k, name=as_stored(h)) for k, h in enumerate(headings, start=1)],
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "In write-only mode you must add table columns")
        sheet.sheet.add_table(table)


def _column_names(layout: Layout, table: TableLayout) -> Iterator[tuple[str, str]]:
    """Names for a planner's own formulas. They hang on the header, and grow with the table."""
    sheet, (last_row, last_column) = quoted(table.sheet), end_of(layout, table)
    bottom = f"MAX({_HEADER_ROW + 1},{last_row})"
    for c, field in enumerate((table.key, *table.columns)):
        at = f"${column_letters(c)}"
        first = f"INDEX({sheet}!{at}${_HEADER_ROW}:{at}${LAST_ROW},2,1)"
        yield field.name, f"{first}:INDEX({sheet}!{at}:{at},{bottom},1)"
    if table.series:
        at, whole = column_letters(len(table.columns) + 1), f"{sheet}!$1:${LAST_ROW}"
        area = f"{sheet}!${at}${_HEADER_ROW}:${column_letters(LAST_COLUMN)}${LAST_ROW}"
        yield table.series.name, f"INDEX({area},2,1):INDEX({whole},{bottom},{last_column})"
        yield "periods", f"INDEX({area},1,1):INDEX({whole},ROW(INDEX({area},1,1)),{last_column})"
