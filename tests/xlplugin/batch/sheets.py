"""Looking into the workbooks that runs read and write."""

from openpyxl import load_workbook

from templates.reading.files import open_book
from templates.reading.options import ReadOptions
from xlplugin.batch.run import run_book

AWKWARD_NAMES = ["=1+1", "@x", "00123", "1E5", "MAR-01", "<r>a&b</r>"]


def rows_of(path, sheet):
    return [list(row) for row in load_workbook(path, data_only=True)[sheet].values]


def facts_of(path):
    return {row[0]: row[1] for row in rows_of(path, "Summary")}


def run(path):
    return run_book(open_book(path, ReadOptions()))


def fact(outcome, key):
    return next(fact.value for fact in outcome.report.facts if fact.key == key)


def table(outcome, key):
    report = outcome.report
    return next(table for table in (*report.tables, *report.highlights) if table.key == key)


def cell_under(sheet, heading, row):
    """The cell in a template's column, in the example's row (from 0)."""
    return sheet.cell(4 + row, next(c.column for c in sheet[3] if c.value == heading))


def set_setting(workbook, label, value):
    row = next(row for row in workbook["Start"].iter_rows() if row[0].value == label)
    row[1].value = value


def put_text(cell, text):
    cell.value = text
    cell.data_type = "s"
