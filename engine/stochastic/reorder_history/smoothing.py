"""Exponential smoothing with and without trend, and Croston's method, for a table of histories."""

from dataclasses import dataclass, fields
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Bools, Floats, Ints, chunks, per_item, require
from engine.stochastic.checks import one_of, optional, sales_history

Method = Literal["exponential", "croston", "sba"]
METHODS: tuple[Method, ...] = get_args(Method)

SD_PER_MAD = float(np.sqrt(np.pi / 2))
"""The ratio for normal errors."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """Per item, as it stands after the item's last observation. The time unit is one period."""

    level: Floats
    trend: Floats
    mad: Floats
    """The smoothed absolute error of the forecast for one period."""
    rms_error: Floats
    """The root of the smoothed squared error, which does not presume normal errors."""
    observations: Ints
    fitted: Floats
    """Items × periods: the forecast made for each period, or NaN before there was one."""

    @property
    def rate(self) -> Floats:
        """Expected demand in the next period."""
        return self.demand(1.0)

    def demand(self, horizon: ArrayLike) -> Floats:
        """Expected demand over the next `horizon` periods, (6.27). A falling rate stops at 0."""
        time = per_item("horizon", horizon, len(self.level))
        start = self.level + self.trend / 2
        slope = np.where(self.trend == 0, 1.0, self.trend)
        crossing = np.clip(-start / slope, 0, time)
        begin = np.where(self.trend > 0, crossing, 0.0)
        end = np.where(self.trend < 0, crossing, time)
        return np.maximum((end - begin) * (start + self.trend * (begin + end) / 2), 0)

    def sd(self, horizon: ArrayLike = 1.0, sd_exponent: ArrayLike = 0.5) -> Floats:
        """The standard deviation of that demand, (6.32)."""
        time = per_item("horizon", horizon, len(self.level))
        return SD_PER_MAD * self.mad * time ** checked_exponent(sd_exponent, len(time))


def checked_exponent(sd_exponent: ArrayLike, items: int) -> Floats:
    exponent = per_item("sd_exponent", sd_exponent, items, "any")
    require((exponent >= 0.5) & (exponent <= 1), "sd_exponent", exponent, "must be from 0.5 to 1")
    return exponent


def smooth_forecast(
    history: ArrayLike,
    *,
    alpha: ArrayLike = 0.1,
    beta: ArrayLike = 0.0,
    mad_alpha: ArrayLike | None = None,
    level: ArrayLike | None = None,
    trend: ArrayLike | None = None,
    mad: ArrayLike | None = None,
    method: Method = "exponential",
) -> Forecast:
    """Smooth each history. NaN is a missing observation, and a return counts as no demand.

    `level`, `trend` and `mad` are the values before the first observation. Where they are None or
    NaN, the early observations get equal weights: a plain mean, or a least-squares line.

    >>> forecast = smooth_forecast([92], level=132, mad=42)
    >>> forecast.level.tolist(), forecast.mad.round(9).tolist()
    ([128.0], [41.8])
    """
    one_of("method", method, METHODS)
    sales = sales_history(history)
    items = len(sales)
    weight = _weight("alpha", per_item("alpha", alpha, items))
    error_weight = optional("mad_alpha", mad_alpha, items)
    start = _Start(
        weight,
        _weight("beta", per_item("beta", beta, items)),
        _weight("mad_alpha", np.where(np.isnan(error_weight), weight, error_weight)),
        optional("level", level, items),
        optional("trend", trend, items, signed=True),
        optional("mad", mad, items),
    )
    if method != "exponential":
        cause = f"must be 0 or blank for the {method} method, which has no trend"
        require(start.beta == 0, "beta", start.beta, cause)
        require(np.nan_to_num(start.trend) == 0, "trend", start.trend, cause)
    seen = np.count_nonzero(~np.isnan(sales), axis=1)
    require(
        seen >= np.isnan(start.level).astype(int) + np.isnan(start.mad),
        "history",
        seen,
        "is too short: without a starting level and mad, its number of observations must be at "
        "least 2",
    )
    state, fitted = np.empty((4, items)), np.empty_like(sales)
    for run in chunks(items, 8):
        demand = np.maximum(sales[run].T, 0, order="C")
        some = _Start(*(getattr(start, field.name)[run] for field in fields(start)))
        if method == "exponential":
            state[0, run], state[1, run], made = _exponential(demand, some)
        else:
            state[0, run], made = _croston(demand, some, debias=method == "sba")
            state[1, run] = 0
        state[2:, run] = _errors(demand - made, some)
        fitted[run] = made.T
    return Forecast(state[0], state[1], state[2], state[3], seen, fitted)


