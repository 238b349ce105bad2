import numpy as np
import pytest

from xlplugin.functions import (
    RQ_BACKTEST,
    RQ_UPDATE,
    SMOOTH_FORECAST,
)

HISTORY = [
    [20, 22, 19, 21, 18, 20, 23, 20, 19, 21, 22, 20],
    [0, 3, 0, None, 0, 1, 0, -2, 0, 0, 6, 0],
    [0] * 12,
]


def test_rq_update_goes_straight_into_rq_backtest():
    point, quantity = (RQ_UPDATE(HISTORY, 1, 20, 1, 0.95, o) for o in ("reorder_point", "quantity"))
    fill, demand, served = (
        np.ravel(RQ_BACKTEST(HISTORY, point, quantity, 1, o))
        for o in ("fill_rate", "demand", "served")
    )
    assert fill[0] == pytest.approx(0.95, abs=0.02)
    assert (fill[2], demand.tolist()) == (1, [245, 10, 0])
    total = RQ_BACKTEST(HISTORY, point, quantity, 1, "total_fill_rate")
    assert total == [[pytest.approx(served.sum() / 255)]]


def test_rq_update_says_what_it_chose_and_why():
    assert RQ_UPDATE(HISTORY, 1, 20, 1, 0.95, "distribution")[:2] == [
        ["normal"],
        ["negative_binomial"],
    ]
    steady, lumpy, idle = (row[0] for row in RQ_UPDATE(HISTORY, 1, 20, 1, 0.95, "why"))
    assert "steady" in steady
    assert "negative binomial" in lumpy
    assert "returns" in lumpy
    assert idle == "OK: no demand is expected"


def test_rq_update_questions_a_large_stock_for_an_item_that_has_stopped_selling():
    assert "worth stocking" in RQ_UPDATE([30, 5, 40] + [0] * 40, 1, 20, 1, 0.95, "why")[0][0]


def test_a_short_history_spoils_only_its_own_row():
    history = [[None, None, 4], [3, 5, 4]]
    assert SMOOTH_FORECAST(history, "level") == [["#NUM!"], [4]]
    assert SMOOTH_FORECAST(history, "why")[0][0].startswith("history (row 1) is too short")


def test_last_periods_sales_update_a_table_of_forecasts():
    rows = SMOOTH_FORECAST([[92, None], [10, None]], level=[[132], [20]], mad=[[42], [5]])
    assert rows == [pytest.approx([128, 0, 41.8]), pytest.approx([19, 0, 5.5])]


def test_outputs_over_time_have_the_shape_of_the_history():
    assert SMOOTH_FORECAST([[4], [6], [8]], "fitted") == [[""], [4], [5]]
    assert RQ_BACKTEST([[4]] * 4, 2, 6, 1, "stock") == [[4], [0], [2], [0]]


def test_croston_warns_of_an_item_that_has_stopped_selling():
    history = [[5, 5, 5] + [0] * 21, [0, 0, 0, 0, 5, 0] * 4, [0] * 24, [5, 5, 5] + [None] * 21]
    for rows in (
        SMOOTH_FORECAST(history, "why", method="croston"),
        RQ_UPDATE(history, 2, 5, 1, 0.95, "why", method="sba"),
    ):
        assert ["far too high" in why for (why,) in rows] == [True, False, False, False]
    assert "far too high" not in SMOOTH_FORECAST(history, "why")[0][0]


def test_a_steady_item_with_peaks_is_pointed_out():
    even = [95, 105, 90, 110] * 6
    rows = RQ_UPDATE([even, [*even[:8], 300, *even[9:]], [0.1] * 24], 2, 5, 1, 0.95, "why")
    assert ["peaks" in why for (why,) in rows] == [False, True, False]
