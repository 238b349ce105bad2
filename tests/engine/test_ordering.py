"""However the rows are sorted, each item gets the same answer."""

import numpy as np
import pytest

from engine.coordinated.capacity import capacity_problem, plan_capacity
from engine.coordinated.cyclic_schedule import elsp_plan
from engine.coordinated.dynamic_joint import joint_problem, plan_jointly
from engine.ordering import content_ranks


def test_ranks_follow_the_numbers_and_ignore_shared_rows():
    table = np.array([[2.0, 1], [0.0, 7], [-0.0, 7], [2, 0.5], [1e30, 0]])
    assert content_ranks(5, np.ones((1, 3)), table, np.zeros(5)).tolist() == [2, 0, 0, 1, 3]


def cyclic(rng, rows):
    rate, time, setup, holding = rng.uniform(1, 9, (4, 5))[:, rows]
    plan = elsp_plan(rate, rate.sum().round(6) / 0.93, time / 50, setup, holding, time_limit=600)
    return np.column_stack([plan.quantity, plan.schedule.opening_stock])


def joint(rng, rows):
    """Level demand has many equally cheap plans."""
    level, setup, holding = rng.integers(1, 4, (3, 5, 1))[:, rows]
    problem = joint_problem(level * np.full(17, 10), 100, 10 * setup, holding / 10)
    return plan_jointly(problem, time_limit=600).plan.items.orders


def capacitated(rng, rows):
    demand = rng.integers(5, 30, (5, 6))[rows]
    problem = capacity_problem(demand, 40, 1, 1, 5, 125, overtime_cost=9)
    return plan_capacity(problem, "lagrangian", time_limit=600).orders


@pytest.mark.parametrize(
    ("solve", "seed"),
    [(cyclic, 0)] + [(f, k) for f in (joint, capacitated) for k in range(5)],
)
def test_the_order_of_the_rows_changes_no_plan(solve, seed):
    rows = np.array([3, 0, 4, 2, 1])
    given, sorted_anew = (solve(np.random.default_rng(seed), at) for at in (np.arange(5), rows))
    assert np.array_equal(given[rows], sorted_anew)
