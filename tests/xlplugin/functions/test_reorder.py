"""What a planner sees in the cells, for the functions of uncertain demand."""

import pytest

from xlplugin.functions import (
    REORDER_POINT,
    RQ_DISCRETE,
    RQ_EVAL,
    RQ_FILL_RATE,
    RQ_OPT,
    RQ_UPDATE,
    SS_OPT,
    SS_PERIODIC,
)

HISTORY = [
    [20, 22, 19, 21, 18, 20, 23, 20, 19, 21, 22, 20],
    [0, 3, 0, None, 0, 1, 0, -2, 0, 0, 6, 0],
    [0] * 12,
]
PER_ITEM = (RQ_OPT, RQ_FILL_RATE, RQ_EVAL, REORDER_POINT, RQ_DISCRETE, SS_OPT, SS_PERIODIC)


def test_a_fill_rate_typed_as_95_is_explained():
    assert RQ_FILL_RATE(50, 20, 4, 100, 2, [[0.9], [95]])[1] == ["#NUM!"] * 3
    for why in (
        RQ_FILL_RATE(50, 20, 4, 100, 2, 95, "why"),
        RQ_UPDATE(HISTORY[0], 1, 20, 1, 95, "why"),
        REORDER_POINT(80, 50, 20, 4, 95, "why"),
    ):
        assert "such as 0.95 or 95%, but is 95" in why[0][0]


@pytest.mark.parametrize("function", PER_ITEM, ids=lambda function: function.name)
def test_a_bad_item_and_an_idle_one_leave_the_others_alone(function):
    cells = dict(function.example.cells)
    name = next(name for name in cells if name in ("demand_rate", "arrival_rate"))
    cells[name] = [[-1], [cells[name]], [0]]
    bad, good, _ = function(**cells)
    assert set(bad) == {"#NUM!"}
    assert good == pytest.approx(function.example.result[0], rel=1e-4)
    why = function(**cells, output="why")
    assert why[0] == [f"{name} (row 1) must not be negative, but is -1"]
    assert "no demand" in why[2][0]


def test_an_argument_that_is_not_used_may_be_blank():
    assert REORDER_POINT(5, 1.5, None, 2, 0.9, distribution="poisson") == [[4]]
    assert REORDER_POINT(5, 1.5, [[None], [1]], 2, 0.9, "why")[0] == ["demand_sd (row 1) is blank"]
    assert SS_PERIODIC(None, 0, 5, 1, 4, demand_pmf=[0.25] * 4)[0][:2] == [0, 5]
    assert SS_PERIODIC(None, 0, 5, 1, 4) == [["#VALUE!"] * 3]
    assert "whose mean is 1.5" in SS_PERIODIC(9, 0, 5, 1, 4, "why", [0.25] * 4)[0][0]


def test_the_usual_spellings_of_negative_binomial_agree():
    spellings = ("negative_binomial", " Negative Binomial ", "negbin")
    answers = [RQ_EVAL(6, 5, 2, 3, 2, distribution=word) for word in spellings]
    assert answers[0] == answers[1] == answers[2] != RQ_EVAL(6, 5, 2, 3, 2)


def test_the_normal_model_warns_where_it_does_not_fit():
    assert "far from normal" in RQ_OPT(0.3, 1, 2, 10, 1, 9, "why")[0][0]
    assert "far from normal" in RQ_EVAL(2, 2, 0.3, 1, 2, "why")[0][0]
    assert RQ_EVAL(213, 102, 50, 20, 4, "why") == [["OK"]]


def test_too_large_an_item_is_refused_alone():
    rows = RQ_DISCRETE([[1.5], [1e13]], 2, 100, 20, 150, "why")
    assert rows[0] == ["OK"]
    assert "use RQ_OPT" in rows[1][0]


def test_a_refusal_names_a_function_that_solves_the_same_problem():
    assert "REORDER_POINT with a review_period of 1" in SS_PERIODIC(1e9, 1, 100, 1, 9, "why")[0][0]
    assert "use REORDER_POINT" in RQ_DISCRETE(3, 1, 10, 1, 9, "why", quantity=1e7)[0][0]


def test_a_cost_without_limit_is_explained():
    assert "no limit" in RQ_EVAL(10, 0, 5, 1, 2, "why", 5)[0][0]


def test_a_setup_for_each_batch_of_one_order_is_pointed_out():
    sizes = [0.5, 0.3, 0, 0.2]
    per_order = RQ_DISCRETE(2, 1.5, 0, 1, 9, "cost", sizes, 1)[0][0] + 2 * 40
    assert f"the cost is {per_order:.6g}," in RQ_DISCRETE(2, 1.5, 40, 1, 9, "why", sizes, 1)[0][0]
    assert RQ_DISCRETE(2, 1.5, 40, 1, 9, "why", sizes, 4) == [["OK"]]
