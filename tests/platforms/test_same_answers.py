"""Each declared function and template gives here what it gives on Linux."""

import sys
from datetime import date

import pytest
from openpyxl import load_workbook
from openpyxl.utils.datetime import to_excel

from templates.layouts.live import SETTINGS
from tests.platforms import answers
from tests.xlplugin.batch.sheets import rows_of
from xlplugin.batch.jobs import JOBS
from xlplugin.batch.outcome import save
from xlplugin.batch.template import write_template
from xlplugin.functions import all_functions
from xlplugin.hosts.formulas import calls, constant
from xlplugin.hosts.selftest import checks
from xlplugin.hosts.zeros import cautioned

CHECKS = checks(all_functions())


@pytest.mark.parametrize("name", CHECKS)
def test_the_example_gives_its_stated_result(in_sheet, name):
    function, example = CHECKS[name]
    rows = answers.called(in_sheet, function, example.cells)
    assert answers.differences({name: rows}, {name: example.result}, tolerance=1e-4) == []


@pytest.mark.parametrize("name", all_functions())
def test_every_output_is_as_on_linux(in_sheet, on_linux, name):
    function, expected = all_functions()[name], on_linux[name]
    if sys.platform == "emscripten":
        expected["why"] = cautioned(expected["why"], function.parameters, function.example.cells)
    assert answers.differences(answers.outputs(in_sheet, function), expected) == []


@pytest.mark.parametrize("name", JOBS)
def test_the_template_is_written_run_and_reported_as_on_linux(on_linux, tmp_path, name):
    outcome = answers.run_template(name, tmp_path)
    assert not outcome.failures
    assert answers.differences(answers.figures(outcome), on_linux[name], 1e-4) == []
    save(outcome, tmp_path / "report.xlsx")
    assert outcome.report.advice in (row[0] for row in rows_of(tmp_path / "report.xlsx", "Summary"))


@pytest.mark.parametrize("name", JOBS)
def test_the_templates_live_formula_gives_its_saved_values(in_sheet, tmp_path, name):
    write_template(name, tmp_path / "template.xlsx")
    workbook = load_workbook(tmp_path / "template.xlsx", data_only=True)
    formula = load_workbook(tmp_path / "template.xlsx")["Live"]["A6"].value
    (call,) = calls(formula.text, all_functions())

    tables = (workbook[table.sheet].rows for table in JOBS[name].layout.tables)

    def argument(text):
        if text not in workbook.defined_names:
            return constant(text)
        if text != SETTINGS:
            return cells(next(tables))
        labels = {field.label for field in JOBS[name].layout.written_settings}
        return cells(row[:2] for row in workbook["Start"].rows if row[0].value in labels)

    function = all_functions()[call.name]
    named = zip(function.parameters, call.arguments, strict=False)
    given = {arg.name: argument(text) for arg, text in named}
    found = answers.called(in_sheet, function, given)
    assert answers.differences({name: found}, {name: cells(workbook["Live"][formula.ref])}) == []


def cells(block):
    """As a formula gets them: blanks as empty text, and dates as serial numbers."""
    rows = (["" if cell.value is None else cell.value for cell in row] for row in block)
    return [[to_excel(x) if isinstance(x, date) else x for x in row] for row in rows]
