"""Evenly spaced runs for nested multiples, where each multiple divides every larger one.

Within a basic period the more frequent items go first. Whatever precedes an item then recurs in
each of its periods, so its runs are evenly spaced as long as no period is overfull.
"""

import math
from collections.abc import Iterator

import numpy as np

from engine.arrays import ROUNDING, Floats, Ints
from engine.coordinated.cyclic_schedule.problem import Machine
from engine.coordinated.cyclic_schedule.schedule import Wheel, runs_of

MAX_RUNS = 100_000
_RETRIES = 300
"""Placements that one packing may take back before it gives up."""
_TIGHTENINGS = 8


def largest_multiple(machine: Machine) -> int:
    """The power of two up to which a schedule stays short enough for a sheet."""
    return 2 ** int(math.log2(min(1024, max(1, MAX_RUNS // machine.items))))


def pack(lengths: Floats, multiples: Ints, room: float) -> Ints | None:
    """Each item's first basic period, so that none holds more than `room`, if that can be found.

    A depth-first search that tries the emptiest period first.
    """
    order = np.lexsort((-lengths, multiples))
    length, multiple = lengths[order].tolist(), multiples[order].tolist()
    longest_left = np.maximum.accumulate(lengths[order][::-1])[::-1].tolist()

    def placements(depth: int, loads: list[float]) -> Iterator[tuple[int, list[float]]]:
        loads = loads * (multiple[depth] // len(loads))
        if min(loads) + longest_left[depth] > room:
            return
        for load in sorted(set(loads)):  # equally full periods are alike for all that follows
            if load + length[depth] > room:
                return
            first = loads.index(load)
            yield first, [*loads[:first], load + length[depth], *loads[first + 1 :]]

    chosen = [0] * len(order)
    stack, retries = [placements(0, [0.0])], _RETRIES
    while stack and retries:
        placement = next(stack[-1], None)
        if placement is None:
            stack.pop()
            retries -= 1
            continue
        chosen[len(stack) - 1] = placement[0]
        if len(stack) == len(order):
            return np.array(chosen)[np.argsort(order)]
        stack.append(placements(len(stack), placement[1]))
    return None


def even_wheel(machine: Machine, multiples: Ints, beat: float) -> Wheel | None:
    """The cheapest even wheel found for these multiples, if it costs less than `beat`.

    A longer basic period leaves more room for setups, so it is stretched as far as need be.
    """
    ideal, floor = machine.period_for(multiples)
    if floor >= beat * (1 - ROUNDING):
        return None

    def fit(period: float) -> tuple[Ints, float] | None:
        first = pack(machine.lengths(multiples, period), multiples, period)
        return None if first is None else (first, _shortest_period(machine, multiples, first))

    found = fit(machine.longest_period(multiples, beat))
    if found is None:
        return None
    if found[1] > ideal:
        found = fit(ideal) or found
    for _ in range(_TIGHTENINGS):
        tighter = fit(found[1] * (1 - 1e-6)) if found[1] > ideal else None
        if tighter is None:
            break
        found = tighter
    period, cost = machine.period_for(multiples, found[1])
    if cost >= beat * (1 - ROUNDING):
        return None
    return Wheel(cost, multiples, period, first_starts(machine, multiples, found[0], period))


def _shortest_period(machine: Machine, multiples: Ints, first: Ints) -> float:
    """The least basic period in which every period's setups fit beside its runs."""
    item, since = runs_of(multiples)
    setups = np.bincount(first[item] + since, machine.setup_time[item])
    free = 1 - np.bincount(first[item] + since, (machine.share * multiples)[item])
    return float((setups / np.maximum(free, ROUNDING**2)).max())


def first_starts(machine: Machine, multiples: Ints, first: Ints, period: float) -> Floats:
    """When each item's first setup starts, given its first basic period."""
    lengths = machine.lengths(multiples, period)
    filled, starts = np.zeros(multiples.max()), first.astype(np.float64) * period
    for item in np.argsort(multiples, kind="stable").tolist():
        starts[item] += filled[first[item]]
        filled[first[item] :: multiples[item]] += lengths[item]
    return starts
