"""The exact search: best-first branch and bound over order periods, on the bound of `ascent`."""

from heapq import heappop, heappush
from itertools import count
from typing import Literal, NamedTuple

import numpy as np

from engine.arrays import Bools, Floats
from engine.coordinated.dynamic_joint.ascent import Ascent, surcharges
from engine.coordinated.dynamic_joint.effort import Best
from engine.coordinated.dynamic_joint.greedy import local_search, round_shares
from engine.coordinated.dynamic_joint.network import Network
from engine.coordinated.dynamic_joint.problem import BARRED

ENUMERATED_LOTS = 1_500_000
"""Where all sets of undecided periods have no more lots than this, they are simply all costed."""

CLOSE_ENOUGH = 1e-4
_PATIENCE = 400_000_000
"""The work, a few seconds' worth, after which a search may accept `CLOSE_ENOUGH`."""

Until = Literal["gap", "close enough", "root"]

# These only set the pace. No bound depends on them.
_FIRST_SOFTNESS = 0.6
"""At the root, as a share of the joint cost of one order."""
_CHILD_SOFTNESS = 0.5
"""After a split, as a share of what the bound still has to gain."""
_ROOT_STALL, _STALL = 0.05, 0.5
"""A round of sweeps that gains less than this share of what is missing leads to a split."""

_LARGE = 4_000_000
"""With more lots than this, the softness falls faster: a good bound soon, not the best one late."""


class _Node(NamedTuple):
    bound: float
    serial: int
    paid: Bools
    undecided: Bools
    shares: Floats
    softness: float


def search(network: Network, best: Best, until: Until = "gap") -> None:
    """Improve `best` until it is within its gap, or stop sooner as `until` says."""
    _Search(network, best, until).run()


class _Search:
    def __init__(self, network: Network, best: Best, until: Until) -> None:
        self.network = network
        self.best = best
        self.until = until
        self.serials = count()
        self.waiting: list[_Node] = []
        self.discarded = BARRED
        """The lowest bound of any part of the tree that was cut off."""
        self.tried: set[bytes] = set()

    def run(self) -> None:
        network, best = self.network, self.best
        paid = network.joint == 0
        best.nodes += 1
        if self._enumerated(paid, ~paid):
            best.prove(best.cost)
            return
        self._try(best.periods)
        even = np.repeat(network.joint[:, None] / network.items, network.items, axis=1)
        sizes = network.backward(even)[0][0]
        best.prove(float(sizes.sum()))
        if best.bound >= best.cutoff:
            return
        weights = np.maximum(sizes / max(sizes.sum(), 1e-300), 1e-6 / network.items)
        self._try(round_shares(network, even, network.periods))
        self.ascent = Ascent(network, weights, best.cost)
        per_order = float(network.joint @ best.periods) / max(1, int(best.periods.sum()))
        softness = _FIRST_SOFTNESS * max(per_order, (best.cost - best.bound) / network.periods)
        shares = network.joint[:, None] * (weights / weights.sum())
        self._explore(_Node(best.bound, 0, paid, ~paid, shares, softness), root=True)
        while self.until != "root" and self.waiting and self.waiting[0].bound < best.cutoff:
            best.nodes += 1
            self._explore(heappop(self.waiting), root=False)
        self._prove(BARRED)

    def _prove(self, current: float) -> None:
        """The bound of the whole tree, given that of the node in hand."""
        waiting = self.waiting[0].bound if self.waiting else BARRED
        self.best.prove(min(current, waiting, self.discarded))
        if self.until == "close enough" and self.network.clock.work > _PATIENCE:
            self.best.gap = max(self.best.gap, CLOSE_ENOUGH)

    def _try(self, periods: Bools) -> None:
        if periods.tobytes() not in self.tried:
            self.tried.add(periods.tobytes())
            self.best.offer(periods[:, None], self.network.costs(periods[:, None]))

    def _enumerated(self, paid: Bools, undecided: Bools) -> bool:
        """Settle a small node by costing every set of order periods in it."""
        free = int(undecided.sum())
        if free and self.network.size << free > ENUMERATED_LOTS:
            return False
        candidates = np.repeat(paid[:, None], 1 << free, axis=1)
        candidates[undecided] = np.arange(1 << free) >> np.arange(free)[::-1, None] & 1
        self.best.offer(candidates, self.network.costs(candidates))
        return True

    def _explore(self, node: _Node, *, root: bool) -> None:
        """Raise a node's bound and fix periods until it is cut off or has to be split."""
        network, best = self.network, self.best
        bound, softness = node.bound, node.softness
        paid, undecided = node.paid.copy(), node.undecided.copy()
        surcharge = surcharges(node.shares, paid, undecided)
        sweeps, cooling = (4, 0.6) if network.size < _LARGE else (3, 0.4)
        span = self._span(surcharge)
        previous = -BARRED
        self._prove(bound)
        while span and not self._enumerated(paid, undecided):
            for _ in range(sweeps):
                self.ascent.sweep(surcharge, undecided, softness, span)
            costs, ordering, without = network.margins(surcharge)
            reached = float(costs.sum() + network.joint[paid].sum())
            bound = max(bound, reached)
            self._prove(bound)
            if bound < best.cutoff:
                self._try(round_shares(network, surcharge, span))
            if bound >= best.cutoff:
                self.discarded = min(self.discarded, bound)
                return

            # The bounds of the two children of a split, for every period at once.
            if_paid = reached + network.joint + (np.minimum(ordering, without) - costs).sum(axis=1)
            if_barred = reached + (without - costs).sum(axis=1)
            to_bar, to_pay = (undecided & (side >= best.cutoff) for side in (if_paid, if_barred))
            cut_off = np.concatenate([if_paid[to_bar], if_barred[to_pay]])
            self.discarded = float(cut_off.min(initial=self.discarded))
            if (to_bar & to_pay).any():
                return
            paid |= to_pay
            undecided &= ~(to_bar | to_pay)
            surcharge = surcharges(surcharge, paid, undecided)
            span = self._span(surcharge)

            missing = best.cutoff - bound
            stalled = reached - previous < (_ROOT_STALL if root else _STALL) * missing
            if stalled and softness < missing and undecided.any():
                if root:
                    local_search(network, best, undecided)
                period = int(np.where(undecided, np.abs(self.ascent.leaning), np.inf).argmin())
                undecided[period] = False
                for pays, side in ((False, if_barred), (True, if_paid)):
                    decided = paid.copy()
                    decided[period] = pays
                    least = max(bound, float(side[period]))
                    child = (decided, undecided, surcharge, _CHILD_SOFTNESS * missing)
                    heappush(self.waiting, _Node(least, next(self.serials), *child))
                return
            previous = reached
            softness *= cooling

    def _span(self, surcharge: Floats) -> int:
        """The longest lot worth a look at these surcharges, or 0 if they leave demand unmet."""
        onward, _ = self.network.backward(surcharge[..., None])
        if onward[0].max() >= BARRED:
            return 0
        longest = max(length for _, length in self.network.walk(onward))
        return longest + longest // 4 + 2
