"""Arguments that have one value for each period, the same for all items."""

import numpy as np

from engine.arrays import Floats
from xlplugin.cells.blocks import Block
from xlplugin.cells.faults import VALUE, CallFault, Fault
from xlplugin.cells.kinds import Arg, Axis, Frame, PerPeriod


class SharedPerPeriod(PerPeriod):
    """A cost of all items together, so that beside a block it cannot be a column."""

    by_item = False
    axes = (Axis.PERIODS, Axis.PERIODS)

    def read(self, arg: Arg, cells: Block, frame: Frame) -> Floats:
        if len(cells.values) > 1 and not frame.one_series:
            cause = (
                f"is {cells.size}, but demand is {frame.items} × {frame.periods}: all items share "
                "it, so it must be one cell or a row with one value per period"
            )
            raise CallFault(Fault(VALUE, cause, arg.name))
        return super().read(arg, cells, frame)


class OrderPeriods(SharedPerPeriod):
    """A blank is the opposite of what is marked: 0 if there is any 1, and otherwise 1."""

    def read(self, arg: Arg, cells: Block, frame: Frame) -> Floats:
        if cells.values.size == 1 < frame.periods and cells.values.item() == 0:
            return np.ones((1, 1))  # how some hosts pass a blank cell
        row = super().read(arg, cells, frame)
        return np.where(np.isnan(row), float(not (row == 1).any()), row)
