"""Lots for every level of a bill of materials, sized together or by a rule level by level."""

from engine.dynamic.bom.planning import plan_bom
from engine.dynamic.bom.problem import BomProblem, bom_problem
from engine.dynamic.bom.result import BomPlan

__all__ = ["BomPlan", "BomProblem", "bom_problem", "plan_bom"]
