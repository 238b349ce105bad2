"""Joint replenishment at scale, and the powers-of-two guarantees."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.harness import Figure, solve
from xlplugin.functions import JRP_OPT, POWER_OF_TWO


def ordered_items(seed: int, items: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    return {
        "demand_rate": rng.lognormal(5, 1.5, items),
        "setup_cost": rng.uniform(5, 100, items),
        "holding_cost": rng.lognormal(0, 1, items),
    }


def guarantees() -> Iterator[Figure]:
    for base, promise in ((None, 0.0202), (1.0, 0.0607)):
        worst = max(
            solve(POWER_OF_TWO, ordered_items(seed, 1 + seed % 50), base_period=base)[0].gap
            for seed in range(1000)
        )
        work = f"POWER_OF_TWO, {'given' if base else 'best'} base period, worst of 1,000"
        yield Figure(
            work, f"{worst:.2%} over the bound", f"at most {promise:.2%}", worst <= promise
        )


def joint_replenishment() -> Iterator[Figure]:
    for items, joint_cost in ((10_000, 1e4), (10_000, 100), (10_000, 1), (100_000, 100)):
        data = ordered_items(1, items) | {"joint_cost": joint_cost}
        exact, elapsed = solve(JRP_OPT, data)
        iterative = solve(JRP_OPT, data, method="iterative")[0]
        proven = exact.multiples_gap == 0 and exact.cost <= iterative.cost
        yield Figure(
            f"JRP_OPT, {items:,} items, joint cost {joint_cost:,g}",
            f"{elapsed:.2f} s; {exact.gap:.3%} over the bound; "
            f"iterative costs {iterative.cost / exact.cost - 1:.3%} more",
            "best multiples proven in one call",
            proven,
        )


def run() -> Iterator[Figure]:
    yield from guarantees()
    yield from joint_replenishment()
