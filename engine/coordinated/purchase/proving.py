"""Going on from the quick plan, to a better one and a bound that is close to it.

Each stage gets an amount of work that follows from the time limit, at the pace of an ordinary
machine. So the answer depends on the clock only where the machine is much slower than that.
"""

from math import ceil

import numpy as np

from engine.arrays import Floats, Ints
from engine.coordinated.purchase.bound import Point, Relaxation
from engine.coordinated.purchase.evaluation import trucks_for
from engine.coordinated.purchase.mip import Model
from engine.coordinated.purchase.search import Search, neighbours
from engine.evidence import OPTIMAL_GAP, Deadline, Progress

_TINY, _SMALL = 60, 270
"""Items × slots: HiGHS gets a tiny problem at once, and a small one with the time that is left."""
_TOLERANCE = 1e-6
"""How far, relative to the cost, HiGHS's own figures may be from the recomputed ones."""
_POLISHED_LINES = 160
"""About so many lines go to HiGHS at one time, with all the others held."""


def any_plan(search: Search) -> bool:
    """Let HiGHS look for a first plan. False if it proves that there is none."""
    if search.deadline.passed or search.lines.least.size > 40 * _SMALL:
        return True
    found = Model(search.lines).solve(_short_of(search.deadline), None, gap=1.0)
    if found.orders is not None:
        search.offer(found.orders)
        search.fit(found.orders, None)
    return found.bound < np.inf


