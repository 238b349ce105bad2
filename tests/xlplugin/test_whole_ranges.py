"""Whole columns and rows give what the filled part of them gives."""

import pytest

from xlplugin.cells.blocks import as_rows
from xlplugin.cells.cropping import Cropped
from xlplugin.functions import BOM_PLAN, CLSP_PLAN, EOQ_QTY, MRP_PLAN, WW_PLAN, all_functions

ROWS, COLUMNS = 1_048_576, 16_384
DEMAND = [90, 120, 80, 70]
BLOCK = [DEMAND, [1, 1, 1, 1], [5, 0, 5, None]]


def column(values):
    return [[value] for value in values]


def down(rows, height=ROWS):
    return Cropped(rows, height, len(rows[0]))


def across(rows, width=COLUMNS):
    return Cropped(rows, len(rows), width)


@pytest.mark.parametrize("blank", [None, ""])
def test_as_lite_and_python_pass_them(blank):
    assert WW_PLAN(column(DEMAND) + [[blank]] * (ROWS - 4), 500, 2) == column([210, 0, 150, 0])
    assert WW_PLAN(DEMAND + [blank] * (COLUMNS - 4), 500, 2) == [[210, 0, 150, 0]]
    wide = [row + [blank] * (COLUMNS - 6) for row in BLOCK]
    assert WW_PLAN(wide, 500, 2) == WW_PLAN(BLOCK, 500, 2)


@pytest.mark.parametrize("whole", [down, across])
@pytest.mark.parametrize("function", all_functions().values(), ids=lambda f: f.name)
def test_every_example_with_any_of_its_ranges_made_whole(function, whole):
    cells = dict(function.example.cells)
    ranges = {name: as_rows(name, given) for name, given in cells.items()}
    axis = whole is across
    made = {
        name: whole(rows) for name, rows in ranges.items() if len(rows[0] if axis else rows) > 1
    }
    expected = function(**cells)
    for chosen in (made, *({name: given} for name, given in made.items())):
        assert function(**cells | chosen) == expected, list(chosen)


def test_a_range_that_stops_short_of_the_edge_keeps_its_periods():
    assert len(WW_PLAN(down(column(DEMAND), 17_000), 500, 2)) == 17_000


def test_a_column_that_ends_early_has_blanks_and_is_never_one_cell():
    assert WW_PLAN(down(BLOCK), down([[500]]), 2, "cost") == [[1380], ["#VALUE!"], ["#VALUE!"]]
    assert WW_PLAN(BLOCK, 500, 2, "setups", None, down([[999]])) == [[0], [1], [1]]
    assert EOQ_QTY(down([[50]]), 100, across([[4, 4]])) == [[50], ["#VALUE!"]]


def test_the_longest_of_several_sets_the_length():
    assert WW_PLAN(down(column(DEMAND)), across([[500] * 5]), 2) == column([210, 0, 150, 0, 0])
    assert WW_PLAN(across([DEMAND]), [500] * 6, 2) == [[210, 0, 150, 0, 0, 0]]
    receipts = [[0, 0, 0, 0, 7], [0] * 5, [0] * 5]
    padded = [[*row, None] for row in BLOCK]
    assert MRP_PLAN(across(BLOCK), 500, 2, "stock", receipts=across(receipts)) == MRP_PLAN(
        padded, 500, 2, "stock", receipts=receipts
    )


def test_a_column_per_period_beside_a_table_is_not_counted_as_items():
    hours = column([400] * 4)
    assert CLSP_PLAN(down(BLOCK), 9, 1, 1, 5, down(hours)) == CLSP_PLAN(BLOCK, 9, 1, 1, 5, hours)


def test_a_bills_last_components_count_though_their_rows_are_blank():
    demand, blank = [[0, 5], [0, 1]], [None, None]
    expected = BOM_PLAN([*demand, blank], [[1, 2, 2], [2, 3, 1]], 5, 1)
    assert len(expected) == 3
    assert BOM_PLAN(down(demand), down([[1, 2, 2], [2, 3, 1]]), 5, 1) == expected
    bill = down([["Parent", "Component", "Quantity"], [700, 800, 2], [800, 900, 1]])
    names = down(column(["Item", 700, 800, 900]))
    assert BOM_PLAN(down([[1, 2], *demand]), bill, 5, 1, None, names) == expected


def test_rows_with_one_period_filled_are_still_items():
    assert WW_PLAN(across([[5], [7]]), 9, 1, "cost") == [[9], [9]]


@pytest.mark.parametrize(
    ("heading", "cost"),
    [
        (["Jan", "Feb", "Mar", "Apr"], 500),
        ([46023, 46054, 46082, 46113], 500),
        ([1, 2, 3, 4], down(column(["Setup", 500, 500, 500]))),
        (["w1", "w2", "w3", "w4"], column([500] * 3)),
        (["w1", "w2", "w3", "w4"], down(column([None, 500, 500, 500]))),
        (["w1", "w2", "w3", "w4"], down(column([500] * 3), ROWS - 1)),
    ],
)
def test_a_heading_row_is_passed_over_and_said_to_be(heading, cost):
    demand = down([heading, *BLOCK])
    assert WW_PLAN(demand, cost, 2) == WW_PLAN(BLOCK, 500, 2)
    assert WW_PLAN(demand, cost, 2, "why")[0] == ["OK: row 1 of demand is taken for a heading"]


def test_a_title_and_a_label_are_passed_over_and_faults_keep_their_row():
    demand = down(column(["Hinges", None, "Demand", 5, "x"]))
    assert WW_PLAN(demand, 9, 1, "why") == [['demand (row 5) is not a number: "x"']]
    assert WW_PLAN(across([["Demand", *DEMAND]]), 500, 2) == [[210, 0, 150, 0]]


@pytest.mark.parametrize(
    ("first", "error"),
    [(["n/a"], "#VALUE!"), (["1,234"], "#VALUE!"), (["#REF!"], "#REF!"), (["D", "x"], "#VALUE!")],
)
def test_a_bad_first_value_is_no_heading(first, error):
    assert WW_PLAN(down(column([*first, *DEMAND])), 500, 2, "cost") == [[error]]


def test_a_slip_beside_a_first_row_of_data_drops_no_item():
    costs = WW_PLAN(down(BLOCK), down(column(["soo", 500, 500])), 2, "cost")
    assert costs == [["#VALUE!"], [512], [520]]
