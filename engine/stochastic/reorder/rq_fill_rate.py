"""The cheapest (R,Q) that gives a fill rate under normal lead-time demand (Axsäter 6.1.3).

In standard units r = (R − μ′) ÷ σ′ and q = Q ÷ σ′ the problem has one parameter besides the fill
rate: e = setup cost × demand rate ÷ (holding cost × σ′²), the book's E.
"""

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, chunks, item_count, per_item
from engine.stochastic.checks import service_target
from engine.stochastic.normal import NARROW, best_start, losses, tail_point
from engine.stochastic.reorder.rq_normal import RQPolicy
from engine.stochastic.reorder.service import evaluate_rq
from engine.stochastic.roots import first_at_most_zero


def rq_for_fill_rate(
    demand_rate: ArrayLike,
    demand_sd: ArrayLike,
    lead_time: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    fill_rate: ArrayLike,
) -> RQPolicy:
    """The minimum of (6.15) subject to (6.16), for each item.

    >>> policy = rq_for_fill_rate(50, 20, 4, setup_cost=100, holding_cost=2, fill_rate=0.9)
    >>> policy.reorder_point.round(3).tolist(), policy.quantity.round(3).tolist()
    ([213.136], [102.197])
    """
    items = item_count(demand_rate, demand_sd, lead_time, setup_cost, holding_cost, fill_rate)
    rate = per_item("demand_rate", demand_rate, items)
    period_sd = per_item("demand_sd", demand_sd, items)
    lead = per_item("lead_time", lead_time, items)
    setup = per_item("setup_cost", setup_cost, items)
    holding = per_item("holding_cost", holding_cost, items, "positive")
    fill = service_target("fill_rate", fill_rate, items)
    sd = period_sd * np.sqrt(lead) * (rate > 0)
    eoq = np.sqrt(2 * setup * rate / holding)
    quantity = eoq / fill
    safety = -(1 - fill) * quantity
    uncertain = sd > 1e-9 * (1 - fill) * quantity
    for run in chunks(items, 8):
        at = np.flatnonzero(uncertain[run]) + run.start
        r, q = _optimum((eoq[at] / sd[at]) ** 2 / 2, fill[at])
        safety[at], quantity[at] = r * sd[at], q * sd[at]
    given = evaluate_rq(rate * lead + safety, quantity, rate, period_sd, lead)
    return RQPolicy(
        given.reorder_point,
        quantity,
        given.cost(setup, holding),
        given.fill_rate,
        safety,
        given.on_hand,
        given.backorders,
    )


def _optimum(e: Floats, fill: Floats) -> tuple[Floats, Floats]:
    """Where the cost stops falling along the curve of policies that give the fill rate."""
    centre = tail_point(1 - fill)
    q = np.cbrt(12 * e / losses(-centre)[1])  # the limit for cheap setups
    r = centre - q / 2 + centre * q * q / 24
    wide = np.flatnonzero(q > NARROW)

    def excess(log_q: Floats, among: Ints) -> Floats:
        at = wide[among]
        r[at] = _start(np.exp(log_q), fill[at], r[at])
        return np.log(e[at] / _setup_weight(r[at], np.exp(log_q), fill[at]))

    if wide.size:
        guess = np.log(np.maximum(q, np.sqrt(2 * e) / fill)[wide])
        q[wide] = np.exp(first_at_most_zero(excess, guess, np.full(wide.size, 0.2)))
        r[wide] = _start(q[wide], fill[wide], r[wide])
    return r, q


def _start(q: Floats, fill: Floats, guess: Floats) -> Floats:
    """The r that satisfies (6.18). A fill rate below a half is the mirror image of one above."""
    low = fill < 0.5
    r = best_start(q, np.minimum(fill, 1 - fill), np.where(low, -guess - q, guess))
    return np.where(low, -r - q, r)


def _setup_weight(r: Floats, q: Floats, fill: Floats) -> Floats:
    """The e for which this q is best: q² times the slope of the stock on hand along the curve."""
    tail_low, _, second_low = losses(r)
    tail_high, loss_high, second_high = losses(r + q)
    r_slope = (tail_high - (1 - fill)) / (tail_low - tail_high)
    return q * q * (fill * r_slope + 0.5) + q * loss_high - (second_low - second_high)
