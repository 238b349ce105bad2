"""Every item's lots as a shortest-path network, solved for all items at once.

Node t is the start of period t with no stock. A lot leads from its order period to the node after
a period with demand, and a period without demand can be passed for nothing. All methods differ
only in the surcharge they put on an order: nothing where the joint cost is paid, `BARRED` where
it is not, and a share of it where that is undecided.

Arrays here are periods × items. A third axis holds alternatives that are solved side by side.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, chunks
from engine.coordinated.dynamic_joint.effort import Clock
from engine.coordinated.dynamic_joint.problem import BARRED, Choices

_KEPT_LOTS = 20_000_000
"""Beyond this many (160 MB), lot costs are worked out again each time they are needed."""

Decide = Callable[[int, Floats, Floats], Floats | float]
"""From a period and each item's cost with an order in it and without one, to its surcharge."""


class Network:
    """With `prune`, lots that are in no optimal plan are left out.

    Bounds still hold, but the cost of a poor set of order periods may come out too high.
    """

    def __init__(self, choices: Choices, clock: Clock, *, prune: bool = True) -> None:
        self.joint = choices.joint
        self.clock = clock
        self.items, self.periods = choices.net.shape
        self._net, self._setup, self._holding, self._price = (
            np.ascontiguousarray(table.T)
            for table in (choices.net, choices.setup, choices.holding, choices.price)
        )
        self.passing = np.where(self._net > 0, BARRED, 0.0)
        self._kept: dict[int, Floats] = {}
        self.size = 0
        """The number of lots."""
        for start in range(self.periods - 1, -1, -1):
            if self.size < _KEPT_LOTS:
                span = self._longest_useful(start) if prune else self.periods
                self._kept[start] = self.lots(start, span)
                self.size += self._kept[start].size
            else:
                self.size += (self.periods - start) * self.items

    def lots(self, start: int, span: int | None = None) -> Floats:
        """The cost of ordering in `start` for 1, 2, … periods, up to `span` of them."""
        if start in self._kept:
            costs = self._kept[start][:span]
        else:
            covered = slice(start, start + (span or self.periods))
            costs = self._unit_costs(covered)
            costs *= self._net[covered]
            costs[0] += self._setup[start]
            _accumulate(costs)
            costs[self._net[covered] == 0] = BARRED
        self.clock.spend(costs.size)
        return costs

    def _unit_costs(self, covered: slice) -> Floats:
        """What a unit for each of these periods costs if it is bought in the first of them."""
        costs = np.concatenate([self._price[covered][:1], self._holding[covered][:-1]])
        return _accumulate(costs)

    def _longest_useful(self, start: int) -> int:
        """Any longer lot is cheaper split in two, even if the item pays a joint cost alone."""
        later = slice(start, None)
        saving = self._unit_costs(later) - self._price[later]
        demand = self._net[later]
        through = _accumulate(demand.copy())
        fixed = self._setup[later] + self.joint[later, None]
        with np.errstate(over="ignore"):
            worth_a_split = np.divide(
                fixed, saving, out=np.full(saving.shape, np.inf), where=saving > 0
            )
            worth_a_split[1:] += through[:-1]
            useful = (through <= worth_a_split.min(axis=0) * (1 + 1e-9)) & (demand > 0)
        return int(np.flatnonzero(useful.any(axis=1)).max(initial=0)) + 1

    def backward(
        self, surcharge: Floats, softness: Floats | None = None, span: int | None = None
    ) -> tuple[Floats, Floats]:
        """The least cost from each node on, and the same with an order there, less its surcharge.

        With `softness`, one per item, every minimum is a soft one.
        """
        shape = (self.items, *surcharge.shape[2:])
        beside = (..., None) if surcharge.ndim == 3 else (...,)
        onward = np.zeros((self.periods + 1, *shape))
        ordering = np.full((self.periods, *shape), BARRED)
        barred = surcharge.reshape(self.periods, -1).min(axis=1) >= BARRED
        for t in range(self.periods - 1, -1, -1):
            onward[t] = onward[t + 1] + self.passing[t][beside]
            if not barred[t]:
                lots = self.lots(t, span)
                ordering[t] = _least(lots[beside] + onward[t + 1 : t + 1 + len(lots)], softness)
                onward[t] = _lesser(onward[t], ordering[t] + surcharge[t], softness)
        return onward, ordering

    def sweep(
        self,
        surcharge: Floats,
        decide: Decide,
        softness: Floats | None = None,
        span: int | None = None,
    ) -> Floats:
        """Let `decide` set each period's surcharge in turn, and return the least cost to each node.

        It sees the whole horizon's costs: earlier periods as it has set them, later ones as in
        `surcharge`. It is not asked about a period that is barred there.
        """
        onward, ordering = self.backward(surcharge, softness, span)
        reached = np.full(onward.shape, BARRED)
        reached[0] = 0.0
        barred = surcharge.min(axis=1) >= BARRED
        furthest = 0
        for t in range(self.periods):
            reached[t + 1] = _lesser(reached[t + 1], reached[t] + self.passing[t], softness)
            if barred[t]:
                continue
            crossing = slice(t + 1, max(furthest, t + 2))
            without = _least(reached[crossing] + onward[crossing], softness)
            charge = decide(t, reached[t] + ordering[t], without)
            lots = self.lots(t, span)
            ends = slice(t + 1, t + 1 + len(lots))
            reached[ends] = _lesser(reached[ends], lots + (reached[t] + charge), softness)
            furthest = max(furthest, ends.stop)
        return reached

    def margins(self, surcharge: Floats) -> tuple[Floats, Floats, Floats]:
        """Each item's least cost, and by period that with an order free of surcharge, and without.

        A barred period has `BARRED` for both.
        """
        ordering, without = np.full((2, self.periods, self.items), BARRED)

        def record(t: int, with_order: Floats, with_none: Floats) -> Floats:
            ordering[t], without[t] = with_order, with_none
            return surcharge[t]

        return self.sweep(surcharge, record)[-1], ordering, without

    def walk(self, onward: Floats) -> Iterator[tuple[Bools, int]]:
        """Follow the cheapest paths: by period, the alternatives that order, and the longest lot.

        `onward` is from `backward`, with the third axis.
        """
        empty_at = np.zeros(onward.shape[1:], dtype=np.int64)
        for t in range(self.periods):
            ordered = (empty_at <= t) & (onward[t] < onward[t + 1] + self.passing[t][:, None])
            item, alternative = np.nonzero(ordered)
            longest = 0
            if item.size:
                lots = self.lots(t)
                options = lots[:, item] + onward[t + 1 : t + 1 + len(lots), item, alternative]
                lengths = options.argmin(axis=0) + 1
                empty_at[item, alternative] = t + lengths
                longest = int(lengths.max())
            yield np.asarray(ordered.any(axis=0)), longest

    def costs(self, candidates: Bools) -> Floats:
        """The total cost of each column's set of order periods."""
        totals = self.joint @ candidates
        for run in chunks(candidates.shape[1], 1, self.batch):
            surcharge = np.where(candidates[:, None, run], 0.0, BARRED)
            totals[run] += self.backward(surcharge)[0][0].sum(axis=0)
        return totals

    @property
    def batch(self) -> int:
        """How many alternatives to solve side by side. A few at once are slower than one."""
        fitting = 100_000 * self.periods // self.size
        return min(fitting, 512) if fitting >= 16 else 1