class Proof:
    """Improves the search's plan, and `bound`, until they are within `gap`."""

    def __init__(self, search: Search, bound: float, gap: float, progress: Progress | None) -> None:
        self.search, self.lines, self.deadline = search, search.lines, search.deadline
        self.bound, self.gap, self.progress = bound, gap, progress
        self.seconds = search.time_limit
        self.hurried = False
        """The clock cut a stage short."""

    def run(self) -> None:
        size = self.lines.least.size
        stages = [self._widen, self._relax, self._polish]
        if size <= _SMALL:
            stages.insert(1 if size <= _TINY else 3, self._settle)
        for stage in stages:
            if not self._done:
                stage()
                self._report()
        self.hurried |= self.deadline.passed

    @property
    def _wanted(self) -> float:
        return self.search.cost / (1 + max(self.gap, OPTIMAL_GAP / 2))

    @property
    def _done(self) -> bool:
        return self.deadline.passed or self.bound >= self._wanted

    def _report(self) -> None:
        if self.progress:
            self.progress(min(1 - self.deadline.remaining / self.seconds, 0.99))

    def _plans(self, share: float) -> int:
        """How many sets of slots can be planned in full in this share of the time."""
        lines = self.lines.shape[0] * int(self.search.orders.any(axis=0).sum())
        return min(int(share * self.seconds / (0.004 + 1.2e-5 * lines)), self.lines.least.size // 4)

    def _widen(self) -> None:
        search, plans = self.search, min(self._plans(0.1), 60)
        search.quickly(min(plans // 4 + 1, 8), plans // 2)
        self._vary(plans // 2)

    def _vary(self, plans: int) -> None:
        """Try the best plan with other trucks, and in neighbouring slots, while that gains."""
        search, start = self.search, np.inf
        while plans > 0 and search.cost < start and not self._done:
            start, orders = search.cost, search.orders
            _, load, placed = self.lines.totals(orders)
            trucks = trucks_for(load, self.lines.terms.capacity)
            others = (
                [search.trucks(orders, dearer) for dearer in (0.2, 5.0)] if trucks.any() else []
            )
            for other in others:
                if other is not None and not np.array_equal(other, trucks):
                    search.plan(placed, other)
            patterns = neighbours(placed)
            order = search.guess(patterns).argsort(kind="stable")
            for pattern in [p for p in patterns[order] if search.is_new(p)][: min(plans, 10)]:
                if search.cost == start and not self.deadline.passed:
                    search.plan(pattern)
                    plans -= 1

    def _relax(self) -> None:
        """Raise the bound, and plan the calendars that its charges favour."""
        search, lines = self.search, self.lines
        relaxation = Relaxation(lines, search.orders)
        rounds = min(int(0.5 * self.seconds / relaxation.pace), 5 * lines.least.size, 600)
        spare = relaxation.proving_time + 0.1 * self.seconds
        points = relaxation.ascent(rounds, Deadline(max(self.deadline.remaining - spare, 1e-9)))
        best, favoured = next(points), dict[bytes, Point]()
        for turn, point in enumerate(points):
            best = max(best, point, key=lambda each: each.bound)
            if 2 * turn > rounds:
                favoured[point.placed.tobytes()] = point._replace(charges=point.charges[:2].copy())
            if turn % 16 == 0:
                self._report()
            # The ladder's bound is a little above the true one.
            if best.bound >= self._wanted * (1 + self.gap / 10) or self.deadline.passed:
                break
        self.hurried |= relaxation.hurried
        self.bound = max(self.bound, relaxation.proven(best, self.deadline))
        plans = min(self._plans(0.1), 40)
        if favoured and plans and not self._done:
            some = list(favoured.values())[-200:]
            order = search.guess(np.array([point.placed for point in some])).argsort(kind="stable")
            for point in (some[k] for k in order[: plans // 4 + 1] if not self._done):
                search.plan(point.placed, point.trucks, relaxation.charged(point))
            for k in order[: plans // 8 + 1]:
                search.descend(some[k].placed)
            search.plan_likeliest(plans // 4)
            self._vary(plans // 4)

    def _polish(self) -> None:
        """HiGHS on the best plans' own slots and trucks, for some items at a time."""
        search, items = self.search, self.lines.shape[0]
        turns = min(int(0.4 * self.seconds), 24)
        for key in sorted(search.planned, key=lambda key: search.planned[key][0])[:turns]:
            cost, orders = search.planned[key]
            slots = np.flatnonzero(np.frombuffer(key, dtype=np.bool_))
            parts = ceil(items * len(slots) / _POLISHED_LINES)
            if cost > 1.005 * search.cost or not turns:
                return
            for part in range(min(parts, turns)):
                if self._done:
                    return
                orders = self._polished(slots, orders, np.arange(part, items, parts))
                turns -= 1
                self._report()

    def _polished(self, slots: Ints, orders: Floats, items: Ints) -> Floats:
        lines = self.lines.at(slots)
        cost, trucks = lines.cost(orders), trucks_for(lines.totals(orders)[1], lines.terms.capacity)
        model = Model(lines.beside(orders, items), trucks)
        found = model.solve(_short_of(self.deadline), orders[items], gap=1e-4, nodes=30)
        self.hurried |= found.timed_out
        if found.orders is None:
            return orders
        better = orders.copy()
        better[items] = found.orders
        return better if self.search.offer(self.lines.spread(slots, better)) < cost else orders

    def _settle(self) -> None:
        """HiGHS on the whole problem."""
        search, scale, model = self.search, self.search.cost, Model(self.lines)
        deadline = _short_of(self.deadline, 0.8 if self.lines.least.size <= _TINY else 1.0)
        found = model.solve(deadline, search.orders, gap=self.gap / (1 + self.gap))
        if found.orders is not None and search.offer(found.orders) == np.inf:
            search.fit(found.orders, None)
        self.hurried |= found.timed_out
        if search.cost < scale / 10:  # HiGHS's tolerances were those of a far dearer plan
            self._settle()
        elif abs(found.bound - search.cost) <= _TOLERANCE * search.cost:
            self.bound = search.cost
        elif found.bound < search.cost:  # a bound above a real plan's cost proves nothing
            self.bound = max(self.bound, found.bound - _TOLERANCE * search.cost)


def _short_of(deadline: Deadline, share: float = 1.0) -> Deadline:
    """HiGHS looks at the clock only now and then."""
    return Deadline(share * deadline.remaining * 0.93)
