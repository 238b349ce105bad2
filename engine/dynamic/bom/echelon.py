"""A lower bound for any size: each item planned alone, against all that is needed of it.

The rule that a component must be there before its parent is replaced by charges (Lagrangian
relaxation in echelon stock), which the volume algorithm of Barahona and Anbil adjusts.
"""

from dataclasses import replace

import numpy as np

from engine.arrays import Floats, chunks
from engine.dynamic.bom.effort import paced, share_of
from engine.dynamic.bom.lots import cheapest_lots
from engine.dynamic.bom.network import from_the_end, steps
from engine.dynamic.bom.relaxation import Relaxation
from engine.dynamic.lot_sizing.planning import OPTIMAL
from engine.dynamic.mrp.problem import mrp_problem
from engine.dynamic.mrp.solving import find_orders
from engine.evidence import Deadline


def echelon_bound(
    relaxed: Relaxation, costs: Floats, rounds: int, deadline: Deadline
) -> tuple[Floats, Floats, Floats]:
    """A bound for each part, its charges, and how often the relaxed plans order in each period.

    The `costs` of known plans only size the steps.
    """
    network = relaxed.network
    items, part = network.items, network.part
    weight = relaxed.stake / relaxed.rate * (items.level > 0)[:, None]
    surplus = relaxed.leftovers * relaxed.rate * (2 + items.periods / 8)
    patience = min(max(rounds // 40, 2), 15)

    centre, trial, direction = np.zeros((3, *network.shape))
    lean = np.full(network.shape, 0.5)
    best, step = np.full(len(costs), -np.inf), np.full(len(costs), 0.3)
    stalled = np.zeros(len(costs), dtype=np.int64)
    for turn, _ in enumerate(paced(rounds, share_of(deadline, 0.8))):
        value, released = _steering(relaxed, trial, surplus)
        lack, recent = relaxed.lack(released), max(0.03, 1 / (1 + min(turn / 2, 2 + turn / 10)))
        direction += recent * (lack - direction)
        lean += recent * ((steps(released) > 0) - lean)
        better = value > best
        onward = better & (network.by_part(lack * direction * weight) > 0)
        stalled = np.where(better, 0, stalled + 1)
        slower = ~better & (stalled % patience == 0)
        step = np.minimum(step * np.where(onward, 1.1, np.where(slower, 0.66, 1.0)), 2.0)
        best = np.maximum(best, value)
        np.copyto(centre, trial, where=better[part, None])
        move = np.where((centre > 0) | (direction > 0), direction, 0.0)
        move[np.abs(move) < 1e-9 * relaxed.rate] = 0.0
        length = network.by_part(move * move * weight)
        size = step * np.maximum(costs - best, 0.0) / np.where(length > 0, length, 1.0)
        trial = np.maximum(centre + size[part, None] * move * weight, 0.0)
    charges = relaxed.settled(from_the_end(centre))
    return _proven(relaxed, charges, deadline), charges, lean


def _steering(relaxed: Relaxation, rises: Floats, surplus: Floats) -> tuple[Floats, Floats]:
    """The value of the charges that fall by `rises` after each period, and the plan that has it.

    An item with a price below 0 makes a moderate `surplus`, which steers towards settled charges.
    """
    network, items = relaxed.network, relaxed.network.items
    price = relaxed.charged(from_the_end(rises))
    released = cheapest_lots(network.least, items.setup_cost, price)
    value = _ordering(relaxed, price, released) + (rises * relaxed.wanted).sum(axis=1)
    if surplus.any():
        price = np.where(items.may_release, np.minimum(price, 0.0), 0.0)
        lowest = price.min(axis=1, keepdims=True)
        value += (surplus * lowest)[:, 0]
        since = np.arange(items.periods) >= price.argmin(axis=1)[:, None]
        released += surplus * (lowest < 0) * since
    return network.by_part(value + relaxed.fixed), released


def _ordering(relaxed: Relaxation, price: Floats, released: Floats) -> Floats:
    orders = steps(released)
    return (relaxed.network.items.setup_cost * (orders > 0) + price * orders).sum(axis=1)


def _proven(relaxed: Relaxation, charges: Floats, deadline: Deadline) -> Floats:
    """The bound that settled charges give, with the limits on orders kept if there is time."""
    network, items = relaxed.network, relaxed.network.items
    price = relaxed.charged(charges)
    value = _ordering(relaxed, price, cheapest_lots(network.least, items.setup_cost, price))
    limited = (items.smallest > items.pack) | (items.largest < network.least[:, -1:])
    sized = np.flatnonzero(limited & (network.least[:, -1:] > 0))
    for run in chunks(len(sized), items.periods, cells=4_096):
        if deadline.passed:
            break
        rows = sized[run]
        some, paid = items.take(rows), np.maximum(price[rows], 0.0)
        alone = mrp_problem(steps(network.least[rows]), some.setup_cost, 0.0)
        alone = replace(
            alone,
            lots=replace(alone.lots, unit_cost=paid),
            min_order=some.smallest[:, 0],
            multiple=some.pack[:, 0],
            max_order=np.where(some.largest < np.inf, some.largest, 0.0)[:, 0],
        )
        orders, errors, unsettled = find_orders(alone, OPTIMAL)
        unsettled[list(errors)] = True
        exact = (some.setup_cost * (orders > 0) + paid * orders).sum(axis=1)
        value[rows] = np.where(unsettled, value[rows], np.maximum(value[rows], exact))
    return network.by_part(value + relaxed.fixed + (charges * steps(relaxed.wanted)).sum(axis=1))
