"""Joint replenishment with demand and costs that vary over time (Federgruen and Tzur, 1994)."""

from engine.coordinated.dynamic_joint.planning import JointResult, plan_jointly
from engine.coordinated.dynamic_joint.problem import JointPlan, JointProblem, joint_problem

__all__ = ["JointPlan", "JointProblem", "JointResult", "joint_problem", "plan_jointly"]
