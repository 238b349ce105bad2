"""A small part of the catalogue as one mixed-integer programme, for HiGHS.

The variables are the running sums of releases, in packs where there are packs, and a setup for
each release. Cuts on each item's net need through all levels (echelon stock) make it tight.
"""

from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.dynamic.bom.network import Network, steps
from engine.dynamic.bom.relaxation import Relaxation
from engine.dynamic.mrp.grid import tidy
from engine.evidence import Deadline
from engine.highs import solve_mip

TOLERANCE = 1e-6
"""How far, relative to the cost, HiGHS's own figures may be from the recomputed ones."""

_CUT_PERIODS = 6
_MOST_LOTS = 1e7
"""No item may release more than this multiple of its need: HiGHS could not work with that."""


class Outcome(NamedTuple):
    released: Floats | None
    """A plan that the caller has yet to check."""
    bound: float
    finished: bool


def cheapest_plan(network: Network, known: Floats, deadline: Deadline, strict: bool) -> Outcome:
    """Search for a plan that costs less than a `known` one."""
    relaxed, items = Relaxation(network), network.items
    cost = float(network.spent(known).sum())
    most = _most_released(relaxed, cost)
    model = _Model(relaxed, most, known)
    model.add_cuts()
    model.cost[model.sums] = steps(relaxed.price[:, ::-1])[:, ::-1] * model.unit
    model.cost[model.setups] = items.setup_cost
    model.charge(items.floor < 0, items.holding_cost, 1.0, np.zeros(network.shape))
    at_stake = cost - (items.unit_cost.min(axis=1) * network.least[:, -1]).sum()
    found = model.solve(max(at_stake, 1e-6 * cost), deadline, strict)
    return found._replace(bound=cost + found.bound if model.complete else -np.inf)


def least_short_plan(
    network: Network, known: Floats, wanted: Floats, deadline: Deadline
) -> Floats | None:
    """The plan whose stock is least below the `wanted` floors, counted in periods of supply."""
    relaxed = Relaxation(network)
    model = _Model(relaxed, _most_released(relaxed, None), known)
    model.charge(network.items.floor < wanted, np.ones(network.shape) / relaxed.rate, -1.0, wanted)
    return model.solve(1e3, deadline, strict=False).released


def _most_released(relaxed: Relaxation, known: float | None) -> Floats:
    """A column of totals that some optimum keeps within.

    A surplus of a whole order or more pays only by using up what is left of components: their
    stock, their minimum orders, and the odd parts of packs. It also cannot cost more than a
    `known` plan. Without one, no surplus is allowed for.
    """
    network, items = relaxed.network, relaxed.network.items
    supply = (
        np.maximum(-steps(relaxed.wanted), 0.0).sum(axis=1) + items.periods * items.smallest[:, 0]
    )
    usable = np.zeros(network.shape[0])
    for level in reversed(network.levels):
        parent, component = network.parent[level.lines], network.component[level.lines]
        np.add.at(usable, parent, (supply + usable)[component] / network.quantity[level.lines])
    tempted = (
        ((relaxed.price < 0) & items.may_release).any(axis=1) & (usable > 0) & (known is not None)
    )
    # A surplus is at most two flows per cell, and a flow of a whole span can be taken out again.
    usable = np.where(tempted, usable + 2 * network.cells * _spans(network), 0.0)
    loss = relaxed.holding[:, -1] + items.unit_cost.min(axis=1)
    paid = (items.unit_cost.min(axis=1) * network.least[:, -1]).sum()
    spare = max((known or 0.0) - paid, 0.0) + items.unit_cost.min(axis=1) * network.least[:, -1]
    surplus = np.fmin(usable, spare / np.where(loss > 0, loss, np.nan))

    most = np.zeros((network.shape[0], 1))
    wanted = np.maximum(relaxed.wanted, -items.unplanned).max(axis=1, keepdims=True)
    for level in network.levels:
        rows = level.rows
        need = np.maximum(wanted[rows] + level.parents @ most, 0.0)
        most[rows] = need + level.items.smallest + surplus[rows, None]
        most[rows] = np.minimum(most[rows], level.items.largest * items.periods)
    return most


