"""Stock, period by period, under a rule for ordering."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.stochastic.forecast.terms import Terms

Rule = Callable[[int, Floats, Floats], Floats]
"""Period, stock on hand less backorders, and what is due in each period from now → the need."""


@dataclass(frozen=True, eq=False)
class Trace:
    """[item, period]"""

    short: Floats
    net: Floats
    """Closing stock less backorders."""


def simulate(demand: Floats, terms: Terms, opening: Floats, rule: Rule) -> Trace:
    """A fraction of a lead time passes that share of its period's demand before the arrival."""
    items, periods = demand.shape
    lead = np.floor(terms.lead + 1e-9).astype(np.intp)
    late = (terms.lead - lead).clip(0)
    rows = np.arange(items)
    due = np.zeros((items, periods + lead.max() + 1))
    short, closing = np.zeros((2, items, periods))
    net = opening.astype(np.float64)
    for t in range(periods):
        reviewed = np.floor(t / terms.review + 1e-9) > np.floor((t - 1) / terms.review + 1e-9)
        due[rows, t + lead] += terms.rounded(rule(t, net, due[:, t:])) * reviewed
        for arriving, sold in (0, demand[:, t] * late), (due[:, t], demand[:, t] * (1 - late)):
            net = net + arriving
            served = np.minimum(sold, net.clip(0))
            short[:, t] += sold - served
            net = net - (served if terms.lost_sales else sold)
        closing[:, t] = net
    return Trace(short, closing)


def up_to(level: Floats) -> Rule:
    """Order up to `level`, [item, period]."""
    return lambda t, net, due: level[:, t] - net - due.sum(axis=1)
