"""From a bill of materials to a checked plan: by a rule, or by searches that share a time limit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.arrays import Bools, Floats, single
from engine.dynamic.bom import effort
from engine.dynamic.bom.chains import plain_chains, plan_chain
from engine.dynamic.bom.echelon import echelon_bound, limited_items
from engine.dynamic.bom.effort import share_of
from engine.dynamic.bom.explosion import explode, least_short
from engine.dynamic.bom.mip import TOLERANCE, cheapest_plan
from engine.dynamic.bom.network import Network, network_of
from engine.dynamic.bom.pegged import lags_for, pegged_bound
from engine.dynamic.bom.problem import BomProblem
from engine.dynamic.bom.relaxation import Relaxation
from engine.dynamic.bom.result import BomPlan, RuleCost, evaluate, unavoidable
from engine.dynamic.bom.search import better_of, improve
from engine.dynamic.bom.trees import Netted
from engine.dynamic.lot_sizing.planning import METHODS as RULES
from engine.dynamic.lot_sizing.planning import OPTIMAL as EACH_OPTIMAL
from engine.errors import InputError
from engine.evidence import OPTIMAL_GAP, Deadline, Progress, load_scipy

TOGETHER = "auto"
METHODS = (TOGETHER, *RULES)

_SMALL, _MIDDLING = 400, 1_500
"""Items × periods of the parts that HiGHS is given at once, and of those it is given at last."""

_FEWEST_ROUNDS = 150

_CLOSE_ENOUGH = 5e-4
"""The gap at which work stops on a part that is not small."""


def plan_bom(
    problem: BomProblem,
    method: str = TOGETHER,
    *,
    time_limit: float = 10.0,
    compare: bool = False,
    progress: Progress | None = None,
) -> BomPlan:
    """Size the lots of all levels together, or apply a rule level by level.

    A rule always runs to its end, and has a `bound` only with `compare`, which takes the search.

    >>> from engine.dynamic import bom_problem
    >>> problem = bom_problem([[10, 10, 10], [0, 0, 0]], [[0, 1, 2]], [[5], [50]], [[3], [0.5]])
    >>> plan = plan_bom(problem)
    >>> plan.orders.tolist(), plan.cost, plan.status
    ([[10.0, 10.0, 10.0], [60.0, 0.0, 0.0]], 95.0, 'optimal')
    """
    if method not in METHODS:
        raise InputError(f"must be one of {', '.join(METHODS)}, not {method!r}", argument="method")
    seconds = single("time_limit", time_limit, "positive")
    load_scipy()
    deadline = Deadline(seconds - effort.finishing(problem.items.lots.demand.size))
    network = network_of(problem)
    start = least_short(problem, network, Deadline(max(deadline.remaining / 3, 0.5)))
    floor = np.minimum(network.items.floor, network.balance(start))
    ruled = None
    if method != TOGETHER and (exploded := explode(problem, network, method)):
        floor = np.minimum(floor, network.balance(exploded[0]))
        ruled = evaluate(problem, network.with_floor(floor), exploded[0])
        if not compare:
            return ruled

    best = _Best(network.with_floor(floor), start, deadline, seconds)
    for done, stage in enumerate(stages := best.stages(problem), 1):
        stage()
        if progress:
            progress(done / len(stages))
    plan = evaluate(problem, best.network, best.released)
    bound = plan.cost - float((best.cost - best.bound).sum())
    plan = ruled or plan
    return replace(
        plan,
        bound=min(max(bound, plan.unavoidable), plan.cost),
        rules=best.rules,
        timed_out=ruled is None and bool(best.open().any()),
    )


class _Best:
    """The best plan and bound so far for each part of the catalogue, and the ways to better them.

    Each stage has a share of the time limit, which it turns into a count of steps.
    """

    def __init__(self, network: Network, start: Floats, deadline: Deadline, seconds: float) -> None:
        self.network, self.deadline, self.seconds = network, deadline, seconds
        self.released, self.cost = start, network.costs(start)
        self.unavoidable = unavoidable(network)
        one_order = network.items.setup_cost.min(axis=1) * (network.least[:, -1] > 0)
        self.bound = np.minimum(self.unavoidable + network.by_part(one_order), self.cost)
        self.size = np.bincount(network.part) * network.items.periods
        self.charges = np.zeros(network.shape)
        self.lean = np.full(network.shape, 0.5)
        """How much a relaxation speaks for an order in each period, from 0 to 1."""
        self.rules: dict[str, RuleCost] = {}

    def stages(self, problem: BomProblem) -> list[Callable[[], None]]:
        all_rules = len(RULES) * effort.explosion(self.network)
        first = RULES if all_rules < max(self.seconds / 4, 1.0) else (EACH_OPTIMAL,)
        rest = tuple(rule for rule in RULES if rule not in first)
        return [
            lambda: self.try_rules(problem, first, None if all_rules < 1.0 else self.deadline),
            self.solve_chains,
            self.bound_by_items,
            lambda: self.search(0.3 if rest else 0.1, thorough=False),
            lambda: self.solve_exactly(self.size <= _SMALL),
            self.bound_with_limits,
            self.bound_by_requirements,
            lambda: self.try_rules(problem, rest, self.deadline),
            lambda: self.search(0.3, thorough=True),
            lambda: self.solve_exactly((self.size > _SMALL) & (self.size <= _MIDDLING), last=True),
        ]

    def open(self) -> Bools:
        """The parts that are worth more work."""
        enough = np.where(self.size <= _SMALL, 0.0, _CLOSE_ENOUGH)
        return np.asarray(self.cost - self.bound > enough * (self.bound - self.unavoidable))

    def offer(self, parts: Bools, some: Network, released: Floats) -> Floats:
        """Keep this plan for `some`, the network of these parts, wherever it is cheaper."""
        costs = some.costs(released)
        cheaper = costs < self.cost[parts] * (1 - 1e-12)
        rows = cheaper[some.part]
        self.released[self.network.rows_of(parts)[rows]] = released[rows]
        self.cost[parts] = np.where(cheaper, costs, self.cost[parts])
        self.prove(parts, self.bound[parts])
        return costs

    def prove(self, parts: Bools, bound: Floats, tolerance: float = OPTIMAL_GAP) -> None:
        """A bound within the tolerance of the cost proves it. One above that proves nothing."""
        cost, least = self.cost[parts], self.unavoidable[parts]
        near = np.abs(cost - bound) <= tolerance * (cost - least) + 1e-12 * cost
        bound = np.fmax(np.where(near, cost, np.where(bound > cost, least, bound)), least)
        known = self.bound[parts]
        self.bound[parts] = np.minimum(
            np.maximum(bound, np.where(known > cost, least, known)), cost
        )

    def try_rules(
        self, problem: BomProblem, rules: tuple[str, ...], deadline: Deadline | None
    ) -> None:
        network, every = self.network, np.ones(len(self.cost), dtype=np.bool_)
        for rule in rules:
            if (exploded := explode(problem, network, rule, deadline)) is None:
                return
            costs = self.offer(every, network, exploded[0])
            workable = bool(np.isfinite(costs).all())
            spent = costs.sum() if workable else network.spent(exploded[0]).sum()
            self.rules[rule] = RuleCost(float(spent), workable)
            if rule == EACH_OPTIMAL:
                alone = self.size == network.items.periods
                alone &= network.anywhere(exploded[1])
                self.prove(alone, costs[alone])

    def solve_chains(self) -> None:
        deadline = share_of(self.deadline, 0.5)
        for part in np.flatnonzero(plain_chains(self.network) & (self.cost > self.bound)):
            if deadline.passed:
                return
            parts, chain = self._one(part)
            if (released := plan_chain(chain, deadline)) is not None:
                self.prove(parts, self.offer(parts, chain, released))

    def search(self, share: float, *, thorough: bool) -> None:
        if (parts := self.open()).any() and not self.deadline.passed:
            rows, largest = self.network.rows_of(parts), int(self.size[parts].max())
            some, released = self.network.take(rows), self.released[rows]
            sweeps = min(100 + largest, 3_000) if thorough else min(10 + largest // 8, 400)
            allowed = share_of(self.deadline, min(1.0, 2.5 * share) if largest > _MIDDLING else 0.5)
            found = improve(
                some,
                released,
                sweeps,
                share * self.seconds,
                allowed,
                self.lean[rows],
                seed=int(thorough),
            )
            self.offer(parts, some, better_of(some, released, found))

    def bound_by_items(self) -> None:
        if (parts := self.open()).any():
            rows = self.network.rows_of(parts)
            some = self.network.take(rows)
            rounds = int(0.12 * self.seconds / effort.echelon_round(some))
            rounds = min(rounds, 40 + int(self.size[parts].max()) // 2, 1_500)
            allowed = share_of(self.deadline, 0.35)
            bound, self.charges[rows], self.lean[rows] = echelon_bound(
                Relaxation(some), self.cost[parts], rounds, allowed
            )
            self.prove(parts, bound)

    def bound_with_limits(self) -> None:
        """Charges that allow for minimum and maximum orders take slower rounds."""
        limited = limited_items(self.network)
        if (parts := self.open() & self.network.anywhere(limited)).any():
            rows = self.network.rows_of(parts)
            some = self.network.take(rows)
            each = effort.echelon_round(some) + effort.exact_lots(some, int(limited[rows].sum()))
            if (rounds := min(int(0.2 * self.seconds / each), 300)) >= 10:
                allowed, start = share_of(self.deadline, 0.4), self.charges[rows]
                bound, *_ = echelon_bound(
                    Relaxation(some), self.cost[parts], rounds, allowed, start
                )
                self.prove(parts, bound)

    def bound_by_requirements(self) -> None:
        """With trees as whole as allow enough rounds."""
        seconds, parts = 0.3 * self.seconds, self.open()
        cells = self.size[parts].sum()
        if not cells or effort.pegged_round(30 * cells, cells) * _FEWEST_ROUNDS > seconds:
            return
        rows = self.network.rows_of(parts)
        relaxed = Relaxation(self.network.take(rows))
        netted, lags = Netted(relaxed), lags_for(relaxed, self.released[rows])
        for most in (200, 50, 24, 16, 12, 8, 6, 4, 3, 2):
            size = netted.count(most) * lags
            rounds = min(int(seconds / effort.pegged_round(size, cells)), 1_500)
            if (
                rounds >= _FEWEST_ROUNDS * (2 if most > 2 else 1)
                and size <= effort.MOST_PEGGED_CELLS
            ):
                break
        else:
            return
        if size and self.deadline.remaining > 30 * effort.pegged_round(size, cells):
            allowed = share_of(self.deadline, 0.6)
            bound, self.lean[rows] = pegged_bound(
                relaxed, self.charges[rows], most, lags, rounds, allowed
            )
            self.prove(parts, bound)

    def solve_exactly(self, among: Bools, *, last: bool = False) -> None:
        """One part after another, those with the most to gain for their size first."""
        waiting = np.flatnonzero(among & self.open())
        waiting = waiting[((self.bound - self.cost) / self.size**2)[waiting].argsort(kind="stable")]
        alone = self.size[waiting].sum() / max(1, self.size[self.open()].sum())
        deadline = share_of(self.deadline, 1.0 if last else 0.1 + 0.65 * alone)
        for turn, part in enumerate(waiting):
            seconds = max(deadline.remaining / (len(waiting) - turn), deadline.remaining / 3)
            if seconds < effort.mip_start(int(self.size[part])):
                return
            parts, one = self._one(part)
            known = self.released[self.network.rows_of(parts)]
            released, bound = cheapest_plan(one, known, Deadline(0.9 * seconds))
            if released is not None:
                self.offer(parts, one, released)
            self.prove(parts, np.array([bound]), TOLERANCE)

    def _one(self, part: np.intp) -> tuple[Bools, Network]:
        parts = np.arange(len(self.cost)) == part
        return parts, self.network.take(self.network.rows_of(parts))
