"""From demand, stock and receipts to the least and the most that may be ordered by each period."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import ROUNDING, Floats, Ints
from engine.dynamic.lot_sizing.problem import net_demand
from engine.dynamic.mrp.problem import MrpProblem


@dataclass(frozen=True, eq=False)
class Needs:
    """Tables of items × release periods. Releases too late to arrive have no need."""

    net: Floats
    """What has to be released in each period if nothing is ordered early."""
    most: Floats
    """The most that can be released up to each period without more expiring than must."""
    holding_cost: Floats
    """The rate of the period in which the release arrives."""
    turnover: Floats
    """All quantities that have moved by then, added up: the scale of rounding errors."""

    @property
    def least(self) -> Floats:
        """The least that has to be released up to each period."""
        return self.net.cumsum(axis=1)

    def take(self, items: Ints) -> "Needs":
        return Needs(*(table[items] for table in vars(self).values()))


def needs_of(problem: MrpProblem) -> Needs:
    """Net requirements, with the safety stock and any backlog due at the first possible arrival."""
    lots, lead = problem.lots, problem.lead
    moved = turnover(problem)
    flow = lots.demand - problem.receipts
    most = np.full(flow.shape, np.inf)
    perishable = np.flatnonzero(problem.perishable)
    if perishable.size:
        some = problem.take(perishable)
        waste = expiring(some)
        flow[perishable] += waste
        supply, used = supply_and_use(some)
        gone = shifted((used + waste).cumsum(axis=1), some.life - 1, np.inf)
        most[perishable] = np.maximum(gone - supply.cumsum(axis=1), 0.0)

    first = np.minimum(lead, lots.periods - 1)[:, None]
    due = shifted(flow, lead)
    due[:, 0] = np.take_along_axis(flow.cumsum(axis=1), first, axis=1)[:, 0] + problem.safety_stock
    due[lead == lots.periods] = 0.0
    moved = shifted(moved, lead, moved[:, -1:])
    net = net_demand(due, lots.opening_stock)
    # Receipts of 0.3 against demands of 0.1 and 0.2 must not leave 5e-17 to be ordered.
    netted = (due != lots.demand).any(axis=1, keepdims=True)
    net = np.where(netted & (net <= ROUNDING * moved), 0.0, net)
    if problem.closed.any():
        net = _in_open_periods(problem, net, due)
    most = np.minimum.accumulate(shifted(most, lead, np.inf)[:, ::-1], axis=1)[:, ::-1]
    holding = shifted(np.broadcast_to(lots.holding_cost, flow.shape), lead)
    return Needs(net, most, holding, moved)


def _in_open_periods(problem: MrpProblem, net: Floats, due: Floats) -> Floats:
    """A closed period's need moves to the open one before it. At the start, it has to wait."""
    period = np.arange(net.shape[1])
    first = (problem.reach - problem.lead)[:, None]
    if first.any():  # what comes in while the need waits may still meet it
        owed = np.take_along_axis(due.cumsum(axis=1), np.minimum(first, period[-1]), axis=1)
        waiting = np.where(period > first, due, owed * (period == first))
        later = net_demand(waiting, problem.lots.opening_stock)
        later[(later <= ROUNDING * turnover(problem)) | (problem.reach == len(period))[:, None]] = (
            0.0
        )
        net = np.where(first > 0, later, net)
    net = net.copy()
    for t in period[:0:-1].tolist():
        net[:, t - 1] += net[:, t] * problem.closed[:, t]
        net[:, t] *= ~problem.closed[:, t]
    return net


def turnover(problem: MrpProblem) -> Floats:
    """The sum of all quantities up to each period, to which rounding errors are proportional."""
    start = problem.lots.opening_stock + problem.safety_stock
    return (np.abs(problem.lots.demand) + problem.receipts).cumsum(axis=1) + start[:, None]


def supply_and_use(problem: MrpProblem) -> tuple[Floats, Floats]:
    """What comes in without being ordered (opening stock, receipts, returns), and what is used."""
    demand = problem.lots.demand
    supply = problem.receipts + np.maximum(-demand, 0.0)
    supply[:, 0] += problem.lots.opening_stock
    return supply, np.maximum(demand, 0.0)


def expiring(problem: MrpProblem, arrivals: Floats | None = None) -> Floats:
    """What expires at the end of each period when the oldest stock is always used first.

    Without `arrivals`, each period receives just what it needs. No plan wastes less than that.
    """
    supply, used = supply_and_use(problem)
    items, periods = used.shape
    rows, noise = np.arange(items), ROUNDING * turnover(problem)
    came = np.zeros((items, periods + 1))  # column t + 1: all that came in up to period t
    gone = np.zeros(items)
    waste = np.zeros(used.shape)
    for t in range(periods):
        came[:, t + 1] = came[:, t] + supply[:, t] + (0.0 if arrivals is None else arrivals[:, t])
        gone += used[:, t]
        old = came[rows, np.maximum(t + 2 - problem.life, 0)] - gone
        waste[:, t] = np.where(old > noise[:, t], old, 0.0)
        gone += waste[:, t]
        if arrivals is None:
            wanted = np.where(t >= problem.reach, gone + problem.safety_stock, 0.0)
            came[:, t + 1] = np.maximum(came[:, t + 1], wanted)
    return waste


def shifted(table: Floats, by: Ints, fill: Floats | float = 0.0) -> Floats:
    """Each row moved to the left by its own number of periods, or to the right if negative."""
    if not by.any():
        return table.copy()
    source = np.arange(table.shape[1]) + by[:, None]
    inside = (source >= 0) & (source < table.shape[1])
    return np.where(inside, np.take_along_axis(table, source * inside, axis=1), fill)
