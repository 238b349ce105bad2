import numpy as np
import pytest

from engine import InputError
from engine.stochastic import backtest_rq, reorder_point_for, smooth_forecast, update_rq
from engine.stochastic.distributions import DISTRIBUTIONS


def achieved(history, fitted, target, review=1, **options):
    policy = update_rq(
        history[:, :fitted], 2, 5, 1, target, review_period=review, **options
    ).service
    replay = backtest_rq(
        history, policy.reorder_point, policy.quantity, 2, review_period=review, warm_up=fitted
    )
    return replay.served.sum() / replay.demand.sum()


@pytest.mark.parametrize("distribution", ["auto", "normal"])
def test_axsater_example_6_3(distribution):
    policy = update_rq([92], 2, 200, 1.5, 0.95, level=132, mad=42, distribution=distribution)
    found = np.concatenate([policy.service.reorder_point, policy.service.quantity])
    assert found == pytest.approx([313.68, 184.75], abs=0.005)
    assert policy.distribution.tolist() == ["normal"]


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_a_named_distribution_is_the_forecast_put_into_reorder_point(distribution):
    history = np.random.default_rng(1).negative_binomial(2, 0.2, (20, 30))
    model = {"distribution": distribution, "review_period": 1, "lead_time_sd": 0.5}
    policy = update_rq(history, 3, 40, 1, 0.95, **model).service
    forecast = smooth_forecast(history)
    expected = reorder_point_for(policy.quantity, forecast.level, forecast.sd(), 3, 0.95, **model)
    assert policy.reorder_point == pytest.approx(expected.reorder_point)
    assert policy.quantity == pytest.approx(np.sqrt(80 * forecast.level), abs=0.51)


@pytest.mark.parametrize("trend", [6, -3])
def test_the_trend_corrections_6_27_to_6_32(trend):
    start = {"level": 100, "trend": trend, "mad": 15, "sd_exponent": 0.7}
    policy = update_rq([np.nan], 3, 400, 1, 0.95, distribution="normal", **start).service
    point, quantity = policy.reorder_point[0], policy.quantity[0]
    half_used = np.roots([trend / 2, 100 + trend / 2, -point - quantity / 2])
    rate = 100 + trend / 2 + trend * half_used[half_used > 0].min()
    assert quantity == pytest.approx(np.sqrt(800 * rate), rel=1e-6)
    mean, sd = (100 + trend / 2) * 3 + trend / 2 * 9, np.sqrt(np.pi / 2) * 15 * 3**0.7
    assert point == pytest.approx(reorder_point_for(quantity, mean, sd, 1, 0.95).reorder_point[0])


def test_auto_suits_each_item():
    rng = np.random.default_rng(2)
    history = [rng.normal(100, 15, 40), rng.poisson(0.4, 40), rng.gamma(0.3, 20, 40), np.zeros(40)]
    policy = update_rq(history, 2, 5, 1, 0.95)
    assert policy.distribution[:3].tolist() == ["normal", "negative_binomial", "gamma"]
    idle = policy.service.reorder_point[3], policy.service.quantity[3], policy.cost[3]
    assert idle == (0, 0, 0)


def test_a_new_item_starts_at_its_first_sale_but_a_slow_one_does_not():
    policy = update_rq([[0] * 20 + [9, 12, 9, 10], [0] * 20 + [1, 0, 0, 0]], 2, 5, 1, 0.95)
    assert policy.launch.tolist() == [20, 0]
    assert policy.rate[0] == pytest.approx(10)


@pytest.mark.parametrize("distribution", ["auto", "gamma", "negative_binomial"])
def test_a_forecast_that_fades_faster_than_its_error_does_not_blow_up_the_stock(distribution):
    options = {"alpha": 0.6, "mad_alpha": 0.05, "distribution": distribution, "review_period": 1}
    faded, more_faded = (
        update_rq([30, 5, 40, 12, 25] + [0] * idle, 2, 5, 1, 0.95, **options).service.reorder_point
        for idle in (14, 20)
    )
    assert more_faded[0] <= 1.01 * faded[0] < 20 * 40


