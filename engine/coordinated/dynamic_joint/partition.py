"""Federgruen and Tzur's partitioning heuristic: solve short intervals exactly, one after another.

Two dummy periods stand before each interval. An order in the first adds to the item's own last
order. An order in the second adds to the last joint order, which the item may have to join.
"""

from contextlib import suppress

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.coordinated.dynamic_joint.effort import Best, Clock, OutOfTime
from engine.coordinated.dynamic_joint.network import Network
from engine.coordinated.dynamic_joint.problem import BARRED, Choices
from engine.coordinated.dynamic_joint.search import search

_DUMMIES = 2


class Partition:
    """A plan for the periods before `end`, which grows by an interval at a time."""

    def __init__(self, choices: Choices, clock: Clock, cut_cost: float) -> None:
        self._choices = choices
        self._clock = clock
        self._cut_cost = cut_cost
        self.starts = np.zeros(choices.net.shape, dtype=np.bool_)
        self.lengths: list[int] = []
        self.cost = 0.0
        """The sum of the intervals' costs (Lemma 2)."""
        self.bound = 0.0
        """A lower bound on the cost of the periods before `end`."""
        self.nodes = 0

    @property
    def end(self) -> int:
        return sum(self.lengths)

    @property
    def periods(self) -> int:
        return len(self._choices.joint)

    def fixed(self, length: int) -> None:
        """Intervals of one length. The last takes what is left."""
        while self.end < self.periods:
            self._extend(min(self.end + length, self.periods))

    def dynamic(self, gap: float, bounds: Floats, unavoidable: Floats) -> None:
        """Each interval as short as the gap allows, given how the earlier ones turned out.

        Both arrays are for the first 0, 1, 2, … periods. The paper's rule can leave a last interval
        too short to make up for its cut, so a cut that the horizon cannot afford is taken back.
        """
        allowed = gap * (bounds + unavoidable)
        while (start := self.end) < self.periods:
            enough = allowed[start + 1 :] >= self.cost - self.bound + self._cut_cost
            stop = start + 1 + int(enough.argmax()) if enough.any() else self.periods
            before = self.starts.copy(), self.lengths.copy(), self.cost, self.bound
            self._extend(stop)
            self.bound = max(self.bound, float(bounds[stop]))
            if stop < self.periods and self.cost - self.bound + self._cut_cost > allowed[-1]:
                self.starts, self.lengths, self.cost, self.bound = before
                self._extend(self.periods)

    def _extend(self, stop: int) -> None:
        start = self.end
        own, joint = _last_orders(self.starts[:, :start])
        interval = _with_dummies(self._choices, start, stop, own, joint)
        network = Network(interval, self._clock)
        best = Best(np.ones(network.periods, dtype=np.bool_))
        with suppress(OutOfTime):  # the best plan so far still serves
            search(network, best)
        starts = interval.best_starts(best.periods)
        self.starts[:, start:stop] = starts[:, _DUMMIES:]
        self.starts[starts[:, 1], joint] = True
        self.lengths.append(stop - start)
        self.cost += best.cost
        self.bound += best.bound - (self._cut_cost if start else 0.0)
        self.nodes += best.nodes


def _last_orders(starts: Bools) -> tuple[Ints, int]:
    """The last order period of each item and of any, or −1 where there is none."""
    own = np.where(starts, np.arange(starts.shape[1]), -1).max(axis=1, initial=-1)
    return own, int(own.max())


def _with_dummies(choices: Choices, start: int, stop: int, own: Ints, joint: int) -> Choices:
    """The paper's JRP_h: the periods from `start` to `stop`, after its periods −1 and 0."""
    items = np.arange(len(own))
    setup = np.full((len(own), _DUMMIES), BARRED)
    price = np.zeros(setup.shape)
    if joint >= 0:
        since = int(own[own >= 0].min())
        past = choices.of_periods(since, start)
        delivered = past.price + np.cumsum(past.holding[:, ::-1], axis=1)[:, ::-1]
        price[:, 0] = delivered[items, np.maximum(own - since, 0)]
        price[:, 1] = delivered[:, joint - since]
        setup[(own >= 0) & (own < joint), 0] = 0.0
        # Equation (9): an item that joins also moves its demand since then to the joint order.
        moved = choices.net[:, joint:start].sum(axis=1)
        joining = choices.setup[:, joint] + (price[:, 1] - price[:, 0]) * moved
        setup[:, 1] = np.where(own == joint, 0.0, np.maximum(joining, 0.0))
    nothing = np.zeros(setup.shape)
    dummies = Choices(nothing, np.zeros(_DUMMIES), setup, nothing, price)
    parts = zip(dummies, choices.of_periods(start, stop), strict=True)
    return Choices(*(np.concatenate(part, axis=-1) for part in parts))
