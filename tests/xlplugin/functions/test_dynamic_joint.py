"""`DYNAMIC_JRP` as a sheet calls it."""

import csv

import numpy as np
import pytest

from xlplugin.functions import DYNAMIC_JRP, PLAN_COST, WW_PLAN

DEMAND = [[40, 60, 10, 70, 50, 20], [5, 0, 10, 5, 0, 10]]
HOLDING = [[1], [0.4]]


def call(output=None, **cells):
    data = {"demand": DEMAND, "joint_cost": 100, "setup_cost": 20, "holding_cost": HOLDING}
    return DYNAMIC_JRP(**data | cells, output=output)


def test_the_arguments_are_in_the_published_order():
    assert repr(DYNAMIC_JRP) == (
        "DYNAMIC_JRP(demand, joint_cost, setup_cost, holding_cost, [output], [unit_cost], "
        "[opening_stock], [method], [gap], [interval], [time_limit])"
    )


def test_the_outputs_add_up():
    assert call("stock") == [[70, 10, 0, 70, 20, 0], [25, 25, 15, 10, 10, 0]]
    assert call("item_cost") == [[210], [54]] == PLAN_COST(call(), DEMAND, 20, HOLDING)
    assert call("setups") == [[2], [1]]
    assert call("order_periods") == [[1, 0, 0, 1, 0, 0]]
    totals = ("joint_orders", "joint_cost", "cost", "bound", "gap", "status")
    assert [call(name)[0][0] for name in totals] == [2, 200, 464, 464, 0, "optimal"]


def test_planning_alone_pays_the_joint_cost_wherever_any_item_orders():
    orders = np.array(WW_PLAN(DEMAND, 20, HOLDING))
    alone = np.sum(WW_PLAN(DEMAND, 20, HOLDING, "cost")) + 100 * orders.any(axis=0).sum()
    assert call("cost_alone") == [[pytest.approx(alone)]]
    assert call("saving") == [[pytest.approx(alone - 464)]]


def test_the_table_has_a_row_per_item_and_the_totals():
    table = call("table")
    assert table[0][:4] == ["Item", "Setups", "Item cost", "Period 1"]
    assert table[1] == [1, 2, 210, 110, 0, 0, 140, 0, 0]
    assert ["Status", "optimal"] in [row[:2] for row in table]


def test_one_item_down_a_column_takes_a_column_of_joint_costs():
    assert DYNAMIC_JRP([[5], [5], [5]], [[1], [50], [1]], 1, 1) == [[10], [0], [5]]


def test_stock_returns_and_idle_items_are_noted():
    cells = {"demand": [[5, -3, 4], [2, 2, 2], [None, 1, 0]], "opening_stock": [0, 6, 0]}
    assert call(**cells, holding_cost=1) == [[6, 0, 0], [0, 0, 0], [1, 0, 0]]
    assert call("why", **cells, holding_cost=1) == [
        ["OK: negative demand is taken as returns"],
        ["OK: there is nothing to order"],
        ["OK"],
    ]


def test_the_papers_intervals_and_bounds_are_outputs():
    options = {"method": " Partition ", "interval": 4}
    assert call("intervals", **options) == [[1, 4], [5, 6]]
    assert call("cut_cost", **options) == [[140]]
    assert call("prior_gap", **options) == [[pytest.approx(140 / call("prior_bound")[0][0])]]
    assert call("prior_gap", method="greedy") == [["none"]]
    assert call("prior_bound") < call("allocation_bound") <= call("cost")
    assert call("gap", method="partition_dynamic", gap=0.5)[0][0] <= 0.5


def test_why_says_what_is_proven_short_of_the_optimum():
    # Greedy orders in periods 1 and 4 and cannot then reach 1, 3 and 5: 2 × 25 + 60 against 105.
    assert DYNAMIC_JRP([10] * 6, 25, 0, 1, "why", method="greedy") == [
        ["OK: the plan costs at most 5.00 (4.76%) more than the best"]
    ]
    assert call("status", time_limit=1e-9) == [["time limit"]]
    assert call("why", time_limit=1e-9)[0][0].startswith("the time limit ended the search")
    assert call("allocation_bound", time_limit=1e-9) == [["#N/A"]]


@pytest.mark.parametrize(
    ("cells", "code", "cause"),
    [
        ({"joint_cost": [[100], [90]]}, "#VALUE!", "is 2 × 1, but demand is 2 × 6"),
        ({"joint_cost": [1, 2, 3]}, "#VALUE!", "is 1 × 3, but demand is 2 × 6"),
        ({"joint_cost": [1, 1, -1, 1, 1, 1]}, "#NUM!", "column 3"),
        ({"joint_cost": None}, "#VALUE!", "joint_cost is blank"),
        ({"holding_cost": [[-1], [1]]}, "#NUM!", "must not be negative"),
        ({"method": "partition_dynamic"}, "#NUM!", "gap is needed"),
    ],
)
def test_bad_input_spoils_the_whole_plan_and_is_explained(cells, code, cause):
    assert call(**cells) == [[code]]
    assert cause in call("why", **cells)[0][0]


def test_real_demand_with_returns_is_planned_to_the_optimum(public_data):
    with (public_data / "online_retail_weekly.csv").open(encoding="utf-8") as file:
        rows = list(csv.reader(file))[1:81]
    demand = [[float(cell or 0) for cell in row[-54:]] for row in rows]
    answer = DYNAMIC_JRP.answer(
        {
            "demand": demand,
            "joint_cost": 150,
            "setup_cost": 5,
            "holding_cost": 0.02,
            "time_limit": 600,
        }
    )
    own = np.sum(PLAN_COST(answer.cells(), demand, 5, 0.02))
    assert answer.cells("cost") == [[pytest.approx(own + 150 * answer.cells("joint_orders")[0][0])]]
    assert answer.cells("status") == [["optimal"]]
    assert answer.cells("saving")[0][0] > 0


def test_a_gap_among_prices_is_pointed_out():
    why = call("why", unit_cost=[2, 2, None, 2, 2, 2])
    assert why == [["unit_cost is blank or 0 in period 3, so units ordered then count as free"]] * 2
