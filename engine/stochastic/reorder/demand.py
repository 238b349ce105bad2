"""Demand per time unit with its lead time, and the stock and shortage an (R,Q) policy leaves.

After each review the inventory position is uniform between R and R + Q. The stock a time t later
is that position less the demand in t, until the next review's order can arrive.
"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.stochastic.distributions import WHOLE_UNITS, Distribution, losses


class Stock(NamedTuple):
    """Expected values at one moment."""

    on_hand: Floats
    backorders: Floats
    empty: Floats
    """The chance that nothing is on hand."""


@dataclass(frozen=True, eq=False)
class Demand:
    """Per item. Over a time t the variance is sd² × t^(2 × exponent) + (rate_sd × t)²."""

    distribution: Distribution
    rate: Floats
    sd: Floats
    lead_time: Floats
    lead_time_sd: Floats
    review_period: Floats
    exponent: Floats
    rate_sd: Floats
    """How far the rate itself may be from its estimate."""
    lumps: bool
    """Customers take several units at once, so one may find some stock but not enough."""

    @property
    def whole(self) -> bool:
        return self.distribution in WHOLE_UNITS

    def take(self, items: Ints | Bools | slice) -> "Demand":
        per_item = (field.name for field in fields(self) if field.type is Floats)
        return replace(self, **{name: getattr(self, name)[items] for name in per_item})

    def moments(self, time: Floats) -> tuple[Floats, Floats]:
        """Mean and variance of demand over a time that includes the lead time."""
        mean = self.rate * time
        variance = self.sd**2 * time ** (2 * self.exponent)
        if self.whole:
            variance = mean if self.distribution == "poisson" else np.maximum(variance, mean)
        variance = variance + (self.rate_sd * time) ** 2 + (self.rate * self.lead_time_sd) ** 2
        return mean, np.where(mean > 0, variance, 0.0)

    @property
    def period_sd(self) -> Floats:
        """The standard deviation of demand in one time unit."""
        certain = replace(self, lead_time_sd=np.zeros(len(self.rate)))
        return np.sqrt(certain.moments(np.ones(len(self.rate)))[1])

    @property
    def exposure(self) -> tuple[Floats, Floats]:
        """The moments of the demand that the reorder point has to cover."""
        return self.moments(self.lead_time + self.review_period)

    def stock(self, reorder_point: Floats, quantity: Floats, time: Floats) -> Stock:
        """The stock this long after a review."""
        mean, variance = self.moments(time)
        net = reorder_point + (quantity + self.whole) / 2 - mean
        below = net < 0  # work out the smaller of stock and backorders, and add to get the other
        low, high = (
            losses(self.distribution, x, mean, variance, below)
            for x in (reorder_point, reorder_point + quantity)
        )
        narrow = (quantity <= 1e-6 * np.sqrt(variance) + 1e-12 * np.abs(net)) & (not self.whole)
        width = np.where(narrow, 1.0, quantity)
        smaller = np.where(narrow, (low.first + high.first) / 2, (low.second - high.second) / width)
        empty = np.where(narrow, (low.tail + high.tail) / 2, (low.first - high.first) / width)
        smaller = np.maximum(smaller, 0)
        if self.distribution != "normal":
            smaller[reorder_point + quantity <= 0] = 0  # not even a rounding error is on hand
        return Stock(
            smaller + np.maximum(net, 0), smaller + np.maximum(-net, 0), (empty + below).clip(0, 1)
        )

    def uncovered(self, reorder_point: Floats) -> Floats:
        """The chance that demand over the lead time and review period exceeds the reorder point."""
        above = np.zeros(len(reorder_point), dtype=bool)
        return losses(self.distribution, reorder_point, *self.exposure, above).tail

    def unfilled(self, reorder_point: Floats, quantity: Floats) -> Floats:
        """1 − fill rate."""
        share = np.zeros(len(quantity))
        in_steps = (self.review_period > 0) | self.lumps
        for way, chosen in ((Demand._new_backorders, in_steps), (Demand._empty, ~in_steps)):
            at = np.flatnonzero(chosen & (self.rate > 0))
            if at.size:
                share[at] = way(self.take(at), reorder_point[at], quantity[at])
        return share.clip(0, 1)

    def _empty(self, reorder_point: Floats, quantity: Floats) -> Floats:
        return self.stock(reorder_point, quantity, self.lead_time).empty

    def _new_backorders(self, reorder_point: Floats, quantity: Floats) -> Floats:
        """The backorders that arise between two deliveries, per unit demanded.

        Under continuous review this is the limit for a short interval, taken as a central
        difference over a time in which the distribution hardly moves.
        """
        middle = self.lead_time + self.review_period / 2
        mean, variance = self.moments(middle)
        lump = np.maximum(self.sd**2 / self.rate, self.whole)
        moves = np.minimum(np.maximum(np.sqrt(variance), lump / 10), mean)
        instant = np.maximum(1e-3 * moves, 1e-8 * (lump + mean + quantity)) / self.rate
        half = np.where(self.review_period > 0, self.review_period / 2, instant)
        half = np.maximum(half, 1e-9 * middle + 1e-30)
        start, end = np.maximum(middle - half, 0), middle + half
        early, late = (self.stock(reorder_point, quantity, time) for time in (start, end))
        demanded = self.rate * (end - start)
        share = np.where(
            late.backorders < early.on_hand,
            (late.backorders - early.backorders) / demanded,
            1 - (early.on_hand - late.on_hand) / demanded,
        )
        if self.lead_time_sd.any():
            # Two separate fits can cross far out in the tail. Demand that came evenly would
            # leave the fewest backorders (Jensen's inequality), so that is a floor.
            shift = np.maximum(np.floor(demanded), 1) if self.whole else demanded
            even = self.stock(reorder_point - shift, quantity, start).backorders - early.backorders
            share = np.where(self.lead_time_sd > 0, np.maximum(share, even / shift), share)
        return share

    def orders(self, quantity: Floats) -> Floats:
        """Orders per time unit. Batches that one review or customer calls for make one order."""
        endless = np.where(self.rate > 0, np.inf, 0.0)
        orders = np.divide(self.rate, quantity, out=endless, where=quantity > 0)
        zero = np.zeros(len(quantity))
        certain, interval = replace(self, lead_time_sd=zero), self.review_period.copy()
        lumpy = self.lumps & (interval == 0) & (self.sd**2 > self.whole * self.rate)
        lumpy &= (self.rate > 1e-90) & (quantity > 0)
        # Continuous review is reviewing so often that two customers never come in between.
        lump = self.sd[lumpy] ** 2 / self.rate[lumpy]
        interval[lumpy] = 1e-10 * np.minimum(lump, quantity[lumpy]) / self.rate[lumpy]
        customers = replace(certain, exponent=zero + 0.5, rate_sd=zero)
        for demand, chosen in ((certain, self.review_period > 0), (customers, lumpy)):
            at = np.flatnonzero(chosen)
            if at.size:
                due = demand.take(at).stock(zero[at], quantity[at], interval[at])
                orders[at] = np.minimum(orders[at], due.empty / interval[at])
        return orders
