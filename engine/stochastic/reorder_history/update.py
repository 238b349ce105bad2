"""From sales history to a reorder point and order quantity (Axsäter 6.3)."""

from dataclasses import dataclass, fields
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.arrays import Floats, Ints, per_item
from engine.stochastic.checks import lead_times, one_of, optional, sales_history, service_target
from engine.stochastic.distributions import DISTRIBUTIONS, Distribution
from engine.stochastic.reorder.demand import Demand
from engine.stochastic.reorder.service import (
    MOST_UNITS,
    RQService,
    lowest_point,
    require_countable,
    service_of,
)
from engine.stochastic.reorder_history.selection import (
    DRIFT,
    Spread,
    choose_spread,
    launch_periods,
    widest_sd,
)
from engine.stochastic.reorder_history.smoothing import (
    Forecast,
    Method,
    checked_exponent,
    smooth_forecast,
)


@dataclass(frozen=True, eq=False)
class UpdatedPolicy:
    """Per item: the forecast, the demand model made from it, and the policy for that model."""

    forecast: Forecast
    launch: Ints
    """The periods at the start that are left out because the item was not yet on sale."""
    distribution: NDArray[np.str_]
    rate: Floats
    """Mean demand per period over the lead time and review period."""
    sd: Floats
    """The standard deviation of one period's demand in the model."""
    service: RQService
    cost: Floats
    """Setup and holding cost per period."""


def update_rq(
    history: ArrayLike,
    lead_time: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    fill_rate: ArrayLike,
    *,
    alpha: ArrayLike = 0.1,
    beta: ArrayLike = 0.0,
    level: ArrayLike | None = None,
    trend: ArrayLike | None = None,
    mad: ArrayLike | None = None,
    sd_exponent: ArrayLike = 0.5,
    distribution: Distribution | Literal["auto"] = "auto",
    review_period: ArrayLike = 0.0,
    mad_alpha: ArrayLike | None = None,
    method: Method = "exponential",
    lead_time_sd: ArrayLike = 0.0,
    drift: ArrayLike = DRIFT,
) -> UpdatedPolicy:
    """Forecast, then the EOQ, then the lowest reorder point that gives the fill rate.

    >>> policy = update_rq([92], 2, 200, 1.5, 0.95, level=132, mad=42).service
    >>> policy.reorder_point.round(2).tolist(), policy.quantity.round(2).tolist()
    ([313.68], [184.75])
    """
    one_of("distribution", distribution, ("auto", *DISTRIBUTIONS))
    sales = sales_history(history)
    items = len(sales)
    lead, lead_sd = lead_times(lead_time, lead_time_sd, items)
    review = per_item("review_period", review_period, items)
    setup = per_item("setup_cost", setup_cost, items)
    holding = per_item("holding_cost", holding_cost, items, "positive")
    target = service_target("fill_rate", fill_rate, items)
    exponent = checked_exponent(sd_exponent, items)
    moving = per_item("drift", drift, items)
    launch = np.zeros(items, dtype=np.int64)
    if distribution == "auto":
        launch = launch_periods(sales) * np.isnan(optional("level", level, items))
        sales = np.where(np.arange(sales.shape[1]) < launch[:, None], np.nan, sales)
    forecast = smooth_forecast(
        sales,
        alpha=alpha,
        beta=beta,
        mad_alpha=mad_alpha,
        level=level,
        trend=trend,
        mad=mad,
        method=method,
    )
    # As in the book, a trend enters through the mean, (6.31), of a model for steady demand.
    time = np.maximum(lead + review, 1e-9)
    rate = np.where(forecast.trend == 0, forecast.rate, forecast.demand(time) / time)
    own_start = ~np.isnan(optional("mad", mad, items))
    if distribution == "auto":
        spread = choose_spread(
            sales,
            forecast,
            rate,
            alpha=per_item("alpha", alpha, items),
            drift=moving,
            own_start=own_start,
            countable=rate * time + forecast.rms_error < MOST_UNITS,
        )
    else:
        ceiling = (
            np.inf if distribution == "normal" else widest_sd(sales, forecast, rate, own_start)
        )
        usual = np.minimum(forecast.sd(), ceiling)
        spread = Spread(np.full(items, distribution), usual, np.zeros(items))
    columns, sd = np.empty((len(fields(RQService)), items)), np.empty(items)
    for name in DISTRIBUTIONS:
        at = np.flatnonzero(spread.distribution == name)
        if not at.size:
            continue
        lumps = name == "negative_binomial" or (name == "gamma" and distribution == "auto")
        every = Demand(
            name, rate, spread.sd, lead, lead_sd, review, exponent, spread.rate_sd, lumps
        )
        if distribution != "auto":
            require_countable(every, "history")
        demand = every.take(at)
        start = (forecast.level + forecast.trend / 2)[at]
        service = _policy(demand, start, forecast.trend[at], (setup / holding)[at], target[at])
        columns[:, at] = [getattr(service, field.name) for field in fields(RQService)]
        sd[at] = demand.period_sd
    service = RQService(*columns)
    return UpdatedPolicy(
        forecast, launch, spread.distribution, rate, sd, service, service.cost(setup, holding)
    )


def _policy(
    demand: Demand, start: Floats, trend: Floats, setup_ratio: Floats, target: Floats
) -> RQService:
    """With a trend, the batch is sized for the rate at the time when half of it is used.

    (6.28) in (6.29) gives that rate as √(start² + 2 × trend × (R + Q ÷ 2)), where `start` is the
    rate now. The batch and the reorder point depend on each other, so they are found in turns.
    """
    quantity = _batch(demand, demand.rate, setup_ratio)
    point = lowest_point(demand, quantity, target)
    at = np.flatnonzero((trend != 0) & (demand.rate > 0))
    for _ in range(12):
        used = np.maximum(point[at] + quantity[at] / 2, 0)
        later = np.sqrt(np.maximum(start[at].clip(0) ** 2 + 2 * trend[at] * used, 0))
        # A forecast that dies out before then would leave no batch at all.
        later = np.maximum(later, demand.rate[at] / 4)
        batch = _batch(demand, later, setup_ratio[at])
        moved = np.abs(batch - quantity[at]) > 1e-7 * batch
        at = at[moved]
        if not at.size:
            break
        quantity[at] = batch[moved]
        point[at] = lowest_point(demand.take(at), quantity[at], target[at])
    return service_of(demand, point, quantity)


def _batch(demand: Demand, rate: Floats, setup_ratio: Floats) -> Floats:
    """(6.26); in whole units, the least Q with Q × (Q + 1) at or above the EOQ's square."""
    square = 2 * setup_ratio * rate
    if not demand.whole:
        return np.sqrt(square)
    return np.maximum(np.ceil(np.sqrt(square + 0.25) - 0.5), 1) * (rate > 0)
