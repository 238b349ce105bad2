import pytest

from xlplugin.functions import EOQ_QTY, QUEUE_LOT


def test_queue_lot_takes_each_row_by_itself():
    rows = QUEUE_LOT([25, 25, 25, 100], 100, 2, None, [None, 100, 60, None])
    assert rows == [[200, 8], pytest.approx([100, 12]), ["#NUM!"] * 2, ["#NUM!"] * 2]
    why = QUEUE_LOT(25, 100, 2, "why", [None, 60])
    assert why[1][0].startswith("quantity (column 2) must be above 66.66")


def test_a_blank_production_rate_means_at_once_however_large_the_demand():
    assert EOQ_QTY([5e29, 50], 1, 1, None, [None, 100])[0] == pytest.approx([1e15])
