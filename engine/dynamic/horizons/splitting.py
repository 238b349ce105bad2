"""What it costs to plan the horizon in two parts, beside the bound on that cost.

The bound is Proposition 3.1 of Bitran, Magnanti and Yanasse (1982). Both parts work on net demand,
so opening stock and returns left at the cut are carried into the second part.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, chunks, per_item, require
from engine.dynamic.lot_sizing.evaluation import evaluate
from engine.dynamic.lot_sizing.loss import lifted, loss_of
from engine.dynamic.lot_sizing.planning import plan_lots
from engine.dynamic.lot_sizing.problem import LotProblem
from engine.dynamic.series.planning import SerialProblem, evaluate_serial, plan_serial
from engine.errors import InputError


@dataclass(frozen=True, eq=False)
class Split:
    """One value per item, or one for a whole series of facilities."""

    cost: Floats
    """Of the two parts, each planned as well as it can be."""
    optimum: Floats
    extra_cost: Floats
    bound: Floats


def split_horizon(problem: LotProblem, split_after: ArrayLike) -> Split:
    """Plan each item up to period `split_after` (from 1), and afresh from there on.

    >>> from engine.dynamic import lot_problem
    >>> split = split_horizon(lot_problem([90, 120, 80, 70], 500, 2), split_after=1)
    >>> split.extra_cost.tolist(), split.bound.tolist()
    ([60.0], [500.0])
    """
    cuts = _cuts(split_after, problem.items, problem.periods)
    runs = chunks(problem.items, problem.periods, cells=262_144)
    parts = zip(*(_in_two_parts(problem.take(run), cuts[run]) for run in runs), strict=True)
    return _split(*map(np.concatenate, parts))


def _in_two_parts(problem: LotProblem, cuts: Floats) -> tuple[Floats, Floats, Floats]:
    """Each item's cost, its optimum and the bound."""
    shape = problem.demand.shape
    tables = [
        np.broadcast_to(table, shape)
        for table in (
            problem.net_demand(),
            problem.setup_cost,
            problem.holding_cost,
            problem.unit_cost,
        )
    ]
    orders, bound = np.empty(shape), np.empty(problem.items)
    for cut in np.unique(cuts).astype(int).tolist():
        items = np.flatnonzero(cuts == cut)
        net, setup, holding, price = (table[items] for table in tables)
        for part in (np.s_[:, :cut], np.s_[:, cut:]):
            alone = LotProblem(
                net[part], setup[part], holding[part], price[part], np.zeros(len(items))
            )
            orders[items, part[1]] = plan_lots(alone).orders
        # The proposition assumes that prices do not rise; if they do, the rise is paid as well.
        rise = np.maximum(price[:, cut] - price[:, :cut].min(axis=1), 0.0)
        bound[items] = setup[:, cut] + rise * net[:, cut:].sum(axis=1)
    return evaluate(problem, orders).cost, plan_lots(problem).cost, bound


def split_serial_horizon(problem: SerialProblem, split_after: float) -> Split:
    """The same for facilities in series, none of which holds ordered stock across the cut."""
    cut = int(_cuts(split_after, 1, len(problem.demand))[0])
    optimum = plan_serial(problem).cost
    net, setup, holding = problem.net_demand(), problem.setup_cost, problem.holding_cost
    parts = (
        plan_serial(SerialProblem(net[part], setup[:, part], holding[:, part])).facilities.orders
        for part in (slice(cut), slice(cut, None))
    )
    cost = evaluate_serial(problem, np.hstack(list(parts))).cost
    return _split(np.array([cost]), np.array([optimum]), np.array([setup[:, cut].sum()]))


def _cuts(split_after: ArrayLike, items: int, periods: int) -> Floats:
    if periods < 2:
        raise InputError("must have at least two periods to be split", argument="demand")
    cuts = per_item("split_after", split_after, items, "any")
    inside = (cuts >= 1) & (cuts < periods) & (cuts % 1 == 0)
    require(inside, "split_after", cuts, f"must be a whole number from 1 to {periods - 1}")
    return cuts


def _split(cost: Floats, optimum: Floats, bound: Floats) -> Split:
    extra = loss_of(cost, optimum)
    return Split(cost, optimum, extra, lifted(bound, extra, cost))
