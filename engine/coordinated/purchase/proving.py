"""Going on from the quick plan, to a better one and a bound that is close to it."""

import numpy as np

from engine.coordinated.purchase.ladder import Ladder
from engine.coordinated.purchase.mip import Model
from engine.coordinated.purchase.search import Search
from engine.evidence import Progress

_SMALL = 160


def any_plan(search: Search) -> bool:
    """Let HiGHS look for a first plan. False if it proves that there is none."""
    found = Model(search.lines).solve(search.deadline, np.inf, gap=0.5, proving=True)
    if found.orders is not None:
        search.fit(found.orders, None)
    return found.bound < np.inf


def prove(
    search: Search, ladder: Ladder, bound: float, gap: float, progress: Progress | None
) -> tuple[float, bool]:
    search.quickly(4, 12)
    if search.lines.least.size <= _SMALL:
        found = Model(search.lines).solve(search.deadline, search.cost, gap=gap, proving=True)
        search.offer(found.orders)
        if found.finished and abs(found.bound - search.cost) <= 1e-6 * search.cost:
            return search.cost, False
        if found.bound <= search.cost:
            bound = max(bound, found.bound)
    return bound, search.deadline.passed
