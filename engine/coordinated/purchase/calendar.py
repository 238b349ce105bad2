"""The supplier's side of the bound: when to order, and with how many trucks, at given prices.

It knows of the items only the least load that must have been released by each slot.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.coordinated.purchase.evaluation import SLACK
from engine.coordinated.purchase.lines import Lines

_MOST_TRUCKS = 128


class Calendar(NamedTuple):
    """Both tables are slots × kinds of order."""

    cost: float
    placed: Floats
    trucks: Floats


class Calendars:
    """Orders are of one or more kinds, by their number of trucks."""

    def __init__(self, lines: Lines) -> None:
        terms = lines.terms
        self.forced = terms.forced
        load = lines.so_far(lines.weight, terms.load)[1:] / (terms.capacity or np.inf)
        self.counts_trucks = bool(0 < load[-1] <= _MOST_TRUCKS)
        """Otherwise there are none, or so many that a part load hardly matters."""
        load = np.ceil(load * self.counts_trucks - SLACK * len(load))
        self.needed = load.astype(np.intp)
        loaded = (lines.weight > 0).all() and (terms.load[terms.forced] > 0).all()
        self.fewest = int(loaded and self.counts_trucks)

    def cheapest(self, order: Floats, truck: Floats, splits: Ints) -> Calendar:
        """At these prices, which are slots × kinds. A kind has up to its split's number of trucks.

        The last kind has any more, so the price of its trucks must not be below 0.
        """
        slots, states = len(order), self.needed[-1] + 1
        counts = np.arange(self.fewest, max(states, splits.max(initial=0) + 2))
        kind = splits.searchsorted(counts)
        prices = order[:, kind] + truck[:, kind] * counts
        # A state is a number of trucks that has at least been sent.
        reached = np.maximum(np.arange(states), self.needed[:, None])
        before = np.maximum(np.arange(states)[:, None] - counts, 0)
        best = np.full((slots + 1, states), np.inf)
        best[0, 0] = 0.0
        for k in range(slots):
            ordered = (best[k].take(before) + prices[k]).min(axis=1)
            best[k + 1] = (ordered if self.forced[k] else np.minimum(ordered, best[k]))[reached[k]]

        placed, trucks = np.zeros((2, *order.shape))
        state = states - 1
        for k in range(slots - 1, -1, -1):
            state = reached[k, state]
            if self.forced[k] or best[k + 1, state] < best[k, state]:
                way = (best[k].take(before[state]) + prices[k]).argmin()
                placed[k, kind[way]], trucks[k, kind[way]] = 1.0, counts[way]
                state = before[state, way]
        return Calendar(float(best[-1, -1]), placed, trucks)
