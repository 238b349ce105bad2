"""`MRP_PLAN` beside one HiGHS model per item, and on a catalogue with mixed limits."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.harness import Figure, faster, seconds
from xlplugin.functions import MRP_PLAN

PERIODS, SETUP, HOLDING = 52, 200.0, 0.5
SAMPLE = 20


def highs_cost(demand: np.ndarray, minimum: float, multiple: float) -> float:
    """The variables are packs, setups and stock in packs, and no order exceeds what is left.

    Demand is raised to whole packs beforehand, and stock has to last until the next setup. With
    neither, HiGHS takes far longer, and the comparison would flatter us.
    """
    total = np.ceil(demand.cumsum() / multiple)
    need, least = np.diff(total, prepend=0), np.ceil(minimum / multiple)
    most = np.maximum(need[::-1].cumsum()[::-1], least)
    one, none = np.eye(PERIODS), np.zeros((PERIODS, PERIODS))
    cuts, covers = [], []
    for t in range(1, PERIODS):
        for end in range(t + 1, min(PERIODS, t + 8) + 1):
            setups = np.zeros(PERIODS)
            setups[t:end] = need[t:end][::-1].cumsum()[::-1]
            cuts.append(np.concatenate([none[0], setups, one[t - 1]]))
            covers.append(setups[t])
    result = milp(
        np.repeat([0, SETUP, HOLDING * multiple], PERIODS),
        integrality=np.repeat([1, 1, 0], PERIODS),
        bounds=Bounds(0, np.repeat([np.inf, 1, np.inf], PERIODS)),
        constraints=[
            LinearConstraint(np.hstack([one, none, np.eye(PERIODS, k=-1) - one]), need, need),
            LinearConstraint(np.hstack([one, -least * one, none]), 0, np.inf),
            LinearConstraint(np.hstack([one, -most * one, none]), -np.inf, 0),
            LinearConstraint(np.array(cuts), covers, np.inf),
        ],
        # With presolve, scipy 1.17.1 calls a plan optimal that costs item 14 some 5% too much.
        options={"mip_rel_gap": 1e-9, "presolve": False},
    )
    return result.fun + HOLDING * (total * multiple - demand.cumsum()).sum()


def minimums_and_multiples() -> Figure:
    rng = np.random.default_rng(1)
    demand = rng.integers(1, 200, (2_000, PERIODS)).astype(float)
    minimum = rng.choice([150.0, 250.0, 400.0, 600.0], len(demand))
    multiple = rng.choice([5.0, 12.0, 25.0, 50.0], len(demand))
    rows, limits = demand.tolist(), {"min_order": minimum.tolist(), "multiple": multiple.tolist()}
    ours = seconds(lambda: MRP_PLAN(rows, SETUP, HOLDING, **limits)) / len(rows)
    start = time.perf_counter()
    costs = [highs_cost(demand[k], minimum[k], multiple[k]) for k in range(SAMPLE)]
    theirs = (time.perf_counter() - start) / SAMPLE
    found = np.ravel(MRP_PLAN(rows, SETUP, HOLDING, "cost", **limits))
    np.testing.assert_allclose(found[:SAMPLE], costs, rtol=1e-6)
    work = f"MRP_PLAN, 2,000 × 52 with minimums and multiples, per item (HiGHS on {SAMPLE})"
    return faster(work, ours, theirs, 20)


def catalogue(items: int) -> dict[str, Any]:
    """Fractional forecasts of very different sizes, with each limit on some of the items."""
    rng = np.random.default_rng(2)
    mean = np.exp(rng.uniform(1, 8, items))

    def some(share: float, values: np.ndarray) -> np.ndarray:
        return np.ceil(values) * (rng.random(items) < share)

    shape = (items, PERIODS)
    breaks = np.ceil(mean[:, None] * [0, 0, 4, 0, 10, 0]) + np.array([0, 5, 0, 4.8, 0, 4.6])
    return {
        "demand": mean[:, None] * rng.uniform(0, 2, shape) * (rng.random(shape) < 0.85),
        "setup_cost": SETUP,
        "holding_cost": (rng.uniform(10, 80, items) / mean)[:, None],
        "opening_stock": some(0.8, 3 * mean),
        "lead_time": some(0.8, rng.uniform(0, 4, items)),
        "safety_stock": some(0.5, mean),
        "min_order": some(0.5, mean * rng.uniform(1, 5, items)),
        "multiple": some(0.5, mean / 4),
        "max_order": some(0.2, mean * 9),
        "shelf_life": some(0.1, rng.uniform(8, 26, items)),
        "price_breaks": breaks * (rng.random((items, 1)) < 0.2),
    }


def wasting() -> Figure:
    """The default time limit is too short to prove these, so it matters how it is shared."""
    rows = np.random.default_rng(1).integers(1, 200, (60, PERIODS)).tolist()
    limits = {"unit_cost": 2, "min_order": 250, "shelf_life": 3, "waste_cost": 1}
    down, up = (
        np.ravel(MRP_PLAN(table, SETUP, HOLDING, "cost", **limits)) for table in (rows, rows[::-1])
    )
    change = np.abs(down / up[::-1] - 1).max()
    work = "MRP_PLAN, 60 × 52 with waste, rows reversed"
    return Figure(work, f"an item's cost changes by at most {change:.2%}", "0.1%", change <= 1e-3)


def run() -> Iterator[Figure]:
    yield minimums_and_multiples()
    yield wasting()
    cells = catalogue(100_000)
    for method in ("optimal", "silvermeal"):
        start = time.perf_counter()
        costs = MRP_PLAN(**cells, output="cost", method=method)
        elapsed = time.perf_counter() - start
        refused = sum(isinstance(cost, str) for (cost,) in costs)
        work = f"MRP_PLAN, 100,000 × 52 with mixed limits, {method}"
        yield Figure(work, f"{elapsed:.1f} s; {refused:,} items have no feasible plan")
