"""The public names of `engine.coordinated`."""

from engine.coordinated.capacity import CapacityPlan, capacity_problem, plan_capacity
from engine.coordinated.constant_joint.cycles import CyclePolicy
from engine.coordinated.constant_joint.multiples import MultiplesPolicy, jrp_multiples
from engine.coordinated.constant_joint.roundy import power_of_two, roundy_jrp
from engine.coordinated.cyclic_schedule import MachinePlan, Schedule, elsp_plan
from engine.coordinated.dynamic_joint import JointPlan, JointResult, joint_problem, plan_jointly
from engine.coordinated.economic_lot.eoq import EconomicOrder, economic_order
from engine.coordinated.economic_lot.queueing import QueueLot, queue_lot
from engine.coordinated.purchase import (
    PurchasePlan,
    PurchaseResult,
    evaluate_purchase,
    plan_purchase,
    purchase_problem,
)

__all__ = [
    "CapacityPlan",
    "CyclePolicy",
    "EconomicOrder",
    "JointPlan",
    "JointResult",
    "MachinePlan",
    "MultiplesPolicy",
    "PurchasePlan",
    "PurchaseResult",
    "QueueLot",
    "Schedule",
    "capacity_problem",
    "economic_order",
    "elsp_plan",
    "evaluate_purchase",
    "joint_problem",
    "jrp_multiples",
    "plan_capacity",
    "plan_jointly",
    "plan_purchase",
    "power_of_two",
    "purchase_problem",
    "queue_lot",
    "roundy_jrp",
]
