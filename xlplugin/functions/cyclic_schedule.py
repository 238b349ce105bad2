"""Cyclic schedules for items that share one machine."""

from typing import Any

from engine.coordinated.cyclic_schedule import METHODS, MachinePlan, Schedule, elsp_plan
from engine.errors import InputError
from xlplugin.cells.kinds import Arg, Keyword, PerItem
from xlplugin.cells.outputs import Output, Scope
from xlplugin.declaration import Example
from xlplugin.functions._common import (
    DEMAND_RATE,
    ITEM_HOLDING_COST,
    TIME_LIMIT,
    TOGETHER,
    evidence,
    field,
)
from xlplugin.worksheet_function import WorksheetFunction

_SCHEDULE_HEADERS = ("Item", "Setup start", "Run start", "End")


def schedule_of(plan: MachinePlan) -> Schedule:
    if plan.schedule is None:
        raise InputError('"independent" gives no schedule: use "best"', argument="method")
    return plan.schedule


def _runs(plan: MachinePlan) -> list[tuple[object, ...]]:
    runs = schedule_of(plan)
    columns = (runs.item + 1, runs.setup_start, runs.run_start, runs.end)
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _table(plan: MachinePlan) -> list[Any]:
    """The items, the totals and, where there is one, the schedule."""
    columns: dict[str, object] = {
        "Item": range(1, len(plan.cycle) + 1),
        "Quantity": plan.quantity,
        "Cycle": plan.cycle,
        "Multiple": plan.multiple,
        "Item cost": plan.item_cost,
    }
    totals: dict[str, object] = {"Basic period": plan.basic_period}
    runs = []
    if plan.schedule is not None:
        columns["Opening stock"] = plan.schedule.opening_stock
        totals["Repeat length"] = plan.schedule.repeat_length
        runs = [(), _SCHEDULE_HEADERS, *_runs(plan)]
    totals |= {"Load": plan.load, "Cost": plan.cost, "Bound": plan.bound, "Gap": plan.gap}
    items = zip(*columns.values(), strict=True)
    return [tuple(columns), *items, *totals.items(), ("Status", plan.status), *runs]


def _notes(plan: MachinePlan) -> dict[int, str]:
    notes = {}
    for item, extra in enumerate(plan.spacing_cost.tolist()):
        if plan.schedule is None:
            notes[item] = "a relaxation, not a plan: runs on these cycles may collide"
        elif plan.cycle[item] == 0:
            notes[item] = "OK: no demand, so it is never made"
        elif extra > 0:
            notes[item] = (
                "OK: its cycle is an average, so follow the schedule. The extra stock for uneven "
                f"spacing costs {extra:.3g} per time unit, which is included"
            )
        elif plan.multiples_divide is not None:
            notes[item] = (
                f"OK: multiples were held to divisors of {plan.multiples_divide}, "
                "so that the schedule repeats soon enough to be listed"
            )
    return notes


ELSP_PLAN = WorksheetFunction[MachinePlan](
    name="ELSP_PLAN",
    category=TOGETHER,
    summary="A repeating schedule for items with constant demand that share one machine: lot "
    "sizes, and timed runs that are checked to have no overlap and no stock-out.",
    args=(
        DEMAND_RATE,
        Arg("production_rate", PerItem(), "Units made per time unit while the item runs."),
        Arg(
            "setup_time",
            PerItem(),
            "Machine time to set up for one run of the item, in the time unit of the rates.",
        ),
        Arg("setup_cost", PerItem(), "Cost of setting up for one run of the item."),
        ITEM_HOLDING_COST,
        Arg(
            "method",
            Keyword(METHODS),
            "best (default); even (the best with evenly spaced runs); common (one cycle for "
            "all); bomberger; doll_whybark; or independent (each item as if alone: a "
            "relaxation, without a schedule).",
            "best",
        ),
        TIME_LIMIT,
    ),
    solve=elsp_plan,
    outputs=(
        field("quantity", Scope.ITEM, "The size of each of the item's lots."),
        field("cycle", Scope.ITEM, "Average time between the item's runs."),
        field("multiple", Scope.ITEM, "The cycle in basic periods."),
        field("item_cost", Scope.ITEM, "The item's setup and holding cost per time unit."),
        field("spacing_cost", Scope.ITEM, "The part of item_cost due to uneven spacing."),
        Output(
            "opening_stock",
            Scope.ITEM,
            "The stock that the item needs at time 0 of the schedule.",
            lambda plan: schedule_of(plan).opening_stock,
        ),
        Output(
            "schedule",
            Scope.ROWS,
            "A row per run in one repeat: item number, setup start, run start, end.",
            _runs,
            headers=_SCHEDULE_HEADERS,
        ),
        field("basic_period", Scope.SINGLE, "The time of which each cycle is a multiple."),
        Output(
            "repeat_length",
            Scope.SINGLE,
            "The time after which the schedule starts again.",
            lambda plan: schedule_of(plan).repeat_length,
        ),
        field("load", Scope.SINGLE, "The share of the machine's time in setups and runs."),
        field("run_load", Scope.SINGLE, "The share of the machine's time in runs alone."),
        *evidence("Setup and holding cost of the schedule per time unit.")[:-1],
        field("status", Scope.SINGLE, "optimal, feasible, time limit or relaxation."),
    ),
    default=("quantity", "cycle", "multiple"),
    example=Example(
        {
            "demand_rate": [[40], [10]],
            "production_rate": 200,
            "setup_time": 0.1,
            "setup_cost": [[16], [76]],
            "holding_cost": 1,
        },
        [[40, 1, 1], [40, 4, 4]],
    ),
    independent=False,
    notes=_notes,
    table=_table,
    reports_progress=True,
)

FUNCTIONS = (ELSP_PLAN,)
