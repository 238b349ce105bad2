"""Replaying an (R,Q) policy on actual history.

Period t runs from time t − 1 to time t, and its demand comes evenly through it. What has been
ordered by any moment depends only on the most that net demand has added up to at a review so far.
So the whole replay follows from running sums, with no loop over periods or orders.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, chunks, per_item, require
from engine.stochastic.checks import optional, sales_history, whole


@dataclass(frozen=True, eq=False)
class Backtest:
    """Per item, over the periods that are observed and past the warm-up."""

    demand: Floats
    """All that customers asked for. Returns are not taken off."""
    served: Floats
    """The part of it that was met from stock at once."""
    on_hand: Floats
    """Mean stock at the end of a period."""
    backorders: Floats
    setups: Floats
    periods: Floats
    total_cost: Floats
    balance: Floats
    """Items × periods: stock less backorders at the end of every period."""
    orders: Floats
    """Items × periods: what was ordered in every period."""
    shortage: Floats
    """Items × periods: the demand that had to wait."""

    @property
    def fill_rate(self) -> Floats:
        """1 where nothing was asked for."""
        full = np.ones(len(self.demand))
        return np.divide(self.served, self.demand, out=full, where=self.demand > 0)

    @property
    def cost(self) -> Floats:
        """Per period, as the models' costs are."""
        return self.total_cost / self.periods

    @property
    def stock(self) -> Floats:
        return np.maximum(self.balance, 0)


def backtest_rq(
    history: ArrayLike,
    reorder_point: ArrayLike,
    quantity: ArrayLike,
    lead_time: ArrayLike,
    *,
    setup_cost: ArrayLike = 0.0,
    holding_cost: ArrayLike = 0.0,
    backorder_cost: ArrayLike = 0.0,
    opening_stock: ArrayLike | None = None,
    review_period: ArrayLike = 0.0,
    warm_up: ArrayLike = 0.0,
) -> Backtest:
    """What the policy would have given. Unmet demand waits; a return goes into stock.

    The replay starts with `opening_stock`, by default R + Q, and nothing on order. A review period
    of 0 is continuous review, and n is a review at the start and after every n-th period.

    >>> backtest_rq([4, 4, 4, 4], reorder_point=2, quantity=6, lead_time=1).fill_rate.tolist()
    [0.75]
    """
    sales = sales_history(history)
    items, periods = sales.shape
    point = per_item("reorder_point", reorder_point, items, "any")
    batch = per_item("quantity", quantity, items)
    lead = per_item("lead_time", lead_time, items)
    setup = per_item("setup_cost", setup_cost, items)
    holding = per_item("holding_cost", holding_cost, items)
    backorder = per_item("backorder_cost", backorder_cost, items)
    opening = optional("opening_stock", opening_stock, items, signed=True)
    opening = np.where(np.isnan(opening), np.maximum(point + batch, 0), opening)
    in_periods = "must be a whole number of periods"
    review = whole("review_period", per_item("review_period", review_period, items), in_periods)
    skipped = whole("warm_up", per_item("warm_up", warm_up, items), in_periods)
    require(skipped < periods, "warm_up", skipped, "must be shorter than the history")
    scored = ~np.isnan(sales) & (np.arange(periods) >= skipped[:, None])
    count = scored.sum(axis=1).astype(float)
    cause = "has nothing to replay: its number of observations must be at least 1"
    require(count > 0, "history", count, cause)
    balance, orders, shortage = np.empty((3, items, periods))
    totals = np.empty((5, items))
    for run in chunks(items, periods, 16_384):
        demand = np.nan_to_num(sales[run])
        policy = (values[run, None] for values in (point, batch, lead, review, opening))
        balance[run], orders[run], shortage[run], setups = _Replay(demand, *policy).run()
        asked, net = np.maximum(demand, 0), balance[run]
        parts = (asked, asked - shortage[run], np.maximum(net, 0), np.maximum(-net, 0), setups)
        totals[:, run] = [(part * scored[run]).sum(axis=1) for part in parts]
    asked, served, held, owed, setups = totals
    cost = setup * setups + holding * held + backorder * owed
    return Backtest(
        asked, served, held / count, owed / count, setups, count, cost, balance, orders, shortage
    )


class _Stretch(NamedTuple):
    """A part of every period in which demand now, and demand a lead time ago, both run evenly."""

    sold: Floats
    """Net demand up to its start."""
    selling: Floats
    """Demand within it."""
    seen: Floats
    """The net demand on which the orders that have arrived by its start were based."""
    seeing: Floats
    """How much that grows within it."""


