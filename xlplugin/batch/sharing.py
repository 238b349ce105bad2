"""One time limit, shared fairly among searches that run one after another."""

from collections.abc import Sequence

from engine.evidence import Deadline

_SHORTEST = 1e-3


class TimeShares:
    """Half of the time goes equally to all, and half by size. What one leaves goes to the rest."""

    def __init__(self, seconds: float, sizes: Sequence[float]) -> None:
        self._deadline = Deadline(seconds)
        total = sum(sizes) or 1.0
        self._waiting = [1 / len(sizes) + size / total for size in reversed(sizes)]
        self._left = sum(self._waiting)

    def next(self) -> float:
        """The seconds for the next search, in the order of `sizes`. Never 0."""
        weight = self._waiting.pop()
        share = weight / self._left if self._waiting else 1.0
        self._left -= weight
        return max(self._deadline.remaining * share, _SHORTEST)
