"""Cyclic schedules: the published case, and machines under load."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.harness import Figure, solve
from tests.engine.coordinated.cyclic_schedule.cases import (
    BOMBERGER,
    bomberger_at,
    random_machine,
    simulate,
)
from xlplugin.functions import ELSP_PLAN


def schedule(data: dict[str, Any], method: str = "best") -> tuple[Any, float]:
    """A plan whose rows, simulated, must give its cost."""
    plan, elapsed = solve(ELSP_PLAN, data, method=method)
    runs = plan.schedule
    rows = np.column_stack((runs.item + 1, runs.setup_start, runs.run_start, runs.end))
    simulated = simulate(rows, runs.repeat_length, runs.opening_stock, data)
    np.testing.assert_allclose(simulated, plan.cost)
    return plan, elapsed


def run() -> Iterator[Figure]:
    known = {"common": 41.164, "bomberger": 36.591, "doll_whybark": 32.070, "best": 32.070}
    for method, cost in known.items():
        plan, elapsed = schedule(BOMBERGER, method)
        work, result = f"ELSP_PLAN {method}, Bomberger", f"{plan.cost:.3f} in {elapsed:.2f} s"
        yield Figure(work, result, f"{cost:.3f}", abs(plan.cost - cost) < 1e-3)
    cases = {f"Bomberger at {load:.0%} load": bomberger_at(load) for load in (0.66, 0.95, 0.99)}
    cases |= {f"{items} items at 90% load": random_machine(2, items, 0.9) for items in (30, 100)}
    for name, data in cases.items():
        plan, elapsed = schedule(data)
        others = ", ".join(
            f"{method} {schedule(data, method)[0].gap:.1%}"
            for method in ("even", "doll_whybark", "common")
        )
        yield Figure(f"ELSP_PLAN, {name}", f"gap {plan.gap:.1%} in {elapsed:.1f} s ({others})")
    for items in (300, 5000):
        plan, elapsed = solve(ELSP_PLAN, random_machine(2, items, 0.9), time_limit=1)
        work = f"ELSP_PLAN, {items:,} items, time limit 1 s"
        yield Figure(
            work, f"gap {plan.gap:.1%} in {elapsed:.2f} s", "at most 1.2 s", elapsed <= 1.2
        )