class _Replay:
    """Demand is items × periods; each part of the policy is a column."""

    def __init__(
        self,
        demand: Floats,
        point: Floats,
        batch: Floats,
        lead: Floats,
        review: Floats,
        opening: Floats,
    ) -> None:
        self.demand, self.batch, self.opening = demand, batch, opening
        self.lead = np.where(np.abs(lead - np.round(lead)) < 1e-9, np.round(lead), lead)
        self.continuous = review == 0
        self.headroom = opening - point
        self.sold = np.hstack([np.zeros_like(point), demand.cumsum(axis=1)])
        scale = np.abs(self.sold).max(axis=1, keepdims=True) + np.abs(opening) + np.abs(point)
        self.rounding = 1e-13 * scale + 1e-100
        self.in_batches = batch > 1e4 * self.rounding
        # Ordering up to the reorder point is the limit of very small batches.
        self.step = np.maximum(batch, 1e4 * self.rounding)
        reviewed = np.arange(self.sold.shape[1]) % np.maximum(review, 1) == 0
        self.peak = np.maximum.accumulate(self.sold * reviewed, axis=1)

    def run(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Balance, orders, shortage and setups, each by period."""
        ordered = self._ordered(self.peak)
        orders = np.diff(ordered, axis=1, prepend=0)
        one_by_one = self.continuous & self.in_batches
        setups = np.where(one_by_one, np.round(orders / self.step), orders > self.rounding)
        for counts in (orders, setups):  # an order at time 0 counts in the first period
            counts[:, 1] += counts[:, 0]
        shortage = np.zeros_like(self.demand)
        part = self.lead % 1
        for lag, begin, end in ((np.ceil(self.lead), 0 * part, part), (self.lead // 1, part, 1)):
            if not np.any(end > begin):
                continue
            # From `begin` to `end` of each period, what arrives was ordered `lag` periods before.
            source = np.arange(self.demand.shape[1]) - np.minimum(lag, 1e9).astype(np.int64)
            started, source = source >= 0, np.maximum(source, 0)
            peak = np.take_along_axis(self.peak, source, axis=1)
            flow = np.take_along_axis(self.demand, source, axis=1).clip(0) * self.continuous
            flow *= started
            # A return leaves net demand below its peak, and nothing is ordered until it is back.
            behind = peak - np.take_along_axis(self.sold, source, axis=1)
            resumes = np.divide(behind, flow, out=np.zeros_like(flow), where=flow > 0)
            turn = np.clip(resumes + self.lead - lag, begin, end)
            seen = peak + flow * np.maximum(turn - (self.lead - lag) - resumes, 0) * (turn < end)
            seen = np.where(started, seen, -np.inf)
            for start, stop, rising in ((begin, turn, 0.0), (turn, end, flow)):
                if np.any(stop > start):
                    sold = self.sold[:, :-1] + self.demand * start
                    selling = self.demand.clip(0) * (stop - start)
                    shortage += self._short(_Stretch(sold, selling, seen, rising * (stop - start)))
            last_seen = seen + flow * (end - turn)
            just_before = flow * (end - turn) > self.rounding
        # What arrives at the very end of a period is the next period's stock.
        balance = self.opening + self._ordered(last_seen, just_before) - self.sold[:, 1:]
        balance[np.abs(balance) <= self.rounding] = 0
        shortage[shortage <= np.where(self.in_batches, self.rounding, self.step) * 10] = 0
        return balance, orders[:, 1:], np.minimum(shortage, self.demand.clip(0)), setups[:, 1:]

    def _batches(self, seen: Floats, just_before: ArrayLike = False) -> Floats:
        slack = np.where(just_before, -self.rounding, self.rounding)
        return np.maximum(np.floor((seen - self.headroom + slack) / self.step) + 1, 0)

    def _ordered(self, seen: Floats, just_before: ArrayLike = False) -> Floats:
        """All that has been ordered once net demand has reached `seen`."""
        batches = self._batches(seen, just_before) * self.batch
        return np.where(self.in_batches, batches, np.maximum(seen - self.headroom, 0))

    def _short(self, stretch: _Stretch) -> Floats:
        """The demand in a stretch that finds no stock, however many batches arrive in it."""
        sold, selling, seen, seeing = stretch
        first, last = self._batches(seen), self._batches(seen + seeing)
        stock = self.opening + self._ordered(seen) - sold
        short = selling - np.clip(stock, 0, selling)
        at = np.nonzero((last > first) & (selling > 0) & (short > 0))
        if not at[0].size:
            return short
        # Measured in units sold since the start: when the first batch comes, and how far apart.
        step, pace = self.step[at[0], 0], selling[at] / seeing[at]
        stock, between = (self.opening + first * self.step - sold)[at], (last - first)[at] - 1
        due = (self.headroom + first * self.step - seen)[at]
        arrival, apart = np.minimum(due * pace, selling[at]), step * pace
        final = np.minimum(arrival + between * apart, selling[at])
        short[at] = (
            np.maximum(arrival - np.maximum(stock, 0), 0)
            + _clipped_sum(arrival + apart - stock - step, apart - step, between, apart)
            + np.maximum(selling[at] - np.maximum(stock + (between + 1) * step, final), 0)
        )
        return short


def _clipped_sum(first: Floats, step: Floats, terms: Floats, cap: Floats) -> Floats:
    """The sum of an arithmetic series whose terms are each held between 0 and `cap`."""
    first = np.where(step < 0, first + (terms - 1) * step, first)
    step = np.abs(step)
    zeros, uncapped = (
        np.clip(np.ceil((bound - first) / np.maximum(step, 1e-200)), 0, terms) for bound in (0, cap)
    )
    middle = np.clip(first + step * (zeros + uncapped - 1) / 2, 0, cap)
    return (uncapped - zeros) * middle + (terms - uncapped) * cap
