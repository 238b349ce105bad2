"""Orders from one supplier that keep every item's limits and the supplier's terms together."""

from engine.coordinated.purchase.evaluation import PurchasePlan, evaluate_purchase
from engine.coordinated.purchase.planning import PurchaseResult, plan_purchase
from engine.coordinated.purchase.problem import PurchaseProblem, purchase_problem
from engine.coordinated.purchase.reasons import REASONS

__all__ = [
    "REASONS",
    "PurchasePlan",
    "PurchaseProblem",
    "PurchaseResult",
    "evaluate_purchase",
    "plan_purchase",
    "purchase_problem",
]
