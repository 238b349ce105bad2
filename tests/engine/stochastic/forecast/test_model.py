import numpy as np
import pytest

from engine.errors import InputError
from engine.stochastic import accuracy, fit_demand, forecast_range
from tests.engine.stochastic.forecast.made_up import draw, rates, wave


def miss(forecast, truth):
    return np.abs(forecast - truth).sum() / np.sum(truth)


@pytest.mark.parametrize("items", [1, 10, 200])
@pytest.mark.parametrize(("periods", "length"), [(48, 12), (17, 12), (130, 52.18), (20, 4)])
def test_a_season_is_learnt(items, periods, length):
    horizon = round(length)
    truth = rates(items, 200) * wave(periods + horizon, length)
    forecast = fit_demand(draw(truth[:, :periods], 0.1), length).forecast(horizon)
    assert miss(forecast, truth[:, periods:]) < 0.15  # a flat forecast misses by 0.38


@pytest.mark.parametrize("items", [1, 100])
def test_no_season_is_seen_in_noise(items):
    truth = rates(items, 30) * np.ones(60)
    model = fit_demand(draw(truth, 0.4), 12)
    assert np.abs(model.season(12) - 1).mean() < 0.06


def test_slow_and_new_items_borrow_their_groups_season():
    shapes = np.repeat([wave(48, 12), wave(48, 12, peak=6)], 30, axis=0)
    sales = draw(np.tile([[0.3], [40], [40]], (20, 1)) * shapes[:, :36])
    sales[[1, 31], :32] = np.nan
    season = fit_demand(sales, 12, ["summer"] * 30 + ["winter"] * 30).season(12)
    for item in 0, 1, 30, 31:
        assert np.abs(season[item] - shapes[item, 36:]).mean() < 0.15


def test_a_peak_keeps_its_date_through_years_of_53_weeks():
    weeks = np.arange(313 + 52)
    truth = rates(40, 50) * (1 + 4 * np.exp(-0.5 * ((weeks % 52.18 - 45) / 0.8) ** 2))
    forecast = fit_demand(draw(truth[:, :313]), 52.18).forecast(52)
    assert forecast.sum(axis=0).argmax() == truth[0, 313:].argmax()
    assert miss(forecast, truth[:, 313:]) < 0.1


@pytest.mark.parametrize(("periods", "length"), [(70, 7), (70, 365.25), (800, 365.25)])
def test_daily_sales_follow_weekdays_and_the_year(periods, length):
    week = np.array([1, 1, 1, 1.2, 1.8, 1, 0])[np.arange(periods + 90) % 7]
    truth = rates(12, 30) * week * (wave(periods + 90, 365.25) if periods > 365 else 1)
    forecast = fit_demand(draw(truth[:, :periods]), length).forecast(90)
    assert miss(forecast, truth[:, periods:]) < 0.12


def test_a_trend_is_followed():
    truth = rates(20, 100) * (1 + 0.05 * np.arange(42))
    forecast = fit_demand(draw(truth[:, :36], 0.05), 12).forecast(6)
    assert forecast.sum() / truth[:, 36:].sum() == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("at", [25, 35])
def test_one_freak_order_neither_lasts_nor_returns_next_year(at):
    sales = draw(np.full((1, 36), 50.0))
    sales[0, at] = 2000
    assert fit_demand(sales, 12).forecast(12).max() < 90


def test_blanks_say_nothing_and_zeros_do():
    sales = draw(np.full((2, 30), 50.0))
    sales[0, -8:], sales[1, -8:] = np.nan, 0
    model = fit_demand(sales)
    out_of_stock, stopped = model.forecast(1)[:, 0]
    assert out_of_stock == pytest.approx(50, rel=0.15) and stopped < 8
    assert "blank" in model.cautions()[0] and "stopped" in model.cautions()[1]


def test_zeros_before_a_launch_do_not_hold_it_down():
    assert fit_demand([0] * 30 + [100, 90, 110, 100, 95]).forecast(1).item() > 85


def test_slow_items_are_forecast_without_bias():
    truth = rates(500, 0.2) * np.ones(48)
    assert fit_demand(draw(truth), 12).forecast(1).sum() == pytest.approx(
        truth[:, 0].sum(), rel=0.1
    )


def test_past_forecasts_knew_nothing_of_later_periods():
    sales = draw(rates(30, 20) * wave(46, 12))
    whole, part = (fit_demand(sales[:, :t], 12) for t in (46, 41))
    rows, origins = np.arange(30), np.arange(12, 41)
    assert whole.made_at(rows, origins, 1) == pytest.approx(part.made_at(rows, origins, 1), 1e-4)


def test_the_unit_of_measure_does_not_matter():
    sales = draw(rates(20, 20) * wave(40, 12))
    units, thousands = (fit_demand(sales * k, 12).forecast(6) / k for k in (1, 0.001))
    assert units == pytest.approx(thousands, rel=1e-3)


def test_patterns():
    rows = {
        "smooth": [10, 11, 9, 10] * 5,
        "erratic": [1, 30, 2, 3] * 5,
        "intermittent": [0, 2, 0, 2] * 5,
        "lumpy": [0, 40, 0, 1] * 5,
        "new": [0] * 17 + [5, 6, 7],
        "dying": [9] * 14 + [0] * 6,
        "no sales": [0] * 20,
    }
    assert fit_demand(list(rows.values())).pattern.tolist() == list(rows)


def test_the_planners_forecast_overrides_by_cell():
    model = fit_demand([[10] * 12, [20] * 12])
    assert model.forecast(3, [[np.nan, 99], [0, np.nan]]).tolist() == [[10, 99, 10], [0, 20, 20]]
    with pytest.raises(InputError, match="negative"):
        model.forecast(3, [[1], [-1]])


@pytest.mark.parametrize("items", [10, 200])
def test_the_range_holds_its_share_of_demand(items):
    sales = draw(rates(items, 80) * wave(60, 12), 0.3)
    low, high = forecast_range(fit_demand(sales[:, :48], 12), 12)
    assert np.mean((low <= sales[:, 48:]) & (sales[:, 48:] <= high)) == pytest.approx(0.8, abs=0.08)


def test_accuracy_beside_naive_forecasts():
    found = accuracy(fit_demand([10, 30] * 12, 2))
    assert (found.naive_error, found.seasonal_error, found.demand) == (20, 0, 20)
    assert found.error < 1 and abs(found.bias) < 1
