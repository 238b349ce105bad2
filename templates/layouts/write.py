"""Writing a template: its settings, its tables, its named ranges and its live formulas.

XlsxWriter does this because openpyxl can store neither a spilling formula nor a saved value.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from templates.layouts.model import (
    FORMAT_VERSION,
    LIVE_SHEET,
    MODEL_LABEL,
    START_SHEET,
    VERSION_LABEL,
    Field,
    Filling,
    Formula,
    Layout,
    TableLayout,
)
from templates.reading.book import column_letters
from templates.reports.looks import number_format
from templates.workbook import (
    GREY,
    HEADER,
    HEADING,
    PALE,
    TITLE,
    Formats,
    new_workbook,
    set_up_printing,
    text_lines,
    write_cell,
    write_text,
)

_HEADER_ROW = 3
"""As the sheet counts. Names hang on this row, so that deleting the example rows breaks none."""
_LAST_ROW = 200_003
_MOST_PERIODS = 1_000
_LIVE_HEADER = 5
_INPUT = {"bg_color": "#FFFBE6", "font_color": "#0B3D91", "border": 1, "border_color": "#E6DFB8"}
_HELP = {"font_color": GREY, "font_size": 9, "text_wrap": True, "valign": "top"}
_RULES: dict[str, tuple[dict[str, Any], str]] = {
    "number": ({"criteria": ">=", "value": -1e30}, "a number"),
    "non-negative": ({"criteria": ">=", "value": 0}, "a number, 0 or more"),
    "positive": ({"criteria": ">", "value": 0}, "a number above 0"),
    "whole": ({"validate": "integer", "criteria": ">=", "value": 0}, "a whole number, 0 or more"),
    "share": ({"criteria": "between", "minimum": 0, "maximum": 1}, "a share from 0% to 100%"),
}
_STEPS = (
    "1. Replace the example in the yellow cells. Add rows below it, and any periods to its right.",
    "2. Columns of your own are welcome. Where there are periods, insert yours before them.",
    "3. Press Run workbook on the Lotwise tab, or type: lotwise run FILE",
    "The Live sheet has formulas that follow your inputs as you type.",
)


def write_layout(layout: Layout, filling: Filling, live: Sequence[Formula], path: Path) -> None:
    with new_workbook(path) as workbook:
        workbook.set_properties({"title": layout.title})
        workbook.calc_on_load = False  # keep the saved values for a reader without Lotwise
        workbook.set_calc_mode("auto", calc_id=191029)
        formats = Formats(workbook)
        _start_sheet(workbook, formats, layout, filling)
        for table, rows in zip(layout.tables, (filling.rows, *filling.sides), strict=False):
            _table_sheet(workbook, formats, table, rows, filling.periods)
            _name_ranges(workbook, table, main=table is layout.items)
        _live_sheet(workbook, formats, layout, filling, live)


def setting_range(layout: Layout, name: str) -> str:
    """A setting's named range. It yields its plain name to a column that it is the default of."""
    columns = {column.name for table in layout.tables for column in table.columns}
    return f"default_{name}" if name in columns else name


def _input_look(field: Field) -> dict[str, Any]:
    shown = {"text": "@", "share": "0.00%"}.get(field.accepts, "General")
    return _INPUT | {"num_format": shown}


def _validate(sheet: Any, cells: str, field: Field) -> None:
    if field.choices:
        rule, wanted = {"validate": "list", "source": list(field.choices)}, "a word from the list"
    elif field.accepts in _RULES:
        rule, wanted = _RULES[field.accepts]
    else:
        return
    message = {"error_title": field.label[:32], "error_message": f"Enter {wanted}."}
    sheet.data_validation(cells, {"validate": "decimal"} | rule | message)


