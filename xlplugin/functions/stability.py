"""How far costs and demand may move before the optimal plan changes."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.dynamic.lot_sizing.problem import lot_problem
from engine.dynamic.stability import (
    BASES,
    Breakpoints,
    Range,
    Region,
    breakpoints,
    cost_range,
    demand_range,
    stability_region,
)
from engine.dynamic.stability.region import POINTS
from xlplugin.cells.blocks import Block
from xlplugin.cells.kinds import Arg, Axis, Frame, Keyword, PerPeriod, Single
from xlplugin.cells.outputs import Output, Result, Rows, Scope
from xlplugin.declaration import Example
from xlplugin.functions._common import (
    DEMAND,
    HOLDING_COST,
    OPENING_STOCK,
    SETUP_COST,
    TIME_VARYING,
    UNIT_COST,
    field,
    note,
)
from xlplugin.worksheet_function import WorksheetFunction


class _DemandStep(PerPeriod):
    """Shaped like a cost, but a blank among its values is 0, as it is in demand."""

    def read(self, arg: Arg, cells: Block, frame: Frame) -> Floats:
        return super().read(arg if cells.is_blank else arg._replace(default=0.0), cells, frame)


_SHAPES = "One cell, a row (per period), a column (per item) or a block."
_SETUP_STEP = Arg("setup_step", PerPeriod(), f"Setup cost becomes cost + a × this. {_SHAPES}")
_HOLDING_STEP = Arg("holding_step", PerPeriod(), f"Holding cost becomes cost + a × this. {_SHAPES}")
_DEMAND_STEP = Arg(
    "demand_step",
    _DemandStep(),
    f"Demand becomes demand + b × this. Give demand itself to scale the forecast. {_SHAPES}",
)
_BASIS = Arg(
    "basis",
    Keyword(BASES),
    '"plan" (default): the order periods of WW_PLAN stay optimal. "recursion": so does the last '
    "order of every shorter horizon (Richter and Vörös), which is a smaller range.",
    "plan",
)
_DATA = (DEMAND, SETUP_COST, HOLDING_COST)
_EXAMPLE = {"demand": [3, 2, 1], "setup_cost": 5, "holding_cost": 2}


def _optional(arg: Arg, default: float) -> Arg:
    return arg._replace(help=f"{arg.help} Default {default:g}.", default=default)


def _solved(model: Callable[..., Result], **values: Any) -> Result:
    names = [arg.name for arg in (*_DATA, UNIT_COST, OPENING_STOCK) if arg.name in values]
    problem = lot_problem(**{name: values.pop(name) for name in names})
    return model(problem, **values)


def _ends(letter: str) -> tuple[Output, Output]:
    return (
        field("low", Scope.ITEM, f"The least {letter} at which the plan holds, or −1E+30."),
        field("high", Scope.ITEM, f"The greatest {letter} at which the plan holds, or 1E+30."),
    )


def _range_notes(what: str, found: Range) -> dict[int, str]:
    notes = note(found.low_at_zero, f"OK: the low end is where {what} reaches 0")
    notes |= note(found.high_at_zero, f"OK: the high end is where {what} reaches 0")
    notes |= note(found.low_at_zero & found.high_at_zero, f"OK: at both ends {what} reaches 0")
    edge = ((found.low == 0) & ~found.low_at_zero) | ((found.high == 0) & ~found.high_at_zero)
    return notes | note(edge, "OK: the data are at the very edge of the plan's range")


class Cuts(NamedTuple):
    """A region's rows, without those at which no b keeps the plan."""

    region: Region
    item: Ints
    rows: Floats

    def notes(self) -> dict[int, str]:
        return note(
            self.region.open_ended, "OK: the region has no end in a; the rows show its nearer part"
        ) | note(
            np.isnan(self.region.low).sum(axis=1) > 0,
            "OK: the region is in pieces; values of a between them are left out",
        )


def _cuts(**values: Any) -> Cuts:
    region = _solved(stability_region, **values)
    found = ~np.isnan(region.low)
    rows = np.column_stack([column[found] for column in (region.a, region.low, region.high)])
    return Cuts(region, np.nonzero(found)[0], rows)


def _cut_column(name: str, help: str, column: int) -> Output:
    return Output(name, Scope.ROWS, help, lambda cuts: cuts.rows[:, column])


