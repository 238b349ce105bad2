import numpy as np
import pytest

from engine import InputError, ItemErrors
from engine.stochastic import smooth_forecast

nan = np.nan


def test_axsater_example_6_3():
    forecast = smooth_forecast([92], level=132, mad=42)
    assert (forecast.level[0], forecast.mad[0]) == pytest.approx((128, 41.8))
    assert (forecast.demand(2)[0], forecast.sd(2)[0]) == pytest.approx((256, 74.09), abs=0.005)
    assert forecast.sd(2, 0.7)[0] == pytest.approx(forecast.sd()[0] * 2**0.7)


@pytest.mark.parametrize("beta", [0, 0.4])
def test_with_starting_values_it_is_the_textbook_recursion(beta):
    history, (level, trend, mad) = [97, 99, 100, 126, 112], (100, 0, 7)
    forecast = smooth_forecast(history, alpha=0.2, beta=beta, mad_alpha=0.3, level=100, mad=7)
    for t, demand in enumerate(history):
        assert forecast.fitted[0, t] == pytest.approx(level + trend)
        mad = 0.7 * mad + 0.3 * abs(demand - level - trend)
        before, level = level, 0.8 * (level + trend) + 0.2 * demand
        trend = (1 - beta) * trend + beta * (level - before)
    assert (forecast.level[0], forecast.trend[0], forecast.mad[0]) == pytest.approx(
        (level, trend, mad)
    )
    assert forecast.demand(3)[0] == pytest.approx(3 * level + 6 * trend)


def test_it_starts_as_a_plain_mean():
    forecast = smooth_forecast([40, 10, nan, 10, 20])
    assert (forecast.level[0], forecast.mad[0]) == pytest.approx((20, (30 + 15 + 0) / 3))
    assert forecast.rms_error[0] == pytest.approx(np.sqrt((900 + 225) / 3))


def test_with_a_trend_it_starts_as_a_least_squares_line():
    history = np.array([nan, 12, nan, 19, 17, nan, nan, 31, 28, nan])
    times = np.flatnonzero(~np.isnan(history))
    slope, intercept = np.polyfit(times, history[times], 1)
    forecast = smooth_forecast(history, beta=0.1)
    assert (forecast.level[0], forecast.trend[0]) == pytest.approx((intercept + 8 * slope, slope))


def test_a_straight_line_is_followed_without_error():
    forecast = smooth_forecast(10 + 3.0 * np.arange(60), alpha=0.3, beta=0.2)
    assert (forecast.rate[0], forecast.trend[0], forecast.mad[0]) == pytest.approx((190, 3, 0))


def test_a_falling_forecast_stops_at_0():
    forecast = smooth_forecast([[nan]] * 2, level=9, trend=-2, mad=1)
    assert forecast.demand([4, 100]).tolist() == [16, 16]


@pytest.mark.parametrize("method", ["exponential", "croston", "sba"])
def test_blanks_are_skipped_and_returns_are_no_demand(method):
    plain = smooth_forecast([3, 0, 0, 5, 0, 2], alpha=0.4, method=method)
    gappy = smooth_forecast([nan, 3, 0, nan, -7, 5, 0, 2, nan], alpha=0.4, method=method)
    assert (gappy.level[0], gappy.mad[0]) == pytest.approx((plain.level[0], plain.mad[0]))


def test_croston_smooths_sizes_and_intervals_apart():
    history = [0, 6, 0, 0, 0, 2, 8, 0]
    size, interval = (4 + 8) / 2, (3 + 1) / 2
    for method, factor in (("croston", 1), ("sba", 0.75)):
        forecast = smooth_forecast(history, alpha=0.5, method=method)
        assert forecast.level[0] == pytest.approx(factor * size / interval)


def test_sba_removes_most_of_crostons_bias():
    history = 4.0 * (np.random.default_rng(1).random((4000, 200)) < 0.15)
    croston, sba = (
        smooth_forecast(history, alpha=0.2, method=method).level.mean() / 0.6 - 1
        for method in ("croston", "sba")
    )
    assert croston > 0.07
    assert abs(sba) < 0.03


def test_a_short_history_is_named():
    with pytest.raises(ItemErrors, match="item 2: history is too short"):
        smooth_forecast([[1, 2], [nan, 4]])


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"alpha": 10}, "alpha must be a share"), ({"beta": 0.2, "method": "sba"}, "has no trend")],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        smooth_forecast([1, 2, 3], **options)
