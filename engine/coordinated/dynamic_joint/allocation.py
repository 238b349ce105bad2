"""Federgruen and Tzur's lower bound: share out the joint cost, then plan each item alone.

Any shares give a bound. Theirs are, for each period, those that would be best if that period's
joint cost held throughout the horizon: their problem (5).
"""

import numpy as np

from engine.arrays import Floats, chunks
from engine.coordinated.dynamic_joint.effort import Clock
from engine.coordinated.dynamic_joint.network import Network
from engine.coordinated.dynamic_joint.problem import BARRED, Choices


def stationary_shares(choices: Choices, clock: Clock) -> Floats:
    """The shares of each period's joint cost, as periods × items."""
    items, periods = choices.net.shape
    most = float(choices.joint.max())
    dearest = choices._replace(joint=np.full(periods, most))
    orders = np.arange(periods + 1.0)[:, None]
    room = np.zeros((periods + 1, items))
    for run in chunks(items, periods**2, cells=500_000):
        costs = _cost_by_order_count(Network(dearest.of_items(run), clock))
        room[:, run] = stretches(costs, orders, most, clock)
    # A unit of the joint cost raises an item's cost by its number of orders: most orders first.
    totals = room.sum(axis=1)
    filled = np.concatenate([[0.0], np.cumsum(totals[::-1])])
    before = np.concatenate([np.zeros((1, items)), np.cumsum(room[::-1], axis=0)])
    level = np.clip(np.searchsorted(filled, choices.joint) - 1, 0, periods)
    last = room[::-1][level]
    part = last / np.maximum(totals[::-1][level], np.finfo(float).tiny)[:, None]
    return before[level] + part * (choices.joint - filled[level])[:, None]


def stretches(intercepts: Floats, slopes: Floats, most: float, clock: Clock) -> Floats:
    """For lines × items, the length of [0, `most`] on which each line is the item's lowest.

    Slopes rise from row to row. The lengths of an item add up to `most`.
    """
    items = np.arange(intercepts.shape[1])
    slopes = np.broadcast_to(slopes, intercepts.shape)
    lengths = np.zeros(intercepts.shape)
    line = intercepts.argmin(axis=0)
    at = np.zeros(len(items))
    while items.size:
        flatter = slice(0, int(line.max()) + 1)
        rise = intercepts[flatter, items] - intercepts[line, items]
        fall = slopes[line, items] - slopes[flatter, items]
        clock.spend(rise.size)
        crossings = np.divide(rise, fall, out=np.full(rise.shape, np.inf), where=fall > 0)
        until = np.clip(crossings.min(axis=0), at, most)
        lengths[line, items] = until - at
        going = until < most
        items, line, at = items[going], crossings.argmin(axis=0)[going], until[going]
    return lengths


def _cost_by_order_count(network: Network) -> Floats:
    """Each item's least cost with exactly 0, 1, 2, … orders."""
    periods = network.periods
    span = max(len(network.lots(t)) for t in range(periods))
    # Only the nodes that a lot can reach are kept, in a ring.
    onward = np.full((span + 1, periods + 1, network.items), BARRED)
    onward[periods % len(onward), 0] = 0.0
    for t in range(periods - 1, -1, -1):
        lots = network.lots(t)
        counts = periods - t
        network.clock.spend(lots.size * counts)
        ends = np.arange(t + 1, t + 1 + len(lots)) % len(onward)
        options = onward[ends, :counts]
        options += lots[:, None]
        here = np.minimum(onward[ends[0]] + network.passing[t], BARRED)
        np.minimum(here[1 : counts + 1], options.min(axis=0), out=here[1 : counts + 1])
        onward[t % len(onward)] = here
    return onward[0]


def bounds_by_horizon(network: Network, shares: Floats) -> Floats:
    """A lower bound on the cost of the first 0, 1, 2, … periods."""
    return network.sweep(shares, lambda t, *_: shares[t]).sum(axis=1)
