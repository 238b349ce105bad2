"""Capacitated instances as the arguments of `CLSP_PLAN`: Trigeiro's files, and his recipe."""

from pathlib import Path
from typing import Any

import numpy as np

OPTIMA = {"G30": 37721, "G62": 61746, "G53": 74634, "G69": 130596, "G57": 136509, "G72": 287929}
"""As published, with every unit time 1. Only the file of G30 holds other unit times."""

TIGHT = ("X11419A", "X12429A")
"""Two of the hardest files of the set with 20 periods. Their optima are not known to us."""


def trigeiro(folder: Path, name: str) -> dict[str, Any]:
    """An instance of Trigeiro, Thomas and McClain (1989), with every unit time 1."""
    words = (folder / (f"{name}.DAT" if name in OPTIMA else name)).read_text().split()
    items, periods = int(words[0]), int(words[1])
    values = np.array(words[3 : 4 + items * (4 + periods)], dtype=float)
    _, holding, setup_time, setup_cost = values[1 : 1 + 4 * items].reshape(items, 4).T
    blocks = np.split(values[1 + 4 * items :], range(15 * periods, items * periods, 15 * periods))
    demand = np.vstack([block.reshape(periods, -1).T for block in blocks])
    return _arguments(demand, setup_cost, holding, setup_time, values[0])


def drawn(items: int, periods: int, hours_per_item: float, seed: int = 1) -> dict[str, Any]:
    """Data in the ranges of those files, which have 121 to 126 hours per item and period."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(75, 126, (items, periods)).astype(float)
    demand[:, :4] *= rng.random((items, min(4, periods))) > 0.25
    setup_cost, holding, setup_time = rng.integers(1, 6, (3, items)) * [[200], [1], [10]]
    return _arguments(demand, setup_cost, holding, setup_time, hours_per_item * items)


def by_recipe(
    items: int, erratic: bool, cycle: int, setup_hours: int, load: float, seed: int
) -> dict[str, Any]:
    """An instance over 20 periods, by the five factors of Trigeiro's X files.

    `cycle` is the mean time between an item's economic lots, and `load` the share of the capacity
    that such lots and their setups would take.
    """
    rng = np.random.default_rng(seed)
    demand = rng.integers(*((0, 201) if erratic else (75, 126)), (items, 20)).astype(float)
    demand[:, :4] *= rng.random((items, 4)) > 0.5
    holding = rng.integers(8, 13, items) / 10
    setup_cost, setup_time = rng.integers(2, 7, (2, items)) / 4 * [[50 * cycle**2], [setup_hours]]
    hours = demand.sum() / 20 + setup_time.round().sum() / cycle
    return _arguments(demand, setup_cost, holding, setup_time.round(), round(hours / load))


def _arguments(
    demand: Any, setup_cost: Any, holding: Any, setup_time: Any, capacity: float
) -> dict[str, Any]:
    return {
        "demand": demand.tolist(),
        "setup_cost": setup_cost[:, None].tolist(),
        "holding_cost": holding[:, None].tolist(),
        "unit_time": 1.0,
        "setup_time": setup_time[:, None].tolist(),
        "capacity": float(capacity),
    }
