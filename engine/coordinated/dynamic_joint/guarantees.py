"""What can be said of the partitioning heuristic before it runs: Theorems 1 to 3, corrected.

Its cost is at most ρ above the optimum for each cut between intervals, and the optimum is at least
γ a period. The paper's γ is that of continuous time, and can exceed the optimum. Ours counts
holding at the ends of periods.
"""

from dataclasses import dataclass
from math import ceil, inf, log2

import numpy as np

from engine.arrays import ROUNDING, Floats, Ints, chunks
from engine.coordinated.dynamic_joint.allocation import stretches
from engine.coordinated.dynamic_joint.effort import Clock
from engine.coordinated.dynamic_joint.problem import BARRED, Choices


@dataclass(frozen=True)
class Guarantee:
    """`floor` is the paper's N × γ, and `cut_cost` its ρ (ρ′ if buying early never pays)."""

    periods: int
    floor: float
    cut_cost: float

    def gap(self, intervals: int) -> float:
        """The most by which partitioning into this many intervals can miss the optimum."""
        excess = (intervals - 1) * self.cut_cost
        return 0.0 if excess == 0 else excess / self.floor if self.floor > 0 else inf

    def interval(self, gap: float) -> int:
        """Equation (13): a length of interval that guarantees this gap."""
        allowed = gap * self.floor
        if self.cut_cost >= allowed:
            return self.periods
        return at_least_log(ceil(self.periods * self.cut_cost / allowed), self.periods)


def at_least_log(length: int, periods: int) -> int:
    """Equation (11): intervals grow with the horizon, so that the guaranteed gap tends to 0."""
    return min(periods, max(length, ceil(log2(periods)), 1))


def guarantee(choices: Choices, unavoidable: float, clock: Clock) -> Guarantee:
    """The constants for these data."""
    floor = unavoidable + _least_cost(_with_demand(choices), clock)
    return Guarantee(len(choices.joint), floor, cut_cost(choices))


def _with_demand(choices: Choices) -> Choices:
    wanted = np.asarray(choices.net.any(axis=1))
    return choices if wanted.all() else choices.of_items(wanted)


def _least_cost(choices: Choices, clock: Clock) -> float:
    """Theorem 1: each cost at its lowest, the joint cost shared out as well as it can be.

    From an item's first demand to its last, any M periods in a row have a demand of at least D,
    where M is one more than its longest run without demand. A lot that spans n = νM + r of those
    periods then holds at least D × (νr + Mν(ν − 1) ÷ 2) unit-periods, so the item costs at least
    the least over n of (setup + holding) ÷ n in each of them.
    """
    items, periods = choices.net.shape
    if not items:
        return 0.0
    joint = float(choices.joint.min())
    length = np.arange(periods, 0, -1)[:, None]
    total, gains, rooms = 0.0, [], []
    for run in chunks(items, periods):
        net, _, setup, holding, _ = choices.of_items(run)
        active, window, demand = _steady_demand(net)
        whole, rest = np.divmod(length, window)
        held = demand * (whole * rest + window * whole * (whole - 1) / 2)
        lots = active / length
        costs = lots * (setup.min(axis=1) + holding.min(axis=1) * held)
        costs[length > active] = BARRED
        total += costs.min(axis=0).sum()
        room = stretches(costs, lots, joint, clock)
        gains.append(lots[room > 0])
        rooms.append(room[room > 0])
    gain, room = np.concatenate(gains), np.concatenate(rooms)
    steepest = np.argsort(-gain)
    shared = np.minimum(np.cumsum(room[steepest]), joint)
    return float(total + np.diff(shared, prepend=0.0) @ gain[steepest])


def _steady_demand(net: Floats) -> tuple[Ints, Ints, Floats]:
    """For each item, the number of periods from its first demand to its last, its M and its D."""
    periods = net.shape[1]
    period = np.arange(periods)
    latest = np.maximum.accumulate(np.where(net > 0, period, -1), axis=1)
    first, last = (net > 0).argmax(axis=1), latest[:, -1]
    window = np.where((latest >= 0) & (period <= last[:, None]), period - latest, 0).max(axis=1) + 1
    ends = period + window[:, None]
    inside = (period >= first[:, None]) & (ends <= last[:, None] + 1)
    before = np.pad(net.cumsum(axis=1), ((0, 0), (1, 0)))
    through = np.take_along_axis(before, np.minimum(ends, periods), axis=1)
    # A difference of running sums may be too high by their rounding.
    sums = np.maximum(through * (1 - ROUNDING / 100) - before[:, :-1], 0.0)
    return last - first + 1, window, np.where(inside, sums, np.inf).min(axis=1)


def cut_cost(choices: Choices) -> float:
    """Theorems 2 and 3: the most that starting an interval without stock adds to the optimum."""
    net, joint, setup, holding, price = _with_demand(choices)
    if not len(net):
        return 0.0
    setups = float(joint.max() + setup.max(axis=1).sum())
    spread = float(np.ptp(price, axis=1).max())
    if not spread:
        return setups
    # No more can be lost than the best saving from buying early, on all the demand that remains.
    remaining = np.cumsum(net[:, ::-1], axis=1)[:, ::-1]
    early, lost = price[:, 0], 0.0
    for t in range(1, net.shape[1]):
        early = np.minimum(early, price[:, t - 1]) + holding[:, t - 1]
        lost = max(lost, float(np.maximum(price[:, t] - early, 0.0) @ remaining[:, t]))
    cheapest = float(holding.min())
    if lost and cheapest > 1e-100:
        carried = ceil(spread / cheapest) * float(net.max(axis=1).sum()) + setups / cheapest
        lost = min(lost, max(spread - cheapest, 0.0) * carried)
    return setups + lost
