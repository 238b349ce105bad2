"""Shares of the joint cost that approach the best bound of their kind, the paper's (4).

With the other periods' shares held, the best shares of one period follow from what each item
gains by ordering in it. Setting them period by period stalls at a kink, well below the best bound.
With soft minima the bound is smooth and it does not, so the softness starts high and is lowered.
The bound itself is always worked out with true minima and all lots.
"""

import numpy as np

from engine.arrays import Bools, Floats
from engine.coordinated.dynamic_joint.network import Network
from engine.coordinated.dynamic_joint.problem import BARRED


class Ascent:
    """`weights` are the items' relative sizes; `ceiling` is the cost of some plan."""

    def __init__(self, network: Network, weights: Floats, ceiling: float) -> None:
        self._network = network
        self._weights = weights
        self._ceiling = ceiling
        self.leaning = np.zeros(network.periods)
        """By period, what the items gain from an order beyond its joint cost, in the last sweep."""

    def sweep(self, surcharge: Floats, undecided: Bools, softness: float, span: int) -> None:
        """Improve the undecided periods' rows of `surcharge`, looking at lots up to `span` long."""
        joint, weights = self._network.joint, self._weights

        def decide(t: int, ordering: Floats, without: Floats) -> Floats:
            if undecided[t]:
                gain = np.minimum(np.maximum(without - ordering, -self._ceiling), self._ceiling)
                # Each item pays its gain less a margin, which is in proportion to its weight.
                keenest = np.argsort(-gain / weights)
                margins = (gain[keenest].cumsum() - joint[t]) / weights[keenest].cumsum()
                self.leaning[t] = margin = margins.max()
                shares = np.maximum(gain - margin * weights, 0.0)
                total = shares.sum()
                if total > 0:  # rounding must not make the shares more than the joint cost
                    surcharge[t] = shares / total * joint[t]
            return surcharge[t]

        soft = np.maximum(softness * weights, 1e-300)
        self._network.sweep(surcharge, decide, soft, span)


def surcharges(shares: Floats, paid: Bools, undecided: Bools) -> Floats:
    """The shares where a period is undecided, nothing where it is paid for, else barred."""
    return np.where(undecided[:, None], shares, np.where(paid, 0.0, BARRED)[:, None])
