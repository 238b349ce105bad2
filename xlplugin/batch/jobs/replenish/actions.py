"""What needs action, in words, with the most money at stake first."""

from collections.abc import Sequence
from math import inf

from engine.stochastic.replenish.actions import Action, Kind, actions_for
from engine.stochastic.replenish.planning import Replenishment
from templates.reports.model import Style, Table
from xlplugin.batch.jobs.replenish.inputs import Inputs

_COLUMNS: list[tuple[str, Style]] = [
    ("Item", "text"),
    ("Action", "text"),
    ("At stake", "money"),
    ("Units", "number"),
    ("What to do", "text"),
    ("Description", "text"),
    ("Supplier", "text"),
]
_URGENT = (Kind.RUNS_OUT.value, Kind.BRING_FORWARD.value)


def action_table(inputs: Inputs, plan: Replenishment) -> Table:
    rows = []
    for action in actions_for(plan):
        item, whole = action.item, plan.outlook.whole[action.item]
        if item not in inputs.catalogue.work.failures:
            quantity = float(round(action.quantity, 0 if whole else 3))
            rows.append(
                [
                    inputs.catalogue.ids[item],
                    action.kind.value,
                    quantity * float(plan.buying.unit_cost[item]) if inputs.priced[item] else None,
                    quantity,
                    _advice(inputs, plan, action),
                    inputs.descriptions[item],
                    inputs.supplier_names[plan.buying.supplier[item]],
                ]
            )
    return Table("actions", "Actions", _COLUMNS, rows, labels=2)


def urgent_table(actions: Table) -> Table:
    """One line an item: bringing an order forward is the answer to its running out."""
    found: dict[str, Sequence[object]] = {}
    for row in actions.rows:
        if row[1] in _URGENT and (row[0] not in found or found[row[0]][1] == Kind.RUNS_OUT.value):
            found[row[0]] = row
    rows = [[f"{row[0]} {row[5]}".strip(), row[2], row[4]] for row in found.values()]
    return Table("urgent", "Urgent", [_COLUMNS[0], _COLUMNS[2], _COLUMNS[4]], rows)


def _advice(inputs: Inputs, plan: Replenishment, action: Action) -> str:
    def day(time: float) -> str:
        return str(inputs.calendar.date(time))

    def runs_out() -> str:
        if action.needed * inputs.calendar.days < 0.5:
            return "Out of stock today"
        return f"Runs out about {day(action.needed)}"

    if action.kind is Kind.DEAD:
        return "Nothing has sold lately, and little is expected. Return it, or sell it off."
    if action.kind is Kind.EXCESS:
        return "This much will be left after a year's demand. Return it, or sell it off."
    if action.line is None:
        if action.arrives == inf:
            return f"{runs_out()}, and no delivery is planned."
        sooner = action.arrives > plan.buying.lead_time[action.item] + 1
        advice = "An order sent today would come sooner." if sooner else "Ask for an earlier one."
        return f"{runs_out()}, before the delivery of {day(action.arrives)}. {advice}"
    number, units = inputs.order_numbers[action.line], plan.buying.open_orders.quantity[action.line]
    order = f"order {number}" if number else "the open order"
    order += f" ({units:,g} units, due {day(action.arrives)})"
    if action.kind is Kind.BRING_FORWARD:
        return f"{runs_out()}. Bring {order} forward."
    if action.kind is Kind.OVERDUE:
        return f"Chase {order}. The plan counts on it now."
    if action.kind is Kind.CANCEL:
        return f"Cancel {order}. It is not needed within a year."
    return f"Push out {order}. It is not needed before {day(action.needed)}."
