"""Why an item has no plan, in words that name its limits."""

import numpy as np

from engine.arrays import ROUNDING
from engine.dynamic.mrp.grid import DIGITS, price_tiers
from engine.dynamic.mrp.netting import Needs
from engine.dynamic.mrp.problem import MrpProblem
from engine.errors import InfeasibleError, LimitError, LotwiseError

_MOST_WASTING_PERIODS = 2000

TOO_FINE = f"the quantities and limits differ too much in size to be planned to {DIGITS} digits"


def beyond_reach(problem: MrpProblem, needs: Needs) -> dict[int, LotwiseError]:
    """Items that the largest order in every period cannot supply, or with too many packs."""
    errors: dict[int, LotwiseError] = {}
    least = needs.least
    chances = (~problem.closed).cumsum(axis=1)
    possible = np.where(chances > 0, problem.largest[:, None], 0.0) * chances
    short = least > possible + ROUNDING * needs.turnover
    for item in np.flatnonzero(short.any(axis=1)).tolist():
        t = int(short[item].argmax())
        others = problem.named(item, "multiple", "lead_time", "safety_stock", "shelf_life")
        errors[item] = InfeasibleError(
            f"is {problem.max_order[item]:.10g}, so at most {possible[item, t]:.10g} can arrive by "
            f"period {t + problem.lead[item] + 1}, but {least[item, t]:.10g} is needed by then"
            + (f" (with {others})" if others else ""),
            argument="max_order",
        )
    breaks = price_tiers(problem, least[:, -1])[1]
    largest = np.maximum(breaks.max(axis=1, initial=0.0, where=breaks < np.inf), problem.min_order)
    countless = (problem.multiple > 0) & (least[:, -1] + largest > problem.multiple * 10**DIGITS)
    for item in np.flatnonzero(countless).tolist():
        errors[item] = LimitError(
            f"is {problem.multiple[item]:.10g}, too small beside the other quantities to count "
            "packs; leave it blank",
            argument="multiple",
        )
    return errors


def no_plan(problem: MrpProblem, item: int) -> LotwiseError:
    """For an item that is within reach and still has no plan: only shelf life can do that."""
    if not problem.perishable[item]:
        return LimitError(TOO_FINE)
    limits = problem.named(item, "min_order", "multiple", "max_order", "safety_stock")
    if problem.closed[item].any():
        limits = f"{limits} and the closed periods".removeprefix(" and ")
    cause = f"is {problem.shelf_life[item]:.10g}, and with {limits} no plan meets the demand"
    if np.isnan(problem.waste_cost[item]):
        cause += " without buying stock that expires; give a waste_cost to allow that"
    return InfeasibleError(cause, argument="shelf_life")


def too_long(problem: MrpProblem) -> dict[int, LotwiseError]:
    """The items that may waste, where even a first plan would take longer than a time limit."""
    if problem.lots.periods <= _MOST_WASTING_PERIODS:
        return {}
    cause = (
        f"takes at most {_MOST_WASTING_PERIODS:,} periods, but demand has "
        f"{problem.lots.periods:,}: use longer periods, or leave it blank"
    )
    wasting = np.flatnonzero(problem.may_waste).tolist()
    return {item: LimitError(cause, argument="waste_cost") for item in wasting}