@dataclass(frozen=True, eq=False)
class _Start:
    alpha: Floats
    beta: Floats
    mad_alpha: Floats
    level: Floats
    trend: Floats
    mad: Floats

    @property
    def fits_line(self) -> Bools:
        return (self.beta > 0) & np.isnan(self.level) & np.isnan(self.trend)


def _weight(argument: str, values: Floats) -> Floats:
    require(values <= 1, argument, values, "must be a share from 0 to 1, such as 0.1")
    return values


def _exponential(demand: Floats, start: _Start) -> tuple[Floats, Floats, Floats]:
    """Level, trend and the forecasts made, for demand with periods down and items across."""
    level, trend = np.nan_to_num(start.level), np.nan_to_num(start.trend)
    unknown, line = np.isnan(start.level), start.fits_line
    made = np.empty_like(demand)
    count, waited, mean_age, spread = np.zeros((4, len(level)))
    for t, observed in enumerate(demand):
        seen = ~np.isnan(observed)
        waited = np.where(count > 0, waited + 1, 1)
        expected = level + trend * waited
        made[t] = np.where(unknown & (count == 0), np.nan, expected)
        error = np.where(seen, observed - expected, 0.0)
        # Recursive least squares: how far a new observation moves the mean, or the fitted line.
        count += seen
        lag = np.where(seen & (count > 1), t - mean_age, 0.0)
        share = 1 / np.maximum(count, 1)
        mean_age = np.where(seen & (count == 1), t, mean_age + lag * share)
        lever = lag * (1 - share)
        spread += lag * lever
        tilt = line * lever / np.maximum(spread, 0.5)
        gain = np.maximum(start.alpha, unknown * (share + tilt * lever))
        steady = start.alpha * start.beta / waited * ~(unknown & (count == 1))
        level = np.where(seen, expected + gain * error, level)
        trend = trend + np.maximum(steady, tilt) * error
        waited[seen] = 0
    return level, trend, made


def _croston(demand: Floats, start: _Start, *, debias: bool) -> tuple[Floats, Floats]:
    """The rate and the forecasts made. A given level counts as that much demand every period."""
    unknown = np.isnan(start.level)
    factor = 1 - start.alpha / 2 * debias
    size, interval = np.nan_to_num(start.level) / factor, np.ones(len(unknown))
    made = np.empty_like(demand)
    count, sales, waited = np.zeros((3, len(size)))
    for t, observed in enumerate(demand):
        made[t] = np.where(unknown & (count == 0), np.nan, factor * size / interval)
        seen, sold = ~np.isnan(observed), observed > 0
        count += seen
        waited += seen
        sales += sold
        gain = sold * np.maximum(start.alpha, unknown / np.maximum(sales, 1))
        size += gain * (np.nan_to_num(observed) - size)
        interval += gain * (waited - interval)
        waited[sold] = 0
    return factor * size / interval, made


def _errors(errors: Floats, start: _Start) -> tuple[Floats, Floats]:
    """The smoothed absolute error, and the root of the smoothed squared error."""
    unknown, mad = np.isnan(start.mad), np.nan_to_num(start.mad)
    square, count = (SD_PER_MAD * mad) ** 2, np.zeros(len(mad))
    line = start.fits_line
    for error in np.abs(errors):
        seen = ~np.isnan(error)
        count += seen
        # A line needs two points, so its first error is kept only until there is a second.
        gain = seen * np.maximum(start.mad_alpha, unknown / np.maximum(count - line, 1))
        size = np.where(seen, error, 0.0)
        mad += gain * (size - mad)
        square += gain * (size * size - square)
    return mad, np.sqrt(square)
