"""The xlwings Lite plugin, for Excel on the Mac and the web: every function, and the main buttons.

Lite finds this module through the `xlwings_lite` entry point, and runs it in Pyodide.
"""

from typing import Any

import xlwings as xw

from templates.reading.book import Grid, is_blank
from templates.reports.grids import report_grids
from xlplugin.batch.outcome import Outcome
from xlplugin.cells.blocks import as_rows, read_number
from xlplugin.cells.faults import Fault
from xlplugin.cells.outputs import Rows
from xlplugin.functions import all_functions
from xlplugin.hosts import buttons, zeros
from xlplugin.hosts.host import Host, Page, Trouble, sheet_name
from xlplugin.hosts.xlwings_book import read_grid, register, selection, write_page
from xlplugin.worksheet_function import WorksheetFunction

_POINTS_PER_CHARACTER = 5.5  # Lite measures a column in points


class Lite(Host):
    """A script reads the workbook as it was at the start, and its writes are made at the end."""

    def __init__(self, book: xw.Book, costs: dict[str, str]) -> None:
        self._book = book
        self._costs = costs
        self._stage = ""

    def book_name(self) -> str:
        return self._book.name

    def sheet_names(self) -> list[str]:
        return [sheet.name for sheet in self._book.sheets]

    def read_sheet(self, name: str) -> Grid:
        return read_grid(self._book.sheets[name].used_range)

    def read_selection(self) -> Grid:
        cells = selection(self._book)
        if cells is None:
            raise Trouble("Select the table with its header row.")
        used = read_grid(cells.sheet.used_range)
        if cells.shape == (1, 1):  # Lite cannot ask for the region around a cell
            return used
        top, left = max(0, cells.row - 1 - used.top), max(0, cells.column - 1 - used.left)
        bottom = max(0, cells.row - 1 + cells.shape[0] - used.top)
        right = max(0, cells.column - 1 + cells.shape[1] - used.left)
        rows = [row[left:right] for row in used.rows[top:bottom]]
        return Grid(used.name, rows, used.top + top, used.left + left)

    def ask_cost(self, name: str, question: str) -> float:
        if is_blank(self._costs.get(name)):
            raise Trouble(f"{question} Add the column, or fill in {name} above the button.")
        cost = read_number(self._costs[name])
        if isinstance(cost, Fault):
            raise Trouble(f"{name} {cost.cause}.")
        return cost

    def status(self, stage: str, share: float) -> None:
        if stage != self._stage:  # there is no status bar, but Lite shows what is printed
            self._stage = stage
            print(f"{stage} ...")

    def add_report(self, outcome: Outcome) -> None:
        suffix = self.next_run()
        pages = [Page(grid.name, grid.rows, (30,)) for grid in report_grids(outcome.report)]
        sheets = [self._add(page, suffix) for page in pages]
        sheets[0].activate()

    def show(self, page: Page) -> None:
        self._add(page, self.next_run()).activate()

    def _add(self, page: Page, suffix: str) -> xw.Sheet:
        sheets = self._book.sheets
        sheet = sheets.add(sheet_name(page.name, suffix), after=sheets[len(sheets) - 1])
        widths = [width * _POINTS_PER_CHARACTER for width in page.widths]
        write_page(sheet, page._replace(widths=widths))
        for formula in page.formulas:
            sheet.range((formula.row + 1, formula.column + 1)).formula = formula.text
        return sheet


def _press(name: str, book: xw.Book, **costs: str) -> None:
    message = buttons.press(buttons.BUTTONS[name], Lite(book, costs))
    if message.text:
        print(message.text)  # Lite's manual promises the output pane, but no dialog
        book.app.alert(message.text, title="Lotwise", mode="critical" if message.failed else "info")


def _script(name: str, *, takes_costs: bool) -> object:
    def with_costs(book: xw.Book, setup_cost: str = "", holding_cost: str = "") -> None:
        _press(name, book, setup_cost=setup_cost, holding_cost=holding_cost)

    def plain(book: xw.Book) -> None:
        _press(name, book)

    script: Any = with_costs if takes_costs else plain
    script.__name__ = script.__qualname__ = f"lotwise_{name}"
    script.__doc__ = buttons.BUTTONS[name].help
    return xw.script(name=buttons.BUTTONS[name].label)(script)


def _function(function: WorksheetFunction) -> object:
    def call(*args: object) -> Rows:
        cells = zeros.by_name(function.parameters, args)
        rows = function(**cells)
        asked = as_rows("output", cells.get("output"))[0][0]
        if str(asked).strip().lower() == "why":
            return zeros.cautioned(rows, function.parameters, cells)
        return rows

    return register(function, call)


globals().update({name: _function(function) for name, function in all_functions().items()})
lotwise_weekly_orders = _script("weekly_orders", takes_costs=False)
lotwise_plan_selection = _script("plan_selection", takes_costs=True)
lotwise_run_workbook = _script("run_workbook", takes_costs=True)
lotwise_compare_rules = _script("compare_rules", takes_costs=True)
lotwise_self_test = _script("self_test", takes_costs=False)
lotwise_help = _script("help", takes_costs=False)
