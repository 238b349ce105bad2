import numpy as np
import pytest

from tests.engine.coordinated.cyclic_schedule.cases import BOMBERGER, simulate
from xlplugin.functions import ELSP_PLAN


def plan(data, output, method):
    return ELSP_PLAN(**data, output=output, method=method, time_limit=600)


@pytest.mark.parametrize("method", ["common", "bomberger", "doll_whybark"])
def test_the_cells_alone_are_enough_to_run_the_schedule(method):
    data = {name: [0, *values] for name, values in BOMBERGER.items()}
    rows, repeat, opening, cost = (
        plan(data, output, method)
        for output in ("schedule", "repeat_length", "opening_stock", "cost")
    )
    assert {row[0] for row in rows} == set(range(2, 12))
    assert simulate(rows, repeat[0][0], np.ravel(opening), data) == pytest.approx(cost[0][0])
    assert plan(data, "why", method) == [["OK: no demand, so it is never made"], *[["OK"]] * 10]
    assert [row[:4] for row in plan(data, "table", method)[-len(rows) :]] == rows


def test_the_independent_solution_never_passes_for_a_plan():
    assert plan(BOMBERGER, "status", "independent") == [["relaxation"]]
    assert plan(BOMBERGER, "why", "independent")[0][0].startswith("a relaxation, not a plan")
    assert plan(BOMBERGER, "table", "independent")[-1][:2] == ["Status", "relaxation"]
    for output in ("schedule", "opening_stock", "repeat_length"):
        assert plan(BOMBERGER, output, "independent") == [["#NUM!"]]


def test_an_overloaded_machine():
    assert ELSP_PLAN([60, 45], 100, 1, 1, 1) == [["#NUM!"]]
    assert "load is 105%" in ELSP_PLAN([60, 45], 100, 1, 1, 1, "why")[0][0]


def test_why_warns_where_the_cycle_is_only_an_average():
    why = ELSP_PLAN(10, [50, 20, 200], 0.1, [2, 30, 30], [2, 1, 1], "why", time_limit=600)
    assert "its cycle is an average, so follow the schedule" in why[0][0]
