"""The toolbar's buttons, in a real LibreOffice Calc."""

import pytest

from tests.xlplugin.hosts.tables import (
    BOLT,
    NUT,
    PLAN_SHEET,
    STEADY_SALES,
    TABLE,
    WITHOUT_COSTS,
    planned,
)
from xlplugin.batch.jobs import JOBS
from xlplugin.batch.template import write_template
from xlplugin.functions import all_functions
from xlplugin.hosts.calc.toolbar import BUTTONS


@pytest.fixture
def table(calc):
    document = calc.open()
    document.write("B3", TABLE)
    document.select("C4")
    return document


def test_the_toolbar_has_every_button(calc):
    assert set(calc.call("toolbar")) == {button.label for button in BUTTONS.values()}


def test_a_click_plans_the_table_onto_new_sheets_with_working_charts(calc, table, tmp_path):
    table.click("Plan selection")
    assert planned(table.read(sheet=PLAN_SHEET)) == [BOLT, NUT]
    assert table.sheets()[:2] == ["Sheet1", "Summary (run 1)"]
    assert table.read("B3:H5") == TABLE
    table.save(tmp_path / "saved.xlsx", copy=True)
    for document in (table, calc.open(tmp_path / "saved.xlsx")):
        drawn = [line for chart in document.call("chart_data", "Summary (run 1)") for line in chart]
        assert all("'Chart data (run 1)'" in source for source, _ in drawn)
        assert [215, 0, 155, 5] in [values for _, values in drawn]

    table.write("C4", [[1]])
    table.click("Run workbook")
    assert planned(table.read(sheet="Plan (run 2)")) == [["Bolt", 90, 120, 80, 70], NUT]


def test_missing_costs_are_asked_for_and_dates_stay_dates(calc):
    document = calc.open()
    document.write("A1", [["Item", 46023, 46030, 46037]])
    document.write("A2", WITHOUT_COSTS[1:])
    document.enter("E1", "=D1+7")
    document.call("format", None, "B1:E1", "DD.MM.YYYY")
    document.select("A1:AZ1000")
    assert document.press("plan_selection", None) == ("", None)
    assert document.sheets() == ["Sheet1"]
    said, _ = document.press("plan_selection", 500, 2)
    assert "1,380" in said
    header, bolt = document.read(sheet=PLAN_SHEET)
    assert [bolt[header.index(day)] for day in ("2026-01-01", "2026-01-22")] == [210, 0]


def test_a_question_about_the_table_is_asked(calc):
    document = calc.open()
    document.write("A1", [["Item", "Week", "Foo", "Bar"], ["a", 1, 5, 7]])
    document.select("A1:D2")
    document.press("plan_selection", 1, 500, 2)
    assert document.read(sheet=PLAN_SHEET)[1] == ["a", 7]


def test_an_error_cell_fails_its_item_by_its_address(table):
    table.enter("F5", "=1/0")
    said, _ = table.press("plan_selection")
    assert "Nut (Sheet1, cell F5)" in said
    assert "#DIV/0!" in said


def test_a_new_template_calculates_and_reports(calc):
    _, template = calc.open().press("new_template", 0)
    template.recalculate()
    live = [cell for row in template.read(sheet="Live") for cell in row]
    assert "Check: OK" in live
    assert not any(str(cell).startswith("#") for cell in live)
    sheets = template.sheets()
    said, report = template.press("report")
    assert [said] in [row[:1] for row in report.read(sheet="Summary")]
    assert template.sheets() == sheets


def test_run_folder_lists_each_file(calc, tmp_path):
    write_template(next(iter(JOBS)), tmp_path / "good.xlsx")
    (tmp_path / "=bad.xlsx").write_text("no workbook")
    said, listing = calc.open().press("run_folder", str(tmp_path))
    assert said.startswith("1 of 2 files")
    assert [row[:2] for row in listing.read()[1:]] == [
        ["=bad.xlsx", "none"],
        ["good.xlsx", str(tmp_path / "good-report.xlsx")],
    ]


def test_explain_error_names_the_cause_and_leaves_no_trace(table):
    table.enter("B8:C8", '=IFERROR(WW_PLAN(E4:H5*{1|-1};C4:C5-2;D4:D5;"cost");0)')
    before = table.formulas()
    table.select("C8")
    said, _ = table.press("explain")
    assert "Item 2: setup_cost (row 2)" in said
    assert table.formulas() == before


def test_fit_result_spreads_a_formula_but_overwrites_nothing(table):
    table.enter("B8", "=WW_PLAN(E4:H5;C4:C5;D4:D5)")
    table.write("E9", [["mine"]])
    table.select("B8")
    assert "needs 2 × 4 cells" in table.press("fit_result")[0]
    table.write("E9", [[None]])
    table.click("Fit result")
    assert table.read("B8:E9") == [BOLT[1:], NUT[1:]]


def test_relink_enters_the_formulas_again(table):
    table.enter("B8:E8", "=WW_PLAN(E4:H4;C4;D4)")
    assert table.press("relink")[0] == "Lotwise formulas entered again: 1."
    assert table.read("B8:E8") == [BOLT[1:]]


def test_the_self_test_passes(calc):
    said, scratch = calc.open().press("self_test")
    assert said.startswith("All ")
    verdicts = dict(row[:2] for row in scratch.read() if row[1] in ("pass", "FAIL"))
    assert {verdicts[name] for name in all_functions()} == {"pass"}


def test_a_python_that_is_gone_is_reported_in_plain_words(table):
    said, _ = table.call("press", "help", ["/no/such/python"], [])
    assert "/no/such/python cannot be started" in said
    assert "lotwise doctor" in said


def test_weekly_orders_and_choosing_an_item_to_chart(calc):
    document = calc.open()
    document.write("A1", STEADY_SALES)
    said, _ = document.press("weekly_orders")
    assert "2 lines, worth 8,200.00" in said
    page = "One item (run 1)"
    for item, order, sales in (("Bolt", 50, 100), ("bolt", 8, 3)):
        document.write("B3", [[item]], sheet=page)
        assert ["Order today", order] in [row[:2] for row in document.read(sheet=page)]
        drawn = [values for chart in document.call("chart_data", page) for _, values in chart]
        assert [sales] * 12 in [values[:12] for values in drawn]
