"""Each declared function and template gives here what it gives on Linux."""

import sys

import pytest

from tests.platforms import answers
from tests.xlplugin.batch.sheets import rows_of
from xlplugin.batch.jobs import JOBS
from xlplugin.batch.outcome import save
from xlplugin.functions import all_functions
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
