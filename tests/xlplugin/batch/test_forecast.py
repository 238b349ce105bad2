"""The template `forecast`: numbers that an ERP can take, and the evidence for them."""

from datetime import date, timedelta

import pytest

from templates.reading.book import Book, Grid
from tests.xlplugin.batch.sheets import cell_under, fact, run, set_setting, table
from xlplugin.batch.plan import PlanOptions, plan_book


def of_export(rows, **settings):
    options = PlanOptions(model="forecast", settings={"Lead time": "1", **settings})
    return plan_book(Book("sales.csv", [Grid("sales", rows)]), options)


def dated(days, sales):
    return [["Item", *(day.isoformat() for day in days)], ["A", *sales], ["B", *sales]]


def test_the_plan_is_in_whole_packs_and_a_bad_cell_spoils_one_item(template):
    def edit(workbook):
        set_setting(workbook, "Horizon", 3)
        cell_under(workbook["Items"], "Minimum order", 0).value = 995
        cell_under(workbook["Items"], "Lead time", 2).value = -1

    outcome = run(template("forecast", edit))
    hose, sprinkler, shears, *rest = table(outcome, "plan").rows
    assert hose[2] == 1000 and sprinkler[2] % 6 == 0 and shears[1] == "#NUM!"
    assert all(cell == round(cell) for row in (hose, sprinkler, *rest) for cell in row[1:5])
    assert [failure.item for failure in outcome.failures] == ["Hedge shears"]
    low, forecast, high = (table(outcome, key) for key in ("low", "forecast", "high"))
    assert forecast.headers[1:] == ["2026-01", "2026-02", "2026-03"]
    assert low.rows[0][1] < forecast.rows[0][1] < high.rows[0][1]
    ours, textbook, present = table(outcome, "rules").rows
    assert ours[3] < min(textbook[3], present[3])


def test_a_reorder_point_is_one_below_the_level_and_an_unsold_item_has_none():
    header = ["Item", "Pack multiple", *(f"P{t}" for t in range(1, 9))]
    plan = table(of_export([header, ["A", 1, *[1] * 8], ["B", 1, *[0] * 8]]), "plan")
    assert [row[1:4] for row in plan.rows] == [[1, 1, 2], [None, 0, None]]


@pytest.mark.parametrize(
    ("days", "season"),
    [
        ([date(2025, month, 1) for month in range(1, 9)], "12 periods"),
        ([date(2025, 1, 6) + timedelta(weeks=k) for k in range(8)], "52.18 periods"),
        ([date(2025, 1, 6) + timedelta(days=k) for k in range(8)], "365.25 periods"),
    ],
)
def test_the_season_comes_from_the_dates_and_a_common_doubt_is_said_once(days, season):
    outcome = of_export(dated(days, [5, 6, 4, 7, 5, 6, 5, 4]))
    assert fact(outcome, "season") == season
    assert outcome.report.advice.count("season has not been seen") == 1
    assert not table(outcome, "attention").rows
