"""Why each line of a plan is there, and is as large as it is."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.coordinated.purchase.evaluation import PurchasePlan
from engine.coordinated.purchase.problem import PurchaseProblem

REASONS = (
    "",
    "needed",
    "rounded to a pack",
    "raised to the minimum order",
    "raised to a price break",
    "brought forward to fill the order",
    "added to reach the minimum value",
    "bought ahead at a lower cost",
    "fixed by the buyer",
)
_NEEDED, _PACK, _MINIMUM, _BREAK, _FORWARD, _ADDED, _AHEAD, _FIXED = range(1, len(REASONS))


def reasons_for(problem: PurchaseProblem, plan: PurchasePlan, unfilled: Floats) -> Ints:
    """For each line, its index in `REASONS`.

    A line is needed as far as it lasts until the supplier's next order, or until the next line of
    the same item in `unfilled`: the best plan in the same periods without a minimum value or
    trucks. Anything more gets the first reason that explains all of it.
    """
    items, noise = problem.items, 64 * problem.noise
    chosen, free = plan.orders - problem.fixed, problem.free
    before = chosen.cumsum(axis=1) - chosen
    unfilled = unfilled - problem.fixed
    need, room = problem.need.copy(), np.where(free & plan.placed, items.largest[:, None], 0.0)
    for t in range(need.shape[1] - 1, 0, -1):
        need[:, t - 1] = np.maximum(need[:, t - 1], need[:, t] - room[:, t])
    lasts = np.minimum(_until_next(need, chosen), _until_next(need, unfilled))
    wanted = np.maximum(lasts, need) - before
    wanted[wanted <= noise] = 0.0
    packed = items.rounded_up(wanted, noise)
    least = np.where(wanted > 0, np.maximum(packed, items.smallest[:, None]), 0.0)
    starts = items.rounded_up(items.price_breaks.quantity)
    at_break = (np.abs(chosen[:, :, None] - starts[:, None]) <= noise[:, :, None]).any(axis=2)
    at_break &= (wanted > 0) & (plan.prices < problem.prices(least))
    filling = bool(problem.min_value or problem.truck_cost)
    filling &= chosen + before > unfilled.cumsum(axis=1) + noise
    tight = plan.value - plan.line_value < problem.min_value
    spare = chosen + before > items.rounded_up(need[:, -1:], noise) + noise
    cases = {
        _FIXED: problem.fixed > 0,
        0: chosen == 0,
        _NEEDED: chosen <= wanted + noise,
        _PACK: chosen <= packed + noise,
        _MINIMUM: chosen <= least + noise,
        _BREAK: at_break,
        _ADDED: filling & tight & spare & (_until_next(need, chosen) >= need[:, -1:]),
        _FORWARD: filling,
    }
    return np.select(list(cases.values()), list(cases), _AHEAD)


def _until_next(need: Floats, orders: Floats) -> Floats:
    """For each period, the need up to the one before the item's next line."""
    last = np.roll(orders, -1, axis=1) > 0
    last[:, -1] = True
    return np.minimum.accumulate(np.where(last, need, np.inf)[:, ::-1], axis=1)[:, ::-1]
