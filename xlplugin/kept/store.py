"""Which solves are kept within the memory allowed, and which make way."""

import gc
import sys
from collections.abc import Hashable
from operator import attrgetter
from threading import Lock
from types import FunctionType, ModuleType

import numpy as np

BUDGET = 128 * 2**20
"""Bytes for the slow solves. One more may be held beside them: the last that found no room."""

_QUICK = 0.005
"""Seconds below which finding a result's size would show in the time of the call."""
_QUICK_ONES = 8
_LEAST_SIZE = 32 * 2**10
"""What the smallest entry is charged, so that there are few enough to search through."""
_UNREPEATABLE = 1000.0
"""Seconds that a search is worth beyond its own time, if its time limit may have cut it short."""
_SAMPLE = 64


class Entry:
    """What one solve gave: a result, or the error that took its place."""

    __slots__ = ("key", "outcome", "rank", "seconds", "size", "time_limit")

    def __init__(self, key: Hashable, outcome: object, time_limit: float | None) -> None:
        self.key = key
        self.outcome = outcome
        self.time_limit = time_limit
        self.seconds = self.rank = 0.0
        self.size = 0


class Store:
    """The last few quick solves, and the slow ones that save the most time for their size.

    The rule is Cao and Irani's GreedyDual-Size. Each use ranks an entry by its seconds per byte,
    above the rank of the last to leave, so one that is never used again does leave in the end.
    """

    def __init__(self, budget: int = BUDGET) -> None:
        self._budget = budget
        self._lock = Lock()
        self.clear()

    def clear(self) -> None:
        with self._lock:
            self._quick: dict[Hashable, Entry] = {}
            self._slow: dict[Hashable, Entry] = {}
            self._spare: dict[Hashable, Entry] = {}
            self._used = 0
            self._floor = 0.0

    def find(self, key: Hashable) -> Entry | None:
        for shelf in (self._slow, self._spare, self._quick):
            if shelf and (entry := shelf.get(key)):
                return entry
        return None

    def keep(self, entry: Entry, seconds: float) -> None:
        """Note a use of the entry, which took so long."""
        # A search gives shares of its limit to its stages, and any of them may have been cut.
        cut = entry.time_limit is not None and seconds >= entry.time_limit / 10
        with self._lock:
            if seconds < _QUICK and not cut and not entry.size:
                self._quick[entry.key] = entry
                if len(self._quick) > _QUICK_ONES:
                    del self._quick[next(iter(self._quick))]
                return
            self._take_out(entry.key)
            entry.seconds = max(entry.seconds, seconds + cut * _UNREPEATABLE)
            entry.size = max(_LEAST_SIZE, size_of(entry.outcome))  # outputs add to it
            entry.rank = self._floor + entry.seconds / entry.size
            if not self._make_room(entry):
                self._spare = {entry.key: entry}
                return
            self._slow[entry.key] = entry
            self._used += entry.size

    def _make_room(self, entry: Entry) -> bool:
        """Drop entries of lower rank until this one fits, unless it would not fit even then."""
        lacking = self._used + entry.size - self._budget
        if lacking <= 0:
            return True
        leaving = []
        for other in sorted(self._slow.values(), key=attrgetter("rank")):
            if lacking <= 0 or other.rank > entry.rank:
                break
            leaving.append(other)
            lacking -= other.size
        if lacking > 0:
            if entry.size <= self._budget:
                self._floor = entry.rank
            return False
        for other in leaving:
            self._take_out(other.key)
        self._floor = max(self._floor, leaving[-1].rank)
        return True

    def _take_out(self, key: Hashable) -> None:
        self._quick.pop(key, None)
        self._spare.pop(key, None)
        if entry := self._slow.pop(key, None):
            self._used -= entry.size


def size_of(root: object) -> int:
    """The bytes that an object keeps alive, code aside. Long lists are judged by a sample."""
    seen, total, waiting = set(), 0.0, [(root, 1.0)]
    while waiting:
        thing, weight = waiting.pop()
        if id(thing) in seen or isinstance(thing, type | ModuleType):
            continue
        seen.add(id(thing))
        total += weight * sys.getsizeof(thing)
        parts: list[object]
        if isinstance(thing, np.ndarray):
            parts = thing.ravel().tolist() if thing.dtype.hasobject else [thing.base]
        elif isinstance(thing, FunctionType):
            parts = list(thing.__closure__ or ())
        else:
            parts = gc.get_referents(thing)
        if len(parts) > 2 * _SAMPLE:
            sample = parts[:: len(parts) // _SAMPLE | 1]  # odd, to meet a dict's keys and values
            parts, weight = sample, weight * len(parts) / len(sample)
        waiting += [(part, weight) for part in parts]
    return int(total)
