"""The service and stock of a given (R,Q) policy, and the reorder point for a service target."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, chunks, item_count, per_item, require
from engine.stochastic.checks import lead_times, one_of, service_target, whole
from engine.stochastic.distributions import DISTRIBUTIONS, Distribution
from engine.stochastic.normal import tail_point
from engine.stochastic.reorder.demand import Demand
from engine.stochastic.roots import first_at_most_zero

ServiceType = Literal["fill", "cycle"]

MOST_UNITS = 1e10
"""The largest demand that is counted unit by unit."""


@dataclass(frozen=True, eq=False)
class RQService:
    """What an (R,Q) policy gives in the long run, per item.

    Under periodic review, stock and backorders are those at the end of a review period.
    """

    reorder_point: Floats
    quantity: Floats
    fill_rate: Floats
    """The share of demand met from stock at once."""
    cycle_service: Floats
    """The chance that the reorder point covers demand over the lead time and review period."""
    ready_rate: Floats
    """The chance that there is stock on hand."""
    safety_stock: Floats
    on_hand: Floats
    backorders: Floats
    orders: Floats
    """Per time unit. Infinite for a quantity of 0 under continuous review."""

    def cost(
        self, setup_cost: ArrayLike, holding_cost: ArrayLike, backorder_cost: ArrayLike = 0.0
    ) -> Floats:
        """Setup, holding and backorder cost per time unit."""
        items = len(self.quantity)
        setup = per_item("setup_cost", setup_cost, items)
        return (
            setup * np.where(setup > 0, self.orders, 0.0)
            + per_item("holding_cost", holding_cost, items) * self.on_hand
            + per_item("backorder_cost", backorder_cost, items) * self.backorders
        )


def evaluate_rq(
    reorder_point: ArrayLike,
    quantity: ArrayLike,
    demand_rate: ArrayLike,
    demand_sd: ArrayLike,
    lead_time: ArrayLike,
    *,
    distribution: Distribution = "normal",
    lead_time_sd: ArrayLike = 0.0,
    review_period: ArrayLike = 0.0,
) -> RQService:
    """The service of a policy. A quantity of 0 means ordering up to the reorder point.

    >>> evaluate_rq(213.136, 102.197, 50, 20, lead_time=4).fill_rate.round(4).tolist()
    [0.9]
    """
    data = (demand_rate, demand_sd, lead_time, lead_time_sd, review_period)
    items = item_count(reorder_point, quantity, *data)
    demand = _checked(distribution, items, *data)
    point = per_item("reorder_point", reorder_point, items, "any")
    return service_of(demand, point, _quantity(demand, quantity))


def reorder_point_for(
    quantity: ArrayLike,
    demand_rate: ArrayLike,
    demand_sd: ArrayLike,
    lead_time: ArrayLike,
    service_level: ArrayLike,
    *,
    service_type: ServiceType = "fill",
    distribution: Distribution = "normal",
    lead_time_sd: ArrayLike = 0.0,
    review_period: ArrayLike = 0.0,
) -> RQService:
    """The lowest reorder point that gives the service level, and what else it gives.

    >>> reorder_point_for(185, 128, 52.3885, 2, 0.95).reorder_point.round(2).tolist()
    [313.62]
    """
    one_of("service_type", service_type, ("fill", "cycle"))
    data = (demand_rate, demand_sd, lead_time, lead_time_sd, review_period)
    items = item_count(quantity, service_level, *data)
    demand = _checked(distribution, items, *data)
    batch = _quantity(demand, quantity)
    target = service_target("service_level", service_level, items)
    return service_of(demand, lowest_point(demand, batch, target, service_type), batch)


def service_of(demand: Demand, reorder_point: Floats, quantity: Floats) -> RQService:
    """`evaluate_rq` for checked data."""
    columns = np.empty((6, len(quantity)))
    for run in chunks(len(quantity), 4):
        some = demand.take(run)
        # A position in whole units is at or below 3.7 just when it is at or below 3.
        point = np.floor(reorder_point[run] + 1e-9) if demand.whole else reorder_point[run]
        start, batch = _positions(some, point, quantity[run])
        stock = some.stock(start, batch, some.lead_time + some.review_period)
        columns[:, run] = (
            1 - some.unfilled(start, batch),
            1 - np.where(some.rate > 0, some.uncovered(point), 0),
            1 - stock.empty,
            stock.on_hand,
            stock.backorders,
            some.orders(batch),
        )
    fill, cycle, ready, on_hand, owed, orders = columns
    safety = reorder_point - demand.exposure[0]
    return RQService(reorder_point, quantity, fill, cycle, ready, safety, on_hand, owed, orders)


def lowest_point(
    demand: Demand, quantity: Floats, target: Floats, service_type: ServiceType = "fill"
) -> Floats:
    """`reorder_point_for` for checked data. It is 0 for an item without demand."""
    points = np.zeros(len(quantity))
    for run in chunks(len(quantity), 4):
        at = np.flatnonzero(demand.rate[run] > 0) + run.start
        if at.size:
            points[at] = _search(demand.take(at), quantity[at], 1 - target[at], service_type)
    return points


def _search(demand: Demand, quantity: Floats, allowed: Floats, service_type: ServiceType) -> Floats:
    def excess(point: Floats, at: Ints) -> Floats:
        some = demand.take(at)
        if service_type == "cycle":
            missed = some.uncovered(point)
        else:
            missed = some.unfilled(*_positions(some, point, quantity[at]))
        return np.log(np.maximum(missed / allowed[at], 1e-4))  # tails are near straight in logs

    mean, variance = demand.exposure
    guess = mean + tail_point(allowed) * np.sqrt(variance)
    stride = np.sqrt(variance) + 1e-3 * mean
    if service_type == "fill":
        guess -= allowed * quantity
        stride += allowed * quantity + demand.rate * demand.review_period / 2
    if demand.lumps:
        stride += demand.sd**2 / demand.rate
    return first_at_most_zero(excess, guess, np.where(stride > 0, stride, 1), whole=demand.whole)


def _positions(demand: Demand, point: Floats, quantity: Floats) -> tuple[Floats, Floats]:
    """In whole units, ordering up to R is ordering single units at R − 1."""
    if not demand.whole:
        return point, quantity
    return point - (quantity == 0), np.maximum(quantity, 1)


def _quantity(demand: Demand, quantity: ArrayLike) -> Floats:
    batch = per_item("quantity", quantity, len(demand.rate))
    if not demand.whole:
        return batch
    return whole("quantity", batch, f"must be a whole number for {demand.distribution} demand")


def _checked(
    distribution: Distribution,
    items: int,
    demand_rate: ArrayLike,
    demand_sd: ArrayLike,
    lead_time: ArrayLike,
    lead_time_sd: ArrayLike,
    review_period: ArrayLike,
) -> Demand:
    one_of("distribution", distribution, DISTRIBUTIONS)
    lead, lead_sd = lead_times(lead_time, lead_time_sd, items)
    demand = Demand(
        distribution,
        rate=per_item("demand_rate", demand_rate, items),
        sd=per_item("demand_sd", demand_sd, items) * (distribution != "poisson"),
        lead_time=lead,
        lead_time_sd=lead_sd,
        review_period=per_item("review_period", review_period, items),
        exponent=np.full(items, 0.5),
        rate_sd=np.zeros(items),
        lumps=distribution == "negative_binomial",
    )
    require_countable(demand, "demand_rate")
    return demand


def require_countable(demand: Demand, argument: str) -> None:
    """Refuse demand that is too large to count in whole units."""
    if demand.whole:
        mean, variance = demand.moments(np.maximum(demand.lead_time + demand.review_period, 1e-9))
        units = mean + variance / np.maximum(
            mean, 1e-100
        )  # the ratio is about one customer's order
        cause = (
            "gives too many units to count, so use the gamma distribution: lead-time demand plus "
            f"its variance ÷ mean must be below {MOST_UNITS:.0E}"
        )
        require(units < MOST_UNITS, argument, units, cause)
