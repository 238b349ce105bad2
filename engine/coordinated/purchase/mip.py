"""The lines as a mixed-integer programme for HiGHS: all of a small problem, or a part of any."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.coordinated.purchase.evaluation import trucks_for
from engine.coordinated.purchase.lines import Lines
from engine.evidence import Deadline, load_scipy
from engine.highs import solve_mip

_CUT_SLOTS = 6
_BELOW_BREAK = 1e-5
"""Without packs, how far a line stays below a break that it does not reach: past HiGHS's slack."""


class Solved(NamedTuple):
    orders: Floats | None
    bound: float
    """Infinite if no plan exists."""
    timed_out: bool


class Model:
    """Per line and tier a size and if it is placed; per slot if it is used, and its trucks."""

    def __init__(self, lines: Lines, trucks: Floats | None = None) -> None:
        """With `trucks`, every slot is used and has at most so many."""
        load_scipy()
        self.lines, terms = lines, lines.terms
        self.columns: list[Floats] = []
        self.entries: list[tuple[Ints, Ints, Floats]] = []
        self.sides: list[Floats] = []
        self.width = self.height = 0

        real = lines.open[:, :, None] & (lines.start < np.inf)[:, None]
        self.start = np.where(real, lines.start[:, None], 0.0)
        self.top = top = np.where(real, self._tops(), 0.0)
        self.size = self._variables(lines.price, 0.0, top, lines.whole[:, None, None])
        setup = np.where(real, lines.setup[:, :, None], 0.0)
        self.placed = self._variables(setup, 0.0, real & (top >= self.start), True)
        used = self._variables(terms.joint, terms.forced | (trucks is not None), 1.0, True)
        spare = self._variables(lines.carry, 0.0, np.maximum(lines.most - lines.least, 0.0), False)
        constant = lines.constant + (lines.carry * lines.least).sum()
        self._variables(np.array([constant]), 1.0, 1.0, False)

        self._require(top.shape, -np.inf, 0.0, (self.size, 1.0), (self.placed, -top))
        if (self.start > 0).any():
            self._require(top.shape, 0.0, np.inf, (self.size, 1.0), (self.placed, -self.start))
        self._require(lines.shape, -np.inf, 0.0, (self.placed, 1.0), (used[None], -1.0))
        net = np.diff(lines.least, axis=1, prepend=0.0)
        before = np.roll(spare, 1, axis=1), np.sign(np.arange(lines.shape[1]))
        self._require(lines.shape, net, net, (self.size, 1.0), before, (spare, -1.0))
        self._add_cuts(spare)
        by_slot = self.size.swapaxes(0, 1)
        if terms.min_value:
            value = by_slot, lines.price.swapaxes(0, 1) / terms.min_value
            self._require(used.shape, -terms.value / terms.min_value, np.inf, value, (used, -1.0))
        if terms.capacity:
            cost = np.full(used.shape, terms.truck_cost)
            count = self._variables(cost, 0.0, np.inf if trucks is None else trucks, True)
            load = by_slot, -lines.weight[:, None] / terms.capacity
            self._require(used.shape, terms.load / terms.capacity, np.inf, load, (count, 1.0))
            if (lines.weight > 0).all():
                self._require(used.shape, -1.0 * terms.forced, np.inf, (count, 1.0), (used, -1.0))
            loads = (lines.least * lines.weight[:, None]).sum(axis=0) + terms.load.cumsum()
            so_far = count[None], np.tri(len(count))
            self._require(used.shape, trucks_for(loads, terms.capacity), np.inf, so_far)

    def _tops(self) -> Floats:
        """No line need be larger than what is still needed, its tier, or the minimum value."""
        lines, whole = self.lines, self.lines.whole[:, None, None]
        left = lines.least[:, -1:] - np.hstack([0 * lines.least[:, :1], lines.least[:, :-1]])
        lacking = np.maximum(lines.terms.min_value - lines.terms.value, 0.0)[:, None]
        alone = lacking / np.where(lines.price > 0, lines.price, np.inf)
        top = np.maximum(np.maximum(left[:, :, None], alone), lines.start[:, None])
        room = np.minimum(lines.most - lines.least[:, -1:] + left, lines.largest[:, None])
        top = np.minimum(np.where(whole, np.ceil(top), top), np.maximum(room, 0.0)[:, :, None])
        following = np.column_stack([lines.start[:, 1:], np.full(len(top), np.inf)])[:, None]
        if lines.terms.min_value:  # otherwise nothing is gained by paying a higher price
            top = np.minimum(top, following - np.where(whole, 1, _BELOW_BREAK))
        return top

    def _add_cuts(self, spare: Ints) -> None:
        """What is to spare has to last until the next line."""
        need = np.hstack([np.zeros((len(spare), 1)), self.lines.least])
        slots = spare.shape[1]
        for span in range(1, min(slots, _CUT_SLOTS) + 1):
            first = np.arange(slots - span + 1)
            onward = [need[:, first + span] - need[:, first + j] for j in range(span)]
            scale = 1 / np.where(onward[0] > 0, onward[0], np.inf)
            lines = [
                (self.placed[:, first + j], (rest * scale)[:, :, None])
                for j, rest in enumerate(onward)
            ]
            before = spare[:, first - 1], scale * (first > 0)
            self._require(scale.shape, onward[-1] > 0, np.inf, before, *lines)

    def _variables(self, cost: Floats, low: ArrayLike, high: ArrayLike, whole: ArrayLike) -> Ints:
        self.columns.append(np.array(np.broadcast_arrays(cost, low, high, whole)).reshape(4, -1))
        self.width += cost.size
        return np.arange(self.width - cost.size, self.width).reshape(cost.shape)

    def _require(
        self,
        shape: tuple[int, ...],
        low: ArrayLike,
        high: ArrayLike,
        *terms: tuple[Ints, ArrayLike],
    ) -> None:
        """A table of rows. Each term has variables and factors, summed over any further axes."""
        rows = self.height + np.arange(np.prod(shape)).reshape(shape)
        self.height += rows.size
        self.sides.append(np.array(np.broadcast_arrays(rows, low, high)[1:]).reshape(2, -1))
        for columns, factors in terms:
            wide = rows.reshape(shape + (1,) * (columns.ndim - len(shape)))
            row, column, factor = np.broadcast_arrays(wide, columns, factors)
            self.entries.append((row[factor != 0], column[factor != 0], factor[factor != 0]))

    def solve(
        self, deadline: Deadline, known: Floats | None, *, gap: float, nodes: int | None = None
    ) -> Solved:
        """Search on from `known` orders. A search with a limit on `nodes` proves nothing."""
        from scipy.sparse import csr_array

        rows, columns, factors = map(np.concatenate, zip(*self.entries, strict=True))
        places = np.array([rows, columns], dtype=np.int32)  # scipy 1.14 takes no wider index
        matrix = csr_array((factors * 1.0, tuple(places)), (self.height, self.width))
        floor, ceiling = np.hstack(self.sides)
        cost, low, high, whole = np.hstack(self.columns)
        typical = np.abs(cost).max() if known is None else self.lines.cost(known)
        money = abs(typical) / 1e5 or 1.0
        search = partial(solve_mip, cost / money, matrix, (floor, ceiling))
        found = search(
            whole > 0,
            deadline,
            ranges=(low, high),
            presolve=nodes is not None,  # it has cut off the optimum of a model with packs
            gap=gap,
            nodes=nodes,
            start=None if known is None else self._values(known),
        )
        bound = found.bound * money if nodes is None else -np.inf
        timed_out, values = not found.finished and deadline.remaining < 0.02, found.values
        if values is None:
            return Solved(None, bound, timed_out)
        if not self.lines.whole.all():  # again with the whole numbers fixed, to lose their slack
            low, high = (np.where(whole, np.rint(values), end) for end in (low, high))
            vertex = search(whole < 0, Deadline(1.0), ranges=(low, high)).values
            values = values if vertex is None else vertex
        return Solved(self._orders(values), bound, timed_out)

    def _values(self, orders: Floats) -> Floats:
        """The variables of these orders, in the order in which they were made."""
        lines = self.lines
        tier = (orders[:, :, None] >= lines.start[:, None, 1:] * (1 - 5e-13)).sum(axis=2)
        placed = (tier[:, :, None] == np.arange(lines.start.shape[1])) & (orders > 0)[:, :, None]
        _, load, used = lines.totals(orders)
        spare = np.maximum(orders.cumsum(axis=1) - lines.least, 0.0)
        trucks = trucks_for(load, lines.terms.capacity)
        parts = (placed * orders[:, :, None], placed, used, spare, np.ones(1), trucks)
        return np.concatenate([part.ravel() for part in parts], dtype=np.float64)[: self.width]

    def _orders(self, values: Floats) -> Floats:
        sizes = np.clip(values[self.size], self.start, self.top) * np.rint(values[self.placed])
        orders = sizes.sum(axis=2)
        orders[orders < self.lines.noise[:, None]] = 0.0
        return np.where(self.lines.whole[:, None], np.rint(orders), orders)
