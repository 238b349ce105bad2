"""A sheet on which the reader chooses an item, and formulas fetch its figures for the charts."""

from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell

from templates.reports.charts import ChartMaker
from templates.reports.looks import RULE, look_of
from templates.reports.model import Chart, Curve, ItemPage, Table, Trace
from templates.workbook import (
    GREY,
    TITLE,
    Formats,
    serial,
    set_up_printing,
    storable,
    text_lines,
    write_text,
)

_CHOICE = (2, 1)
_ROW = (3, 1)
_CHART_ROWS = 15


def write_item_page(sheet: Any, page: ItemPage, formats: Formats, charts: ChartMaker) -> None:
    sheet.hide_gridlines(2)
    for c, width in enumerate((24, 30, 2, 92)):
        sheet.set_column(c, c, width)
    sheet.set_row(0, 30)
    write_text(sheet, 0, 0, page.title, formats(**TITLE))
    ids, chosen = _column(page.items, 0), page.items.rows[page.chosen]
    entry = formats(bg_color="#FFF8DC", border=1, bold=True, num_format="@", indent=1)
    write_text(sheet, _CHOICE[0], 0, "Choose an item", formats(bold=True))
    write_text(sheet, *_CHOICE, chosen[0], entry)
    sheet.data_validation(*_CHOICE, *_CHOICE, {"validate": "list", "source": f"={ids}"})
    # MATCH would ignore case, and take * and ? in an id for wildcards.
    find = f"=SUMPRODUCT(MAX(EXACT({ids},{xl_rowcol_to_cell(*_CHOICE)})*(ROW({ids})-1)))"
    quiet = formats(font_color=GREY, align="left", indent=1)
    write_text(sheet, _ROW[0], 0, "Its place in the list", formats(font_color=GREY))
    sheet.write_formula(*_ROW, find, quiet, page.chosen + 1)
    place = f"{quote_sheetname(page.title)}!{xl_rowcol_to_cell(*_ROW, True, True)}"
    for c, (header, style) in enumerate(page.items.columns[1:], start=1):
        values = [row[c] for row in page.items.rows[:2_000]]
        look = look_of(style, values) | {"align": "left", "indent": 1, "valign": "top"}
        lines = max(text_lines(value, 28) if isinstance(value, str) else 1 for value in values)
        sheet.set_row(_ROW[0] + c, 15 * min(lines, 12))
        look["num_format"] = str(look["num_format"]).replace("@", "General")
        cell = f"INDEX({_column(page.items, c)},{place})"
        formula = f'=IF({place}=0,"",IF({cell}="","",{cell}))'
        value = "" if chosen[c] is None else serial(chosen[c])
        write_text(sheet, _ROW[0] + c, 0, header, formats(**RULE, valign="top"))
        saved = storable(value) if isinstance(value, str) else value
        sheet.write_formula(_ROW[0] + c, 1, formula, formats(**look, **RULE, text_wrap=True), saved)
    for k, (title, traces) in enumerate(page.charts.items()):
        first = min(trace.start for trace in traces)
        end = max(trace.start + len(trace.table.columns) - trace.table.labels for trace in traces)
        curves = [_curve(trace, first, page.chosen, place) for trace in traces]
        drawn = charts.make(Chart("columns", title, curves, page.periods[first:end]))
        drawn.set_size({"width": 640, "height": 20 * _CHART_ROWS})
        where = {"y_offset": k * 20 * (_CHART_ROWS + 0.5), "object_position": 3}
        sheet.insert_chart(2, 3, drawn, where | {"description": title})
    sheet.ignore_errors({"number_stored_as_text": "A1:B99"})
    set_up_printing(sheet, landscape=True)
    sheet.fit_to_pages(1, 1)


def _column(table: Table, column: int) -> str:
    return f"{quote_sheetname(table.title)}!{xl_range_abs(1, column, len(table.rows), column)}"


def _curve(trace: Trace, first: int, chosen: int, place: str) -> Curve:
    table, before = trace.table, [None] * (trace.start - first)
    columns = range(table.labels, len(table.columns))
    values = [table.rows[chosen][c] for c in columns]
    return Curve(
        trace.name,
        [*before, *(value if isinstance(value, int | float) else 0 for value in values)],
        trace.draw,
        formulas=[
            *before,
            *(f"=IF({place}=0,0,N(INDEX({_column(table, c)},{place})))" for c in columns),
        ],
    )
