"""Powers-of-two cycles, alone (Axsäter 7.1) and with a joint cost (Roundy; Axsäter 7.3.1.2)."""

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.coordinated.constant_joint.cycles import (
    CyclePolicy,
    CycleProblem,
    cycle_problem,
    powers_of_two,
    sized_single,
)


def roundy_jrp(
    demand_rate: ArrayLike,
    joint_cost: float,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    *,
    base_period: float | None = None,
) -> CyclePolicy:
    """Powers-of-two cycles within 2.02% of any policy, or 6.07% for a given base period.

    >>> policy = roundy_jrp([5000, 1000, 700, 100], joint_cost=300, setup_cost=50, holding_cost=10)
    >>> policy.multiple.tolist(), round(policy.cost, 1), round(policy.bound, 1)
    ([1.0, 1.0, 1.0, 2.0], 8096.3, 8081.1)
    """
    problem = cycle_problem(demand_rate, joint_cost, setup_cost, holding_cost)
    base = None if base_period is None else sized_single("base_period", base_period, "positive")
    cluster, setup, carrying = relaxed_clusters(problem)
    cycle = powers_of_two(np.sqrt(2 * setup / carrying), setup, carrying, base)[cluster]
    joint_cycle = float(cycle.min())
    bound = float(np.sqrt(2 * setup * carrying).sum())
    return problem.policy(joint_cycle, np.round(cycle / joint_cycle), bound)


def power_of_two(
    demand_rate: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    *,
    base_period: float | None = None,
) -> CyclePolicy:
    """The best powers-of-two cycles for items that share no cost.

    They cost at most 2.02% more than the items' economic cycles, or 6.07% for a given base period.

    >>> power_of_two([200, 10], setup_cost=100, holding_cost=1, base_period=1).cycle.tolist()
    [1.0, 4.0]
    """
    return roundy_jrp(demand_rate, 0.0, setup_cost, holding_cost, base_period=base_period)


def relaxed_clusters(problem: CycleProblem) -> tuple[Ints, Floats, Floats]:
    """Solve (7.53) under (7.54): each item's cluster, and each cluster's setup and carrying cost.

    Cluster 0 holds the joint setup and the items that go with every order; each other item is a
    cluster of its own. The clusters' EOQ costs add up to a lower bound on any policy.
    """
    order = np.argsort(problem.setup / problem.carrying, kind="stable")
    setup, carrying = problem.setup[order], problem.carrying[order]
    pooled_setup, pooled_carrying = problem.joint_cost + setup.cumsum(), carrying.cumsum()
    joins = setup[1:] / carrying[1:] <= pooled_setup[:-1] / pooled_carrying[:-1]
    last = int(np.append(joins, False).argmin())
    cluster = np.empty(len(order), dtype=np.int64)
    cluster[order] = np.maximum(np.arange(len(order)) - last, 0)
    return (
        cluster,
        np.append(pooled_setup[last], setup[last + 1 :]),
        np.append(pooled_carrying[last], carrying[last + 1 :]),
    )
