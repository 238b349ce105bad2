"""What could not be answered in good time is refused at once, with the size that is allowed."""

import pytest

from xlplugin.functions import MRP_PLAN, WW_REGION


@pytest.mark.parametrize(
    ("items", "periods", "points", "limit"),
    [
        (1, 3, 1_000_000, "1,000,000 points × periods"),
        (1, 1501, 2, "1,500 periods"),
        (200, 3, 10_000, "1,000,000 rows"),
        (100, 52, 9_000, "25,000,000 rows × periods"),
    ],
)
def test_a_region_that_is_too_large(items, periods, points, limit):
    data = ([[3] * periods] * items, 5, 2, 1, 0, 1)
    assert WW_REGION(*data, points=points)[0][0] == "#NUM!"
    assert limit in WW_REGION(*data, "why", points=points)[0][0]


def test_waste_over_too_many_periods_spoils_only_its_item():
    why = MRP_PLAN([[5] * 2001] * 2, 5, 2, "why", shelf_life=[[3], [0]], waste_cost=1)
    assert "at most 2,000 periods" in why[0][0]
    assert why[1] == ["OK"]


def test_an_item_too_large_for_a_proof_is_not_said_to_have_run_out_of_time():
    breaks = [[10 * k, 9 - k / 100] for k in range(1, 51)]
    limits = {"shelf_life": 2, "waste_cost": 1, "price_breaks": breaks, "time_limit": 600}
    assert MRP_PLAN([7] * 20, 5, 2, "status", **limits) == [["feasible"]]
    assert "more time will not help" in MRP_PLAN([7] * 20, 5, 2, "why", **limits)[0][0]


def test_too_many_price_breaks():
    breaks = [[k, 9 - k / 100] for k in range(1, 102)]
    assert "more than 100 breaks" in MRP_PLAN([7, 7], 5, 2, "why", price_breaks=breaks)[0][0]
