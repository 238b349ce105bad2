"""How far ahead the forecast matters, and what cutting the horizon costs."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.dynamic.horizons.first_order import Horizon, forecast_horizon
from engine.dynamic.horizons.splitting import Split, split_horizon, split_serial_horizon
from engine.dynamic.lot_sizing.problem import lot_problem
from xlplugin.cells.blocks import Block
from xlplugin.cells.faults import VALUE, CallFault, Fault
from xlplugin.cells.kinds import Arg, Frame, Keyword, PerItem, PerPeriod, Single
from xlplugin.cells.outputs import Output, Scope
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
from xlplugin.functions.series import SERIAL_ARGS, facilities_problem
from xlplugin.worksheet_function import WorksheetFunction


class _SplitCost(PerPeriod):
    """Costs meant per facility are refused with a word on how to say so."""

    def read(self, arg: Arg, cells: Block, frame: Frame) -> Floats:
        if frame.one_series and cells.values.size not in (1, frame.periods):
            cause = (
                f"is {cells.size}, but demand has {frame.periods} periods; "
                'for facilities in series, give structure "series"'
            )
            raise CallFault(Fault(VALUE, cause, arg.name))
        return super().read(arg, cells, frame)


_SPLIT_AFTER = Arg(
    "split_after", PerItem(), "The last period of the first part, counting from 1; per item."
)
_STRUCTURE = Arg(
    "structure",
    Keyword(("items", "series")),
    '"items" (default): one or many separate items, with costs as in WW_PLAN. "series": one '
    "demand served by facilities in series, with costs per facility as in SERIAL_PLAN.",
    "items",
)


class _ByStructure(WorksheetFunction[Split]):
    """`structure` decides how the other cells are read, so it is looked at first."""

    @cached_property
    def _in_series(self) -> WorksheetFunction[Split]:
        args = (*SERIAL_ARGS, _SPLIT_AFTER._replace(kind=Single()))
        return replace(self, args=args, solve=_split_series)  # type: ignore[arg-type]

    def variant(self, cells: Mapping[str, object]) -> WorksheetFunction[Split]:
        try:
            structure = _STRUCTURE.kind.read(_STRUCTURE, cells.get("structure"), None)  # type: ignore[arg-type]
        except CallFault:
            return replace(self, args=(_STRUCTURE,))  # so that this is the fault reported
        return self._in_series if structure == "series" else self


def _split_items(split_after: Floats, structure: str, **data: Floats) -> Split:
    return split_horizon(lot_problem(**data), split_after)


def _split_series(split_after: float, **data: Floats) -> Split:
    return split_serial_horizon(facilities_problem(**data), split_after)


def _total(name: str, help: str) -> Output:
    return Output(
        f"total_{name}",
        Scope.SINGLE,
        help,
        lambda split: getattr(split, name).sum(),
        in_table=False,  # one bad item would spoil the whole table
    )


def _horizon_notes(found: Horizon) -> dict[int, str]:
    return note(
        np.isinf(found.horizon),
        "the data end too soon: demand after the last period could still change the first order",
    ) | note(found.first_period == 0, "there is nothing to order, so later demand decides")


WW_HORIZON = WorksheetFunction[Horizon](
    name="WW_HORIZON",
    category=TIME_VARYING,
    summary="How far ahead the forecast matters: the first period after which no demand can "
    "change the first order of WW_PLAN. 1E+30 if the data end before that period.",
    args=(DEMAND, SETUP_COST, HOLDING_COST, UNIT_COST, OPENING_STOCK),
    solve=lambda progress, **data: forecast_horizon(lot_problem(**data), progress=progress),
    outputs=(
        field("horizon", Scope.ITEM, "The last period whose demand the first order needs."),
        field("first_period", Scope.ITEM, "The period of the first order, or 0 for none."),
        field("first_order", Scope.ITEM, "The quantity of the first order."),
    ),
    default=("horizon",),
    example=Example(
        {"demand": [10, 62, 12, 130, 154, 129], "setup_cost": 54, "holding_cost": 0.4}, [[4]]
    ),
    notes=_horizon_notes,
    reports_progress=True,
)

HORIZON_SPLIT = _ByStructure(
    name="HORIZON_SPLIT",
    category=TIME_VARYING,
    summary="The extra cost of planning the horizon in two separate parts, and the proven "
    "limit on it: one setup per item, or per facility in a series.",
    args=(
        DEMAND,
        SETUP_COST._replace(kind=_SplitCost()),
        HOLDING_COST._replace(kind=_SplitCost()),
        _SPLIT_AFTER,
        _STRUCTURE,
    ),
    solve=_split_items,
    outputs=(
        field("extra_cost", Scope.ITEM, "cost − optimum."),
        field("bound", Scope.ITEM, "The setup costs of the first period after the cut."),
        field("cost", Scope.ITEM, "The cost of the two parts, each planned at its best."),
        field("optimum", Scope.ITEM, "The cost of the best plan for the whole horizon."),
        _total("extra_cost", "The extra cost of all items."),
        _total("bound", "The bound for all items."),
    ),
    default=("extra_cost", "bound"),
    example=Example(
        {"demand": [90, 120, 80, 70], "setup_cost": 500, "holding_cost": 2, "split_after": 1},
        [[60, 500]],
    ),
    notes=lambda split: note(split.extra_cost == 0, "OK: this cut costs nothing"),
)

FUNCTIONS = (
    WW_HORIZON,
    HORIZON_SPLIT,
)
