import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from engine import InputError
from engine.stochastic import evaluate_rq, reorder_point_for
from engine.stochastic.distributions import DISTRIBUTIONS
from tests.engine.stochastic.simulation import customers, in_batches, simulate


def counts(distribution, mean, variance):
    if distribution == "poisson":
        return stats.poisson(mean)
    return stats.nbinom(mean * mean / (variance - mean), mean / variance)


def test_axsater_example_6_3():
    sd = np.sqrt(np.pi / 2) * 41.8
    points = reorder_point_for([185, 184.75], 128, sd, 2, 0.95).reorder_point
    assert points == pytest.approx([313.62, 313.68], abs=0.005)


@pytest.mark.parametrize("distribution", ["poisson", "negative_binomial"])
@pytest.mark.parametrize("mean", [0.001, 0.7, 30, 5000, 1e6])
@pytest.mark.parametrize("z", [-6, -1, 0, 2, 4.6, 7])
def test_whole_unit_tails_match_sums_term_by_term(distribution, mean, z):
    variance = mean * (1 if distribution == "poisson" else 3)
    sd = np.sqrt(variance)
    point = np.floor(mean + z * max(sd, 0.5))
    k = np.arange(max(0, np.floor(mean - 14 * sd)), mean + 14 * sd + 150)
    chance = counts(distribution, mean, variance).pmf(k)
    net = point + np.array([[1], [2], [3]]) - k
    given = evaluate_rq(point, 3, mean, sd, 1, distribution=distribution)
    for found, each in ((given.on_hand, net), (given.backorders, -net)):
        assert found[0] == pytest.approx((each.clip(0) @ chance).mean(), rel=1e-4, abs=1e-300)
    assert 1 - given.cycle_service[0] == pytest.approx(chance[k > point].sum(), 1e-6, 1e-15)
    assert 1 - given.ready_rate[0] == pytest.approx(((net <= 0) @ chance).mean(), 1e-6, 1e-15)


@pytest.mark.parametrize("distribution", ["normal", "gamma"])
@pytest.mark.parametrize(("mean", "sd"), [(0.001, 0.002), (10, 7), (1e6, 1e3), (1e6, 3e5)])
@pytest.mark.parametrize("z", [-3, 0, 2, 6])
def test_continuous_tails_match_integration(distribution, mean, sd, z):
    law = stats.norm(mean, sd)
    if distribution == "gamma":
        law = stats.gamma((mean / sd) ** 2, scale=sd * sd / mean)
    point, quantity = mean + z * sd, 0.8 * sd
    empty = quad(law.sf, point, point + quantity, epsabs=0)[0] / quantity
    owed = sum(
        quad(
            lambda x: law.sf(x) * min(x - point, quantity) / quantity, *ends, epsabs=0, epsrel=1e-6
        )[0]
        for ends in ((point, point + quantity), (point + quantity, point + 60 * sd))
    )
    given = evaluate_rq(point, quantity, mean, sd, 1, distribution=distribution)
    assert 1 - given.fill_rate[0] == pytest.approx(empty, rel=1e-5, abs=1e-15)
    assert given.backorders[0] == pytest.approx(owed, rel=1e-4, abs=0)


@pytest.mark.parametrize("mean", [0, 0.001, 2, 400])
@pytest.mark.parametrize("dispersion", [1.05, 4, 60])
def test_the_negative_binomial_fill_rate_counts_customers_served_in_part(mean, dispersion):
    """(5.51), for the logarithmic order sizes that make demand negative binomial."""
    rate, sizes = mean or 1, np.arange(1, 2500)
    chance = stats.logser(1 - 1 / dispersion).pmf(sizes)
    given = reorder_point_for(
        4, rate, np.sqrt(rate * dispersion), mean / rate, 0.98, distribution="negative_binomial"
    )
    levels = np.arange(1, given.reorder_point[0] + 5)
    short = 0
    for position in levels[-4:]:
        ahead = position - levels
        law = counts("", mean, mean * dispersion).pmf(ahead) if mean else ahead == 0
        short += 1 - law @ np.minimum.outer(levels, sizes) @ chance / (sizes @ chance)
    assert 1 - given.fill_rate[0] == pytest.approx(short / 4, rel=1e-4)


