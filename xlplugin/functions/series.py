"""One product that passes through facilities in series."""

from engine.arrays import Floats
from engine.dynamic.series import SerialPlan, SerialProblem, plan_serial, serial_problem
from engine.errors import ShapeError
from xlplugin.cells.blocks import Block
from xlplugin.cells.faults import VALUE, CallFault, Fault
from xlplugin.cells.kinds import Arg, Axis, Frame, Numbers, Series
from xlplugin.cells.outputs import Output, Rows, Scope
from xlplugin.declaration import Example
from xlplugin.functions._common import (
    TIME_VARYING,
    field,
)
from xlplugin.worksheet_function import WorksheetFunction


class _OneSeries(Series):
    def read(self, arg: Arg, cells: Block, frame: Frame) -> Floats:
        if frame.items > 1:
            cause = f"must be one row or column for facilities in series, but is {cells.size}"
            raise CallFault(Fault(VALUE, cause, arg.name))
        return super().read(arg, cells, frame)


class _PerFacility(Numbers):
    """A row or column is per facility, and a block facilities × periods. One cell has no axis."""

    def runs_over(self, shape: tuple[int, int], *, one_series: bool) -> tuple[Axis, Axis]:
        return Axis.FACILITIES, Axis.FACILITIES if 1 in shape else Axis.PERIODS

    def read(self, arg: Arg, cells: Block, frame: Frame) -> Floats:
        values = Numbers(table=True).read(arg, cells, frame)
        if cells.is_line:
            return values.reshape(-1 if cells.values.size > 1 else ())
        filled = values.shape[1]
        if filled < min(frame.periods, cells.values.shape[1]):
            raise CallFault(Fault(VALUE, "is blank", arg.name, 0, filled))
        return values


_FACILITIES = "One per facility, upstream first, or a block of facilities × periods."
SERIAL_ARGS = (
    Arg(
        "demand",
        _OneSeries(),
        "Demand per period on the last facility: a row or column. A blank is 0; a negative number "
        "is a return to the last facility.",
    ),
    Arg("setup_cost", _PerFacility(), f"Cost of one order. {_FACILITIES}"),
    Arg(
        "holding_cost",
        _PerFacility(),
        f"Full cost of one unit that lies at the facility at the end of a period. {_FACILITIES}",
    ),
)


def facilities_problem(demand: Floats, setup_cost: Floats, holding_cost: Floats) -> SerialProblem:
    """Only one cell serves all facilities: a range with one cost and then blanks does not."""
    if setup_cost.ndim and holding_cost.ndim and len(setup_cost) != len(holding_cost):
        cause = f"has {len(holding_cost)} facilities, but setup_cost has {len(setup_cost)}"
        raise ShapeError(cause, argument="holding_cost")
    return serial_problem(demand, setup_cost, holding_cost)


def _serial_table(plan: SerialPlan) -> Rows:
    each = plan.facilities
    periods = (f"Period {t + 1}" for t in range(each.orders.shape[1]))
    rows = zip(each.cost.tolist(), each.setups.tolist(), each.orders.tolist(), strict=True)
    return [
        ["Facility", "Cost", "Setups", *periods],
        *([j + 1, cost, setups, *orders] for j, (cost, setups, orders) in enumerate(rows)),
        ["Total", plan.cost, int(each.setups.sum())],
    ]


def _serial_notes(plan: SerialPlan) -> dict[int, str]:
    if not plan.facilities.setups.any():
        return {0: "OK: there is nothing to order"}
    if plan.problem.demand.min() < 0:
        return {0: "OK: negative demand is taken as returns to the last facility"}
    return {}


def _by_facility(name: str, help: str, across: Axis, source: str | None = None) -> Output:
    path = f"facilities.{source or name}"
    return field(name, Scope.ROWS, help, path, axes=(Axis.FACILITIES, across))


SERIAL_PLAN = WorksheetFunction[SerialPlan](
    name="SERIAL_PLAN",
    category=TIME_VARYING,
    summary="The cheapest orders for one product that passes through facilities in series, "
    "such as plant, warehouse and shop: a row per facility, upstream first.",
    args=SERIAL_ARGS,
    solve=lambda progress, **data: plan_serial(facilities_problem(**data), progress=progress),
    outputs=(
        _by_facility("orders", "Facilities × periods: the orders.", Axis.PERIODS),
        _by_facility("stock", "Facilities × periods: closing stock.", Axis.PERIODS),
        field("cost", Scope.SINGLE, "Setup and holding cost of all facilities."),
        _by_facility("facility_cost", "Each facility's cost.", Axis.OWN, "cost"),
        _by_facility("setups", "Each facility's number of orders.", Axis.OWN),
    ),
    default=("orders",),
    example=Example(
        {"demand": [10, 10, 10], "setup_cost": [50, 5], "holding_cost": [1, 3]},
        [[30, 0, 0], [10, 10, 10]],
    ),
    independent=False,
    notes=_serial_notes,
    table=_serial_table,
    reports_progress=True,
)

FUNCTIONS = (SERIAL_PLAN,)
