"""Annealing's setups, and the quick rule by which it ranks them."""

import numpy as np
import pytest

from benchmarks._capacity_instances import by_recipe
from engine.coordinated.capacity import capacity_problem
from engine.coordinated.capacity.annealing import rough_costs
from engine.coordinated.capacity.checking import settle
from engine.coordinated.capacity.formulation import Formulation
from engine.evidence import Deadline
from tests.engine.coordinated.capacity.cases import small_case
from tests.engine.coordinated.capacity.test_search import started


@pytest.mark.parametrize("seed", range(6))
def test_the_quick_rule_is_never_below_the_best_quantities_and_equals_them_with_room(seed):
    setups = np.random.default_rng(seed).random((4, 7)) < 0.5
    setups[:, 0] = True
    for room in ({}, {"capacity": 1e6}):
        problem = capacity_problem(**small_case(seed, (4, 7)) | {"overtime_cost": 7} | room)
        model = Formulation(problem, setups, np.zeros_like(setups), 0)
        best = settle(problem, model.best_quantities(Deadline(600)))
        rough = rough_costs(problem, setups[..., None], np.zeros(7), 1e9)[0]
        rough += problem.unavoidable_cost
        assert rough >= best.cost - 1e-6
        if room:
            unused = problem.setup_cost[setups & (best.plan.orders == 0)].sum()
            assert rough == pytest.approx(best.cost + unused)


def test_one_run_beats_smoothing_by_far_on_a_tight_machine():
    search = started(by_recipe(10, False, 4, 11, 0.85, 5))
    found = search.anneal(np.arange(10), slice(0, 20), stiffness=2)
    least = min(candidate.cost for candidate in found if candidate.feasible)
    assert least - search.bound < 0.5 * (search.best.cost - search.bound)
