"""Demand ahead, in periods that start when each item's deliveries can arrive.

A lead time is seldom a whole number of periods, and today seldom the first day of one. Rounding
either would cost stock or service. So each item's periods are shifted to start on its arrivals,
which makes its first period a short one and its lead time whole.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from engine.arrays import Bools, Floats
from engine.stochastic.forecast.model import DemandModel, fit_demand
from engine.stochastic.replenish.problem import NOISE, Buying, Index


@dataclass(frozen=True, eq=False)
class Outlook:
    """Tables are items × shifted periods, for a year or the horizon, whichever is longer."""

    model: DemandModel
    forecast: Floats
    """Not shifted: by period from the end of the history."""
    lead: Index
    shift: Floats
    """Above −1 and at most 0. An item's period t (from 0) ends at t + 1 + this."""
    used: Floats
    """Demand from today to each period's end. Customers' firm orders use up the forecast."""
    expected: Floats
    """The same of the forecast alone."""
    firm: Floats
    """The same of the firm orders alone."""
    receipts: Floats
    whole: Bools
    """Items that are counted in whole units."""
    dormant: Bools
    """Items that have stopped selling. No demand is expected of them but their firm orders."""

    def used_by(self, item: Index, time: Floats) -> Floats:
        """These items' demand from today to these times."""
        shift, last = self.shift[item], self.used.shape[1] - 1
        period = np.floor(time - shift - NOISE).clip(0, last).astype(np.intp)
        start, end = np.maximum(period + shift, 0), period + 1 + shift
        before = np.where(period > 0, self.used[item, period - 1], 0.0)
        return before + ((time - start) / (end - start)).clip(0, 1) * (
            self.used[item, period] - before
        )

    def lasts(self, item: int, supply: float, kept: Floats | float = 0.0) -> float:
        """When demand starts to eat into `kept` of this supply: infinite if it never does."""
        wanted = np.concatenate([[0.0], np.maximum.accumulate(self.used[item] + kept)])
        if wanted[-1] <= supply + NOISE:
            return np.inf
        if supply < 0:
            return 0.0
        period = int(np.searchsorted(wanted, supply + NOISE)) - 1
        start, end = max(period + self.shift[item], 0), period + 1 + self.shift[item]
        return start + (end - start) * (supply - wanted[period]) / np.diff(wanted)[period]


def look_ahead(buying: Buying) -> Outlook:
    periods = max(buying.horizon, round(buying.periods_per_year)) + 1
    model = fit_demand(buying.history, buying.periods_per_year, buying.group)
    forecast = model.forecast(periods + ceil(buying.elapsed), buying.own_forecast)
    dormant = _dormant(buying, model)
    forecast[dormant] = 0.0
    lead = np.ceil(buying.lag - NOISE).astype(np.intp)
    shift = np.minimum(buying.lag - lead, 0.0)
    ends = buying.elapsed + np.arange(periods + 1) + shift[:, None]
    ends[:, 0] = buying.elapsed
    expected = np.diff(total_by(forecast, ends), axis=1)
    promised = buying.customer_orders
    firm = promised.only(promised.time >= 0).by_period(shift, periods)
    owed = promised.only(promised.time < 0).by_period(shift, 1)
    return Outlook(
        model,
        forecast,
        lead,
        shift,
        owed + np.maximum(expected, firm).cumsum(axis=1),
        expected.cumsum(axis=1),
        owed + firm.cumsum(axis=1),
        buying.open_orders.by_period(shift, periods),
        model.whole & (buying.on_hand % 1 == 0),
        dormant,
    )


def _dormant(buying: Buying, model: DemandModel) -> Bools:
    """A shorter silence may be a stock-out, which not ordering would make last for ever."""
    quarter = buying.history[:, -max(3, round(buying.periods_per_year / 4)) :]
    silent = ~(quarter > 0).any(axis=1) & (quarter <= 0).any(axis=1)
    return silent & (model.pattern == "dying") & np.isnan(buying.own_forecast).all(axis=1)


def total_by(table: Floats, times: Floats) -> Floats:
    """Each row's sum up to its times, with every period's amount spread evenly over it."""
    period = np.floor(times).clip(0, table.shape[1] - 1).astype(np.intp)
    own = np.take_along_axis(table, period, axis=1)
    return np.take_along_axis(table.cumsum(axis=1), period, axis=1) - own * (period + 1 - times)