def _spans(network: Network) -> Floats:
    """For each item, the least quantity that is whole packs of it and of all in it; 0 for any."""

    def exact(value: float) -> Fraction:
        near = Fraction(value).limit_denominator(10_000)
        return near if abs(near - value) <= 1e-14 * value else Fraction(value)

    spans = [exact(pack) for pack in network.items.pack[:, 0].tolist()]
    lines = zip(network.parent, network.component, network.quantity.tolist(), strict=True)
    for parent, component, quantity in reversed(list(lines)):
        own, other = spans[parent], spans[component] / exact(quantity)
        whole = lcm(own.numerator, other.numerator), gcd(own.denominator, other.denominator)
        spans[parent] = Fraction(*whole) if own and other else own or other
    return np.array([float(min(span, Fraction(10**30))) for span in spans])


class _Model:
    """Quantities are divided by a typical one, because HiGHS's tolerances are absolute."""

    def __init__(self, relaxed: Relaxation, most: Floats, known: Floats) -> None:
        self.relaxed, self.network = relaxed, relaxed.network
        network, items = self.network, self.network.items
        self.scale = np.maximum(relaxed.rate, items.smallest)
        reasonable = _MOST_LOTS * items.periods * self.scale
        self.complete = bool((most <= reasonable).all())
        """No plan that could be the best is left out, so that a bound here is a true one."""
        most = np.maximum(np.minimum(most, reasonable), known[:, -1:])
        self.unit = np.where(items.pack > 0, items.pack, self.scale)
        self.sums = np.arange(network.cells).reshape(network.shape)
        self.setups = self.sums + network.cells
        self.cost = np.zeros(2 * network.cells)
        self.entries: list[tuple[Ints, Ints, Floats]] = []
        self.lower: list[Floats] = []

        least, packed = network.least, np.broadcast_to(items.pack > 0, network.shape)
        low = np.where(packed, np.rint(least / self.unit), least / self.unit)
        high = np.where(packed, np.floor(most / self.unit + 1e-6), most / self.unit)
        self.low: Floats = np.append(low, np.zeros(network.cells))
        self.high: Floats = np.append(np.maximum(high, low), items.may_release)
        self.whole = np.append(packed, np.ones(network.cells, dtype=np.bool_))

        sums = np.where(packed, np.rint(known / self.unit), known / self.unit)
        self.start: Floats = np.append(sums, steps(known) > 0)
        self.balance = network.balance(known)

        everywhere = np.ones(network.shape, dtype=np.bool_)
        self._require_stock(everywhere, 1.0, items.floor)
        biggest = np.minimum(items.largest, np.maximum(most - (least - steps(least)), 0.0))
        for sign, size in ((1.0, items.smallest), (-1.0, biggest)):
            rows = self._rows(np.zeros(network.cells)).reshape(network.shape)
            self._enter(rows, self.sums, sign * self.unit / self.scale)
            self._enter(rows[:, 1:], self.sums[:, :-1], -sign * self.unit / self.scale)
            self._enter(rows, self.setups, -sign * size / self.scale)

    def _rows(self, lower: Floats) -> Ints:
        first = sum(map(len, self.lower))
        self.lower.append(lower)
        return np.arange(first, first + len(lower))

    def _enter(self, rows: Ints, columns: Ints, values: Floats | float) -> None:
        rows, columns, factors = np.broadcast_arrays(rows, columns, values)
        kept = (rows >= 0) & (factors != 0)
        self.entries.append((rows[kept], columns[kept], factors[kept]))

    def _require_stock(self, cells: Bools, sign: float, level: Floats) -> Ints:
        """Rows for sign × (closing stock − level) ≥ 0 in these cells."""
        network, items = self.network, self.network.items
        rows = np.full(network.shape, -1)
        rows[cells] = self._rows((sign * (level - items.unplanned) / self.scale)[cells])
        sources = self.sums - np.where(items.reachable, items.lead, 0)
        self._enter(rows, sources, sign * items.reachable * self.unit / self.scale)
        parent, component = network.parent, network.component
        drawn = network.quantity[:, None] * self.unit[parent] / self.scale[component]
        self._enter(rows[component], self.sums[parent], -sign * drawn)
        return rows[cells]

    def charge(self, cells: Bools, rate: Floats, sign: float, level: Floats) -> None:
        """In these cells, pay a rate on what stock is above `level`, or with sign −1 below it."""
        rows = self._require_stock(cells, -sign, level)
        self._enter(rows, len(self.cost) + np.arange(len(rows)), 1.0)
        self.cost = np.append(self.cost, (rate * self.scale)[cells])
        beyond = np.maximum(sign * (self.balance - level), 0.0) / self.scale
        self.start = np.append(self.start, beyond[cells])
        self.low = np.append(self.low, np.zeros(len(rows)))
        self.high = np.append(self.high, np.full(len(rows), np.inf))
        self.whole = np.append(self.whole, np.zeros(len(rows), dtype=np.bool_))

    def add_cuts(self) -> None:
        """What is needed by period k was released before period t, or else after a setup since."""
        least = self.network.least
        before, periods = least - steps(least), least.shape[1]
        for span in range(min(_CUT_PERIODS, periods)):
            item, t = (steps(least)[:, span:] > 0).nonzero()
            k, scale = t + span, self.scale[item, 0]
            rows = self._rows(least[item, k] / scale)
            self._enter(rows, self.sums[item, t - 1], (t > 0) * self.unit[item, 0] / scale)
            for s in range(span + 1):
                need = least[item, k] - before[item, t + s]
                self._enter(rows, self.setups[item, t + s], need / scale)

    def solve(self, size: float, deadline: Deadline, strict: bool) -> Outcome:
        """The bound is counted from the known plan's cost, which is of about this `size`."""
        from scipy.sparse import csr_array

        rows, columns, values = map(np.concatenate, zip(*self.entries, strict=True))
        lower = np.concatenate(self.lower)
        ends = (rows.astype(np.int32), columns.astype(np.int32))
        matrix = csr_array((values, ends), shape=(len(lower), len(self.cost)))
        money = size / 1e5
        cost, ranges = self.cost / money, (self.low, self.high)
        model = (cost, matrix, (lower, lower + np.inf))
        # Presolve has been seen to cut off the optimum of a model like this one.
        found = solve_mip(
            *model,
            self.whole,
            deadline,
            ranges=ranges,
            presolve=False,
            quick=True,
            start=self.start,
            strict=strict,
        )
        if found.values is None:
            return Outcome(None, -np.inf, found.finished)
        bound = money * (found.bound - float(cost @ self.start))
        if cost @ (self.start - found.values) < 1e-6:
            return Outcome(None, bound, found.finished)
        # With the whole numbers fixed, the rest is a vertex, free of the search's tolerances.
        low, high = (np.where(self.whole, np.rint(found.values), end) for end in ranges)
        exact = solve_mip(*model, self.whole & False, Deadline(1.0), ranges=(low, high)).values
        return Outcome(self._plan(found.values if exact is None else exact), bound, found.finished)

    def _plan(self, values: Floats) -> Floats:
        """Running sums that change only at setups, and lie on the need where they are near it."""
        network = self.network
        found = values[self.sums] * self.unit
        placed = (values[self.setups] > 0.5) & (steps(found) > 1e-9 * self.scale)
        released = np.zeros(network.shape)
        for level in network.levels:
            rows = level.rows
            need = level.items.needed(level.parents @ released)
            sums = tidy(steps(found[rows]) * placed[rows], 13).cumsum(axis=1)
            ends = np.roll(placed[rows], -1, axis=1)
            ends[:, -1] = True
            sums = np.where(sums - need < 1e-9 * self.scale[rows], need, sums)
            sums = np.minimum.accumulate(np.where(ends, sums, np.inf)[:, ::-1], axis=1)[:, ::-1]
            released[rows] = np.maximum.accumulate(sums, axis=1)
        return released
