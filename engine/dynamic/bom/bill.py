"""A bill of materials: what goes into what, on which level, and which items share nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import LARGEST, Bools, Floats, Ints
from engine.errors import InputError, LimitError, ShapeError

MOST_LEVELS = 100


@dataclass(frozen=True, eq=False)
class Bill:
    """One line for each pair of parent and component. Items are numbered from 0."""

    parent: Ints
    component: Ints
    quantity: Floats
    """Drawn from the component's stock for each unit of the parent, scrap included."""
    level: Ints
    """Each item's low-level code: 0 for an end item, else one more than its deepest parent's."""
    repeated: tuple[tuple[int, int], ...]
    """The pairs that stood on several lines, which were added up."""

    @property
    def made(self) -> Bools:
        """The items that have components."""
        return np.bincount(self.parent.astype(np.intp), minlength=len(self.level)) > 0


def checked_bill(lines: ArrayLike, names: Sequence[str]) -> Bill:
    """From rows of parent, component, quantity per unit and, optionally, a scrap share.

    Of every unit drawn, the scrap share is lost, so the need is quantity ÷ (1 − share).
    """
    table = _table(lines)
    items = len(names)
    ends, quantity, scrap = table[:, :2], table[:, 2], table[:, 3]
    known = (ends >= 0) & (ends < items) & (ends == np.floor(ends))
    _require(known.all(axis=1), f"must name two of the {items} items")
    _require((quantity >= 0) & (quantity <= LARGEST), "must have a quantity of 0 or more", quantity)
    _require((scrap >= 0) & (scrap < 1), "must have a scrap share from 0 to below 1", scrap)

    pair = ends[:, 0].astype(np.int64) * items + ends[:, 1].astype(np.int64)
    drawn = quantity / (1 - scrap)
    order = np.lexsort((drawn, pair))  # so that a sum does not depend on the order of the lines
    order = order[drawn[order] > 0]
    pairs, line, count = np.unique(pair[order], return_inverse=True, return_counts=True)
    parent, component = np.divmod(pairs, items)
    return Bill(
        parent,
        component,
        np.bincount(line, drawn[order], len(pairs)).astype(np.float64),
        _levels(parent, component, names),
        tuple(zip(parent[count > 1].tolist(), component[count > 1].tolist(), strict=True)),
    )


def _table(lines: ArrayLike) -> Floats:
    try:
        table = np.array(lines, dtype=np.float64, ndmin=2)
    except (TypeError, ValueError):
        raise ShapeError("must be numbers in rows of equal length", argument="bom") from None
    if table.size == 0:
        return np.zeros((0, 4))
    if table.ndim != 2 or table.shape[1] not in (3, 4):
        raise ShapeError(
            "must have the columns parent, component, quantity and, optionally, scrap share",
            argument="bom",
        )
    return table if table.shape[1] == 4 else np.column_stack([table, np.zeros(len(table))])


def _require(ok: Bools, cause: str, values: Floats | None = None) -> None:
    if not ok.all():
        line = int(ok.argmin())
        found = "" if values is None else f", but has {values[line]:.10g}"
        raise InputError(f"line {line + 1} {cause}{found}", argument="bom")


def _levels(parent: Ints, component: Ints, names: Sequence[str]) -> Ints:
    """Peel off the items whose parents all have a level. What is never reached hangs on a cycle."""
    level = np.full(len(names), -1, dtype=np.int64)
    for depth in range(MOST_LEVELS):
        ready = level < 0
        ready[component[level[parent] < 0]] = False
        level[ready] = depth
        if not ready.any() or (level >= 0).all():
            break
    if (level >= 0).all():
        return level
    left = level[parent] < 0
    cycle = _cycle(parent[left].tolist(), component[left].tolist())
    if cycle:
        first = cycle.index(min(cycle, key=names.__getitem__))
        shown = " → ".join(names[item] for item in cycle[first:] + cycle[: first + 1])
        raise InputError(f"has a cycle, in which each item needs the next: {shown}", argument="bom")
    raise LimitError(f"has more than {MOST_LEVELS} levels", argument="bom")


def _cycle(parents: list[int], components: list[int]) -> list[int]:
    from graphlib import CycleError, TopologicalSorter

    sorter: TopologicalSorter[int] = TopologicalSorter()
    for parent, component in zip(parents, components, strict=True):
        sorter.add(component, parent)
    try:
        sorter.prepare()
    except CycleError as error:
        return list(error.args[1][:-1])
    return []
