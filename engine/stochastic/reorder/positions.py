"""Demand in whole units, and what each inventory position costs: Axsäter's g(k) of (6.3).

Sums of many customers' orders are products of transforms, so each distribution takes one FFT, over
just the range that has any chance. Items whose ranges are of like size are worked on together.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.arrays import Bools, Floats, Ints, chunks, numbers, per_item
from engine.errors import InputError, ItemErrors, LimitError, LotwiseError
from engine.stochastic.checks import stock_costs

MOST_POSITIONS = 2**21
"""The widest range of inventory positions that is searched for one item."""

_TAIL = 36.0
"""Demand is cut off where the chance of more is below e to the minus this."""

Timing = Literal["continuous", "through_period", "end_of_period", "table"]
"""When stock is reviewed and charged. `table` is `end_of_period` with one customer a period."""


@dataclass(frozen=True, eq=False)
class CountedItems:
    """Checked data, per item but for `chances`: those of one customer wanting 0, 1, 2, … units."""

    chances: Floats
    arrival_rate: Floats
    lead_time: Floats
    setup_cost: Floats
    holding_cost: Floats
    backorder_cost: Floats
    timing: Timing = "continuous"
    period: float = 0.0

    def __len__(self) -> int:
        return len(self.arrival_rate)

    @property
    def mean_size(self) -> float:
        return float(self.chances @ np.arange(len(self.chances)))

    @property
    def demand_rate(self) -> Floats:
        return self.arrival_rate * self.mean_size

    @property
    def pack(self) -> int:
        """The number of units of which every customer wants a multiple."""
        return max(1, int(np.gcd.reduce(np.flatnonzero(self.chances))))

    def take(self, items: Ints | Bools) -> "CountedItems":
        names = (field.name for field in fields(self)[1:6])
        return replace(self, **{name: getattr(self, name)[items] for name in names})

    def in_packs(self, pack: int) -> "CountedItems":
        return replace(
            self,
            chances=self.chances[::pack],
            holding_cost=self.holding_cost * pack,
            backorder_cost=self.backorder_cost * pack,
        )

    def span(self, quantity: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """The lowest position and the number of them that surely hold the best policy.

        Bernstein's inequality bounds the demand. Beyond its range the cost is linear, so the best
        policy reaches no further out than that of the EOQ with backorders, or the given quantity.
        """
        sizes = np.arange(len(self.chances))
        square = self.chances @ (sizes - self.mean_size * (self.timing == "table")) ** 2
        few, many = (self.arrival_rate * (self.lead_time + time) for time in (0, self.period))
        jump = 2 / 3 * _TAIL * sizes[-1]
        least = few * self.mean_size - np.sqrt(2 * _TAIL * few * square)
        most = many * self.mean_size + np.sqrt(2 * _TAIL * many * square) + jump * (many > 0)
        if self.timing == "table":
            least, most = least - jump, np.minimum(most, many * sizes[-1])
        holding, backorder = self.holding_cost, self.backorder_cost
        batch = np.sqrt(2 * self.setup_cost * self.demand_rate * (1 / holding + 1 / backorder))
        batch = np.where(np.greater(quantity, 0), quantity, batch)
        owed = batch * holding / (holding + backorder)
        low = np.floor(np.maximum(least, 0) - owed) - 2
        return low, np.ceil(most + sizes[-1] + batch - owed) + 3 - low


def counted_items(
    items: int,
    chances: Floats,
    arrival_rate: Floats,
    lead_time: ArrayLike,
    setup_cost: ArrayLike,
    holding_cost: ArrayLike,
    backorder_cost: ArrayLike,
) -> CountedItems:
    """Items under continuous review, checked."""
    return CountedItems(
        chances,
        arrival_rate,
        per_item("lead_time", lead_time, items),
        per_item("setup_cost", setup_cost, items),
        *stock_costs(holding_cost, backorder_cost, items, 1e9),
    )


def chances_of(argument: str, values: ArrayLike | None, first: int) -> Floats:
    """The chances of 0, 1, 2, … units, from those of `first` units and more. By default, 1 unit."""
    if values is None:
        return np.array([0.0, 1.0])
    given = numbers(argument, np.reshape(values, (1, -1)))[0]
    # Chances typed to three places, such as three of 0.333, may miss 1 by this much.
    if abs(given.sum() - 1) > 0.005:
        cause = f"must be chances that add up to 1, but they add up to {given.sum():.10g}"
        raise InputError(cause, argument=argument)
    return np.concatenate([np.zeros(first), np.trim_zeros(given, "b") / given.sum()])


def refuse_wide(items: CountedItems, pack: Ints | int, quantity: Floats | float = 0.0) -> None:
    """Raise for each item with too many positions to search, before any work is done."""
    width = items.span(quantity)[1] / pack
    fixed = np.broadcast_to(np.greater(quantity, 0), width.shape)
    instead = "RQ_OPT, which is accurate at such volumes"
    if items.period > 0:  # RQ_OPT alone would leave a whole period's demand uncovered
        instead = "RQ_OPT for the quantity and then REORDER_POINT with a review_period of 1"
    errors: dict[int, LotwiseError] = {
        item: LimitError(
            f"needs {width[item]:.3g} stock levels searched, and the limit is {MOST_POSITIONS:,}: "
            f"use {'REORDER_POINT' if fixed[item] else instead}, or count in larger units"
        )
        for item in np.flatnonzero(width > MOST_POSITIONS).tolist()
    }
    if errors:
        raise errors[0] if len(items) == 1 else ItemErrors(errors)


class Positions:
    """A row per item and a column per inventory position, the first being `low`."""

    def __init__(self, items: CountedItems, low: Floats, size: int) -> None:
        self.items = items
        self.low = low
        self.size = size
        turn = np.expm1(-2j * np.pi * np.arange(size // 2 + 1) / size)
        # Each transform is kept less 1, so that rare demand is not lost in rounding.
        customer = turn * np.fft.rfft(_beyond(items.chances), size)
        arrivals = items.arrival_rate[:, None] * customer
        if items.timing == "table":
            lead = (1 + customer) ** items.lead_time[:, None]
        else:
            lead = np.exp(arrivals * items.lead_time[:, None])
        if items.timing == "continuous":
            self.reviews = items.arrival_rate
            self._between, charged = customer[None, :], lead
        else:
            self.reviews = np.full(len(items), 1 / items.period)
            self._between = (
                arrivals if items.timing == "table" else np.expm1(arrivals * items.period)
            )
            if items.timing == "through_period":
                charged = lead * _ratio(self._between, arrivals * items.period)
            else:
                charged = lead * (1 + self._between)
        per_review = (items.demand_rate / self.reviews)[:, None]
        # A unit is met if the position covers the demand before it, its own order's included.
        self._ahead = lead * (1 + turn) * _ratio(self._between, turn * per_review)
        chances = self._chances(charged)
        self.on_hand = np.zeros_like(chances)
        self.on_hand[:, 1:] = chances.cumsum(axis=1).cumsum(axis=1)[:, :-1]
        self.backorders = _beyond(chances)[:, ::-1].cumsum(axis=1)[:, ::-1]
        self.cost = (
            items.holding_cost[:, None] * self.on_hand
            + items.backorder_cost[:, None] * self.backorders
        )

    def filled(self) -> Floats:
        """The share of demand that is met from stock, at each position."""
        return (1 - _beyond(self._chances(self._ahead))).clip(0, 1)

    def steps(self) -> tuple[Floats, Floats]:
        """How often the position falls, per time unit; and the chances of 0, 1, 2, … units then."""
        chances = np.fft.irfft(self._between, self.size)
        moves = -chances[:, :1].copy()
        chances[:, 0] = 0
        return self.reviews * moves[:, 0], chances / moves

    def _chances(self, transform: NDArray[np.complex128]) -> Floats:
        wrapped = np.fft.irfft(transform, self.size)
        levels = self.low.astype(np.int64)[:, None] + np.arange(self.size)
        chances = np.take_along_axis(wrapped, levels % self.size, axis=1)
        # What is left of rounding would add up over a long range, and a backorder cost enlarge it.
        noise = np.maximum(-2 * chances.min(axis=1, keepdims=True), 0)
        return np.where((chances > noise) & (levels >= 0), chances, 0.0)


def position_tables(
    items: CountedItems, quantity: Floats | float = 0.0
) -> Iterator[tuple[Ints, Positions]]:
    """The items that have demand, in groups, each with its table."""
    low, width = items.span(quantity)
    sizes = np.where(items.demand_rate > 1e-100, 2 ** np.ceil(np.log2(width)), 0).astype(np.int64)
    for size in np.unique(sizes[sizes > 0]).tolist():
        alike = np.flatnonzero(sizes == size)
        for run in chunks(len(alike), size, 32_768):
            at = alike[run]
            yield at, Positions(items.take(at), low[at], size)


def _beyond(chances: Floats) -> Floats:
    """P(X > k) for each k, summed from the far end so that small tails keep their digits."""
    tails = np.zeros_like(chances)
    tails[..., :-1] = chances[..., :0:-1].cumsum(axis=-1)[..., ::-1]
    return tails


def _ratio(top: NDArray[Any], bottom: NDArray[Any]) -> NDArray[Any]:
    """top ÷ bottom, for two that tend to 0 together."""
    return np.divide(top, bottom, out=np.ones_like(bottom), where=np.abs(bottom) > 1e-200)