@pytest.mark.parametrize("review", [0, 1.5])
@pytest.mark.parametrize("distribution", ["poisson", "negative_binomial"])
def test_a_simulation_in_whole_units_agrees(distribution, review):
    chances = [1.0] if distribution == "poisson" else stats.logser(0.6).pmf(np.arange(1, 70))
    sizes = np.arange(1, len(chances) + 1)
    rate, sd = 2 * sizes @ chances, np.sqrt(2 * sizes**2 @ chances)
    given = evaluate_rq(6, 5, rate, sd, 2, distribution=distribution, review_period=review)
    run = simulate(*customers(1, 200_000, 2, chances), in_batches(6, 5), 11, 2, review)
    assert run.fill_rate == pytest.approx(given.fill_rate[0], abs=0.005)
    if review:
        cost = 7 * run.orders + run.on_hand_at_ends + 4 * run.backorders_at_ends
    else:
        cost = 7 * run.orders + run.on_hand + 4 * run.backorders
    assert cost == pytest.approx(given.cost(7, 1, 4)[0], rel=0.015)


@pytest.mark.parametrize(("distribution", "sd"), [("normal", 3), ("gamma", 12)])
def test_a_simulation_of_periodic_review_agrees(distribution, sd):
    rng = np.random.default_rng(2)
    count = 150_000
    sizes = rng.gamma(100 / sd**2, sd**2 / 10, count)
    if distribution == "normal":
        sizes = rng.normal(10, sd, count).clip(0)
    given = reorder_point_for(25, 10, sd, 2, 0.93, distribution=distribution, review_period=1)
    point = given.reorder_point[0]
    run = simulate(np.arange(count) + 0.5, sizes, in_batches(point, 25), point + 25, 2, 1)
    assert run.fill_rate == pytest.approx(0.93, abs=0.004)
    cost = 7 * run.orders + run.on_hand_at_ends + 4 * run.backorders_at_ends
    assert cost == pytest.approx(given.cost(7, 1, 4)[0], rel=0.01)


def test_gamma_under_continuous_review_gives_the_share_of_time_with_stock():
    sizes = np.random.default_rng(3).gamma(0.02 * 100 / 36, 3.6, 500_000)
    run = simulate(np.arange(1, 500_001) * 0.02, sizes, in_batches(24, 20), 44, 2)
    given = evaluate_rq(24, 20, 10, 6, 2, distribution="gamma")
    assert run.ready_rate == pytest.approx(given.fill_rate[0], abs=0.008)
    assert run.on_hand == pytest.approx(given.on_hand[0], rel=0.02)


def test_an_uncertain_lead_time_adds_its_variance():
    point = reorder_point_for(80, 50, 20, 4, 0.95, service_type="cycle", lead_time_sd=1.5)
    assert point.reorder_point[0] == pytest.approx(200 + 1.644854 * np.sqrt(1600 + 75**2))


@pytest.mark.parametrize(("review", "tolerance"), [(0, 0.002), (1, 0.006)])
@pytest.mark.parametrize("target", [0.9, 0.999])
def test_poisson_demand_in_a_gamma_lead_time_by_sampling(review, tolerance, target):
    rng = np.random.default_rng(4)
    given = reorder_point_for(
        5, 30, 0, 2, target, distribution="poisson", lead_time_sd=1, review_period=review
    )
    wait = rng.gamma(4, 0.5, 400_000) + review * rng.random(400_000)
    position = given.reorder_point[0] + rng.integers(1, 6, 400_000)
    missed = (rng.poisson(30 * wait) >= position).mean()
    assert missed == pytest.approx(1 - given.fill_rate[0], abs=min(tolerance, 0.2 * (1 - target)))


