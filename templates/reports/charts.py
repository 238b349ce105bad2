"""Native spreadsheet charts, with their figures on a sheet of their own."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from templates.reports.model import Chart, Curve, Style
from templates.workbook import GREY, HEADER, NAVY, PALETTE, Formats, storable, write_text

DATA_SHEET = "Chart data"
_GRID = {"visible": True, "line": {"color": "#E3E7EB"}}


class ChartMaker:
    """Adds each chart's figures to the data sheet, to the right of the chart before."""

    def __init__(self, workbook: Any, formats: Formats) -> None:
        self._workbook = workbook
        self._header = formats(**HEADER)
        self._column = 0

    @cached_property
    def _sheet(self) -> Any:
        sheet = self._workbook.add_worksheet(DATA_SHEET)
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        return sheet

    def make(self, chart: Chart) -> Any:
        special = {"scatter": self._scatter, "gantt": self._stacked}
        drawn = special.get(chart.kind, self._categorical)(chart)
        font = {"size": 11, "color": NAVY}
        drawn.set_title({"name": _literal(chart.title), "name_font": font, "overlay": False})
        named = len(chart.curves) > 1 and chart.kind != "gantt"
        drawn.set_legend({"position": "bottom", "font": {"size": 9}} if named else {"none": True})
        drawn.set_chartarea({"border": {"color": "#D5DBE1"}})
        self._column += 1
        return drawn

    def _put(self, header: str, values: Sequence[Any]) -> list[Any]:
        sheet, column = self._sheet, self._column
        sheet.set_column(column, column, 14)
        write_text(sheet, 0, column, header or "Space", self._header)
        for row, value in enumerate(values, start=1):
            if isinstance(value, str):
                write_text(sheet, row, column, value)
            elif value is not None:
                sheet.write_number(row, column, value)
        self._column += 1
        return [DATA_SHEET, 1, column, max(1, len(values)), column]

    def _series(self, curve: Curve, categories: list[Any]) -> dict[str, Any]:
        values = self._put(curve.name, curve.values)
        for row, formula in enumerate(curve.formulas):
            if formula:
                self._sheet.write_formula(row + 1, values[2], formula, None, curve.values[row])
        return {"name": [DATA_SHEET, 0, values[2]], "categories": categories, "values": values}

    def _categorical(self, chart: Chart) -> Any:
        across = chart.kind == "bars"
        has_bars = any(curve.draw == "bars" for curve in chart.curves)
        kind = "bar" if across else "column" if has_bars else "line"
        drawn = self._workbook.add_chart({"type": kind})
        lines = None if has_bars else drawn
        categories = self._put(chart.x_title or "Name", chart.categories)
        for k, curve in enumerate(chart.curves):
            series, colour = self._series(curve, categories), PALETTE[k % len(PALETTE)]
            if curve.draw == "bars":
                if across:
                    pattern = _pattern(chart.y_style, curve.values).replace("General", "0.00")
                    series["data_labels"] = {"value": True, "num_format": pattern}
                drawn.add_series(series | {"fill": {"color": colour}, "gap": 50})
            else:
                lines = lines or self._workbook.add_chart({"type": "line"})
                lines.add_series(series | _stroke(curve, colour))
        if lines and has_bars:
            drawn.combine(lines)
        names: dict[str, Any] = _axis("" if across else chart.x_title) | {"label_position": "low"}
        if not across and sum(map(len, chart.categories)) > 120:  # or the names would run together
            names["num_font"] |= {"rotation": -45}
        values = _value_axis(chart.y_title, chart.y_style, [c.values for c in chart.curves])
        drawn.set_x_axis(values | {"label_position": "high"} if across else names)
        drawn.set_y_axis(names | {"reverse": True, "interval_unit": 1} if across else values)
        return drawn

    def _scatter(self, chart: Chart) -> Any:
        drawn = self._workbook.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
        for k, curve in enumerate(chart.curves):
            series = self._series(curve, self._put(chart.x_title, curve.x))
            drawn.add_series(series | _stroke(curve, PALETTE[k % len(PALETTE)]))
        x_axis = _value_axis(chart.x_title, chart.x_style, [c.x for c in chart.curves])
        y_axis = _value_axis(chart.y_title, chart.y_style, [c.values for c in chart.curves])
        drawn.set_x_axis(x_axis)
        drawn.set_y_axis(y_axis)
        return drawn

    def _stacked(self, chart: Chart) -> Any:
        """Curves of one name share a colour; those without one are spaces."""
        drawn = self._workbook.add_chart({"type": "bar", "subtype": "stacked"})
        categories = self._put("Name", chart.categories)
        names = [curve.name for curve in chart.curves]
        colours = dict(zip(filter(None, dict.fromkeys(names)), PALETTE[1::-1], strict=False))
        for curve in chart.curves:
            fill = {"color": colours[curve.name]} if curve.name else {"none": True}
            drawn.add_series(self._series(curve, categories) | {"fill": fill, "gap": 60})
        time = _axis(chart.x_title) | {"major_gridlines": _GRID, "label_position": "high", "min": 0}
        drawn.set_x_axis(time)
        drawn.set_y_axis(_axis("") | {"reverse": True, "interval_unit": 1})
        return drawn


def _literal(text: str) -> str:
    """Chart text that XlsxWriter cannot take for a formula, as it would `=x` or `a!b`."""
    return (" " if text.startswith("=") else "") + storable(text).replace("!", "ǃ")


def _stroke(curve: Curve, colour: str) -> dict[str, Any]:
    if curve.draw == "points":
        marker = {"type": "circle", "size": 8, "fill": {"color": colour}, "border": {"none": True}}
        return {"line": {"none": True}, "marker": marker}
    line = {"color": colour, "width": 2}
    if curve.draw == "dashes":
        line["dash_type"] = "dash"
    return {"line": line, "marker": {"type": "none"}}


def _axis(title: str) -> dict[str, Any]:
    font = {"size": 9, "color": GREY, "bold": False}
    axis = {"num_font": font, "line": {"color": "#B8C0C8"}}
    return axis | {"name": _literal(title), "name_font": font} if title else axis


def _value_axis(title: str, style: Style, curves: list[Sequence[float | None]]) -> dict[str, Any]:
    values = [value for curve in curves for value in curve]
    look = {
        "num_format": _pattern(style, values),
        "major_gridlines": _GRID,
        "label_position": "low",
    }
    return _axis(title) | look | ({"max": 1} if style == "percent" else {})


def _pattern(style: Style, values: Sequence[float | None]) -> str:
    if style == "percent":
        return "0.0%"
    largest = max((abs(value) for value in values if value is not None), default=0)
    return "#,##0" if largest >= 100 else "General"
