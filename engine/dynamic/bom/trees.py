"""Net requirements as trees: one period's need of an item, with all that goes into it.

Stock and receipts are given to the requirements that are due first. A real plan may draw on them
in another order, so a later requirement's component is not held to be there before the last of
those is due. Where an item is reached along too many paths, its lightest nodes are cut from their
parents and merged into a tree of their own. Both only allow more plans, so a bound stays true.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.dynamic.bom.network import steps
from engine.dynamic.bom.relaxation import Relaxation

Index = NDArray[np.intp]


class Nodes(NamedTuple):
    item: Index
    drawn: Index
    """The period in which it is drawn from stock, if nothing above it is early."""
    units: Floats
    above: Index
    """The node that it goes into, or −1."""
    depth: Index

    def take(self, chosen: Index) -> "Nodes":
        return Nodes._make(values[chosen] for values in self)


@dataclass(frozen=True, eq=False)
class Trees:
    tiers: list[Nodes]
    """The nodes at each depth. Here `above` counts within the tier before."""
    cut: Floats
    """A column of the share of each item's units that were cut from their parents."""


class Netted:
    """Requirements when nothing is early. Tables are by the period in which they are drawn."""

    def __init__(self, relaxed: Relaxation) -> None:
        self.network = network = relaxed.network
        items = network.items
        wanted = np.where(items.level[:, None] > 0, relaxed.wanted, items.at_release(network.least))
        own = np.maximum(steps(wanted), 0.0)
        released, self.net, gross = np.zeros((3, *network.shape))
        for level in network.levels:
            rows, drawn = level.rows, level.parents @ released
            short = np.maximum(wanted[rows] + drawn, 0.0) * level.items.reachable
            short = np.maximum.accumulate(short, axis=1)
            short = np.maximum.accumulate(short * (steps(short) > level.items.noise(drawn)), axis=1)
            self.net[rows], gross[rows] = steps(short), own[rows] + steps(drawn)
            released[rows] = level.items.at_arrival(short)
        self.share = np.minimum(self.net / np.where(gross > 0, gross, np.inf), 1.0)
        """Of each period's requirements, what stock and receipts leave to be released."""
        self.own = own * self.share
        served = (gross - self.net > items.noise(gross)) | ((gross > 0) & ~items.reachable)
        served_at = np.where(served, np.arange(items.periods), -1)
        self.served_until = np.maximum.accumulate(served_at, axis=1)

    def count(self, most: int) -> float:
        """About how many nodes `trees` would make."""
        nodes = np.zeros(self.network.shape)
        for level in self.network.levels:
            rows = level.rows
            drawn = np.minimum(level.parents.sign() @ nodes, most + 1) + (self.own[rows] > 0)
            drawn *= self.share[rows] > 0
            nodes[rows] = level.items.at_arrival(drawn) * level.items.may_release
        return float(nodes.sum())

    def trees(self, most: int) -> Trees:
        """With at most so many nodes for each item and period, beside the root of a tree."""
        network, periods = self.network, self.network.items.periods
        lead, cut = network.items.lead[:, 0].astype(np.intp), np.zeros(network.shape)
        none = np.zeros(0, dtype=np.intp)
        made = Nodes(none, none, np.zeros(0), none, none)
        for level in network.levels:
            first = level.rows.start
            lines = level.parents.T.tocsr()[made.item].tocoo()
            above, item = lines.row.astype(np.intp), lines.col.astype(np.intp) + first
            drawn = (made.drawn - lead[made.item])[above]
            units = made.units[above] * lines.data * self.share[item, drawn]
            below = Nodes(item, drawn, units, above, made.depth[above] + 1)
            cell = item * periods + drawn
            order = np.lexsort((-units, cell))
            order = order[units[order] > 0]
            heavy = np.arange(len(order)) - cell[order].searchsorted(cell[order]) < most
            np.add.at(cut.reshape(-1), cell[order[~heavy]], units[order[~heavy]])

            own = self.own[level.rows] + cut[level.rows]
            item, drawn = own.nonzero()
            roots = Nodes(item + first, drawn, own[item, drawn], 0 * item - 1, 0 * item)
            parts = zip(made, roots, below.take(order[heavy]), strict=True)
            made = Nodes._make(map(np.concatenate, parts))

        place, tiers = np.zeros(len(made.item), dtype=np.intp), []
        for depth in range(int(made.depth.max()) + 1):
            chosen = np.flatnonzero(made.depth == depth)
            place[chosen] = np.arange(len(chosen))
            tiers.append(made.take(chosen)._replace(above=place[made.above[chosen]]))
        total = np.maximum(self.net.sum(axis=1, keepdims=True), 1e-100)
        return Trees(tiers, cut.sum(axis=1, keepdims=True) / total)