def _start_sheet(workbook: Any, formats: Formats, layout: Layout, filling: Filling) -> None:
    sheet = workbook.add_worksheet(START_SHEET)
    sheet.hide_gridlines(2)
    for c, width in enumerate((24, 20, 22, 64)):
        sheet.set_column(c, c, width)
    sheet.write_string(0, 0, layout.title, formats(**TITLE))
    purpose = formats(text_wrap=True, valign="vcenter", bg_color=PALE, font_size=12, indent=1)
    sheet.merge_range(1, 0, 1, 3, layout.purpose, purpose)
    sheet.set_row(1, 12 + 17 * text_lines(layout.purpose, 115))
    sheet.write_column(3, 0, _STEPS)
    row = len(_STEPS) + 4
    if layout.settings:
        sheet.write_row(row, 0, ("Setting", "Value", "Unit", "Help"), formats(**HEADER))
        row += 1
    for field in (each for each in layout.settings if not each.retired):
        look = formats(**_input_look(field), align="left", valign="top")
        sheet.write_string(row, 0, field.label, formats(valign="top"))
        write_cell(sheet, row, 1, filling.settings.get(field.name), look)
        sheet.write_row(row, 2, (field.unit, field.help), formats(**_HELP, indent=1, align="left"))
        sheet.set_row(row, max(18, 4 + 12 * text_lines(field.help, 74)))
        _validate(sheet, f"B{row + 1}", field)
        workbook.define_name(setting_range(layout, field.name), f"={START_SHEET}!$B${row + 1}")
        row += 1
    quiet = formats(font_color=GREY, font_size=9, align="left")
    sheet.write_row(row + 1, 0, (MODEL_LABEL, layout.name), quiet)
    sheet.write_row(row + 2, 0, (VERSION_LABEL, FORMAT_VERSION), quiet)
    set_up_printing(sheet, landscape=True)


def _table_sheet(
    workbook: Any,
    formats: Formats,
    table: TableLayout,
    rows: Sequence[Sequence[Any]],
    periods: Sequence[str],
) -> None:
    sheet = workbook.add_worksheet(table.sheet)
    top, fields = _HEADER_ROW - 1, (table.key, *table.columns)
    sheet.set_row(0, 22, formats(**HEADING))
    sheet.write_string(0, 0, table.sheet)
    lines = 1
    for c, field in enumerate(fields):
        width = 20 if field.accepts == "text" else 15
        sheet.set_column(c, c, width, formats(**_input_look(field)))
        help = "\n".join(filter(None, (field.help, field.unit and f"({field.unit})")))
        lines = max(lines, text_lines(help, width * 1.1))
        sheet.write_string(1, c, help)
        align = "left" if field.accepts == "text" else "right"
        sheet.write_string(top, c, field.label, formats(**HEADER, align=align))
        _validate(sheet, _below_header(c, c), field)
    if table.series:
        first, last = len(fields), len(fields) + _MOST_PERIODS
        sheet.set_column(first, last, 9, formats(**_input_look(table.series)))
        help = f"{table.series.help}\n({table.series.unit})"
        sheet.merge_range(1, first, 1, first + min(7, len(periods) - 1), help, formats(**_HELP))
        sheet.write_row(top, first, periods, formats(**HEADER, align="right"))
        _validate(sheet, _below_header(first, last), table.series)
        lines = max(lines, text_lines(help, 10 * min(8, len(periods))))
    sheet.set_row(1, 6 + 12 * lines, formats(**_HELP))
    sheet.set_row(top, 32, formats(**HEADER))
    for r, row in enumerate(rows, start=_HEADER_ROW):
        for c, value in enumerate(row):
            write_cell(sheet, r, c, value)
    sheet.freeze_panes(_HEADER_ROW, 1)
    sheet.ignore_errors({"number_stored_as_text": f"A1:A{_LAST_ROW}"})
    set_up_printing(sheet, landscape=True)


def _below_header(first: int, last: int) -> str:
    return f"{column_letters(first)}{_HEADER_ROW + 1}:{column_letters(last)}{_LAST_ROW}"


def _area(table: TableLayout, first: int, last: int, bottom: int = _LAST_ROW) -> str:
    return f"{table.sheet}!${column_letters(first)}${_HEADER_ROW}:${column_letters(last)}${bottom}"


def _periods_area(table: TableLayout, bottom: int = _LAST_ROW) -> str:
    first = len(table.columns) + 1
    return _area(table, first, first + _MOST_PERIODS, bottom)


