import numpy as np
import pytest

from xlplugin.functions import EOQ_QTY, JRP_OPT, POWER_OF_TWO, ROUNDY_JRP

EXAMPLE = ([5000, 1000, 700, 100, 0], 300, 50, 10)


@pytest.mark.parametrize("function", [JRP_OPT, ROUNDY_JRP])
def test_the_costs_add_up_and_compare_with_ordering_alone(function):
    cost, items, joint, alone, saving = (
        np.ravel(function(*EXAMPLE, output))
        for output in ("cost", "item_cost", "joint_order_cost", "alone_cost", "saving")
    )
    assert items.sum() + joint == pytest.approx(cost)
    assert alone == pytest.approx(np.ravel(EOQ_QTY(EXAMPLE[0], 350, 10, "cost")))
    assert saving == pytest.approx(alone.sum() - cost)
    assert function(*EXAMPLE, "why") == [["OK"]] * 4 + [["OK: no demand, so it is never ordered"]]


def test_why_tells_of_empty_orders_and_of_a_joint_cost_not_worth_sharing():
    assert "cycles have no order" in JRP_OPT([1, 1], 0.01, [4, 9], 2, "why")[0][0]
    assert "each item alone costs less" in ROUNDY_JRP([1, 1], 0.01, [4, 9], 2, "why")[0][0]
    assert "see EOQ_QTY" in JRP_OPT([1, 1], 0, [4, 9], 2, "why")[0][0]
    assert POWER_OF_TWO([1, 1], [4, 9], 2, "why") == [["OK"], ["OK"]]


def test_one_bad_item_stops_items_planned_together():
    assert POWER_OF_TWO([1, 1], [4, 0], 2) == [["#NUM!"]]
    assert "setup_cost (column 2) must be above 0" in POWER_OF_TWO([1, 1], [4, 0], 2, "why")[1][0]
