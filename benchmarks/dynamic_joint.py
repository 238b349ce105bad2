"""`DYNAMIC_JRP` beside a plain facility-location model in HiGHS, on Federgruen and Tzur's class."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from benchmarks.harness import Figure, faster
from xlplugin.functions import DYNAMIC_JRP

RANGES = {
    "demand": (1, 10),
    "joint_cost": (80, 120),
    "setup_cost": (10, 30),
    "holding_cost": (1, 5),
    "unit_cost": (5, 10),
}
PLAIN_LIMIT = 60


def draw(
    seed: int, items: int, periods: int, memory: float = 0.5, times: float = 1, **ranges: Any
) -> dict[str, Any]:
    """An instance by the recipe of the paper's section 2.2, with joint costs × `times`.

    `memory` is its α: the weight of each value in the next period's.
    """
    rng = np.random.default_rng(seed)
    data = {}
    for name, (low, high) in (RANGES | ranges).items():
        rows = 1 if name == "joint_cost" else items
        values = rng.integers(low, high + 1, (rows, periods)).astype(float)
        for t in range(1, periods):
            values[:, t] = memory * values[:, t - 1] + (1 - memory) * values[:, t]
        data[name] = values
    return data | {"joint_cost": data["joint_cost"] * times}


def plain_model(data: dict[str, Any], **options: float) -> Any:
    """scipy's result for the model in which x[i, s, t] is the share of t's demand bought in s."""
    demand = data["demand"]
    items, periods = demand.shape
    bought, used = (np.tile(index, items) for index in np.triu_indices(periods))
    item = np.repeat(np.arange(items), len(bought) // items)
    held = data["holding_cost"].cumsum(axis=1) - data["holding_cost"]
    rate = data["unit_cost"][item, bought] + held[item, used] - held[item, bought]
    cost = np.concatenate(
        [rate * demand[item, used], data["setup_cost"].ravel(), data["joint_cost"].ravel()]
    )
    shares, setups = len(item), items * periods
    # Each share is at most its item's setup, and each setup at most its period's joint order.
    lesser = np.arange(shares + setups)
    greater = shares + np.concatenate(
        [item * periods + bought, setups + np.arange(setups) % periods]
    )
    links = coo_array(
        (np.repeat([1.0, -1.0], len(lesser)), (np.tile(lesser, 2), np.append(lesser, greater)))
    )
    covers = coo_array(
        (np.ones(shares), (item * periods + used, np.arange(shares))), shape=(setups, len(cost))
    )
    return milp(
        cost,
        constraints=[
            LinearConstraint(links, ub=0),
            LinearConstraint(covers, demand.ravel() > 0, 1),
        ],
        integrality=np.arange(len(cost)) >= shares,
        bounds=Bounds(0, 1),
        options=options,
    )


def solved(data: dict[str, Any], **options: Any) -> tuple[Any, float]:
    """The result behind one worksheet call, and the call's seconds."""
    cells = {name: values.tolist() for name, values in data.items()} | options
    start = time.perf_counter()
    answer = DYNAMIC_JRP.answer(cells)
    answer.cells()
    return answer.result, time.perf_counter() - start


def _timed_plain(data: dict[str, Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return plain_model(data, time_limit=PLAIN_LIMIT), time.perf_counter() - start


def _against_plain(times: int, seeds: int, at_least: float | None) -> Iterator[Figure]:
    totals = dict.fromkeys(("plain", "exact", "auto"), 0.0)
    for seed in range(seeds):
        data = draw(seed, 100, 40, times=times)
        plain, elapsed = _timed_plain(data)
        totals["plain"] += elapsed
        for method in ("exact", "auto"):
            ours, elapsed = solved(data, method=method)
            totals[method] += elapsed
            # HiGHS stops at its default gap of 0.01%.
            assert plain.mip_dual_bound * (1 - 1e-7) <= ours.cost <= plain.fun * (1 + 1e-7)
            assert ours.status == "optimal"
    for method in ("exact", "auto"):
        work = f'"{method}", 100 × 40, joint costs × {times}, mean of {seeds}'
        figure = faster(work, totals[method] / seeds, totals["plain"] / seeds, at_least or 0)
        yield figure if at_least else Figure(work, figure.result)


def _proof(work: str, result: Any, elapsed: float) -> Figure:
    return Figure(work, f"gap {result.gap:.4%} in {elapsed:.2g} s ({result.status})")


def run() -> Iterator[Figure]:
    yield from _against_plain(1, 1, None)
    yield from _against_plain(20, 3, 3)
    limit = PLAIN_LIMIT / 2
    for method in ("exact", "auto"):
        runs = [
            solved(draw(seed, 500, 52, times=100), method=method, time_limit=limit)
            for seed in range(3)
        ]
        gap, elapsed = max(result.gap for result, _ in runs), max(taken for _, taken in runs)
        yield Figure(
            f'"{method}", 500 × 52, joint costs × 100, worst of 3',
            f"gap {gap:.4%} in {elapsed:.2g} s",
            f"at most 0.5% in {limit:g} s",
            gap <= 0.005 and elapsed <= limit,
        )
    yield _proof('"auto", 5 × 500', *solved(draw(0, 5, 500)))
    yield _proof('"auto", 20,000 × 52, joint costs × 4,000', *solved(draw(0, 20_000, 52, 0.5, 4e3)))
    plain, elapsed = _timed_plain(draw(0, 500, 52, times=100))
    outcome = "no plan" if plain.x is None else f"gap {plain.mip_gap:.2%}"
    yield Figure("The plain model, 500 × 52, joint costs × 100", f"{outcome} after {elapsed:.0f} s")
