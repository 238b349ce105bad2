"""The two exact recursions for facilities in series. Both return orders as facilities × periods.

In some optimal plan every lot, at every facility, is the net demand of a run of periods. Runs are
written a:b and count only the periods that have net demand.
"""

import numpy as np

from engine.arrays import ROUNDING, Floats
from engine.dynamic.lot_sizing.planning import plan_lots
from engine.dynamic.lot_sizing.problem import LotProblem
from engine.errors import LimitError
from engine.evidence import Progress

MOST_STEPS = 3e9
"""A few seconds of additions."""
MOST_STATES = 4e7


def constant_cost_orders(
    net: Floats, setup: Floats, holding: Floats, progress: Progress | None
) -> Floats:
    """O(M T³) for M facilities.

    A facility whose stock costs no less than stock further down passes each lot on at once, so it
    joins the next one in a stage. Holding costs then rise from stage to stage, and whenever a stage
    orders, so do all after it.
    """
    cheapest_after = np.append(np.minimum.accumulate(holding[::-1])[::-1][1:], np.inf)
    stocks = holding < cheapest_after
    stage = stocks.cumsum() - stocks
    setups = np.bincount(stage, weights=setup).astype(np.float64)
    added = np.diff(holding[stocks], prepend=0.0)
    if len(setups) == 1:
        alone = LotProblem(net[None], setups[None], added[None], np.zeros((1, 1)), np.zeros(1))
        return plan_lots(alone).orders[stage]

    when = np.flatnonzero(net)
    units, count = net[when], len(when)
    _check_size(len(setups) * count**3 / 3, len(setups) * count**2, "use fewer, longer periods")
    # [a, b]: the part-periods of a lot a:b that is placed when its first demand falls due.
    parts = np.zeros((count + 1, count + 1))
    parts[:-1, 1:] = (np.maximum(when - when[:, None], 0) * units).cumsum(axis=1)

    # lots[j][a, b] is the cost from stage j down of one lot a:b; best[j] that of any lots for a:b.
    lots, best = [], [np.zeros(parts.shape)]
    for j in reversed(range(len(setups))):
        lot = setups[j] + added[j] * parts + best[-1]
        least = np.where(np.eye(count + 1, dtype=np.bool_), 0.0, np.inf)
        for a in reversed(range(count)):
            ends = slice(a + 1 if j else count, None)  # the first stage has the whole horizon
            least[a, ends] = (lot[a, a + 1 :, None] + least[a + 1 :, ends]).min(axis=0)
        lots.append(lot)
        best.append(least)
        if progress:
            progress(1 - j / len(setups))
    lots.reverse()
    best.reverse()

    orders = np.zeros((len(setups), len(net)))
    pending = [(0, 0, count)]
    while pending:
        j, a, b = pending.pop()
        if j < len(setups) and a < b:
            c = a + 1 + _first_cheapest(lots[j][a, a + 1 : b + 1] + best[j][a + 1 : b + 1, b])
            orders[j, when[a]] = units[a:c].sum()
            pending += [(j + 1, a, c), (j, c, b)]
    return orders[stage]


def varying_cost_orders(
    net: Floats, setup: Floats, holding: Floats, progress: Progress | None
) -> Floats:
    """O(M T⁴), with no assumption that the facilities order together.

    value[j][t][a, b] is the least cost of delivering a:b from goods that wait in front of facility
    j in period t. The facility takes some a:c of them, and the rest wait one period more. Each
    table leaves out the demands that fell due before t.
    """
    facilities, periods = setup.shape
    when = np.flatnonzero(net)
    units, count = net[when], len(when)
    due = np.searchsorted(when, np.arange(periods + 1))
    sides = count + 1.0 - due
    advice = "use fewer, longer periods, or costs that do not vary by period"
    _check_size(
        facilities * (sides**3 / 3 + 1e4 * sides).sum(),
        facilities * (sides**2).sum(),
        advice,
    )
    total = np.zeros((count + 1, count + 1))
    total[:-1, 1:] = np.triu(np.tile(units, (count, 1))).cumsum(axis=1)
    # Goods in front of the first facility are the supplier's; past the last they wait for demand.
    waiting = np.vstack([np.zeros(periods), holding])
    value: list[list[Floats]] = [[np.zeros((1, 1))] * (periods + 1) for _ in range(facilities + 1)]

    def kept(j: int, t: int) -> Floats:
        """The cost of a:b if it stays where it is through period t."""
        table = waiting[j, t] * total[due[t + 1] :, due[t + 1] :] + value[j][t + 1]
        if due[t + 1] == due[t]:
            return table
        wider = np.full((len(table) + 1,) * 2, np.inf)
        wider[1:, 1:], wider[0, 0] = table, 0.0
        if j == facilities:  # only from here can this period's demand be met
            wider[0, 1:] = table[0]
        return wider

    def taken(j: int, t: int) -> Floats:
        """The cost of a:c if facility j orders it in period t. Ordering nothing is free."""
        table = setup[j, t] + value[j + 1][t]
        np.fill_diagonal(table, 0.0)
        return table

    for t in reversed(range(periods)):
        value[facilities][t] = kept(facilities, t)
        for j in reversed(range(facilities)):
            now, later = taken(j, t), kept(j, t)
            table = np.full(now.shape, np.inf)
            for a in range(len(table)):
                table[a, a:] = (now[a, a:, None] + later[a:, a:]).min(axis=0)
            value[j][t] = table
        if progress:
            progress(1 - t / periods)

    orders = np.zeros(setup.shape)
    pending = [(0, 0, 0, count)]
    while pending:
        j, t, a, b = pending.pop()
        if j < facilities and a < b:
            first, last = a - due[t], b - due[t]
            cuts = slice(first, last + 1)
            c = a + _first_cheapest(taken(j, t)[first, cuts] + kept(j, t)[cuts, last])
            orders[j, t] += units[a:c].sum()
            pending += [(j + 1, t, a, c), (j, t + 1, c, b)]
    return orders


def _first_cheapest(costs: Floats) -> int:
    return int((costs <= costs.min() * (1 + ROUNDING)).argmax())


def _check_size(steps: float, states: float, advice: str) -> None:
    if steps > MOST_STEPS or states > MOST_STATES:
        raise LimitError(f"there are too many periods for this many facilities; {advice}")
