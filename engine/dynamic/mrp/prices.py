"""All-units price breaks: checking them, and the price that an order of a given size pays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import LARGEST, ROUNDING, Floats, Ints
from engine.errors import InputError, ItemErrors, LotwiseError, ShapeError

MOST_BREAKS = 50
_MOST_PAIRS = 100
"""In any form of the table. The work grows with the square of their number."""


@dataclass(frozen=True, eq=False)
class PriceBreaks:
    """Items × breaks, by rising quantity. An unused place has an infinite quantity and price 0."""

    quantity: Floats
    price: Floats

    def take(self, items: slice | Ints) -> "PriceBreaks":
        return PriceBreaks(self.quantity[items], self.price[items])

    def paid(self, orders: Floats, unit_cost: Floats) -> Floats:
        """The price of every unit of each order.

        Below the first break that is the unit cost, but no less than the first break's price:
        otherwise a unit cost that was left out would make small orders free.
        """
        paid = np.maximum(np.broadcast_to(unit_cost, orders.shape), self.price[:, :1])
        for quantity, price in zip(self.quantity.T, self.price.T, strict=True):
            paid = np.where(orders >= quantity[:, None] * (1 - ROUNDING), price[:, None], paid)
        return paid


def checked_breaks(breaks: ArrayLike | None, items: int) -> PriceBreaks:
    """From (quantity, price) pairs for all items, or one such table per item, in any order.

    A pair of NaNs or of zeros is no break.
    """
    pairs = _pairs([[0, 0]] if breaks is None else breaks, items)
    unused = np.asarray((np.isnan(pairs) | (pairs == 0)).all(axis=2))
    quantity = np.where(unused, np.inf, pairs[..., 0])
    order = quantity.argsort(axis=1, kind="stable")
    quantity = np.take_along_axis(quantity, order, axis=1)
    price = np.take_along_axis(np.where(unused, 0.0, pairs[..., 1]), order, axis=1)
    again = (quantity[:, 1:] == quantity[:, :-1]) & (price[:, 1:] != price[:, :-1])
    checks: tuple[tuple[Any, str], ...] = (
        (np.isnan(pairs).any(axis=2) & ~unused, "needs both a quantity and a price in each pair"),
        ((pairs < 0).any(axis=2), "must not be negative"),
        ((pairs > LARGEST).any(axis=2), "must be numbers below 1E+30"),
        ((~unused).cumsum(axis=1) > _MOST_PAIRS, f"has more than {_MOST_PAIRS} breaks"),
        (again, "has two prices for one quantity"),
        (price[:, 1:] > price[:, :-1], "has a price that rises with the quantity"),
    )
    errors: dict[int, LotwiseError] = {}
    for wrong, cause in checks:
        for item in np.flatnonzero(wrong.any(axis=1)).tolist():
            # No `argument`: an item's number is not its row in every form of the table.
            errors.setdefault(item, InputError(f"price_breaks {cause}"))
    if errors:
        raise errors[0] if len(pairs) == 1 else ItemErrors(errors)
    width = max(1, int((~unused).sum(axis=1).max()))
    return PriceBreaks(*(np.broadcast_to(a[:, :width], (items, width)) for a in (quantity, price)))


def _pairs(breaks: ArrayLike, items: int) -> Floats:
    try:
        pairs = np.array(breaks, dtype=np.float64, ndmin=3)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.shape[2:] != (2,) or len(pairs) not in (1, items) or not pairs.size:
        raise ShapeError(
            "must be pairs of a quantity and a price, for all items or for each",
            argument="price_breaks",
        )
    return pairs
