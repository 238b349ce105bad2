"""A tighter lower bound, where there is room for it: each requirement planned alone.

A requirement is one period's net need of one item, with the whole tree of what goes into it. Each
item's setup cost in each period is divided among the requirements that might use it, and each
requirement then takes its own cheapest way. Whatever the division, these costs add up to a bound
(the dual of the multi-commodity formulation). It is raised by moving setup cost onto the
requirements that do use a period.

Stock and receipts are given to the requirements that are due first. A real plan may draw on them
in another order, so a later requirement's component is not held to be there before the last of
those is due. Charges, as in `echelon`, stand in for what that lets pass.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.dynamic.bom.effort import paced, share_of
from engine.dynamic.bom.network import Network, from_the_end, steps
from engine.dynamic.bom.relaxation import Relaxation
from engine.evidence import Deadline

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Index = NDArray[np.intp]
Table = NDArray[np.floating]

_FIRST_STEP, _LAST_STEP = 0.6, 0.02
_REFRESH = 5
"""Rounds between two updates of the prices, and of the claims' scale."""
_AVERAGED = 0.2
"""The last share of the rounds, whose mean gives the bound."""


class Netted:
    """Requirements when nothing is early. Tables are by the period in which they are drawn."""

    def __init__(self, relaxed: Relaxation) -> None:
        network, items = relaxed.network, relaxed.network.items
        ends = items.level[:, None] == 0
        wanted = np.where(ends, items.at_release(network.least), relaxed.wanted)
        own = np.maximum(steps(wanted), 0.0)
        released, net, gross = np.zeros((3, *network.shape))
        for level in network.levels:
            rows, drawn = level.rows, level.parents @ released
            short = np.maximum(wanted[rows] + drawn, 0.0) * level.items.reachable
            short = np.maximum.accumulate(short, axis=1)
            short = np.maximum.accumulate(short * (steps(short) > level.items.noise(drawn)), axis=1)
            net[rows], gross[rows] = steps(short), own[rows] + steps(drawn)
            released[rows] = level.items.at_arrival(short)
        self.share = np.minimum(net / np.where(gross > 0, gross, np.inf), 1.0)
        """Of each period's requirements, what stock and receipts leave to be released."""
        self.own = own * self.share
        t = np.arange(items.periods)
        served = (gross - net > items.noise(gross)) | ((gross > 0) & ~items.reachable)
        self.served_until = np.maximum.accumulate(np.where(served, t, -1), axis=1)

        nodes = np.sign(self.own)
        for level in network.levels:
            rows = level.rows
            nodes[rows] = (nodes[rows] + level.parents.sign() @ nodes) * (self.share[rows] > 0)
            nodes[rows] = level.items.at_arrival(nodes[rows]) * level.items.may_release
        self.nodes = network.by_part(nodes)
        """For each part, the nodes in the trees of all its requirements."""


@dataclass(eq=False)
class _Tier:
    """The nodes at one depth of all the trees. Tables are lags × nodes, with costs per unit.

    A node's lag is how many periods sooner than necessary it is released. The last lag stands
    for all that are longer, and pays no setup cost.
    """

    item: Index
    latest: Index
    """The period of its release at lag 0."""
    units: Floats
    slack: NDArray[np.int8]
    """The most lag that the node above can force on it."""
    above: Index
    upward: "csr_array | None"
    """Adds the flattened table of this tier's costs to that of the tier above."""
    cell: Index
    """The place of the item and `latest` in a table that `_Forest.padded` has made."""
    claim: Table
    """Its claim on the setup cost, relative to the other nodes' claims on the same release."""
    price: Table
    total: Table
    """The sum of its claims in the rounds that are averaged."""


