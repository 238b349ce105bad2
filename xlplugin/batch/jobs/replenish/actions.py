"""What needs action, in words, with the most money at stake first."""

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


def action_table(inputs: Inputs, plan: Replenishment) -> Table:
    rows = []
    for action in actions_for(plan):
        # An open order keeps its own item and supplier, though the item be replaced.
        item = action.item if action.line is None else inputs.placed[action.line].item
        whole = plan.outlook.whole[action.item]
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
    """The items that run out in spite of the plan. Bringing an order forward is the best answer."""
    found = {row[0]: row for row in actions.rows if row[1] == Kind.RUNS_OUT.value}
    for row in reversed(actions.rows):
        if row[1] == Kind.BRING_FORWARD.value and row[0] in found:
            found[row[0]] = [*found[row[0]][:4], *row[4:]]
    rows = [[f"{row[0]} {row[5]}".strip(), row[2], row[4]] for row in found.values()]
    return Table("urgent", "Urgent", [_COLUMNS[0], _COLUMNS[2], _COLUMNS[4]], rows)


def _advice(inputs: Inputs, plan: Replenishment, action: Action) -> str:
    def day(time: float) -> str:
        return str(inputs.calendar.date(time))

    def runs_out() -> str:
        if action.needed * inputs.calendar.days < 0.5:
            return "Out of stock today"
        return f"Runs out about {day(action.needed)}"

    buying, item = plan.buying, action.item
    if action.kind is Kind.DEAD:
        if not (buying.stopped[item] or (buying.history[item] > 0).any()):
            return "It has never sold. Unless it is new or has another id, sell it off."
        return "Nothing has sold lately, and little is expected. Return it, or sell it off."
    if action.kind is Kind.EXCESS:
        return "This much will be left after a year's demand. Return it, or sell it off."
    if action.line is None:
        if action.arrives == inf:
            why = "Customers have been promised more. " * bool(buying.stopped[item])
            return f"{why}{runs_out()}, and no delivery is planned."
        advice = "Ask for an earlier one."
        sooner = (action.arrives - buying.lead_time[item]) * inputs.calendar.days > 0.5
        if buying.suppliers[buying.supplier[item]].closed_at(0):
            advice = "Its supplier is closed today."
        elif sooner and not buying.stopped[item]:
            advice = "An order sent today would come sooner."
        return f"{runs_out()}, before the delivery of {day(action.arrives)}. {advice}"
    order = inputs.placed[action.line]
    if action.kind is Kind.BRING_FORWARD:
        if order.time is None:
            return f"{runs_out()}. Get an early date for {order}."
        covered = buying.lag[item] + plan.timing.cycle[buying.supplier[item]]
        if action.needed < covered <= action.arrives and plan.orders[item, 0] > 0:
            return f"{runs_out()} without a new order. Bring {order} forward, and order less today."
        return f"{runs_out()}. Bring {order} forward."
    if action.kind is Kind.OVERDUE:
        return f"Chase {order}. The plan counts on it now."
    if action.kind is Kind.PUSH_OUT:
        return f"Push out {order}. It is not needed before {day(action.needed)}."
    if (kept := round(order.quantity - action.quantity, 3)) > 0:
        return f"Cut {order} to {kept:,.10g}. The rest is not needed within a year."
    return f"Cancel {order}. It is not needed within a year."
