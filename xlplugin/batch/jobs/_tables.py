"""Tables and charts that the reports of plans over time share."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from engine.arrays import Floats
from templates.reports.model import Chart, Curve, Table
from xlplugin.batch.reporting import per_item
from xlplugin.batch.solved import Getter, Solved
from xlplugin.batch.work import Work
from xlplugin.cells.outputs import Result


class Stocked(Protocol):
    """A plan over time, as tables of items × periods."""

    @property
    def orders(self) -> Floats: ...
    @property
    def stock(self) -> Floats: ...


def plan_grid(work: Work, parts: Sequence[Solved[Result]], get: Getter[Result]) -> Table:
    return per_item(work, "plan", "Plan", parts, ("", "quantity", get))


def over_time(parts: Sequence[Solved[Result]], get: Getter[Result]) -> list[float]:
    """An output added up over all items, for each period."""
    return np.sum([part.each(get).sum(axis=0) for part in parts], axis=0).tolist()


def orders_chart(
    work: Work, parts: Sequence[Solved[Result]], get: Callable[[Result], Stocked]
) -> Chart:
    curves = [
        Curve("Orders", over_time(parts, lambda r: get(r).orders)),
        Curve("Stock at the end", over_time(parts, lambda r: get(r).stock), "line"),
    ]
    return Chart(
        "columns", "Orders and stock over time", curves, work.table.periods, y_title="Units"
    )
