import numpy as np
import pytest

from engine.stochastic import fit_demand
from engine.stochastic.forecast.simulation import simulate, up_to
from engine.stochastic.forecast.terms import checked_terms
from engine.stochastic.forecast.trial import stock_at, try_on_history
from tests.engine.stochastic.forecast.made_up import draw, rates, wave


def terms(items, lead, lost=False, review=1, **more):
    return checked_terms(
        items, lead, review, fill_rate=0.95, scope="item", unit_cost=None, lost_sales=lost, **more
    )


@pytest.mark.parametrize(
    ("ordering", "short", "net"),
    [
        (terms(1, 1), [0, 2, 0, 0], [4, -2, 2, 6]),
        (terms(1, 1, lost=True), [0, 2, 0, 0], [4, 0, 4, 6]),
        (terms(1, 0.5), [0, 0, 0, 0], [4, 4, 8, 8]),
        (terms(1, 0, review=2), [0, 2, 0, 0], [4, -2, 8, 6]),
        (terms(1, 0, multiple=5), [0, 0, 0, 0], [4, 8, 11, 9]),
    ],
)
def test_the_simulation_by_hand(ordering, short, net):
    demand = np.array([[6.0, 6, 2, 2]])
    trace = simulate(demand, ordering, np.array([10.0]), up_to(np.full((1, 4), 10.0)))
    assert (trace.short[0].tolist(), trace.net[0].tolist()) == (short, net)


def test_on_a_seasonal_catalogue_it_beats_the_textbook_rule():
    model = fit_demand(draw(rates(40, 60) * wave(42, 12)), 12)
    never = np.full(40, -1e9), np.zeros(40)
    trial = try_on_history(model, terms(40, 2), (0.7, 0.9, 0.99, 0.9999), np.ones(40), never)
    assert trial.ours.item_fill_rate == pytest.approx(0.95, abs=0.025)
    assert trial.ours.stock < 0.5 * stock_at(trial.textbook_curve, trial.ours.fill_rate)
    assert (trial.present.fill_rate, trial.present.stock) == (pytest.approx(0), 0)


def test_the_replay_does_not_see_a_surprise_coming():
    sales = np.full((3, 24), 10.0)
    sales[:, -1] = 1000
    trial = try_on_history(fit_demand(sales), terms(3, 0), (), np.ones(3))
    assert trial.ours.fill_rate < 0.1
