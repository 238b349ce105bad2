"""Federgruen and Tzur's branch and bound: node bound (7), branching rule (8), depth first."""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.coordinated.dynamic_joint.effort import Best
from engine.coordinated.dynamic_joint.network import Network
from engine.coordinated.dynamic_joint.problem import BARRED, Choices


def branching_order(choices: Choices) -> Ints:
    """Rule (8): the periods, from the least attractive for a joint order to the most."""
    net, joint, setup, holding, price = choices
    mean_holding = holding.mean(axis=1)
    held = mean_holding > 0
    lot = net.sum(axis=1)  # where holding is free, the EOQ is all the demand there is
    lot[held] = np.sqrt(2 * (setup.mean(axis=1) * net.mean(axis=1))[held]) / np.sqrt(
        mean_holding[held]
    )
    index = -(lot @ price) - setup.sum(axis=0) - joint
    index[1:] += (net[:, 1:] * holding[:, :-1]).sum(axis=0)
    return np.argsort(index, kind="stable")


def branch_and_bound(network: Network, shares: Floats, order: Ints, best: Best) -> None:
    """Search until `best` is within its gap. Nodes at the top of the stack are solved together."""
    periods = network.periods
    rank = np.argsort(order)[:, None]
    # A node has decided the first `depth` periods of the order, and pays in those marked.
    paid = np.zeros((periods, 1), dtype=np.bool_)
    depth = np.zeros(1, dtype=np.int64)
    inherited = np.zeros(1)
    discarded = BARRED
    try:
        while depth.size:
            rest = max(0, depth.size - network.batch)
            top_paid, top_depth = paid[:, rest:], depth[rest:]
            bounds = _solve(network, shares, top_paid, rank >= top_depth, best)
            best.nodes += bounds.size
            alive = (bounds < best.cutoff) & (top_depth < periods)
            discarded = min(discarded, bounds[~alive].min(initial=BARRED))
            # The child without an order goes on top, so that it is searched first.
            children = np.repeat(top_paid[:, alive], 2, axis=1)
            children[order[top_depth[alive]], np.arange(0, children.shape[1], 2)] = True
            paid = np.hstack([paid[:, :rest], children])
            depth = np.concatenate([depth[:rest], np.repeat(top_depth[alive] + 1, 2)])
            inherited = np.concatenate([inherited[:rest], np.repeat(bounds[alive], 2)])
    finally:
        best.prove(float(inherited.min(initial=discarded)))


def _solve(network: Network, shares: Floats, paid: Bools, undecided: Bools, best: Best) -> Floats:
    """Each node's bound. The plans behind the promising ones are offered to `best`."""
    decided = np.where(paid, 0.0, BARRED)
    onward, _ = network.backward(np.where(undecided[:, None], shares[..., None], decided[:, None]))
    bounds = onward[0].sum(axis=0) + network.joint @ paid
    promising = bounds < best.cost
    if promising.any():
        used = np.array([ordered for ordered, _ in network.walk(onward[..., promising])])
        best.offer(used, network.costs(used))
    return bounds
