"""Our figures beside Tables I to XII of Federgruen and Tzur (1994), whose own are in brackets.

Their instances are not published. Ours are drawn by their recipe, ten for each column as theirs
were, so the figures agree in size and not digit by digit.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from benchmarks.dynamic_joint import draw, solved
from benchmarks.harness import Figure

INSTANCES = 10


class Case(NamedTuple):
    items: int = 5
    periods: int = 18
    memory: float = 0.5
    ranges: tuple[tuple[str, tuple[int, int]], ...] = ()

    def __str__(self) -> str:
        changed = "".join(f", {name} {low} to {high}" for name, (low, high) in self.ranges)
        return f"{self.items} × {self.periods}, α = {self.memory:g}{changed}"


def _ranged(name: str, low: int, high: int) -> Case:
    return Case(ranges=((name, (low, high)),))


# Table, case, nodes, greedy ÷ optimum, optimum ÷ bound. Repeated columns stand once.
BRANCHING = (
    ("I", Case(5, 12), 90, 1.0124, 1.0447),
    ("I, II, IV", Case(), 378.8, 1.0038, 1.0254),
    ("I", Case(5, 24), 2855.2, 1.012, 1.0268),
    ("I", Case(5, 30), 12595.2, 1.0054, 1.0254),
    ("I", Case(5, 36), 74774.4, 1.0071, 1.0278),
    ("II", Case(10), 973.2, 1.0047, 1.026),
    ("II", Case(15), 1678.6, 1.0025, 1.0244),
    ("II", Case(20), 3073.4, 1.0018, 1.0252),
    ("II", Case(25), 4100.4, 1.00057, 1.0245),
    ("II", Case(30), 2744.2, 1.00012, 1.0217),
    ("II", Case(35), 1377.6, 1.0, 1.0186),
    ("III", Case(10, 24), 9163.2, 1.0097, 1.0279),
    ("III", Case(15, 24), 19396.8, 1.0065, 1.0276),
    ("III", Case(20, 24), 34108, 1.0034, 1.0265),
    ("IV", Case(memory=0), 2703, 1.0018, 1.07),
    ("IV", Case(memory=0.2), 1304.4, 1.0017, 1.05),
    ("IV", Case(memory=0.8), 95.8, 1.0049, 1.0047),
    ("IV", Case(memory=1), 91, 1.0056, 1.0007),
)

# Table, case, and by interval: partitioning ÷ optimum, and the per cent of plans that are optimal.
PARTITIONING = (
    ("V, VII to XI", Case(), {6: (1.0041, 40), 9: (1.00066, 80)}),
    ("V", Case(5, 24), {6: (1.0058, 0), 8: (1.0044, 10), 12: (1.0016, 50)}),
    ("V", Case(5, 30), {6: (1.0069, 0), 10: (1.0028, 30), 15: (1.0019, 50)}),
    ("VI", Case(10), {6: (1.00082, 60), 9: (1.0028, 30)}),
    ("VI", Case(10, 24), {6: (1.0017, 50), 8: (1.0015, 50), 12: (1.001, 60)}),
    ("VI", Case(10, 30), {6: (1.0015, 60), 10: (1.0009, 70), 15: (1.0011, 70)}),
    ("VII", Case(memory=0), {6: (1.0035, 60), 9: (1.0, 100)}),
    ("VII", Case(memory=0.2), {6: (1.0054, 40), 9: (1.0014, 70)}),
    ("VII", Case(memory=0.8), {6: (1.0007, 80), 9: (1.0042, 10)}),
    ("VII", Case(memory=1), {6: (1.00006, 90), 9: (1.0049, 10)}),
    ("VIII", _ranged("setup_cost", 15, 25), {6: (1.0034, 50), 9: (1.0027, 40)}),
    ("VIII", _ranged("setup_cost", 5, 35), {6: (1.0063, 30), 9: (1.0034, 40)}),
    ("IX", _ranged("joint_cost", 90, 110), {6: (1.0026, 50), 9: (1.0019, 70)}),
    ("IX", _ranged("joint_cost", 70, 130), {6: (1.0064, 20), 9: (1.002, 50)}),
    ("X", _ranged("unit_cost", 7, 8), {6: (1.003, 50), 9: (1.0017, 30)}),
    ("X", _ranged("unit_cost", 1, 14), {6: (1.0078, 10), 9: (1.0016, 80)}),
    ("XI", _ranged("demand", 4, 7), {6: (1.0039, 20), 9: (1.0031, 40)}),
)

# Table XII. Periods, and by interval: partitioning ÷ bound.
LONG = ((100, {10: 1.033, 20: 1.03}), (500, {10: 1.035, 20: 1.034}))


def _results(case: Case, **options: Any) -> list[Any]:
    first = crc32(str(case).encode())  # each column has instances of its own
    instances = (draw(first + k, *case[:3], **dict(case.ranges)) for k in range(INSTANCES))
    results = [solved(data, time_limit=600, **options)[0] for data in instances]
    assert not any(result.timed_out for result in results)
    return results


def _each(results: list[Any], name: str) -> Any:
    return np.array([getattr(result, name) for result in results])


@cache
def _optima(case: Case) -> Any:
    return _each(_results(case, method="exact"), "cost")


def _overall(work: str, ratios: list[float], published: float) -> Figure:
    excess = np.mean(ratios) - 1
    target = f"about {published:.2%} (within 0.15 points)"
    return Figure(
        work, f"{excess:.2%} above the optimum", target, abs(excess - published) <= 0.0015
    )


def _branching() -> Iterator[Figure]:
    ratios = []
    for table, case, nodes, greedy, bound in BRANCHING:
        optima = _optima(case)
        branched, added = _results(case, method="branch"), _results(case, method="greedy")
        np.testing.assert_allclose(_each(branched, "cost"), optima, rtol=1e-9)
        ratios.append(np.mean(_each(added, "cost") / optima))
        yield Figure(
            f"Table {table}: {case}",
            f"nodes {_each(branched, 'nodes').mean():,.0f} ({nodes:,.0f}); "
            f"greedy ÷ optimum {ratios[-1]:.4f} ({greedy:.4f}); optimum ÷ bound "
            f"{np.mean(optima / _each(added, 'allocation_bound')):.4f} ({bound:.4f})",
        )
    yield _overall("Greedy, Tables I to IV", ratios, 0.0047)


def _partitioning() -> Iterator[Figure]:
    means: dict[int, list[float]] = {}
    for table, case, published in PARTITIONING:
        parts = []
        for interval, (ratio, optimal) in published.items():
            ours = _each(_results(case, method="partition", interval=interval), "cost")
            ours /= _optima(case)
            means.setdefault(interval, []).append(ours.mean())
            parts.append(
                f"n = {interval}: {ours.mean():.4f} ({ratio:.4f}), "
                f"optimal {np.mean(ours < 1 + 1e-9):.0%} ({optimal}%)"
            )
        yield Figure(f"Table {table}: {case}, partitioning ÷ optimum", "; ".join(parts))
    yield _overall("Partitioning, intervals of 6", means[6], 0.0038)
    yield _overall("Partitioning, intervals of 9 or 10", means[9] + means[10], 0.0023)


def _long_horizons() -> Iterator[Figure]:
    for periods, published in LONG:
        case, parts = Case(5, periods), []
        for interval, ratio in published.items():
            results = _results(case, method="partition", interval=interval)
            ours = np.mean(_each(results, "cost") / _each(results, "allocation_bound"))
            parts.append(f"n = {interval}: {ours:.3f} ({ratio:.3f})")
        yield Figure(f"Table XII: {case}, partitioning ÷ bound", "; ".join(parts))


def run() -> Iterator[Figure]:
    yield from _branching()
    yield from _partitioning()
    yield from _long_horizons()
