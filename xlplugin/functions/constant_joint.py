"""Order cycles that fit together, for items with constant demand."""

from engine.coordinated.constant_joint.cycles import CyclePolicy
from engine.coordinated.constant_joint.multiples import METHODS, jrp_multiples
from engine.coordinated.constant_joint.roundy import power_of_two, roundy_jrp
from xlplugin.cells.kinds import Arg, Keyword
from xlplugin.cells.outputs import Scope
from xlplugin.declaration import Example
from xlplugin.functions._common import (
    BASE_PERIOD,
    CYCLE_OUTPUTS,
    DEMAND_RATE,
    ITEM_HOLDING_COST,
    ITEM_SETUP_COST,
    JOINT_COST,
    NEVER_ORDERED,
    TIME_LIMIT,
    TOGETHER,
    field,
    note,
)
from xlplugin.worksheet_function import WorksheetFunction


def _cycle_notes(policy: CyclePolicy) -> dict[int, str]:
    ordered = policy.multiple > 0
    notes = note(~ordered, f"OK: {NEVER_ORDERED}")
    if policy.joint_order_cost == 0:
        return notes
    remarks = []
    if policy.multiple[ordered].min() > 1:
        remarks.append("some joint cycles have no order, but cost counts their joint cost too")
    if policy.saving < 0:
        remarks.append("the joint cost is so small that ordering each item alone costs less")
    return (notes | note(ordered, f"OK: {'; '.join(remarks)}")) if remarks else notes


def _multiples_notes(policy: CyclePolicy) -> dict[int, str]:
    if policy.joint_order_cost > 0 or policy.multiple.max() == 1:
        return _cycle_notes(policy)
    remark = "OK: without a joint cost nothing is gained by ordering together; see EOQ_QTY"
    return _cycle_notes(policy) | note(policy.multiple > 0, remark)


_ITEM_COST = field("item_cost", Scope.ITEM, "The item's own setup and holding cost per time unit.")
_JOINT_OUTPUTS = (
    *CYCLE_OUTPUTS,
    _ITEM_COST,
    field(
        "alone_cost",
        Scope.ITEM,
        "The item's cost per time unit if ordered alone, with the joint cost on every order.",
    ),
    field("joint_order_cost", Scope.SINGLE, "The part of cost that is the joint cost."),
    field("saving", Scope.SINGLE, "The sum of alone_cost, less cost."),
)
_FOUR_ITEMS = {
    "demand_rate": [[5000], [1000], [700], [100]],
    "joint_cost": 300,
    "setup_cost": 50,
    "holding_cost": 10,
}

ROUNDY_JRP = WorksheetFunction[CyclePolicy](
    name="ROUNDY_JRP",
    category=TOGETHER,
    summary="Order cycles for items that share an ordering cost, as powers of two. Proven "
    "within 2.02% of any policy, or 6.07% with a base period of your own.",
    args=(DEMAND_RATE, JOINT_COST, ITEM_SETUP_COST, ITEM_HOLDING_COST, BASE_PERIOD),
    solve=roundy_jrp,
    outputs=_JOINT_OUTPUTS,
    default=("quantity", "cycle", "multiple"),
    example=Example(
        _FOUR_ITEMS,
        [
            [586.69, 0.117338, 1],
            [117.338, 0.117338, 1],
            [82.136, 0.117338, 1],
            [23.4675, 0.234675, 2],
        ],
    ),
    independent=False,
    notes=_cycle_notes,
)

JRP_OPT = WorksheetFunction[CyclePolicy](
    name="JRP_OPT",
    category=TOGETHER,
    summary="Order cycles for items that share an ordering cost, as the best whole multiples "
    "of one joint cycle. The bound and gap compare them with policies of every kind.",
    args=(
        DEMAND_RATE,
        JOINT_COST,
        ITEM_SETUP_COST,
        ITEM_HOLDING_COST,
        Arg(
            "method",
            Keyword(METHODS),
            "exact (default): the best whole multiples. iterative: the textbook heuristic.",
            "exact",
        ),
        TIME_LIMIT,
    ),
    solve=jrp_multiples,
    outputs=(
        *_JOINT_OUTPUTS,
        field(
            "multiples_gap",
            Scope.SINGLE,
            "The most that other whole multiples could gain: 0 if these are proven the best.",
        ),
    ),
    default=("quantity", "cycle", "multiple"),
    example=Example(
        _FOUR_ITEMS,
        [
            [577.35, 0.11547, 1],
            [115.47, 0.11547, 1],
            [80.829, 0.11547, 1],
            [34.641, 0.34641, 3],
        ],
    ),
    independent=False,
    notes=_multiples_notes,
    reports_progress=True,
)

POWER_OF_TWO = WorksheetFunction[CyclePolicy](
    name="POWER_OF_TWO",
    category=TOGETHER,
    summary="Order cycles that fit together, as a base period times powers of two. Proven "
    "within 2.02% of the economic order quantities' cost, or 6.07% with a base period of "
    "your own.",
    args=(DEMAND_RATE, ITEM_SETUP_COST, ITEM_HOLDING_COST, BASE_PERIOD),
    solve=power_of_two,
    outputs=(
        *CYCLE_OUTPUTS,
        _ITEM_COST,
        field("alone_cost", Scope.ITEM, "The item's cost at its economic order quantity."),
    ),
    default=("quantity", "cycle", "multiple"),
    example=Example(
        {"demand_rate": [[200], [10]], "setup_cost": 100, "holding_cost": 1, "base_period": 1},
        [[200, 1, 1], [40, 4, 4]],
    ),
    independent=False,
    notes=_cycle_notes,
)

FUNCTIONS = (
    ROUNDY_JRP,
    JRP_OPT,
    POWER_OF_TWO,
)
