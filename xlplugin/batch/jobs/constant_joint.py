"""Joint replenishment under constant demand."""

from templates.layouts.model import Field, Layout, TableLayout
from xlplugin.batch.groups import (
    PROOF,
    evidence,
    group_table,
    solve_groups,
)
from xlplugin.batch.job import Job, Live
from xlplugin.batch.jobs import _fields as fields
from xlplugin.batch.jobs._suppliers import COSTS, SETTINGS, SUPPLIER, filling, joint_costs, live
from xlplugin.batch.outcome import Outcome
from xlplugin.batch.reporting import Column, outcome, per_item
from xlplugin.batch.work import Work
from xlplugin.functions import JRP_OPT, ROUNDY_JRP

_METHODS = ("exact", "iterative", "roundy")


def run(work: Work) -> Outcome:
    method = work.choice("method", _METHODS)
    function = ROUNDY_JRP if method == "roundy" else JRP_OPT
    parts = solve_groups(work, function, "joint_cost")
    sentence, facts, chart = joint_costs(parts, "alone_cost", " a period")
    columns: tuple[Column, ...] = (
        ("Order every", "number", "joint_cycle"),
        ("Cost", "money", "cost"),
    )
    groups = group_table("Suppliers", "Supplier", parts, *columns, *PROOF)
    plan = per_item(
        work,
        "plan",
        "Plan",
        parts,
        SUPPLIER,
        ("Quantity", "number", "quantity"),
        ("Cycle", "number", "cycle"),
        ("With every n-th order", "count", "multiple"),
        ("Own cost", "money", "item_cost"),
    )
    return outcome(
        work,
        title="Joint order cycles",
        advice=f"Order from each supplier at the interval below, in the quantities on the Plan "
        f"sheet. {sentence}",
        method=f"{function.name}, {method}",
        facts=[*facts, *evidence(parts)],
        charts=[chart],
        highlights=[groups],
        tables=[plan, groups],
    )


JOB = Job(
    Layout(
        "constant-joint",
        "Joint replenishment, constant demand",
        "Sets an order interval for each supplier, and how often each item goes with an order.",
        (
            fields.method(
                _METHODS,
                "exact: the best whole multiples, as on the Live sheet. roundy: powers of two.",
            ),
            Field("base_period", "Base period", "periods", "Optional, for roundy.", "positive"),
            *SETTINGS,
        ),
        TableLayout("Items", fields.ITEM, (fields.SUPPLIER, fields.DEMAND_RATE, *COSTS)),
        fields.SUPPLIERS,
    ),
    filling(
        [[500, 50, 0.2], [120, 50, 0.2], [70, 50, 0.2], [9, 50, 0.2], [60, 25, 0.5], [4, 40, 0.3]],
        method="exact",
    ),
    tuple(
        Live(JRP_OPT, output, live("demand_rate") | {"method": lambda _: ("", None)})
        for output in ("why", None, "cost", "gap")
    ),
    run,
)
