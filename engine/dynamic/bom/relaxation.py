"""What both lower bounds share: the cost as a linear function, and prices on the stock floors.

A table of `charges` says what a unit drawn from an item's stock in each period is charged, and
what a unit that arrives then earns. It never rises over time and is never negative.
"""

from functools import cached_property

import numpy as np

from engine.arrays import Bools, Floats
from engine.dynamic.bom.network import Network, from_the_end, steps


class Relaxation:
    """No plan costs less than `fixed` + its setups + `price` × its orders."""

    def __init__(self, network: Network) -> None:
        self.network = network
        items = network.items
        # Stock that may be negative earns nothing for it, so it is left out.
        self.holding = np.where(items.floor < 0, 0.0, items.holding_cost)
        self.held = from_the_end(self.holding)
        self.fixed = (self.holding * items.unplanned).sum(axis=1)
        self.price = items.unit_cost + self._passed_on(self.held)
        self.wanted = items.floor - items.unplanned
        """What arrivals, less what parents have drawn, must come to by each period."""

    def _passed_on(self, table: Floats) -> Floats:
        """For a release: the item's own value on arrival, less that of the components it draws."""
        return self.network.items.at_arrival(table) - self.network.components @ table

    def charged(self, charges: Floats) -> Floats:
        """`price` under these charges."""
        return self.price - self._passed_on(charges)

    @cached_property
    def rate(self) -> Floats:
        """A column of the units that move through each item's stock in an average period."""
        network = self.network
        moved = network.items.turnover + network.parents @ network.least
        return np.where(moved[:, -1:] > 0, moved[:, -1:], 1.0) / network.items.periods

    def rising(self, holding: Floats) -> Floats:
        """A holding cost per item, cut so that no parent is cheaper to hold than its components."""
        network, share = self.network, np.ones(len(holding))
        inside = network.components @ holding
        for level in network.levels:
            parent, component = network.parent[level.lines], network.component[level.lines]
            allowed = share[parent] * holding[parent] / np.maximum(inside[parent], 1e-100)
            np.minimum.at(share, component, np.where(inside[parent] > 0, allowed, 1.0))
        return holding * share

    @cached_property
    def stake(self) -> Floats:
        """A column of the cost per unit that lot sizing can move: the scale for a charge."""
        items = self.network.items
        setup = items.usual_setup[:, None]
        holding = self.rising(items.usual_holding)[:, None]
        return np.sqrt(setup * holding / self.rate) + 0.1 * holding

    @cached_property
    def leftovers(self) -> Bools:
        """A column that marks the parts in which a component can be left over, or is limited.

        In the others no surplus can pay, and charges need not be settled.
        """
        network, items = self.network, self.network.items
        spare = (steps(self.wanted) < 0).any(axis=1) & (items.level > 0)
        limited = (items.smallest > 0) | (items.largest < np.inf)
        return network.anywhere(spare | limited[:, 0])[network.part, None]

    def lack(self, released: Floats) -> Floats:
        """How far each stock is below its floor: the direction in which charges should rise."""
        network = self.network
        return self.wanted + network.parents @ released - network.items.at_release(released)

    def settled(self, charges: Floats) -> Floats:
        """Charges near these under which no release has a price below 0.

        Making more than is needed can pay, where it uses up components that are dearer to hold.
        Under settled charges it does not, so a bound may leave such plans out and still hold.
        """
        if not self.leftovers.any():
            return charges
        network, given, most = self.network, charges, np.zeros(charges.shape)
        for level in reversed(network.levels):
            items, rows = level.items, level.rows
            made = np.minimum.accumulate(self.price[rows] + level.components @ most, axis=1)
            kept = self.held[rows] - items.at_arrival(self.held[rows])[:, :1]
            waiting = np.where(items.may_release[:, :1], made[:, :1] + kept, self.held[rows])
            waiting = np.maximum(waiting, charges[rows])
            most[rows] = np.where(items.reachable, items.at_release(made), waiting)

        charges, raised = np.minimum(charges, most), np.zeros(charges.shape)
        for level in network.levels:
            items, rows, lines = level.items, level.rows, level.lines
            own = charges[rows] + raised[rows] * (most[rows] - charges[rows])
            charges[rows] = own = np.maximum.accumulate(own[:, ::-1], axis=1)[:, ::-1]
            lack = items.at_arrival(own) - self.price[rows] - level.components @ charges
            room = level.components @ (most - charges)
            share = np.zeros(lack.shape)
            np.divide(np.minimum(lack, room), room, out=share, where=(lack > 0) & (room > 0))
            share *= items.may_release
            np.maximum.at(
                raised, network.component[lines], share[network.parent[lines] - rows.start]
            )
        return np.where(self.leftovers, charges, given)
