"""Items with random demand that share an ordering cost."""

from engine.stochastic.stochastic_joint import JointPolicy, stochastic_jrp
from xlplugin.cells.kinds import Arg, Numbers
from xlplugin.cells.outputs import Output, Scope
from xlplugin.declaration import Example
from xlplugin.functions._common import (
    BACKORDER_COST,
    ITEM_HOLDING_COST,
    ITEM_SETUP_COST,
    JOINT_COST,
    LEAD_TIME,
    TIME_LIMIT,
    TOGETHER,
    field,
    note,
)
from xlplugin.functions._uncertain import (
    ARRIVAL_RATE,
    ORDER_SIZES,
    item_fields,
)
from xlplugin.functions.reorder.whole_units import stock_notes
from xlplugin.worksheet_function import WorksheetFunction


def _joint_notes(policy: JointPolicy) -> dict[int, str]:
    notes = stock_notes(policy.items)
    alone = policy.alone.cost.sum()
    if policy.status == "time limit":
        remark = "the time limit cut the search short, so another review period may cost less"
    elif alone < policy.cost * (1 - 1e-9):
        remark = (
            f"ordering each item alone costs less ({alone:.6g} against {policy.cost:.6g}): use "
            "SS_OPT, with the joint cost added to each setup cost"
        )
    elif policy.status == "optimal":
        return (
            note(policy.items.orders > 0, "OK: nothing is shared, so review continuously") | notes
        )
    else:
        return notes
    return dict.fromkeys(range(len(policy.items.cost)), remark)


_COSTS = (ITEM_SETUP_COST, ITEM_HOLDING_COST, BACKORDER_COST)

STOCHASTIC_JRP = WorksheetFunction[JointPolicy](
    name="STOCHASTIC_JRP",
    category=TOGETHER,
    summary="Min-max levels and one review period for items that share an ordering cost and "
    "have random demand. Gives each item's reorder point and order-up-to level.",
    args=(
        ARRIVAL_RATE,
        LEAD_TIME,
        JOINT_COST,
        *_COSTS,
        ORDER_SIZES,
        Arg(
            "review_period",
            Numbers(),
            "The review period to use, or a row or column of them to choose from. Default: "
            "the best that a search finds.",
            None,
        ),
        TIME_LIMIT,
    ),
    solve=stochastic_jrp,
    outputs=(
        *item_fields("items", "reorder_point", "order_up_to", "fill_rate", "on_hand", "orders"),
        field(
            "item_cost",
            Scope.ITEM,
            "The item's own setup, holding and backorder cost per time unit.",
            "items.cost",
        ),
        field(
            "item_cost_alone",
            Scope.ITEM,
            "Its least cost if it is run alone, with the joint cost on each of its orders.",
            "alone.cost",
        ),
        field("review_period", Scope.SINGLE, "Time between reviews; 0 is continuous review."),
        field(
            "cost",
            Scope.SINGLE,
            "All costs per time unit, with the joint cost paid only when something is ordered.",
        ),
        field("cost_every_review", Scope.SINGLE, "The same with the joint cost at every review."),
        Output(
            "cost_alone",
            Scope.SINGLE,
            "The total if every item is run alone.",
            lambda policy: policy.alone.cost.sum(),
        ),
        field("status", Scope.SINGLE, "optimal, feasible or time limit."),
        field(
            "review_costs",
            Scope.ROWS,
            "A row per review period tried: the period, cost_every_review and cost.",
            "tried",
            headers=("Review period", "Cost every review", "Cost"),
        ),
    ),
    default=("reorder_point", "order_up_to"),
    example=Example(
        {
            "arrival_rate": [[40], [20], [5]],
            "lead_time": 0.2,
            "joint_cost": 150,
            "setup_cost": 20,
            "holding_cost": 6,
            "backorder_cost": 30,
        },
        [[38, 45], [17, 23], [3, 7]],
    ),
    independent=False,
    notes=_joint_notes,
    reports_progress=True,
)

FUNCTIONS = (STOCHASTIC_JRP,)