class _Forest:
    def __init__(self, relaxed: Relaxation, lags: int) -> None:
        network, items = relaxed.network, relaxed.network.items
        self.netted, self.lead, self.lags = Netted(relaxed), items.lead[:, 0], lags
        self.width = lags + items.periods
        self.lag = np.arange(lags, dtype=np.int8)[:, None]
        self.setup = self.padded(items.setup_cost, 0.0)
        self.tiers: list[_Tier] = []

        item, period = self.netted.own.nonzero()
        self._grow(item, period, self.netted.own[item, period], item, None)
        while True:
            last = self.tiers[-1]
            lines = network.components[last.item].tocoo()
            each = lines.data * self.netted.share[lines.col, last.latest[lines.row]]
            above, item, each = lines.row[each > 0], lines.col[each > 0], each[each > 0]
            if not each.size:
                break
            self._grow(item, last.latest[above], last.units[above] * each, above, each)

    def _grow(
        self, item: Index, drawn: Index, units: Floats, above: Index, each: Floats | None
    ) -> None:
        from scipy.sparse import csr_array, identity, kron

        item, above, upward = item.astype(np.intp), above.astype(np.intp), None
        latest = (drawn - self.lead[item]).astype(np.intp)
        until = self.netted.served_until[item, drawn]
        slack = np.minimum(np.where(until < 0, self.lags, drawn - until), self.lags - 1)
        if each is not None:
            ends = (above.astype(np.int32), np.arange(len(item), dtype=np.int32))
            one = csr_array((each, ends), shape=(len(self.tiers[-1].item), len(item)))
            upward = csr_array(kron(identity(self.lags), one, format="csr"))
        claim = np.exp(-0.7 * np.minimum(self.lag, 15), dtype=np.float32).repeat(len(item), axis=1)
        claim[-1] = 0.0
        cell = item * self.width + self.lags + latest
        tables = (claim, np.zeros_like(claim), np.zeros_like(claim))
        self.tiers.append(
            _Tier(item, latest, units, slack.astype(np.int8), above, upward, cell, *tables)
        )

    def padded(self, table: Floats, before: float) -> Floats:
        """A table of items × periods, flattened, with room for periods before the first."""
        return np.hstack([np.full((len(table), self.lags), before), table]).ravel()

    def lagged(self, padded: Table, tier: _Tier) -> Table:
        table = np.empty(tier.claim.shape, dtype=padded.dtype)
        first = tier.cell - self.lags
        for lag in range(self.lags):
            padded[self.lags - lag :].take(first, out=table[lag], mode="clip")
        return table

    def set_prices(self, price: Floats, kind: type) -> None:
        exact: Table = self.padded(price, np.inf).astype(kind)
        lowest = self.padded(np.minimum.accumulate(price, axis=1), np.inf)
        for tier in self.tiers:
            tier.price = self.lagged(exact, tier)
            tier.price[-1] = lowest[tier.cell - (self.lags - 1)]

    def claimed(self) -> Floats:
        """The sum of the claims on each release."""
        total = np.zeros(len(self.setup))
        for tier in self.tiers:
            for lag in range(self.lags - 1):
                total += np.bincount(tier.cell - lag, tier.claim[lag] * tier.units, len(total))
        return total

    def per_claim(self, claimed: Floats) -> Floats:
        return self.setup / np.where(claimed > 0, claimed, np.inf)

    def rescale(self, claimed: Floats, least: Floats, *, averaged: bool) -> Floats:
        """Turn claims into money per unit, and keep each item's above its `least`, to grow from."""
        per_claim = self.per_claim(claimed).astype(np.float32)
        for tier in self.tiers:
            tier.claim *= self.lagged(per_claim, tier)
            np.maximum(tier.claim[:-1], least[tier.item].astype(np.float32), out=tier.claim[:-1])
            if averaged:
                tier.total += tier.claim
        return self.claimed()

    def cheapest(self, claimed: Floats) -> tuple[list[NDArray[np.bool_]], Table]:
        """For each tier, the lags that no longer one beats; and each requirement's least cost."""
        per_claim = self.per_claim(claimed).astype(self.tiers[0].price.dtype)
        unbeaten, below = [], None
        for tier in reversed(self.tiers):
            cost = self.lagged(per_claim, tier)
            cost *= tier.claim
            cost += tier.price
            if below is not None:
                np.add(cost, below.reshape(cost.shape), out=cost, casting="same_kind")
            least = cost.copy()
            for lag in range(self.lags - 2, -1, -1):
                np.minimum(least[lag], least[lag + 1], out=least[lag])
            unbeaten.append(cost <= least)
            if tier.upward is not None:
                if (tier.slack < self.lags - 1).any():
                    np.minimum(least, least.take(_at(tier.slack)), out=least)
                below = tier.upward @ least.ravel()
        return unbeaten[::-1], least[0]

    def follow(self, claimed: Floats, step: float) -> Floats:
        """Raise the claims on the releases that are used, and return what is released."""
        orders, chosen = np.zeros(len(claimed)), None
        for tier, unbeaten in zip(self.tiers, self.cheapest(claimed)[0], strict=True):
            if chosen is not None:
                unbeaten &= self.lag >= np.minimum(chosen[tier.above], tier.slack)
            chosen = self.lags - (unbeaten * (self.lags - self.lag)).max(axis=0)
            at, cell = _at(chosen), tier.cell - chosen
            claim = tier.claim.take(at)
            tier.claim.put(at, claim * (1 + step))
            claimed += np.bincount(cell, claim * tier.units * step, len(claimed))
            orders += np.bincount(cell, tier.units, len(orders))
        return orders.reshape(-1, self.width).cumsum(axis=1)[:, self.lags :]


