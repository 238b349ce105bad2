"""A plan's cost above the optimum, and bounds on it that rounding cannot contradict."""

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import ROUNDING, Floats

_NOISE = 10 * ROUNDING


def loss_of(cost: Floats, optimum: Floats) -> Floats:
    """cost − optimum, and exactly 0 where they differ only by rounding."""
    return np.where(np.abs(cost - optimum) <= _NOISE * cost, 0.0, cost - optimum)


def lifted(bound: ArrayLike, loss: ArrayLike, cost: ArrayLike) -> Floats:
    """`bound`, raised to `loss` where only the rounding of `cost` puts it below.

    A bound clearly below the loss is left as it is, so that a wrong one cannot hide.
    """
    short = np.subtract(loss, bound)
    return np.where((short > 0) & (short <= np.multiply(_NOISE, cost)), loss, bound)
