"""The reorder policies beside stockpyl 1.0.2, and whole tables, through worksheet functions."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from stockpyl.rq import r_q_cost, r_q_loss_function_approximation, r_q_poisson_exact
from stockpyl.ss import s_s_discrete_exact

from benchmarks.harness import Figure, faster, seconds, within
from xlplugin import functions, kept
from xlplugin.functions import RQ_DISCRETE, RQ_OPT, SS_PERIODIC, STOCHASTIC_JRP

ITEMS = 100_000


def exact(work: str, ours: partial, theirs: partial) -> Figure:
    answers = []
    peer = seconds(lambda: answers.append(theirs()), repeats=1)
    np.testing.assert_allclose(ours()[0], answers[0])
    return faster(work, seconds(ours, repeats=7, calls=10), peer, 200)


def columns(items: int) -> dict[str, list]:
    rng = np.random.default_rng(1)
    rate = np.exp(rng.uniform(0, 4, items))
    values = {
        "rate": rate,
        "sd": rate * rng.uniform(0.2, 0.8, items),
        "lead": rng.integers(1, 6, items),
        "setup": rng.uniform(20, 200, items),
        "holding": rng.uniform(0.5, 3, items),
        "backorder": rng.uniform(10, 60, items),
        "point": np.round(3 * rate),
        "quantity": np.ceil(2 * rate),
    }
    cells = {name: column[:, None].tolist() for name, column in values.items()}
    return cells | {"history": rng.negative_binomial(rate[:, None] / 4, 0.2, (items, 52)).tolist()}


def normal(data: dict[str, list]) -> Figure:
    """stockpyl's method is approximate, so by its own cost function ours must cost no more."""
    cells = [data[name] for name in ("rate", "sd", "lead", "setup", "holding", "backorder")]
    sample = [
        (holding, backorder, setup, rate, sd, lead)
        for rate, sd, lead, setup, holding, backorder in np.hstack([c[:40] for c in cells]).tolist()
    ]
    peer = seconds(lambda: [r_q_loss_function_approximation(*item) for item in sample])
    for item, (point, quantity, cost) in zip(sample[:5], RQ_OPT(*cells), strict=False):
        np.testing.assert_allclose(r_q_cost(point, quantity, *item), cost, rtol=1e-6)
        assert cost <= r_q_cost(*r_q_loss_function_approximation(*item), *item) * (1 + 1e-9)
    ours = seconds(partial(RQ_OPT, *cells))
    return faster("RQ_OPT, 100,000 items, per item", ours / ITEMS, peer / len(sample), 200)


WHOLE_TABLES = {
    "RQ_FILL_RATE": ("rate", "sd", "lead", "setup", "holding", 0.95),
    "RQ_EVAL": ("point", "quantity", "rate", "sd", "lead"),
    "REORDER_POINT": ("quantity", "rate", "sd", "lead", 0.95),
    "RQ_DISCRETE": ("rate", "lead", "setup", "holding", "backorder"),
    "SS_OPT": ("rate", "lead", "setup", "holding", "backorder"),
    "SS_PERIODIC": ("rate", "lead", "setup", "holding", "backorder"),
    "SMOOTH_FORECAST": ("history",),
    "RQ_UPDATE": ("history", "lead", "setup", "holding", 0.95),
    "RQ_BACKTEST": ("history", "point", "quantity", "lead"),
}


def table_seconds(name: str, data: dict[str, list], size: int) -> float:
    """Processor time for all the items, in tables of this size."""
    function, answers = getattr(functions, name), []
    kept.forget()
    start = time.process_time()
    for at in range(0, ITEMS, size):
        answers += function(
            *(data[a][at : at + size] if a in data else a for a in WHOLE_TABLES[name])
        )
    elapsed = time.process_time() - start
    assert len(np.array(answers, dtype=float)) == ITEMS  # an error cell is no float
    return elapsed


def run() -> Iterator[Figure]:
    yield exact(
        "RQ_DISCRETE, Poisson rate 50",
        partial(RQ_DISCRETE, 50, 2, 100, 1, 10),
        partial(r_q_poisson_exact, 1, 10, 100, 50, 2),
    )
    yield exact(
        "SS_PERIODIC, Poisson mean 100",
        partial(SS_PERIODIC, 100, 0, 500, 1, 9),
        partial(s_s_discrete_exact, 1, 9, 500, True, 100),
    )
    data = columns(ITEMS)
    yield normal(data)
    for name in WHOLE_TABLES:
        rounds = [[table_seconds(name, data, n) for n in (ITEMS // 10, ITEMS)] for _ in range(3)]
        in_parts, at_once = map(min, zip(*rounds, strict=True))
        yield within(f"{name}, 100,000 items against ten tables of 10,000", at_once, in_parts, 1.2)
    rate, lead, *costs = (data[arg][:100] for arg in WHOLE_TABLES["SS_OPT"])
    group = seconds(partial(STOCHASTIC_JRP, rate, lead, 2000, *costs), repeats=1)
    yield Figure("STOCHASTIC_JRP, 100 items", f"{group:.2g} s")
