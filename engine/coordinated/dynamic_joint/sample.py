"""Good order periods for very many items, from a few that stand in for the rest."""

from dataclasses import replace

import numpy as np

from engine.coordinated.dynamic_joint.effort import Best, Clock
from engine.coordinated.dynamic_joint.network import Network
from engine.coordinated.dynamic_joint.problem import Choices
from engine.coordinated.dynamic_joint.search import search

SAMPLED_FROM = 2_000
_SAMPLE = 200


def start_from_sample(choices: Choices, clock: Clock, best: Best) -> None:
    """Put the sample's periods in `best`, as a first guess whose cost is not yet known."""
    net, joint, setup, holding, price = choices
    # Items that are dear to hold decide the periods, so they are the likelier to be drawn.
    size = np.sqrt((net * (holding + price)).sum(axis=1))
    if not size.any():
        return
    by_size = np.argsort(size, kind="stable")
    step = size.sum() / _SAMPLE
    drawn = by_size[np.searchsorted(size[by_size].cumsum(), (np.arange(_SAMPLE) + 0.5) * step)]
    items, times = np.unique(drawn, return_counts=True)
    stands_for = (times * step / size[items])[:, None]
    sample = Choices(
        net[items] * stands_for, joint, setup[items] * stands_for, holding[items], price[items]
    )
    guess = replace(best, periods=np.ones(len(joint), dtype=np.bool_))
    search(Network(sample, clock), guess, "root")
    if not guess.periods[: choices.first_demand + 1].any():
        guess.periods[choices.first_demand] = True
    best.periods = guess.periods
