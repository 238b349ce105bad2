"""Every declared function's and job's answers to its example, as any system can give them."""

import math
from numbers import Real

from openpyxl import load_workbook

from templates.reading.book import Book, Grid
from xlplugin.batch.jobs import JOBS
from xlplugin.batch.run import run_book
from xlplugin.batch.template import write_template
from xlplugin.cells.blocks import as_rows
from xlplugin.functions import all_functions


def called(call, function, cells):
    """`call` gets a range for each argument, and None for one that is left out."""
    ranges = (
        [list(row) for row in as_rows(arg.name, cells[arg.name])] if arg.name in cells else None
        for arg in function.parameters
    )
    return call(function.name, *ranges)


def outputs(call, function):
    return {
        output: called(call, function, {**function.example.cells, "output": output})
        for output in function.output_arg.kind.choices
    }


def run_template(name, folder):
    """Written, and read as Lite hands over a workbook: Pyodide has no reader of files."""
    write_template(name, path := folder / f"{name}.xlsx")
    sheets = load_workbook(path, data_only=True)
    return run_book(
        Book(name, [Grid(sheet.title, list(map(list, sheet.values))) for sheet in sheets])
    )


def figures(outcome):
    """A report's headline figures. Its tables may differ where plans cost the same."""
    return {
        fact.key: [[fact.value if isinstance(fact.value, Real) else str(fact.value)]]
        for fact in outcome.report.facts
    }


def everything(folder):
    functions = all_functions()

    def directly(name, *arguments):
        return functions[name](*arguments)

    found = {name: outputs(directly, function) for name, function in functions.items()}
    return found | {name: figures(run_template(name, folder)) for name in JOBS}


def differences(found, expected, tolerance=1e-6):
    """Between two sets of named blocks of cells, apart from the time of a run."""
    assert list(found) == list(expected)
    wrong = []
    for name, rows in found.items():
        if list(map(len, rows)) != list(map(len, expected[name])):
            wrong.append((name, rows, expected[name]))
            continue
        for r, (row, right) in enumerate(zip(rows, expected[name], strict=True), 1):
            if row[0] != "Run on" and not all(
                _same(a, b, tolerance) for a, b in zip(row, right, strict=True)
            ):
                wrong.append((f"{name}, row {r}", row, right))
    return wrong


def _same(found, right, tolerance):
    if isinstance(found, Real) and isinstance(right, Real):
        return math.isclose(found, right, rel_tol=tolerance, abs_tol=1e-6)
    # Excel for Windows gets long text cut short.
    cut = isinstance(found, str) and len(found) == 255 and str(right).startswith(found[:-1])
    return found == right or cut
