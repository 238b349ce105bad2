from xlplugin.functions import HORIZON_SPLIT, SERIAL_PLAN, WW_HORIZON

DEMAND = [10, 10, 10]
ORDERS = [[30, 0, 0], [10, 10, 10]]


def test_a_horizon_beyond_the_data_is_unbounded_and_explained():
    demand = [[5, 100, 1], [5, 1, 1]]
    assert WW_HORIZON(demand, 10, 1, "table") == [
        ["Item", "Horizon", "First period", "First order"],
        [1, 2, 1, 5],
        [2, 1e30, 1, 7],
    ]
    assert WW_HORIZON(demand, 10, 1, "why")[1][0].startswith("the data end too soon")


def test_many_items_are_split_one_by_one():
    demand = [[90, 120, 80, 70]] * 3
    assert HORIZON_SPLIT(demand, 500, 2, [[1], [2], [4]]) == [[60, 500], [0, 500], ["#NUM!"] * 2]
    assert HORIZON_SPLIT(demand, 500, 2, 1, "total_bound") == [[1500]]


def test_structure_decides_whether_costs_are_per_period_or_per_facility():
    assert HORIZON_SPLIT(DEMAND, [50, 5, 7], 0, 1) == [[5, 5]]
    assert HORIZON_SPLIT(DEMAND, [50, 5, 7], 0, 1, None, "Series") == [[62, 62]]


def test_costs_per_facility_are_never_guessed():
    assert HORIZON_SPLIT(DEMAND, [50, 5], 1, 1) == [["#VALUE!"]]
    assert 'give structure "series"' in HORIZON_SPLIT(DEMAND, [50, 5], 1, 1, "why")[0][0]
    assert HORIZON_SPLIT(DEMAND, 5, 1, 1, "why", "chain") == [
        ["structure must be one of items, series"]
    ]


def test_a_blank_cost_never_takes_another_facilitys_or_periods_value():
    cause = [["holding_cost has 2 facilities, but setup_cost has 1"]]
    assert SERIAL_PLAN(DEMAND, [50, None], [1, 3]) == [["#VALUE!"]]
    assert SERIAL_PLAN(DEMAND, [[50] * 3, [None] * 3], [1, 3], "why") == cause
    assert HORIZON_SPLIT(DEMAND, [50, None], [1, 3], 1, "why", "series") == cause
    assert SERIAL_PLAN(DEMAND, [[50, None, None], [5, None, None]], [1, 3], "why") == [
        ["setup_cost (row 1, column 2) is blank"]
    ]
    assert SERIAL_PLAN(DEMAND, [50, None], [1, None]) == [[30, 0, 0]]
