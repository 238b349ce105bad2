"""The whole weekly run, replayed on public sales beside a min-max rule with top-up."""

from collections.abc import Iterator

import numpy as np

from benchmarks._buying_loop import Rule, Terms, cost_at, made_up_terms, min_max, replay
from benchmarks._buying_tables import monday, public_sales, tables_of
from benchmarks.harness import Figure
from xlplugin.functions import PLAN_TABLE

TARGET = 0.95
_RETAIL_SAMPLE = 1_000
_SWEEP = (0.1, 0.5, 0.8, 0.95, 0.99, 0.999, 0.99999, 1 - 1e-10, 1 - 1e-15)


def weekly_run(fill_rate: float, scope: str = "item") -> Rule:
    """Tables in and order lines out, by the path that a file takes."""

    def rule(sales: np.ndarray, stock: np.ndarray, due: np.ndarray, terms: Terms) -> np.ndarray:
        sold, *others = tables_of(sales, stock, due, terms).values()
        settings = [
            ["Today", str(monday(sales.shape[1]))],
            ["Fill rate", fill_rate],
            ["Scope", scope],
        ]
        header, *lines = PLAN_TABLE("replenish", sold, "orders", settings, *others)
        item, quantity = header.index("Item"), header.index("Quantity")
        order = np.zeros(len(sales))
        for line in lines:
            order[int(line[item][1:])] = line[quantity]
        return order

    return rule


def judged(name: str, sales: np.ndarray, terms: Terms, *, on_target: bool) -> Iterator[Figure]:
    first = sales.shape[1] * 2 // 3
    rules = [
        [replay(sales, terms, min_max(level, on_a_cycle=cycle), first) for level in _SWEEP]
        for cycle in (False, True)
    ]
    for scope in ("item", "catalogue"):
        ours = replay(sales, terms, weekly_run(TARGET, scope), first)
        work, judging = f"{name}, {scope} scope", scope == "item"
        close = abs(ours.fill_rate - TARGET) <= 0.02 if on_target and judging else None
        aim = "within 2 points" * (close is not None)
        yield Figure(f"{work}: fill rate for {TARGET:.0%}", f"{ours.fill_rate:.1%}", aim, close)
        saved, saved_on_cycle = (
            1 - ours.cost / cost_at(scores, ours.fill_rate) for scores in rules
        )
        yield Figure(
            f"{work}: holding and ordering cost at equal fill",
            f"{saved:.0%} less than min-max; {saved_on_cycle:.0%} less than min-max on a cycle",
            "15% less than min-max" * judging,
            bool(saved >= 0.15) if judging else None,
        )


def run() -> Iterator[Figure]:
    jewelry, retail = public_sales("jewelry"), public_sales("online_retail_weekly")
    if jewelry is None or retail is None:
        yield Figure("The replay of the weekly run", "not run: the public data are absent")
        return
    yield from judged("Jewelry", jewelry[0], made_up_terms(jewelry[0], 8), on_target=True)
    drawn = np.sort(np.random.default_rng(1).permutation(len(retail[0]))[:_RETAIL_SAMPLE])
    sales, price = retail[0][drawn], retail[1][drawn]
    yield from judged("Retail", sales, made_up_terms(sales, 10, price), on_target=False)
