"""Reorder policies from sales history."""

from dataclasses import replace
from math import ceil
from random import Random

from templates.layouts.model import Field, Filling, Layout, TableLayout
from templates.reports.model import Curve, Fact, Style, Table
from xlplugin.batch.demo import sample_rows
from xlplugin.batch.job import Job
from xlplugin.batch.jobs import _fields as fields
from xlplugin.batch.jobs.reorder import COSTS, SET_POLICY, TARGETS, service_chart, weighted
from xlplugin.batch.outcome import Outcome
from xlplugin.batch.reporting import Column, outcome, per_item
from xlplugin.batch.work import Work
from xlplugin.functions.reorder_history import RQ_BACKTEST, RQ_UPDATE, Updated

_SHORTEST_TRIAL = 9
_BETTER = (
    ' The template "forecast" does this job better: it learns seasons, and as a rule comes closer '
    "to the target with less stock."
)


def run(work: Work) -> Outcome:
    plan = work.solve(RQ_UPDATE)
    cost, promised = (
        plan.total(lambda r: r.policy.cost),
        weighted(
            plan.each(lambda r: r.policy.service.fill_rate), plan.each(lambda r: r.policy.rate)
        ),
    )
    advice = f"{SET_POLICY} They should meet {promised:.1%} of demand from stock"
    advice += f", for {cost:,.2f} a period."
    facts = [
        Fact("cost", "Expected cost a period", cost, "money"),
        Fact("fill_rate", "Expected fill rate", promised, "percent"),
    ]
    chosen = str(work.setting("distribution", "auto")).strip().lower()
    curves, rows = [], [[target] for target in TARGETS]
    columns: list[tuple[str, Style]] = [("Target for every item", "percent")]
    if own := _trial(work, plan.items, chosen):
        advice += (
            f" Fitted to the first two thirds of the history, the same method met {own[0]:.1%} of "
            "the last third's demand"
        )
        facts.append(Fact("trial_fill_rate", "Fill rate in the trial", own[0], "percent"))
        if chosen != "normal" and (normal := _trial(work, plan.items, "normal")):
            advice += f" for {own[1]:,.2f} a period; the normal formula {normal[0]:.1%} for "
            advice += f"{normal[1]:,.2f}"
        advice += "."
        for name in dict.fromkeys((chosen, "normal")):
            found = [_trial(work, plan.items, name, fill_rate=t) or (None, None) for t in TARGETS]
            curves.append(Curve(name, [f[1] for f in found], "line", [f[0] for f in found]))
            columns += [(f"Met, {name}", "percent"), (f"Cost, {name}", "money")]
            rows = [[*row, *figures] for row, figures in zip(rows, found, strict=True)]
    elif len(work.table.periods) < _SHORTEST_TRIAL:
        advice += " The history is too short to try the method on a part of it."
    else:
        advice += " There are too few sales to try the method on the last third of the history."
    advice += _BETTER
    policy: tuple[Column[Updated], ...] = (
        ("Reorder point", "number", lambda r: r.policy.service.reorder_point),
        ("Order quantity", "number", lambda r: r.policy.service.quantity),
        ("Safety stock", "number", lambda r: r.policy.service.safety_stock),
        ("Fill rate", "percent", lambda r: r.policy.service.fill_rate),
        ("Mean stock", "number", lambda r: r.policy.service.on_hand),
        ("Cost", "money", lambda r: r.policy.cost),
        ("Demand a period", "number", lambda r: r.policy.rate),
        ("Deviation", "number", lambda r: r.policy.sd),
        ("Distribution", "text", lambda r: r.policy.distribution),
    )
    trial = Table("service", "The trial on the last third of the history", columns, rows)
    return outcome(
        work,
        title="Reorder policies from history",
        advice=advice,
        method=f"RQ_UPDATE, {chosen}; trial by RQ_BACKTEST",
        facts=[*facts, Fact("gap", "Proven gap to the optimum", "none proven")],
        charts=[service_chart(curves)] if curves else [],
        highlights=[trial] if curves else [],
        tables=[per_item(work, "plan", "Plan", [plan], *policy)],
    )


def _trial(
    work: Work, items: list[int], distribution: str, **target: float
) -> tuple[float, float] | None:
    """The fill rate and cost on the last third of the history, of policies fitted to the rest."""
    series, split = work.table.series, len(work.table.periods) * 2 // 3
    if len(work.table.periods) < _SHORTEST_TRIAL:
        return None
    before = [series[k][:split] for k in items]
    fitted = work.ask(
        RQ_UPDATE, items, "Trial", history=before, distribution=distribution, **target
    )
    if not fitted.items:
        return None
    replay = work.ask(
        RQ_BACKTEST,
        fitted.items,
        warm_up=split,  # starting the last third with a full stock would flatter the policy
        reorder_point=fitted.each(lambda r: r.policy.service.reorder_point),
        quantity=fitted.each(lambda r: r.policy.service.quantity),
    )
    if not replay.items or not replay.total(lambda r: r.replay.demand):
        return None
    return replay.result.total_fill_rate, replay.total(lambda r: r.replay.cost)


def _sales(item: int) -> list[int]:
    """Made-up sales, from a steady seller down to a slow mover."""
    draw = Random(item).random
    chance, size = (1, 1, 0.9, 0.7, 0.4, 0.25)[item], (120, 45, 30, 20, 6, 3)[item]
    return [ceil(size * (draw() + draw())) if draw() < chance else 0 for _ in _HEADER[4:]]


_HEADER, *_SAMPLE = sample_rows(6, 36)
JOB = Job(
    Layout(
        "reorder-history",
        "Reorder policies from history",
        "Forecasts each item from its sales, sets its reorder point and order quantity, and tries "
        f"the method on the last third of the history.{_BETTER}",
        (
            Field(
                "distribution",
                "Distribution",
                "",
                "auto picks one that suits each item.",
                "text",
                choices=("auto", "normal", "gamma", "poisson", "negative_binomial"),
            ),
            Field(
                "review_period",
                "Review period",
                "periods",
                "How often stock is looked at: 1 is once a period, 0 or blank is at every sale.",
            ),
            Field(
                "alpha", "Smoothing", "share", "Weight of the newest period. Blank: 10%.", "share"
            ),
            Field(
                "beta", "Trend smoothing", "share", "The same for a trend. Blank: none.", "share"
            ),
        ),
        TableLayout(
            "Items",
            fields.ITEM,
            (*COSTS, replace(fields.FILL_RATE, required=True)),
            Field(
                "history",
                "History",
                "units",
                "Sales, oldest first. A blank is a missing figure; type 0 for no sales.",
                "number",
            ),
        ),
    ),
    Filling(
        [[row[0], 1 + k % 3, *row[1:3], 0.95, *_sales(k)] for k, row in enumerate(_SAMPLE)],
        {"distribution": "auto", "review_period": 1},
        _HEADER[4:],
    ),
    ("plan",),
    run,
)
