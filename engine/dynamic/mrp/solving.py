"""Orders for a run of items, by the methods that work across items and always finish."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.arrays import ROUNDING, Bools, Floats
from engine.dynamic.lot_sizing.planning import METHODS, OPTIMAL, plan_lots
from engine.dynamic.lot_sizing.problem import LotProblem
from engine.dynamic.mrp.causes import beyond_reach, no_plan, too_long
from engine.dynamic.mrp.evaluation import follow, keeps_limits
from engine.dynamic.mrp.fitting import fitted, fitted_with_waste
from engine.dynamic.mrp.grid import on_grid, price_tiers, quantities, tidy
from engine.dynamic.mrp.netting import Needs, needs_of
from engine.dynamic.mrp.prices import checked_breaks
from engine.dynamic.mrp.problem import MrpProblem
from engine.dynamic.mrp.recursion import cheapest
from engine.errors import LotwiseError


class Found(NamedTuple):
    """Orders, with the items that have none and those that are left to a search."""

    orders: Floats
    errors: dict[int, LotwiseError]
    unsettled: Bools
    """The orders are the best so far, and may not keep the limits."""


def find_orders(problem: MrpProblem, method: str) -> Found:
    """The method's orders. No plan here has more waste than it must, unless that is allowed."""
    needs = needs_of(problem)
    errors = beyond_reach(problem, needs) | problem.contradictions() | too_long(problem)
    needs.net[list(errors)] = 0.0
    orders, done = _without_limits(problem, needs, method)
    wasteful = problem.may_waste & needs.net.any(axis=1)
    unsettled = wasteful.copy()
    rest = np.flatnonzero(~done)
    if rest.size:
        some, their = problem.take(rest), needs.take(rest)
        grid = on_grid(some, their)
        units, hard = cheapest(grid) if method == OPTIMAL else fitted(grid, orders[rest])
        orders[rest] = quantities(some, their, grid, units)
        unsettled[rest] |= hard
        for item in rest[~units.any(axis=1) & ~unsettled[rest]].tolist():
            errors[item] = no_plan(problem, item)
    rest = np.flatnonzero(unsettled)
    if rest.size:
        some, their = problem.take(rest), needs.take(rest)
        if method == OPTIMAL:
            orders[rest] = _best_of_rules(some, their, orders[rest])
        else:
            ruled = _as_ruled(some, their, method)
            works = np.isfinite(cost_if_feasible(some, ruled))
            orders[rest[works]] = ruled[works]
            unsettled[rest] = np.isinf(cost_if_feasible(some, orders[rest]))
    return Found(orders, errors, unsettled)


def cost_if_feasible(problem: MrpProblem, orders: Floats) -> Floats:
    """Infinite for an item whose orders break a limit."""
    plan = follow(problem, orders)
    return np.where(keeps_limits(problem, plan), plan.cost, np.inf)


def lower_bound(problem: MrpProblem) -> Floats:
    """The optimum at the lowest price, without safety stock or limits on an order's size.

    Nothing is then gained by buying stock that expires, so the recursion finds it.
    """
    lots, none = problem.lots, np.zeros(problem.lots.items)
    price = problem.price_breaks.paid(
        np.full(lots.demand.shape, np.finfo(float).max), lots.unit_cost
    )
    relaxed = replace(
        problem,
        lots=replace(lots, unit_cost=price),
        price_breaks=checked_breaks(None, lots.items),
        safety_stock=none,
        min_order=none,
        multiple=none,
        max_order=none,
    )
    orders = find_orders(replace(relaxed, waste_cost=none + np.nan), OPTIMAL).orders
    return np.nan_to_num(cost_if_feasible(relaxed, orders), posinf=0.0)


def _best_of_rules(problem: MrpProblem, needs: Needs, orders: Floats) -> Floats:
    """Or these orders, if no rule beats them. The rules go through the periods side by side."""
    items = np.arange(len(orders), dtype=np.int64)
    copies = np.tile(items, len(METHODS))
    lots = np.vstack([_without_limits(problem, needs, rule)[0] for rule in METHODS])
    tries = np.vstack([orders, fitted_with_waste(problem.take(copies), needs.take(copies), lots)])
    costs = cost_if_feasible(problem.take(np.append(items, copies)), tries)
    return tries[costs.reshape(-1, len(items)).argmin(axis=0) * len(items) + items]


def _as_ruled(problem: MrpProblem, needs: Needs, method: str) -> Floats:
    return fitted_with_waste(problem, needs, _without_limits(problem, needs, method)[0])


def _without_limits(problem: MrpProblem, needs: Needs, method: str) -> tuple[Floats, Bools]:
    """The method's lots for the net requirements, and the items for which they are the answer.

    For the optimum, the requirements are first raised to whole packs, which loses nothing.
    """
    net, noise = needs.net, ROUNDING * needs.turnover
    price, breaks, _ = price_tiers(problem, net.sum(axis=1))
    unit = np.ones((len(net), 1))
    packed = (problem.multiple > 0)[:, None] & net.any(axis=1, keepdims=True)
    if method == OPTIMAL and packed.any():
        unit = np.where(packed, problem.multiple[:, None], 1.0)
        packs = np.rint(problem.rounded_up(needs.least, noise) / unit)
        net = np.where(packed, np.diff(np.maximum.accumulate(packs, axis=1), prepend=0.0), net)
    setup = np.broadcast_to(problem.lots.setup_cost, net.shape)
    tables = (net, setup, needs.holding_cost * unit, price * unit)
    orders = np.zeros(net.shape)
    for lead in np.unique(problem.lead[problem.lead < net.shape[1]]).tolist():
        alike, end = np.flatnonzero(problem.lead == lead), net.shape[1] - lead
        demand, setups, holding, prices = (table[alike, :end] for table in tables)
        lots = LotProblem(demand, setups, holding, prices, np.zeros(len(alike)))
        orders[alike, :end] = plan_lots(lots, method).orders
    if method == OPTIMAL and packed.any():
        orders = np.where(packed, tidy(orders * unit), orders)
    sized = (orders >= problem.smallest[:, None]) & (orders <= problem.largest[:, None])
    sized &= ~problem.closed
    done = ((sized | (orders == 0)) & (orders.cumsum(axis=1) <= needs.most + noise)).all(axis=1)
    done &= np.isinf(breaks).all(axis=1) if method == OPTIMAL else ~packed[:, 0]
    return orders, done | ~net.any(axis=1)
