"""How long the searches take with a time limit of 1 s, on the largest tables they accept."""

from collections.abc import Iterator

import numpy as np

from benchmarks._capacity_instances import drawn
from benchmarks.harness import Figure, demand, solve
from engine.evidence import load_scipy
from xlplugin.functions import CLSP_PLAN, DYNAMIC_JRP, ELSP_PLAN, MRP_PLAN

_MOST_SECONDS = 3.0


def run() -> Iterator[Figure]:
    load_scipy()
    rates = np.random.default_rng(1).uniform(1, 9, (100_000, 1))
    machine = {"demand_rate": rates, "production_rate": 6e5, "setup_time": 1e-5}
    costs = {"setup_cost": 200, "holding_cost": 0.5}
    waste = {"unit_cost": 2, "min_order": 250, "waste_cost": 1, **costs}
    for function, size, data in (
        (CLSP_PLAN, "2,000 × 1,000", drawn(2000, 1000, 121) | {"overtime_cost": 50}),
        (DYNAMIC_JRP, "2,000 × 1,000", {"demand": demand(2000, 1000), "joint_cost": 2e5, **costs}),
        (ELSP_PLAN, "100,000 items", machine | costs),
        (MRP_PLAN, "waste, 2,000 periods", {"demand": demand(1, 2000), "shelf_life": 4, **waste}),
        (MRP_PLAN, "shelf life of 900", {"demand": demand(1, 1000), "shelf_life": 900, **waste}),
    ):
        elapsed = solve(function, data, time_limit=1)[1]
        work = f"{function.name}, {size}, a limit of 1 s"
        yield Figure(work, f"{elapsed:.1f} s", f"{_MOST_SECONDS:g} s", elapsed <= _MOST_SECONDS)
