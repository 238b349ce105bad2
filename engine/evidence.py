"""What an answer says about its own quality, and how long a search may run."""

import sys
import time
from collections.abc import Callable
from importlib import import_module
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats

Status = Literal["optimal", "feasible", "time limit"]

Progress = Callable[[float], None]
"""Told the share of the work that is done, from 0 to 1."""

OPTIMAL_GAP = 1e-9
"""A gap this small is rounding, and the answer is called optimal."""


def relative_gap(cost: ArrayLike, bound: ArrayLike) -> Floats:
    """cost ÷ bound − 1: 0 where they agree to rounding, infinite where only the bound is 0.

    A cost clearly below its bound stays negative, so that a wrong bound cannot hide.
    """
    excess = np.subtract(cost, bound, dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = excess / bound
    return np.where(np.abs(excess) <= OPTIMAL_GAP * np.abs(bound), 0.0, gap)


def status_of(gap: float, *, timed_out: bool = False) -> Status:
    """The status of a feasible plan with this proven gap."""
    if gap <= OPTIMAL_GAP:
        return "optimal"
    return "time limit" if timed_out else "feasible"


class Deadline:
    """The end of a search's time limit, in seconds from now."""

    _loading = 0.0
    """Seconds that `load_scipy` has taken, during which every deadline's clock stood still."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._end = self._now() + seconds

    @property
    def remaining(self) -> float:
        return max(0.0, self._end - self._now())

    @property
    def passed(self) -> bool:
        return self._now() >= self._end

    @staticmethod
    def _now() -> float:
        # On Windows the monotonic clock of Python 3.11 and 3.12 moves in steps of 16 ms.
        return time.perf_counter() - Deadline._loading


def load_scipy() -> None:
    """Call this before importing scipy in a search: it can take longer than the time limit."""
    if "scipy.optimize" not in sys.modules:  # which brings scipy.sparse and scipy.special
        start = time.perf_counter()
        import_module("scipy.optimize")
        Deadline._loading += time.perf_counter() - start
