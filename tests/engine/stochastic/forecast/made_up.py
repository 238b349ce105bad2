"""Catalogues whose true demand is known."""

import numpy as np


def wave(periods, length, size=0.6, peak=0.0):
    return 1 + size * np.cos(2 * np.pi * (np.arange(periods) - peak) / length)


def draw(mean, cv=0.2, seed=0):
    """Whole sales around `mean`, which is items × periods."""
    random = np.random.default_rng(seed)
    return random.poisson(mean * random.gamma(cv**-2, cv**2, np.shape(mean))).astype(float)


def rates(items, usual, seed=1):
    return usual * np.random.default_rng(seed).lognormal(0, 0.5, (items, 1))
