"""The public names of `engine.dynamic`."""

from engine.dynamic.aggregation import AggregatePlan, plan_aggregate
from engine.dynamic.bom import BomPlan, BomProblem, bom_problem, plan_bom
from engine.dynamic.horizons.first_order import Horizon, forecast_horizon
from engine.dynamic.horizons.splitting import Split, split_horizon, split_serial_horizon
from engine.dynamic.lot_sizing.compare import RuleResult, compare_rules
from engine.dynamic.lot_sizing.evaluation import Plan, evaluate
from engine.dynamic.lot_sizing.planning import METHODS, plan_lots
from engine.dynamic.lot_sizing.problem import LotProblem, lot_problem
from engine.dynamic.mrp import MrpPlan, mrp_problem, plan_mrp
from engine.dynamic.series import SerialPlan, plan_serial, serial_problem
from engine.dynamic.stability import (
    Breakpoints,
    Range,
    Region,
    breakpoints,
    cost_range,
    demand_range,
    setup_cost_range,
    stability_region,
)

__all__ = [
    "METHODS",
    "AggregatePlan",
    "BomPlan",
    "BomProblem",
    "Breakpoints",
    "Horizon",
    "LotProblem",
    "MrpPlan",
    "Plan",
    "Range",
    "Region",
    "RuleResult",
    "SerialPlan",
    "Split",
    "bom_problem",
    "breakpoints",
    "compare_rules",
    "cost_range",
    "demand_range",
    "evaluate",
    "forecast_horizon",
    "lot_problem",
    "mrp_problem",
    "plan_aggregate",
    "plan_bom",
    "plan_lots",
    "plan_mrp",
    "plan_serial",
    "serial_problem",
    "setup_cost_range",
    "split_horizon",
    "split_serial_horizon",
    "stability_region",
]
