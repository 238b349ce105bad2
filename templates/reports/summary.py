"""A report's first sheet: one column of words, tables and charts, as wide as an upright page."""

from typing import Any

from templates.reports.charts import ChartMaker
from templates.reports.looks import RULE, column_looks, look_of, write_header
from templates.reports.model import Chart, Report, Table, shown
from templates.workbook import (
    HEADER,
    HEADING,
    PALE,
    TITLE,
    Formats,
    set_up_printing,
    storable,
    text_lines,
    write_cell,
    write_text,
)

_WIDTHS = (31, 15, 13, 13, 13, 13, 13)
_LINE = 15
_PAGE = 850
"""The points of rows that fit a page at the scale of these widths, with room to spare."""
_CHART_ROWS = 15


class _Page:
    """Rows are taken from the top down, and a page ends before a block that it would cut."""

    def __init__(self, sheet: Any, formats: Formats) -> None:
        self.sheet, self.formats = sheet, formats
        self.breaks: list[int] = []
        self._row, self._used = 0, 0.0

    def take(self, *heights: float) -> int:
        """The first of a block of new rows."""
        first = self._row
        if self._used and self._used + sum(heights) > _PAGE:
            self.breaks.append(first)
            self._used = 0
        for height in heights:
            self.sheet.set_row(self._row, min(height, 400))
            self._row += 1
        self._used += sum(heights)
        return first


def write_summary(sheet: Any, report: Report, formats: Formats, charts: ChartMaker) -> None:
    sheet.hide_gridlines(2)
    for c, width in enumerate(_WIDTHS):
        sheet.set_column(c, c, width)
    page = _Page(sheet, formats)
    write_text(sheet, page.take(30), 0, report.title, formats(**TITLE))
    advice = formats(text_wrap=True, valign="vcenter", bg_color=PALE, font_size=12, indent=1)
    row = page.take(12 + 17 * text_lines(report.advice, sum(_WIDTHS) * 0.9), 8)
    sheet.merge_range(row, 0, row, len(_WIDTHS) - 1, "", advice)
    write_text(sheet, row, 0, report.advice, advice)
    for fact in report.facts:
        row = page.take(1 + _LINE * text_lines(fact.label, _WIDTHS[0] + 2))
        look = look_of(fact.style, [fact.value]) | {"align": "right", "indent": 0, "shrink": True}
        write_text(sheet, row, 0, fact.label, formats(indent=1, text_wrap=True, **RULE))
        write_cell(sheet, row, 1, fact.value, formats(**look, bold=True, **RULE))
    for table in report.highlights[: report.leading]:
        _table(page, table)
    for chart in report.charts:
        _chart(page, chart, charts)
    for table in report.highlights[report.leading :]:
        _table(page, table)
    sheet.ignore_errors({"number_stored_as_text": "A1:Z9999"})
    set_up_printing(sheet, landscape=False)
    sheet.set_h_pagebreaks(page.breaks)


def _chart(page: _Page, chart: Chart, charts: ChartMaker) -> None:
    drawn = charts.make(chart)
    width = sum(7 * width + 5 for width in _WIDTHS)
    drawn.set_size({"width": width - 6, "height": 20 * _CHART_ROWS - 4})
    row = page.take(10, *[_LINE] * _CHART_ROWS)
    page.sheet.insert_chart(row + 1, 0, drawn, {"description": storable(chart.title)})


def _spans(table: Table) -> list[range]:
    """The sheet's columns for each of the table's. Spare ones go to the most cramped text."""
    longest = {
        c: max(len(shown(row[c], style)) for row in (table.headers, *table.rows))
        for c, (_, style) in enumerate(table.columns)
        if style == "text" and c
    }
    counts = [1] * len(table.columns)
    for _ in range(len(_WIDTHS) - len(counts) if longest else 0):
        cramped = max(longest, key=lambda c: longest[c] / counts[c])
        if longest[cramped] > 11 * counts[cramped]:
            counts[cramped] += 1
    return [range(sum(counts[:c]), sum(counts[: c + 1])) for c in range(len(counts))]


def _table(page: _Page, table: Table) -> None:
    sheet, formats, spans = page.sheet, page.formats, _spans(table)
    widths = [sum(_WIDTHS[span.start : span.stop]) or 9 for span in spans]
    styles = [style for _, style in table.columns]

    def height(values: Any, margin: int) -> float:
        cells = zip(values, widths, strict=True)
        lines = (text_lines(cell, width - margin) for cell, width in cells if isinstance(cell, str))
        return 1 + _LINE * max(lines, default=1)

    heights = [height(values, 1) for values in table.rows]
    top = page.take(10, 18, 3 + height(table.headers, 2), *heights)
    write_text(sheet, top + 1, 0, table.title, formats(**HEADING))
    for span, (header, style) in zip(spans, table.columns, strict=True):
        if len(span) > 1:
            sheet.merge_range(top + 2, span[0], top + 2, span[-1], "", formats(**HEADER))
        write_header(sheet, top + 2, span.start, header, style, formats)
    looks = [
        formats(
            **look, **RULE, valign="top", **{"text_wrap" if style == "text" else "shrink": True}
        )
        for look, style in zip(column_looks(table), styles, strict=True)
    ]
    for row, values in enumerate(table.rows, start=top + 3):
        for span, value, look in zip(spans, values, looks, strict=True):
            if len(span) > 1:
                sheet.merge_range(row, span[0], row, span[-1], "", look)
            write_cell(sheet, row, span.start, value, look)