def _at(lag: NDArray[np.int8]) -> Index:
    """Where each node's lag is in a flattened table."""
    return lag.astype(np.intp) * len(lag) + np.arange(len(lag))


def lags_for(network: Network, released: Floats) -> int:
    """Enough for nearly all the setup cost of this plan, going by how long its lots last."""
    items, count = network.items, (steps(released) > 0).sum(axis=1)
    order = count.argsort(kind="stable")
    spent = (count * items.setup_cost.mean(axis=1))[order].cumsum()
    fewest = count[order][spent.searchsorted(0.01 * spent[-1])]
    return int(min(max(1.5 * items.periods / max(fewest, 1) + 2, 10), items.periods + 1, 100))


def pegged_bound(
    relaxed: Relaxation, charges: Floats, lags: int, rounds: int, deadline: Deadline
) -> Floats:
    """A bound for each part. The `charges` of `echelon_bound` are a start for its own."""
    network, forest = relaxed.network, _Forest(relaxed, lags)
    items, rate = network.items, relaxed.rate
    # The trees keep parents after their components, except around stock and at the last lag.
    falling = network.anywhere(steps(relaxed.price)[:, 1:] > 0)
    charged = (items.level[:, None] > 0) & (relaxed.leftovers | falling[network.part, None])
    early = np.arange(items.periods) < forest.netted.served_until[:, -1:]
    rises = steps(charges[:, ::-1])[:, ::-1] * charged * (early | falling[network.part, None])
    charges = relaxed.settled(from_the_end(rises))
    least = 1e-6 * items.setup_cost.mean(axis=1) / rate[:, 0]
    claimed, averaged, total = forest.claimed(), 0, np.zeros(network.shape)
    forest.set_prices(relaxed.charged(charges), np.float32)
    for turn, done in enumerate(paced(rounds, share_of(deadline, 0.93))):
        step = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** done
        lack = np.clip(relaxed.lack(forest.follow(claimed, step)) / rate, -3, 3)
        rises = np.maximum(rises + 0.1 * step * relaxed.stake * lack * charged, 0.0)
        if turn % _REFRESH == 0:
            claimed = forest.rescale(claimed, least, averaged=done > 1 - _AVERAGED)
            if done > 1 - _AVERAGED:
                averaged, total = averaged + 1, total + charges
            if charged.any():
                charges = relaxed.settled(from_the_end(rises))
                forest.set_prices(relaxed.charged(charges), np.float32)

    if averaged:
        charges = total / averaged
        for tier in forest.tiers:
            tier.claim = tier.total
    forest.set_prices(relaxed.charged(charges), np.float64)  # the proof is in full precision
    roots = forest.tiers[0]
    value = forest.cheapest(forest.claimed())[1] * roots.units
    value = np.bincount(roots.item, value, network.shape[0]) + relaxed.fixed
    return network.by_part(value + (charges * steps(relaxed.wanted)).sum(axis=1))
