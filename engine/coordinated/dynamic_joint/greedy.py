"""Heuristics over the set of order periods: the paper's greedy-add, and a local search."""

import numpy as np

from engine.arrays import Bools, Floats
from engine.coordinated.dynamic_joint.effort import Best, Clock
from engine.coordinated.dynamic_joint.network import Network
from engine.coordinated.dynamic_joint.problem import BARRED, Choices


def greedy_add(choices: Choices, clock: Clock, best: Best) -> None:
    """From no order periods, add the one that saves most until none saves. Ties: the latest."""
    network = Network(choices, clock, prune=False)
    chosen = np.zeros(network.periods, dtype=np.bool_)
    cost = BARRED / 2
    while not chosen.all():
        # Short of `BARRED`, so that the network still says what an order there would cost.
        _, ordering, without = network.margins(np.where(chosen, 0.0, BARRED / 2)[:, None])
        totals = np.minimum(ordering, without).sum(axis=1) + network.joint
        totals += network.joint[chosen].sum()
        totals[chosen] = BARRED
        period = np.flatnonzero(totals <= totals.min() * (1 + 1e-13))[-1]
        if totals[period] >= cost * (1 - 1e-13):
            break
        chosen[period], cost = True, totals[period]
        best.offer(chosen[:, None], totals[[period]])


def round_shares(network: Network, surcharge: Floats, span: int) -> Bools:
    """Settle each period in turn: order if the items together gain more than the joint cost."""
    chosen = np.zeros(network.periods, dtype=np.bool_)

    def decide(t: int, ordering: Floats, without: Floats) -> float:
        chosen[t] = np.maximum(without - ordering, 0.0).sum() > network.joint[t]
        return 0.0 if chosen[t] else BARRED

    network.sweep(surcharge, decide, span=span)
    return chosen


def local_search(network: Network, best: Best, movable: Bools) -> None:
    """Add, drop or shift by one period a movable order period, for as long as that saves."""
    while movable.any():
        chosen = best.periods
        single = np.flatnonzero(movable)
        pairs = np.flatnonzero(movable[:-1] & movable[1:] & (chosen[:-1] != chosen[1:]))
        period = np.arange(network.periods)[:, None]
        flips = np.hstack([period == single, (period == pairs) | (period == pairs + 1)])
        candidates = chosen[:, None] ^ flips
        if not best.offer(candidates, network.costs(candidates)):
            return
