"""The exact (R,Q) and (s,S) policies, against enumeration, Markov chains and simulation."""

import numpy as np
import pytest
from scipy import stats

from engine import InputError, ItemErrors, LimitError
from engine.stochastic import discrete_rq, evaluate_rq, optimal_rq, optimal_ss, periodic_ss
from tests.engine.stochastic.simulation import customers, in_batches, simulate, up_to

SIZES = [0.5, 0.3, 0, 0.2]
LEVELS = range(-22, 48)


def compound(mean_customers, sizes):
    total, power = np.zeros(300), np.eye(1, 300)[0]
    for chance in stats.poisson(mean_customers).pmf(np.arange(60)):
        total += chance * power
        power = np.convolve(power, [0, *sizes])[:300]
    return total


def position_costs(chances, holding, backorder):
    net = np.array(LEVELS)[:, None] - np.arange(len(chances))
    return (holding * net.clip(0) + backorder * (-net).clip(0)) @ chances


def chain_costs(costs, step, reviews, setup):
    """The cost of every (s,S), each from the balance equations of its Markov chain."""
    found = {}
    for width in range(1, 45):
        moves = np.zeros((width, width))
        for depth in range(width):
            fits = step[: width - depth]
            moves[depth, depth : depth + len(fits)] = fits
        ordering = 1 - moves.sum(axis=1)
        moves[:, 0] += ordering
        balance = np.vstack([(moves.T - np.eye(width))[1:], np.ones(width)])
        share = np.linalg.solve(balance, np.eye(width)[-1])
        for top, cost in enumerate(np.convolve(costs, share, "valid"), LEVELS[0] + width - 1):
            found[top - width, top] = cost + setup * reviews * share @ ordering
    return found


