import numpy as np
import pytest

from engine import InputError, LimitError, ShapeError
from engine.dynamic import lot_problem, plan_lots
from engine.dynamic.series import plan_serial, serial_problem
from engine.dynamic.series.planning import evaluate_serial
from engine.dynamic.series.recursions import varying_cost_orders
from tests.engine.dynamic.lot_sizing.cases import TWELVE_MONTHS, WAGNER_WHITIN_1958
from tests.engine.dynamic.series.reference import mip_cost, random_series


@pytest.mark.parametrize("varying", [True, False])
def test_equals_a_mixed_integer_programme(varying):
    for seed in range(60):
        data = random_series(seed, varying=varying)
        plan = plan_serial(serial_problem(*data))
        assert not plan.facilities.shortage.any()
        assert plan.cost == pytest.approx(mip_cost(*data), abs=1e-4)


def test_the_two_recursions_agree_on_longer_series():
    for seed in range(40):
        problem = serial_problem(*random_series(seed, varying=False, facilities=6, periods=25))
        data = (problem.net_demand(), problem.setup_cost, problem.holding_cost)
        general = evaluate_serial(problem, varying_cost_orders(*data, None))
        assert plan_serial(problem).cost == pytest.approx(general.cost)


@pytest.mark.parametrize("data", [TWELVE_MONTHS, WAGNER_WHITIN_1958])
def test_one_facility_is_wagner_whitin(data):
    plan = plan_serial(serial_problem(data["demand"], [data["setup_cost"]], data["holding_cost"]))
    assert np.array_equal(plan.facilities.orders, plan_lots(lot_problem(**data)).orders)


def test_a_facility_with_dear_stock_passes_everything_on():
    plan = plan_serial(serial_problem([10, 10, 10], [20, 20, 1], [9, 1, 2]))
    assert plan.facilities.orders.tolist() == [[30, 0, 0], [30, 0, 0], [10, 10, 10]]
    assert plan.facilities.stock.tolist() == [[0, 0, 0], [20, 10, 0], [0, 0, 0]]


def test_varying_costs_may_have_a_facility_order_alone():
    plan = plan_serial(serial_problem([0, 5], [[1, 99], [99, 1]], 1))
    assert plan.facilities.orders.tolist() == [[5, 0], [0, 5]]


def test_ties_go_to_the_later_order():
    plan = plan_serial(serial_problem([3, 3], [0.3, 0.3], [0.1, 0.2]))
    assert plan.facilities.orders.tolist() == [[3, 3], [3, 3]]


@pytest.mark.parametrize("setup", [[5, 2], [[5, 4], [2, 3]]])
def test_nothing_to_order(setup):
    assert plan_serial(serial_problem([-2, 1], setup, [1, 2])).cost == 6


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_units_do_not_matter(scale):
    plan = plan_serial(serial_problem(np.full(3, 10 * scale), np.array([50, 5]) * scale, [1, 3]))
    assert plan.cost / scale == pytest.approx(95)


def test_bad_data_is_named():
    with pytest.raises(InputError, match="holding_cost of facility 2 must not be negative"):
        serial_problem([1, 2], 1, [1, -1])
    with pytest.raises(ShapeError, match="holding_cost has 3 facilities, but setup_cost has 2"):
        serial_problem([1, 2], [1, 1], [1, 1, 1])
    with pytest.raises(ShapeError, match="setup_cost is 2 × 3, but demand has 2 periods"):
        serial_problem([1, 2], np.ones((2, 3)), 1)
    with pytest.raises(ShapeError, match="but has 2 items"):
        serial_problem(np.ones((2, 2)), 1, 1)


def test_too_large_is_refused():
    with pytest.raises(LimitError, match="longer periods"):
        plan_serial(serial_problem(np.ones(5000), 1, [1, 2]))
    with pytest.raises(LimitError, match="costs that do not vary"):
        plan_serial(serial_problem(np.ones(400), 1, np.arange(800).reshape(2, 400)))
