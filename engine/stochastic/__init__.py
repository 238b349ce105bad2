"""Reorder policies under uncertain demand, and the way to them from sales history."""

from engine.stochastic.reorder.rq_discrete import discrete_rq
from engine.stochastic.reorder.rq_fill_rate import rq_for_fill_rate
from engine.stochastic.reorder.rq_normal import RQPolicy, optimal_rq, rq_iterations
from engine.stochastic.reorder.service import RQService, evaluate_rq, reorder_point_for
from engine.stochastic.reorder.ss import SSPolicy, optimal_ss, periodic_ss
from engine.stochastic.reorder_history.backtest import Backtest, backtest_rq
from engine.stochastic.reorder_history.smoothing import Forecast, smooth_forecast
from engine.stochastic.reorder_history.update import UpdatedPolicy, update_rq
from engine.stochastic.stochastic_joint import JointPolicy, stochastic_jrp

__all__ = [
    "Backtest",
    "Forecast",
    "JointPolicy",
    "RQPolicy",
    "RQService",
    "SSPolicy",
    "UpdatedPolicy",
    "backtest_rq",
    "discrete_rq",
    "evaluate_rq",
    "optimal_rq",
    "optimal_ss",
    "periodic_ss",
    "reorder_point_for",
    "rq_for_fill_rate",
    "rq_iterations",
    "smooth_forecast",
    "stochastic_jrp",
    "update_rq",
]