def _last_filled(area: str, axis: str) -> str:
    """How far the last filled cell of a line lies from its first cell."""
    return f'SUMPRODUCT(MAX(({area}<>"")*{axis}({area})))-MIN({axis}({area}))'


def _name_ranges(workbook: Any, table: TableLayout, *, main: bool) -> None:
    """Names that grow with the table, as rows and periods are added."""
    count = "item_count" if main else "side_count"
    for c, field in enumerate((table.key, *table.columns)):
        area = _area(table, c, c)
        workbook.define_name(field.name, f"=INDEX({area},2,1):INDEX({area},{count}+1,1)")
    if table.series:
        area = _periods_area(table)
        end = f"INDEX({area},{count}+1,period_count)"
        workbook.define_name(table.series.name, f"=INDEX({area},2,1):{end}")
        if main:
            workbook.define_name("periods", f"=INDEX({area},1,1):INDEX({area},1,period_count)")


def _live_sheet(
    workbook: Any, formats: Formats, layout: Layout, filling: Filling, live: Sequence[Formula]
) -> None:
    sheet = workbook.add_worksheet(LIVE_SHEET)
    sheet.write_string(0, 0, "Live formulas", formats(**HEADING))
    sheet.write_string(
        1,
        0,
        "These follow the inputs. Without Lotwise installed, recalculating gives #NAME?.",
        formats(font_color=GREY, font_size=9),
    )
    counts = [
        (name, f"Rows of {table.sheet}", _last_filled(_area(table, 0, 0), "ROW"), len(rows))
        for name, table, rows in zip(
            ("item_count", "side_count"),
            layout.tables,
            (filling.rows, *filling.sides),
            strict=False,
        )
    ]
    if layout.items.series:
        last = _last_filled(_periods_area(layout.items, _HEADER_ROW), "COLUMN")
        counts.append(("period_count", "Periods", f"{last}+1", len(filling.periods)))
    cells: list[tuple[str, str, str, Any]] = [
        (name, label, f"MAX(1,{count})", max(1, value)) for name, label, count, value in counts
    ]
    for k, (name, label, source, value) in enumerate(cells):
        look = formats(font_color=GREY, font_size=9, align="left")
        sheet.write_string(2, k, label, look)
        sheet.write_array_formula(3, k, 3, k, f"{{={source}}}", look, value)
        workbook.define_name(name, f"={LIVE_SHEET}!${column_letters(k)}$4")

    header, column = formats(**HEADER, align="right"), 0
    for formula in live:
        width = len(formula.values[0])
        write_text(sheet, _LIVE_HEADER - 1, column, formula.title, formats(bold=True))
        for c, values in enumerate(zip(*formula.values, strict=True)):
            text = all(isinstance(value, str) for value in values)
            look = {"align": "left", "indent": 1} if text else {"align": "right"}
            if formula.headings is not None:
                write_text(
                    sheet, _LIVE_HEADER, column + c, formula.headings[c], formats(**HEADER, **look)
                )
                if not text:
                    look["num_format"] = number_format(formula.style, values)
                size = min(48, max(24, *(len(value) + 3 for value in values))) if text else 14
                sheet.set_column(column + c, column + c, size, formats(**look))
        if formula.headings is None:
            shown = number_format("quantity", [v for row in formula.values for v in row])
            sheet.set_column(
                column, column + _MOST_PERIODS, 9, formats(num_format=shown, align="right")
            )
            _spill(sheet, _LIVE_HEADER, column, "=periods", [filling.periods], header)
        _spill(sheet, _LIVE_HEADER + 1, column, formula.text, formula.values)
        column += width
    sheet.set_row(_LIVE_HEADER, 48)
    sheet.freeze_panes(_LIVE_HEADER + 1, 1)
    set_up_printing(sheet, landscape=True)


def _spill(
    sheet: Any, row: int, column: int, text: str, values: Sequence[Sequence[Any]], look: Any = None
) -> None:
    last = (row + len(values) - 1, column + len(values[0]) - 1)
    sheet.write_dynamic_array_formula(row, column, *last, text, look, values[0][0])
    for r, cells in enumerate(values):
        for c, value in enumerate(cells):
            if r or c:
                write_cell(sheet, row + r, column + c, value, look)
