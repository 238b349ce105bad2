"""What the methods find, a wheel, and the timed schedule that is made from it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.coordinated.cyclic_schedule.problem import Machine


@dataclass(frozen=True, eq=False)
class Schedule:
    """Runs in time order, which start again after `repeat_length`. Items count from 0."""

    item: Ints
    setup_start: Floats
    run_start: Floats
    end: Floats
    quantity: Floats
    repeat_length: float
    opening_stock: Floats
    """Per item, the least stock at time 0 with which it never runs out."""


class Wheel(NamedTuple):
    """Each item makes the demand of `multiples` basic periods in one lot."""

    cost: float
    multiples: Ints
    period: float
    starts: Floats
    """When setups start: each item's first, if runs are evenly spaced, and otherwise every one."""
    sequence: Ints | None = None
    """The item of each run, where runs are not evenly spaced."""


def periods_in_repeat(multiples: Ints) -> int:
    return math.lcm(*set(multiples.tolist()))


def run_count(multiples: Ints) -> int:
    """Runs in one repeat, in Python's integers because unrelated multiples can overflow numpy's."""
    periods = periods_in_repeat(multiples)
    return sum(periods // multiple for multiple in multiples.tolist())


def runs_of(multiples: Ints) -> tuple[Ints, Ints]:
    """Every run of one repeat: its item, and the basic periods since that item's first run."""
    counts = periods_in_repeat(multiples) // multiples
    item = np.repeat(np.arange(len(multiples)), counts.astype(np.intp))
    return item, (np.arange(len(item)) - (counts.cumsum() - counts)[item]) * multiples[item]


def slotted(machine: Machine, multiples: Ints) -> Wheel:
    """Each item has a slot of its own in the basic period, so any multiples can be combined."""
    room = machine.free - float(machine.share @ (multiples - 1))
    period, cost = machine.period_for(multiples, float(machine.setup_time.sum()) / room)
    slots = machine.lengths(multiples, period)
    return Wheel(cost, multiples, period, slots.cumsum() - slots)


def common_cycle(machine: Machine) -> Wheel:
    """Every item once in each cycle, of the length (7.19)."""
    return slotted(machine, np.ones(machine.items, dtype=np.int64))


def timed(machine: Machine, wheel: Wheel) -> Schedule:
    """The wheel's runs, from a setup at time 0. Items are numbered among those with demand."""
    if wheel.sequence is None:
        item, since = runs_of(wheel.multiples)
        starts = wheel.starts[item] + since * wheel.period
        # By their middles, because a very short run may start at the same float as the next.
        middles = starts + machine.lengths(wheel.multiples, wheel.period)[item] / 2
        order = np.argsort(middles, kind="stable")
        item, starts = item[order], starts[order]
    else:
        item, starts = wheel.sequence, wheel.starts
    repeat = periods_in_repeat(wheel.multiples) * wheel.period
    quantity = (machine.demand * wheel.multiples * wheel.period)[item]
    setup, run = machine.setup_time[item], quantity / machine.rate[item]
    # Times are built up from lengths, so that rounding cannot make neighbours overlap.
    idle = np.maximum(np.diff(starts, append=starts[0] + repeat) - setup - run, 0)
    if idle.any():
        idle *= max(0.0, repeat - setup.sum() - run.sum()) / idle.sum()
    times = np.append(0.0, np.column_stack((setup, run, idle)).cumsum()[:-1])
    setup_start, run_start, end = times.reshape(-1, 3).T
    by_item = np.argsort(item, kind="stable")
    owner, since = runs_of(wheel.multiples)
    # The opening stock has to last until the run that is latest for the lots made before it.
    cover = np.zeros(machine.items)
    np.maximum.at(cover, owner, run_start[by_item] - since * wheel.period)
    return Schedule(item, setup_start, run_start, end, quantity, repeat, cover * machine.demand)
