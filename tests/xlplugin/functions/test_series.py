from xlplugin.functions import SERIAL_PLAN

DEMAND = [10, 10, 10]
ORDERS = [[30, 0, 0], [10, 10, 10]]


def test_facility_costs_may_be_a_row_a_column_one_cell_or_a_block():
    assert SERIAL_PLAN(DEMAND, [[50], [5], [None]], [1, 3]) == ORDERS
    assert SERIAL_PLAN([[10]] * 3, [[50, 60, 60], [5, 5, 5]], [[1], [3]]) == ORDERS
    assert SERIAL_PLAN(DEMAND, [50, 5], 1, "cost") == [[85]]


def test_a_serial_plan_reads_as_a_table():
    assert SERIAL_PLAN(DEMAND, [50, 5], [1, 3], "table") == [
        ["Facility", "Cost", "Setups", "Period 1", "Period 2", "Period 3"],
        [1, 80, 1, 30, 0, 0],
        [2, 15, 3, 10, 10, 10],
        ["Total", 95, 4, "", "", ""],
    ]
    assert SERIAL_PLAN(DEMAND, [50, 5], [1, 3], "stock") == [[20, 10, 0], [0, 0, 0]]


def test_a_serial_plan_names_bad_cells():
    assert SERIAL_PLAN([DEMAND, DEMAND], 1, 1) == [["#VALUE!"]]
    assert SERIAL_PLAN(DEMAND, [5, None, 5], 1, "why") == [["setup_cost (column 2) is blank"]]
    assert SERIAL_PLAN(DEMAND, [5, -1], 1, "why") == [
        ["setup_cost of facility 2 must not be negative, but is -1"]
    ]