def _accumulate(rows: Floats) -> Floats:
    """Running sums down the rows, in place. On wide rows a loop is faster than `cumsum`."""
    if rows.shape[1] < 256:
        return np.cumsum(rows, axis=0, out=rows)
    for row in range(1, len(rows)):
        rows[row] += rows[row - 1]
    return rows


def _least(options: Floats, softness: Floats | None) -> Floats:
    """The minimum of the rows, which it overwrites, or −softness × log Σ exp(−row ÷ softness)."""
    least = options.min(axis=0)
    if softness is not None:
        options -= least
        least -= softness * np.log(_weights(options, softness).sum(axis=0))
    return least


def _lesser(first: Floats, second: Floats, softness: Floats | None) -> Floats:
    least = np.minimum(first, second)
    if softness is not None:
        excess = np.maximum(first, second)
        excess -= least
        weights = _weights(excess, softness)
        weights += 1.0
        least -= np.multiply(np.log(weights, out=weights), softness, out=excess)
    return least


def _weights(excess: Floats, softness: Floats) -> NDArray[np.float32]:
    """exp(−excess ÷ softness), overwriting `excess`, and kept clear of underflow, which is slow.

    Single precision is several times faster, and no bound or cost is ever a soft minimum.
    """
    np.minimum(excess, 30 * softness, out=excess)
    excess *= -1 / softness
    weights = excess.astype(np.float32)
    return np.exp(weights, out=weights)