@pytest.mark.parametrize("service_type", ["fill", "cycle"])
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_the_reorder_point_is_the_lowest_that_gives_the_service(distribution, service_type):
    rng = np.random.default_rng(5)
    count, whole = 1500, distribution in ("poisson", "negative_binomial")
    rate = 10 ** rng.uniform(-3, 6, count)
    sd = np.sqrt(rate) * 10 ** rng.uniform(-1, 1.5, count) * (rng.random(count) < 0.95)
    quantity = np.round(np.sqrt(rate) * 10 ** rng.uniform(-1, 2, count))
    lead = rng.choice([0, 0.3, 1, 8], count)
    target = rng.choice([0.05, 0.5, 0.9, 0.99, 0.99999], count)
    model = {
        "distribution": distribution,
        "review_period": rng.choice([0, 0.5, 3], count),
        "lead_time_sd": lead * rng.choice([0, 0, 0.3], count),
    }
    name = "fill_rate" if service_type == "fill" else "cycle_service"
    found = reorder_point_for(quantity, rate, sd, lead, target, service_type=service_type, **model)
    assert (getattr(found, name) >= target - 1e-7).all()
    lower = found.reorder_point - (1 if whole else 1e-3 * (rate + sd + quantity))
    assert (getattr(evaluate_rq(lower, quantity, rate, sd, lead, **model), name) < target).all()


@pytest.mark.parametrize("distribution", ["normal", "gamma"])
def test_certain_demand_needs_no_safety_stock(distribution):
    def point(lead, service_type):
        options = {"service_type": service_type, "distribution": distribution}
        return reorder_point_for(100, 50, 0, lead, 0.9, **options).reorder_point[0]

    assert (point(4, "cycle"), point(0, "cycle")) == (200, 0)
    assert (point(4, "fill"), point(0, "fill")) == pytest.approx((190, -10))


def test_a_policy_far_from_the_demand_keeps_its_digits():
    given = evaluate_rq([-1e9, 1e9], 10, 50, 20, 4, review_period=1)
    assert given.fill_rate.tolist() == [0, 1]
    assert (given.on_hand[0], given.backorders[1]) == (0, 0)


def test_a_quantity_of_0_orders_up_to_the_reorder_point():
    given = evaluate_rq(3, 0, 1, 0, 2, distribution="poisson")
    assert given.fill_rate[0] == pytest.approx(stats.poisson(2).cdf(2))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"quantity": 2.5, "distribution": "poisson"}, "quantity must be a whole number"),
        ({"demand_rate": 1e12, "distribution": "poisson"}, "use the gamma"),
        ({"lead_time": 0, "lead_time_sd": 1}, "lead_time_sd must be 0"),
        ({"service_level": 95}, "such as 0.95"),
        ({"distribution": "lognormal"}, "must be one of"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    data = {"quantity": 5, "demand_rate": 3, "demand_sd": 2, "lead_time": 1, "service_level": 0.9}
    with pytest.raises(InputError, match=cause):
        reorder_point_for(**data | change)


@pytest.mark.parametrize(("point", "quantity"), [(30, 0), (29, 1)])
def test_a_customer_who_takes_several_units_causes_one_order(point, quantity):
    given = evaluate_rq(point, quantity, 5, 5, 1, distribution="negative_binomial")
    assert given.cost(100, 1, 10)[0] == pytest.approx(226.28, abs=0.005)


@pytest.mark.parametrize("lead_time_sd", [0, 0.7])
@pytest.mark.parametrize("quantity", [0, 1, 2, 7, 40, 5000])
@pytest.mark.parametrize(("rate", "ratio"), [(5, 5), (1e-4, 30), (1e6, 1.01), (3, 400)])
def test_orders_in_lumps_match_a_sum_over_order_sizes(rate, ratio, quantity, lead_time_sd):
    sizes, batch = np.arange(1, 20_000), max(quantity, 1)
    chances = stats.logser(1 - 1 / ratio).pmf(sizes)
    expected = rate / (sizes @ chances) * (np.minimum(sizes / batch, 1) @ chances)
    model = {"distribution": "negative_binomial", "lead_time_sd": lead_time_sd}
    given = evaluate_rq(3, quantity, rate, np.sqrt(rate * ratio), 2, **model)
    assert given.orders[0] == pytest.approx(expected, rel=1e-6)