def random_item(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.dirichlet(np.ones(rng.integers(1, 5)))
    costs = rng.choice([0, 2, 15]), rng.choice([1, 2.5]), rng.choice([1, 4, 60])
    return rng.choice([0.05, 0.6, 2]), rng.choice([0, 1, 2]), costs, sizes


def test_known_answers_under_continuous_review():
    policy = discrete_rq(1.5, 2, 100, 20, 150)
    assert (policy.reorder_point[0], policy.quantity[0]) == (3, 5)
    assert policy.cost[0] == pytest.approx(107.92358, abs=5e-6)
    for solve, cost in ((discrete_rq, 19.68142), (optimal_ss, 19.65704)):
        assert solve(2, 1.5, 40, 1, 9, order_sizes=SIZES).cost[0] == pytest.approx(cost, abs=5e-6)


def test_known_answers_under_periodic_review():
    policy = periodic_ss([10, 21, 64], 0, 64, 1, 9)
    assert policy.reorder_point.tolist() == [6, 15, 55]
    assert policy.order_up_to.tolist() == [40, 65, 74]
    assert policy.cost == pytest.approx([35.022, 50.406, 78.402], abs=5e-4)
    policy = periodic_ss(None, 0, 5, 1, 4, demand_pmf=[0.25] * 4)
    assert (policy.reorder_point[0], policy.order_up_to[0]) == (0, 5)
    assert policy.cost[0] == pytest.approx(3.98690, abs=5e-6)


@pytest.mark.parametrize("seed", range(25))
def test_rq_is_the_cheapest_of_all_pairs(seed):
    rate, lead, (setup, holding, backorder), sizes = random_item(seed)
    costs = position_costs(compound(rate * lead, sizes), holding, backorder)
    setups = setup * rate * (sizes @ np.arange(1, len(sizes) + 1))
    least = [(setups + np.convolve(costs, np.ones(q), "valid").min()) / q for q in range(1, 40)]
    quantity = [np.nan, *range(1, 25)]
    policy = discrete_rq(
        rate, lead, setup, holding, backorder, order_sizes=sizes, quantity=quantity
    )
    assert policy.cost == pytest.approx([min(least), *least[:24]], rel=1e-9, abs=1e-12)
    assert policy.quantity[1:].tolist() == quantity[1:]
    first, size = int(policy.reorder_point[0]) + 1 - LEVELS[0], int(policy.quantity[0])
    assert (setups + costs[first : first + size].sum()) / size == pytest.approx(min(least))


@pytest.mark.parametrize("kind", ["continuous", "poisson", "table"])
@pytest.mark.parametrize("seed", range(15))
def test_ss_is_the_cheapest_of_all_pairs(kind, seed):
    rate, lead, (setup, *stock), sizes = random_item(seed)
    if kind == "continuous":
        policy = optimal_ss(rate, lead, setup, *stock, order_sizes=sizes)
        covered, step, reviews = compound(rate * lead, sizes), np.array([0, *sizes]), rate
    else:
        step = np.array([0.3, *0.7 * sizes]) if kind == "table" else compound(rate, [1])
        policy = periodic_ss(
            rate, lead, setup, *stock, demand_pmf=step if kind == "table" else None
        )
        covered, reviews = np.polynomial.polynomial.polypow(step, lead + 1), 1
    costs = chain_costs(position_costs(covered, *stock), step, reviews, setup)
    own = costs[policy.reorder_point[0], policy.order_up_to[0]]
    assert (policy.cost[0], own) == pytest.approx([min(costs.values())] * 2, rel=1e-8, abs=1e-12)


def test_with_single_units_rq_and_ss_are_one_policy_at_any_scale():
    rng = np.random.default_rng(1)
    rate, setup, holding, backorder = 10 ** rng.uniform([-3, -1, -1, -1], [4, 3, 1, 4], (300, 4)).T
    rq, ss = (solve(rate, 1, setup, holding, backorder) for solve in (discrete_rq, optimal_ss))
    assert (rq.reorder_point == ss.reorder_point).all()
    assert (rq.reorder_point + rq.quantity == ss.order_up_to).all()
    given = evaluate_rq(rq.reorder_point, rq.quantity, rate, 0, 1, distribution="poisson")
    for policy in (rq, ss):
        np.testing.assert_allclose(policy.cost, given.cost(setup, holding, backorder), rtol=1e-8)
        np.testing.assert_allclose(policy.fill_rate, given.fill_rate, atol=1e-10)


@pytest.mark.parametrize("mean", [0.001, 1, 1e6])
@pytest.mark.parametrize("backorder", [9, 1e6, 1e9])
def test_tails_are_accurate_from_tiny_to_huge_demand(mean, backorder):
    policy = discrete_rq(mean, 1, 2, 1, backorder)
    points = policy.reorder_point + np.array([0, -1, 1])
    costs = evaluate_rq(points, policy.quantity, mean, 0, 1, distribution="poisson").cost(
        2, 1, backorder
    )
    assert policy.cost[0] == pytest.approx(costs[0], rel=1e-5)
    assert costs.argmin() == 0


def test_huge_demand_approaches_the_normal_model():
    normal = optimal_rq(1e6, 1e3, 1, 50, 1, 9).cost[0]
    assert optimal_ss(1e6, 1, 50, 1, 9).cost[0] == pytest.approx(normal, rel=1e-3)
    newsvendor = 50 + 10 * 1e3 * stats.norm.pdf(stats.norm.ppf(0.9))
    assert periodic_ss(1e6, 0, 50, 1, 9).cost[0] == pytest.approx(newsvendor, rel=1e-3)


def test_rq_and_ss_agree_with_a_simulation():
    demand = customers(1, 200_000, 2, SIZES)
    rq, ss = (solve(2, 1.5, 40, 1, 9, order_sizes=SIZES) for solve in (discrete_rq, optimal_ss))
    rules = (
        (rq, in_batches(rq.reorder_point[0], rq.quantity[0])),
        (ss, up_to(ss.reorder_point[0], ss.order_up_to[0])),
    )
    for policy, rule in rules:
        run = simulate(*demand, rule, 10, 1.5)
        assert run.fill_rate == pytest.approx(policy.fill_rate[0], abs=0.004)
        cost = 40 * run.orders + run.on_hand + 9 * run.backorders
        assert cost == pytest.approx(policy.cost[0], rel=0.006)


@pytest.mark.parametrize("lead", [0, 3])
@pytest.mark.parametrize("pmf", [None, [0.5, 0.1, 0, 0, 0.3, 0, 0, 0.1]])
def test_periodic_ss_agrees_with_a_simulation(lead, pmf):
    rng = np.random.default_rng(2)
    sizes = rng.poisson(4, 150_000) if pmf is None else rng.choice(8, 150_000, p=pmf)
    policy = periodic_ss(4, lead, 30, 1, 9, demand_pmf=pmf)
    rule = up_to(policy.reorder_point[0], policy.order_up_to[0])
    run = simulate(np.arange(150_000) + 0.5, sizes, rule, 10, lead, 1)
    assert run.fill_rate == pytest.approx(policy.fill_rate[0], abs=0.004)
    cost = 30 * run.orders + run.on_hand_at_ends + 9 * run.backorders_at_ends
    assert cost == pytest.approx(policy.cost[0], rel=0.008)


@pytest.mark.parametrize("quantity", [np.nan, 12, 8, 7])
def test_customers_who_buy_whole_packs(quantity):
    six_packs = [0, 0, 0, 0, 0, 1]
    policy = discrete_rq(1, 2, 30, 1, 9, order_sizes=six_packs, quantity=quantity)
    point, batch = policy.reorder_point[0], policy.quantity[0]
    run = simulate(*customers(3, 100_000, 1, six_packs), in_batches(point, batch), 12, 2)
    cost = 30 * run.units_ordered / batch + run.on_hand + 9 * run.backorders
    assert cost == pytest.approx(policy.cost[0], rel=0.015)
    assert run.fill_rate == pytest.approx(policy.fill_rate[0], abs=0.006)


def test_certain_demand_is_ordered_in_whole_periods():
    policy = periodic_ss(None, 2, 100, 1, 50, demand_pmf=[0] * 10 + [1])
    assert (policy.reorder_point[0], policy.order_up_to[0]) == (20, 60)
    assert (policy.cost[0], policy.fill_rate[0]) == pytest.approx((40, 1))


def test_ties_go_to_the_smaller_quantity_and_then_the_lower_reorder_point():
    policy = discrete_rq(1, 0, 1, 1, 1, quantity=[np.nan, 2])  # 1, 2 and 3 units all cost 1
    assert (policy.reorder_point.tolist(), policy.quantity.tolist()) == ([-1, -2], [1, 2])


@pytest.mark.parametrize("solve", [discrete_rq, optimal_ss, periodic_ss])
def test_items_do_not_depend_on_their_neighbours(solve):
    rates = [3, 0, 900, 0.01, 3.2, 1e-9]
    shares = []
    together = solve(rates, 2, 30, 1, 9, progress=shares.append)
    alone = [solve(rate, 2, 30, 1, 9) for rate in rates]
    assert together.reorder_point.tolist() == [policy.reorder_point[0] for policy in alone]
    assert together.cost == pytest.approx([policy.cost[0] for policy in alone])
    assert (together.reorder_point[1], together.cost[1], together.fill_rate[1]) == (-1, 0, 1)
    assert shares == sorted(shares) != []


@pytest.mark.parametrize("solve", [discrete_rq, optimal_ss, periodic_ss])
def test_too_wide_a_search_is_refused_and_names_what_to_use(solve):
    with pytest.raises(LimitError, match="use RQ_OPT"):
        solve(1e12, 1, 100, 1, 9)
    with pytest.raises(ItemErrors) as caught:
        solve([5, 1e12], 1, 100, 1, 9)
    assert list(caught.value.errors) == [1]


def test_bad_input_names_its_cause():
    with pytest.raises(InputError, match="order_sizes must be chances that add up to 1"):
        optimal_ss(2, 1, 5, 1, 9, order_sizes=[50, 30, 20])
    with pytest.raises(InputError, match="lead_time must be a whole number of periods"):
        periodic_ss(2, 1.5, 5, 1, 9)
    with pytest.raises(InputError, match="quantity must be at least 1"):
        discrete_rq(2, 1, 5, 1, 9, quantity=0)
