from itertools import product

import numpy as np
import pytest

from engine.coordinated import roundy_jrp
from engine.coordinated.constant_joint.multiples import jrp_multiples

EXAMPLE = ([5000, 1000, 700, 100], 300, 50, 10)


def cost_of(multiples, demand, joint, setup, holding):
    """(7.48), for each row of multiples."""
    return np.sqrt(
        2 * (joint + (setup / multiples).sum(axis=-1)) * (multiples @ (holding * demand))
    )


@pytest.mark.parametrize(("method", "bound"), [("iterative", 8069.0), ("exact", 8081.1)])
def test_axsater_example_7_2(method, bound):
    policy = jrp_multiples(*EXAMPLE, method=method)
    assert policy.multiple.tolist() == [1, 1, 1, 3]
    assert (policy.cost, policy.bound) == pytest.approx((8082.9, bound), abs=0.05)
    assert policy.joint_cycle == pytest.approx(0.1155, abs=5e-5)
    assert policy.status == "feasible"
    assert (policy.multiples_gap == 0) == (method == "exact")


@pytest.mark.parametrize("seed", range(40))
def test_exact_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    demand, setup, holding = rng.integers(1, 12, (3, 3)).astype(float)
    setup[0] *= seed % 7 > 0
    data = (demand, 10 ** rng.uniform(-1.5, 2), setup, holding)
    least = cost_of(np.array(list(product(range(1, 31), repeat=3))), *data).min()
    exact, iterative = jrp_multiples(*data), jrp_multiples(*data, method="iterative")
    assert exact.cost == pytest.approx(least, rel=1e-9)
    costs = [iterative.bound, exact.bound, least, min(iterative.cost, roundy_jrp(*data).cost)]
    assert (np.diff(costs) >= -1e-9 * least).all()


@pytest.mark.parametrize("seed", range(12))
def test_pruning_loses_nothing_against_trying_every_pattern(seed):
    rng = np.random.default_rng(seed)
    demand, setup, holding = rng.lognormal(2, 1.2, (3, 25))
    data = (demand, 10 ** rng.uniform(-3, -1), setup, holding)
    policy = jrp_multiples(*data, time_limit=600)
    ideal, n = np.sqrt(2 * setup / (holding * demand)), np.arange(1, 20_000)
    changes = np.outer(ideal, (n * (n + 1.0)) ** -0.5).ravel()
    cycles = changes[changes > policy.joint_cycle / 4, None] * (1 - 1e-12)
    below = np.maximum(np.floor(ideal / cycles), 1)
    multiples = below + (below * (below + 1) < (ideal / cycles) ** 2)
    assert len(cycles) > 1050  # more than one sweep takes
    assert policy.cost == pytest.approx(cost_of(multiples, *data).min(), rel=1e-9)


def test_the_smallest_multiple_need_not_be_1():
    data = ([1, 1], 0.01, [4, 9], 2)
    assert jrp_multiples(*data).multiple.tolist() == [2, 3]
    assert jrp_multiples(*data, method="iterative").multiple.min() == 1


def test_ten_thousand_items():
    demand, setup, holding = np.random.default_rng(0).lognormal(2, 1, (3, 10_000))
    policy = jrp_multiples(demand, 500, setup, holding, time_limit=600)
    assert policy.multiples_gap == 0
    assert policy.cost == pytest.approx(cost_of(policy.multiple, demand, 500, setup, holding))
    assert policy.cost < jrp_multiples(demand, 500, setup, holding, method="iterative").cost


@pytest.mark.parametrize("method", ["exact", "iterative"])
@pytest.mark.parametrize("data", [(7, 3, 5, 2), ([7, 0], 3, 0, 2), ([4, 4], 0, 5, 2)])
def test_optimal_is_said_where_the_bound_is_met(method, data):
    policy = jrp_multiples(*data, method=method)
    assert (policy.status, policy.multiple.max()) == ("optimal", 1)


def test_without_a_joint_cost_each_item_gets_its_own_cycle():
    policy = jrp_multiples([1, 2, 3], 0, 1, 2, time_limit=600)
    assert policy.cycle == pytest.approx(np.array([1, 2, 3]) ** -0.5, rel=1e-4)
    assert policy.status == "optimal"


def test_with_no_time_nothing_is_claimed():
    policy = jrp_multiples([1, 1], 0.01, [4, 9], 2, time_limit=1e-12)
    assert policy.status == "time limit"
    assert policy.cost / (1 + policy.multiples_gap) <= jrp_multiples([1, 1], 0.01, [4, 9], 2).cost
