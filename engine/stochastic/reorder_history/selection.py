"""What `"auto"` does: choose each item's distribution, and how widely its demand may spread."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.stochastic.reorder_history.smoothing import Forecast

STEADY = 0.5
"""Errors up to this share of the forecast leave the normal curve little weight below 0."""

ESTABLISHED = 10
"""With fewer observations than this, an item may look steady by chance."""

DRIFT = 0.75
"""How far the rate of an erratic item moves, as a share of it. Chosen on real sales histories."""

_UNLIKELY = 0.01
_PEAK = 5.0
"""So many mean absolute errors are four standard deviations of a normal error."""


class Spread(NamedTuple):
    """Per item, as `engine.stochastic.reorder.demand.Demand` takes them."""

    distribution: NDArray[np.str_]
    sd: Floats
    rate_sd: Floats


def launch_periods(sales: Floats) -> Ints:
    """For each item that is new, the period of its first sale; for the others, 0.

    An item is new if it is unlikely that chance alone put all its sales so late in its history.
    """
    sold, seen = sales > 0, ~np.isnan(sales)
    first = sold.argmax(axis=1)
    since = (seen & (np.arange(sales.shape[1]) >= first[:, None])).sum(axis=1)
    chance = (since / np.maximum(seen.sum(axis=1), 1)) ** sold.sum(axis=1)
    return np.where((chance < _UNLIKELY) & (since >= 3), first, 0)


def gone_quiet(sales: Floats) -> Bools:
    """The items whose wait since their last sale is unlikely at their earlier pace of sales."""
    sold, seen = sales > 0, ~np.isnan(sales)
    idle = (seen[:, ::-1] & ~np.logical_or.accumulate(sold[:, ::-1], axis=1)).sum(axis=1)
    pace = sold.sum(axis=1) / (seen.sum(axis=1) - idle + 1)
    return ((1 - pace) ** idle < _UNLIKELY) & (idle >= 3)


def has_peaks(sales: Floats, forecast: Forecast) -> Bools:
    """The items that once sold far more than normal errors would explain."""
    errors = np.maximum(sales, 0) - forecast.fitted
    usual = np.nansum(np.abs(errors), axis=1) / np.maximum(forecast.observations, 1)
    peak = np.fmax.reduce(errors, axis=1, initial=0.0)
    return peak > np.maximum(_PEAK * usual, STEADY * forecast.rate)


def widest_sd(sales: Floats, forecast: Forecast, rate: Floats, own_start: Bools) -> Floats:
    """A ceiling for skewed models, in which variance ÷ mean is about the size of one order.

    A forecast can fall to nearly 0 while its error does not. Without a ceiling, the model would
    then expect, and stock for, orders far larger than any that was ever seen.
    """
    largest = np.fmax.reduce(sales, axis=1, initial=0.0)
    largest = np.maximum(largest, own_start * (rate + 4 * forecast.rms_error))
    return np.sqrt(3 * largest * rate)


def choose_spread(
    sales: Floats,
    forecast: Forecast,
    rate: Floats,
    *,
    alpha: Floats,
    drift: Floats,
    own_start: Bools,
    countable: Bools,
) -> Spread:
    """Steady items get the normal model, and the others a skewed one whose rate may move.

    An error in the rate repeats in every period, so it adds up faster than chance variation. Only
    a steady item with the planner's own MAD goes without it, as in the book.
    """
    sd = np.minimum(forecast.rms_error, widest_sd(sales, forecast, rate, own_start))
    established = own_start | (forecast.observations >= ESTABLISHED)
    steady = established & (forecast.rms_error <= STEADY * rate)
    counted = countable & ~(np.abs(sales - np.round(sales)) > 1e-9).any(axis=1)
    poisson = rate * counted
    variance = np.maximum(sd * sd, poisson)
    weight = np.maximum(alpha / (2 - alpha), ~own_start / np.maximum(forecast.observations, 1))
    # Demand that is fairly even, or no wilder than Poisson, shows no sign of a moving rate.
    erratic = np.minimum(rate, variance / np.maximum(rate, 1e-100))
    moving = drift * erratic * (1 - poisson / np.maximum(variance, 1e-100)) ** 2
    # The MAD makes light of a few large errors, such as those of promotions.
    steady_sd = np.maximum(forecast.sd(), forecast.rms_error)
    steady_rate_sd = ~own_start * np.sqrt(weight) * steady_sd
    return Spread(
        np.where(steady, "normal", np.where(counted, "negative_binomial", "gamma")),
        np.where(steady, steady_sd, np.sqrt(variance)),
        np.where(steady, steady_rate_sd, np.sqrt(weight * variance + moving * moving)),
    )
