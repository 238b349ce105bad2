"""Solves kept for the next cell, so that all outputs for the same inputs come from one of them.

That saves the wait, and it is what makes the cells agree: a search that a time limit cuts short
may find another plan each time it runs.
"""

from collections.abc import Mapping
from time import perf_counter
from typing import cast

from engine.errors import LotwiseError
from xlplugin.answer import attempt
from xlplugin.cells.outputs import Result
from xlplugin.declaration import Declaration
from xlplugin.kept.fingerprints import fingerprint
from xlplugin.kept.store import Entry, Store

_STORE = Store()
forget = _STORE.clear


class Visit:
    """One cell's use of the kept solves, as a context around its solve and its output.

    All that time counts as the solve's, since an output may search for a bound of its own.
    """

    _entry: Entry | None = None

    def solve(
        self, function: Declaration[Result], values: Mapping[str, object]
    ) -> Result | LotwiseError:
        if self._entry is not None:  # it failed for some items, and this is for the others
            self.__exit__()
        self._start = perf_counter()
        key = (function, *map(fingerprint, values.values()))
        self._entry = _STORE.find(key)
        if self._entry is None:
            limit = values.get("time_limit")
            outcome = attempt(function, values)
            self._entry = Entry(key, outcome, limit if isinstance(limit, float) else None)
        return cast("Result | LotwiseError", self._entry.outcome)

    def __enter__(self) -> "Visit":
        return self

    def __exit__(self, *_: object) -> None:
        if self._entry is not None:
            _STORE.keep(self._entry, perf_counter() - self._start)
            self._entry = None
