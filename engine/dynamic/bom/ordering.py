"""An order of the items that follows from their data, so that the order of rows changes no plan."""

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.dynamic.bom.problem import BomProblem

Hashes = NDArray[np.uint64]


def canonical_order(problem: BomProblem) -> Ints:
    """The rows by level, and within a level by a hash of all that is above and below them.

    Items that nothing tells apart go by their parents' places, and then by name.
    """
    bill, hashes = problem.bill, _own_hashes(problem)
    weight = _mixed(_bits(bill.quantity))
    depth = int(bill.level.max()) + 1
    for _ in range(2 * depth):
        around = np.zeros_like(hashes)
        np.add.at(around, bill.parent, _mixed(hashes[bill.component] + weight))
        np.add.at(around, bill.component, _mixed(hashes[bill.parent] - weight))
        hashes = _mixed(hashes + _mixed(around))

    alphabet = np.array(problem.names).argsort(kind="stable").argsort()
    place = np.zeros(len(hashes), dtype=np.uint64)
    done = 0
    for level in range(depth):
        rows = np.flatnonzero(bill.level == level)
        above = np.zeros_like(hashes)
        np.add.at(above, bill.component, _mixed(place[bill.parent] + weight))
        rows = rows[np.lexsort((alphabet[rows], above[rows], hashes[rows]))]
        place[rows] = np.arange(done, done + len(rows))
        done += len(rows)
    return place.argsort().astype(np.int64)


def _own_hashes(problem: BomProblem) -> Hashes:
    items, lots = problem.items, problem.items.lots
    limits = (items.lead, items.safety_stock, items.smallest, items.multiple, items.largest)
    tables = (lots.demand, items.receipts, lots.setup_cost, lots.holding_cost, lots.unit_cost)
    hashes = np.zeros(lots.items, dtype=np.uint64)
    for table in tables:
        for column in np.broadcast_to(table, lots.demand.shape).T:
            hashes = _mixed(hashes + _bits(column))
    for values in (lots.opening_stock, *limits):
        hashes = _mixed(hashes + _bits(values))
    return hashes


def _bits(values: Floats | Ints) -> Hashes:
    return (values + 0.0).view(np.uint64)  # adding 0 also turns −0 into 0


def _mixed(hashes: Hashes) -> Hashes:
    """The finaliser of SplitMix64."""
    hashes = (hashes ^ (hashes >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    hashes = (hashes ^ (hashes >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return hashes ^ (hashes >> np.uint64(31))
