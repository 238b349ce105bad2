"""Model (F) of Bitran, Magnanti and Yanasse (1982): its data, and its optimum with the cost."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, numbers, series
from engine.dynamic.lot_sizing.evaluation import Plan, evaluate
from engine.dynamic.lot_sizing.problem import LotProblem, is_constant, net_demand
from engine.dynamic.series.recursions import constant_cost_orders, varying_cost_orders
from engine.errors import InputError, ItemErrors, ShapeError
from engine.evidence import Progress


@dataclass(frozen=True, eq=False)
class SerialProblem:
    """Checked data: one demand per period, and costs as facilities × periods, upstream first."""

    demand: Floats
    setup_cost: Floats
    holding_cost: Floats

    def net_demand(self) -> Floats:
        """Demand left after returns, which go into the last facility's stock."""
        return net_demand(self.demand[None], np.zeros(1))[0]


@dataclass(frozen=True, eq=False)
class SerialPlan:
    """`facilities` has a row for each, upstream first."""

    problem: SerialProblem
    facilities: Plan

    @property
    def cost(self) -> float:
        return float(self.facilities.cost.sum())


def serial_problem(
    demand: ArrayLike, setup_cost: ArrayLike, holding_cost: ArrayLike
) -> SerialProblem:
    """A cost is one number, a flat sequence (per facility) or a table of facilities × periods.

    A facility's holding cost is paid on the stock that lies at that facility.
    """
    table = series("demand", demand)
    if len(table) > 1:
        raise ShapeError(
            f"must be one row or column for facilities in series, but has {len(table)} items",
            argument="demand",
        )
    periods = table.shape[1]
    setup = _per_facility("setup_cost", setup_cost, periods)
    holding = _per_facility("holding_cost", holding_cost, periods)
    if len(setup) != len(holding) and 1 not in (len(setup), len(holding)):
        raise ShapeError(
            f"has {len(holding)} facilities, but setup_cost has {len(setup)}",
            argument="holding_cost",
        )
    shape = (max(len(setup), len(holding)), periods)
    return SerialProblem(table[0], np.broadcast_to(setup, shape), np.broadcast_to(holding, shape))


def plan_serial(problem: SerialProblem, *, progress: Progress | None = None) -> SerialPlan:
    """The cheapest orders at every facility.

    >>> plan = plan_serial(serial_problem([10, 10, 10], setup_cost=[50, 5], holding_cost=[1, 3]))
    >>> plan.facilities.orders.tolist(), plan.cost
    ([[30.0, 0.0, 0.0], [10.0, 10.0, 10.0]], 95.0)
    """
    net, setup, holding = problem.net_demand(), problem.setup_cost, problem.holding_cost
    if is_constant(setup).all() and is_constant(holding).all():
        orders = constant_cost_orders(net, setup[:, 0], holding[:, 0], progress)
    else:
        orders = varying_cost_orders(net, setup, holding, progress)
    return evaluate_serial(problem, orders)


def evaluate_serial(problem: SerialProblem, orders: Floats) -> SerialPlan:
    """Cost any orders: what one facility orders is the demand on the one before it."""
    drawn = np.vstack([orders[1:], problem.demand])
    each = LotProblem(
        drawn, problem.setup_cost, problem.holding_cost, np.zeros((1, 1)), np.zeros(len(orders))
    )
    return SerialPlan(problem, evaluate(each, orders))


def _per_facility(argument: str, values: ArrayLike, periods: int) -> Floats:
    try:
        cost = numbers(argument, values)
    except ItemErrors as error:  # its rows are facilities here, not items
        facility, first = next(iter(error.errors.items()))
        when = "" if first.period is None else f" in period {first.period + 1}"
        raise InputError(f"{argument} of facility {facility + 1}{when} {first.cause}") from None
    if cost.ndim < 2:
        return cost.reshape(-1, 1)
    if cost.ndim > 2 or cost.shape[1] not in (1, periods):
        size = " × ".join(map(str, cost.shape))
        raise ShapeError(f"is {size}, but demand has {periods} periods", argument=argument)
    return cost