def test_certain_fractional_demand_without_lead_time_or_setup_cost():
    assert update_rq([2.5] * 3, 0, 0, 1, 0.95).service.on_hand[0] == pytest.approx(0, abs=1e-9)


def test_constant_demand_needs_no_safety_stock():
    policy = update_rq([50] * 12, 4, 100, 1, 0.95).service
    assert (policy.reorder_point[0], policy.quantity[0]) == pytest.approx((195, 100))


@pytest.mark.parametrize("review", [0, 1])
@pytest.mark.parametrize("target", [0.9, 0.99])
def test_auto_keeps_its_promise_on_stable_lumpy_demand_where_normal_does_not(review, target):
    history = np.random.default_rng(3).negative_binomial(0.3, 0.1, (600, 90)).astype(float)
    assert achieved(history, 40, target, review, drift=0) == pytest.approx(target, abs=0.03)
    assert achieved(history, 40, target, review) > target - 0.01
    assert achieved(history, 40, target, review, distribution="normal") < target - 0.04


@pytest.mark.parametrize("review", [0, 1])
def test_auto_keeps_its_promise_on_steady_demand(review):
    history = np.random.default_rng(4).normal(10, 2, (500, 90))
    assert achieved(history, 40, 0.95, review) == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize("target", [0.9, 0.95, 0.99])
def test_auto_allows_for_the_error_in_a_steady_forecast_over_a_long_lead_time(target):
    history = np.random.default_rng(6).poisson(50, (500, 140))
    policy = update_rq(history[:, :40], 12, 2, 1, target, review_period=1).service
    replay = backtest_rq(
        history[:, 40:], policy.reorder_point, policy.quantity, 12, review_period=1, warm_up=20
    )
    assert replay.served.sum() / replay.demand.sum() == pytest.approx(target, abs=0.015)


def test_auto_does_not_make_light_of_a_few_large_errors_on_a_steady_item():
    policy = update_rq([100] * 20 + [220, 100, 100], 2, 5, 1, 0.95)
    assert policy.distribution.tolist() == ["normal"]
    assert policy.sd[0] >= policy.forecast.rms_error[0] > 1.5 * policy.forecast.sd()[0]


def test_auto_keeps_its_promise_on_the_early_spare_parts_history(public_data):
    parts = np.genfromtxt(public_data / "carparts.csv", delimiter=",", skip_header=1)[:, 1:35]
    parts = parts[~np.isnan(parts).any(axis=1) & (parts[:, :22] > 0).any(axis=1)]
    assert achieved(parts, 22, 0.95) == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize("distribution", ["auto", *DISTRIBUTIONS])
def test_rough_histories_get_a_policy_that_meets_the_target_in_its_model(distribution):
    rng = np.random.default_rng(5)
    count, shape = 400, (400, 16)
    history = rng.lognormal(0, 2, shape) * (rng.random(shape) < rng.random((count, 1)))
    history *= 10 ** rng.uniform(-3, 5, (count, 1)) * rng.choice([1, 1, 1, -1, np.nan], shape)
    history[::2] = history[::2].round()
    policy = update_rq(
        history,
        rng.choice([0, 0.2, 1, 9], count),
        rng.choice([0, 1, 500], count),
        1,
        0.95,
        alpha=rng.choice([0, 0.1, 1], count),
        beta=rng.choice([0, 0.3], count),
        sd_exponent=rng.choice([0.5, 0.8], count),
        review_period=rng.choice([0, 1], count),
        distribution=distribution,
    )
    assert (policy.service.fill_rate >= 0.95 - 1e-6).all()
    assert np.isfinite([policy.cost, policy.service.reorder_point]).all()


def test_bad_input_names_its_cause():
    with pytest.raises(InputError, match="history is too short"):
        update_rq([92], 2, 200, 1.5, 0.95)
    with pytest.raises(InputError, match="sd_exponent must be from"):
        update_rq([92, 80], 2, 200, 1.5, 0.95, sd_exponent=2)