def _plans(found: Breakpoints) -> Rows:
    columns = (found.low, found.high, found.setups, found.part_periods)
    return [list(row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def _plan_notes(found: Breakpoints) -> dict[int, str]:
    notes = note(found.demand.min(axis=1) < 0, "OK: part-periods include the stock of returns")
    return notes | dict.fromkeys(
        found.item[found.setups == 0].tolist(), "OK: there is nothing to order"
    )


WW_STABILITY = WorksheetFunction[Range](
    name="WW_STABILITY",
    category=TIME_VARYING,
    summary="How far costs may move before the optimal plan changes: the range of a for "
    "costs + a × steps. By default a is the change in setup cost.",
    args=(
        *_DATA,
        _optional(_SETUP_STEP, 1.0),
        _optional(_HOLDING_STEP, 0.0),
        _BASIS,
        UNIT_COST,
        OPENING_STOCK,
    ),
    solve=partial(_solved, cost_range),
    outputs=_ends("a"),
    default=("low", "high"),
    example=Example({**_EXAMPLE, "setup_step": 1, "holding_step": -1}, [[-1.5, 0.25]]),
    notes=partial(_range_notes, "a cost"),
    reports_progress=True,
)

WW_DEMAND_RANGE = WorksheetFunction[Range](
    name="WW_DEMAND_RANGE",
    category=TIME_VARYING,
    summary="How far demand may move before the optimal order periods change: the range of b "
    "for demand + b × step.",
    args=(*_DATA, _DEMAND_STEP, _BASIS, UNIT_COST, OPENING_STOCK),
    solve=partial(_solved, demand_range),
    outputs=_ends("b"),
    default=("low", "high"),
    example=Example({**_EXAMPLE, "demand_step": [-1, 0, 1]}, [[-0.5, 1]]),
    notes=partial(_range_notes, "a demand"),
    reports_progress=True,
)

WW_REGION = WorksheetFunction[Cuts](
    row_items=lambda found: found.item,
    name="WW_REGION",
    category=TIME_VARYING,
    summary="Where the optimal order periods hold when costs move by a × steps and demand by "
    "b × step: rows of a, lowest b and highest b. For a block, each row starts with its item.",
    args=(
        *_DATA,
        _SETUP_STEP,
        _HOLDING_STEP,
        _DEMAND_STEP,
        _BASIS,
        Arg("points", Single(), f"How many values of a, at least 2. Default {POINTS}.", POINTS),
    ),
    solve=_cuts,
    outputs=(
        field(
            "region",
            Scope.ROWS,
            "A row for each a, from one end of the region to the other.",
            "rows",
            headers=("a", "Lowest b", "Highest b"),
        ),
        _cut_column("a", "The a of each row.", 0),
        _cut_column("low", "The lowest b of each row.", 1),
        _cut_column("high", "The highest b of each row.", 2),
    ),
    default=("region",),
    example=Example(
        {
            **_EXAMPLE,
            "setup_step": 1,
            "holding_step": -1,
            "demand_step": [-1, 0, 1],
            "basis": "recursion",
            "points": 3,
        },
        [[-1 / 3, -1, 1], [2 / 15, -0.25, 1], [0.6, 1, 1]],
    ),
    notes=Cuts.notes,
    reports_progress=True,
)

WW_BREAKPOINTS = WorksheetFunction[Breakpoints](
    row_items=lambda found: found.item,
    name="WW_BREAKPOINTS",
    category=TIME_VARYING,
    summary="Every optimal plan as setup cost ÷ holding cost rises, a row each: the ratios "
    "between which it holds, its setups and its part-periods. For a block, each row starts "
    "with its item.",
    args=(DEMAND,),
    solve=breakpoints,
    outputs=(
        Output(
            "plans",
            Scope.ROWS,
            "A row per plan, with the next four fields.",
            _plans,
            ("From ratio", "To ratio", "Setups", "Part-periods"),
        ),
        field("low", Scope.ROWS, "The least ratio at which each plan is optimal."),
        field("high", Scope.ROWS, "The greatest ratio at which each plan is optimal."),
        field("setups", Scope.ROWS, "Each plan's number of orders."),
        field("part_periods", Scope.ROWS, "Each plan's end-of-period stock, summed."),
        field(
            "orders",
            Scope.ROWS,
            "Each plan's orders, with periods across.",
            axes=(Axis.OWN, Axis.PERIODS),
        ),
    ),
    default=("plans",),
    example=Example({"demand": [3, 2, 1]}, [[0, 1, 3, 0], [1, 3, 2, 1], [3, 1e30, 1, 4]]),
    notes=_plan_notes,
    reports_progress=True,
)

FUNCTIONS = (WW_STABILITY, WW_DEMAND_RANGE, WW_REGION, WW_BREAKPOINTS)
