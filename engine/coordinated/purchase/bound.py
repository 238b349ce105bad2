"""Lower bounds, by charging the items for the supplier's terms instead of imposing them."""

from dataclasses import replace

from engine.coordinated.purchase.evaluation import trucks_for
from engine.coordinated.purchase.ladder import Ladder, relaxed
from engine.coordinated.purchase.lines import Lines


def floor(lines: Lines) -> float:
    """A bound for the price of one plan: each item pays a share of every order, by its size."""
    terms, loose = lines.terms, relaxed(lines)
    size = lines.carry.mean(axis=1) * lines.least[:, -1]
    share = size / size.sum() if size.any() else size
    setup = lines.setup + share[:, None] * (terms.joint * ~terms.forced)
    items = Ladder(loose).cheapest(replace(loose, setup=setup))[1].sum()
    load = (lines.least[:, -1] * lines.weight).sum() + terms.load.sum(keepdims=True)
    trucks = terms.truck_cost * trucks_for(load, terms.capacity).item()
    return max(0.0, float(items + terms.joint[terms.forced].sum() + trucks + lines.constant))
