"""Sharing out a time limit in steps, so that a machine's speed changes a plan only if it must.

The seconds that a step takes are estimated from sizes, for the machine of the benchmarks.
"""

import time
from collections.abc import Iterator

from engine.dynamic.bom.network import Network
from engine.evidence import Deadline

MOST_PEGGED_CELLS = 12_000_000
"""Nodes × lags, which take about 50 bytes each."""

_HEAD_START = 0.5
"""The share of its time in which a run goes by its steps alone."""


def paced(steps: int, deadline: Deadline) -> Iterator[float]:
    """The share of a run that is done after each step, up to 1.

    It follows the count of steps. On a machine too slow for that it follows the clock, so that
    a schedule of falling temperatures or step sizes still reaches its end.
    """
    seconds, begun, longest = deadline.remaining, time.perf_counter(), 0.0
    for step in range(1, steps + 1):
        now = time.perf_counter()
        if deadline.remaining <= longest:
            return
        late = ((now + 2 * longest - begun) / seconds - _HEAD_START) / (1 - _HEAD_START)
        yield min(1.0, max(step / steps, late))
        longest = max(longest / 2, time.perf_counter() - now)


def share_of(deadline: Deadline, share: float) -> Deadline:
    """A deadline after that share of the time that is left."""
    return Deadline(deadline.remaining * share)


def sweep(network: Network, copies: int = 1) -> float:
    periods = network.items.periods
    return len(network.levels) * (3e-4 + 8e-6 * periods) + copies * network.cells * (
        4e-7 + 3e-9 * periods
    )


def explosion(network: Network) -> float:
    return len(network.levels) * (1e-3 + 5e-5 * network.items.periods) + 7e-7 * network.cells


def echelon_round(network: Network) -> float:
    periods = network.items.periods
    return 1e-4 + 1.2e-5 * periods + network.cells * (6e-8 + 2e-9 * periods)


def echelon_start(network: Network) -> float:
    """What `echelon_bound` takes without any rounds. Small networks get that in any case."""
    return 4 * echelon_round(network) - 0.1


def exact_lots(network: Network, items: int) -> float:
    return network.items.periods * (5e-4 + 6e-6 * items)


def pegged_round(lagged_nodes: float, cells: int) -> float:
    return 6e-4 + 7e-9 * lagged_nodes + 1e-7 * cells


def mip_start(cells: int) -> float:
    """Less time than this is not worth giving to HiGHS."""
    return 0.02 + 4e-7 * cells**2
