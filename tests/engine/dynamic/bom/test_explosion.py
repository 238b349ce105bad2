"""The classic explosion against MRP records worked out by the book, and shortages."""

import numpy as np
import pytest

from engine.dynamic import METHODS, bom_problem, mrp_problem, plan_bom, plan_mrp
from engine.errors import InputError, ItemErrors, LimitError
from tests.engine.dynamic.bom.reference import LIMITS, product, usage


def test_the_speaker_kits_of_the_textbooks():
    """50 kits are due in week 8. D and E are each used on two branches."""
    a, b, c, d, e, f, g = range(7)
    bill = [(a, b, 2), (a, c, 3), (b, d, 2), (b, e, 2), (c, e, 2), (c, f, 2), (f, g, 1), (f, d, 2)]
    demand = np.zeros((7, 8))
    demand[a, 7] = 50
    known = {"opening_stock": [10, 15, 20, 10, 10, 5, 0], "lead_time": [1, 2, 1, 1, 2, 3, 2]}
    plan = plan_bom(bom_problem(demand, bill, 1, 1, **known), "lot_for_lot")
    releases = [{t + 1: size for t, size in enumerate(row) if size} for row in plan.orders.tolist()]
    assert releases == [
        {7: 40},
        {5: 65},
        {6: 100},
        {2: 380, 4: 130},
        {3: 120, 4: 200},
        {3: 195},
        {1: 195},
    ]
    assert plan.gross[d].tolist() == [0, 0, 390, 0, 130, 0, 0, 0]
    assert plan.problem.bill.level.tolist() == [0, 1, 1, 3, 2, 2, 3]


def record(gross, receipts, stock, lead, safety, minimum, pack):
    """One item's lot-for-lot record, period by period as a planner fills it in."""
    releases, projected = np.zeros(len(gross)), []
    for t in range(len(gross)):
        stock += receipts[t] - gross[t]
        if t >= lead and stock < safety - 1e-9:
            size = max(safety - stock, minimum)
            releases[t - lead] = np.ceil(size / pack - 1e-9) * pack if pack else size
            stock += releases[t - lead]
        projected.append(stock)
    return releases, projected


@pytest.mark.parametrize("seed", range(30))
def test_lot_for_lot_is_the_record_of_each_item_in_turn(seed):
    data = product(seed, items=8, periods=10) | {"max_order": 0}
    plan = plan_bom(bom_problem(**data), "lot_for_lot")
    orders = np.zeros((8, 10))
    for item in range(8):  # parents have the lower numbers
        gross = data["demand"][item] + usage(data)[:, item] @ orders
        limits = (data[name][item] for name in LIMITS[:-1])
        orders[item], projected = record(gross, data["receipts"][item], *limits)
        assert plan.gross[item] == pytest.approx(gross)
        assert plan.balance[item] == pytest.approx(projected, abs=1e-7)
    assert plan.orders == pytest.approx(orders)


@pytest.mark.parametrize("rule", METHODS)
def test_a_rule_plans_each_item_as_mrp_plan_does(rule):
    data = product(3, items=6, periods=10) | {"max_order": 0}
    plan = plan_bom(bom_problem(**data), rule)
    del data["bom"]
    alone = plan_mrp(mrp_problem(**data | {"demand": plan.gross}), rule)
    assert plan.item_cost == pytest.approx(alone.cost)


def test_a_shortage_delays_only_the_end_items_that_cannot_wait():
    """Both products draw on the part. The second orders only to fill its safety stock."""
    demand = [[10, 10, 10, 10], [0, 0, 0, 5], [0] * 4, [0] * 4]
    limits = {
        "lead_time": [0, 0, 0, 2],
        "safety_stock": [0, 3, 0, 0],
        "opening_stock": [0, 0, 0, 13],
    }
    plan = plan_bom(bom_problem(demand, [(0, 2, 1), (2, 3, 1), (1, 3, 1)], 100, 1, **limits))
    assert plan.shortage.tolist() == [[0] * 4] * 3 + [[0, 10, 0, 0]]
    assert plan.delays.held_up == {3: (0,)}
    assert plan.delays.late[0].tolist() == [0, 10, 0, 0]
    assert not plan.rules["ww_plan"].workable and plan.rules["lot_for_lot"].workable


def test_a_maximum_order_may_take_time_to_catch_up_but_must_be_able_to():
    def plan(most):
        limits = {"lead_time": [0, 2], "max_order": [0, most]}
        return plan_bom(bom_problem([[10] * 6, [0] * 6], [(0, 1, 1)], 1, 1, **limits))

    assert plan(20).shortage[1].tolist() == [10, 20, 10, 0, 0, 0]
    with pytest.raises(ItemErrors, match="item 2: max_order is 8"):
        plan(8)


def test_a_cycle_is_shown_without_what_hangs_on_it():
    bill = [(0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 1, 1), (3, 4, 1)]
    with pytest.raises(InputError, match=r": B → C → D → B$"):
        bom_problem(np.ones((5, 2)), bill, 1, 1, names="ABCDE")


def test_a_bill_may_have_a_hundred_levels():
    def deep(levels):
        return bom_problem(np.eye(levels, 2), [(k, k + 1, 1) for k in range(levels - 1)], 1, 1)

    assert deep(100).bill.level.max() == 99
    with pytest.raises(LimitError, match="more than 100 levels"):
        deep(101)
