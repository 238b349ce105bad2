"""One product that passes through facilities in series."""

from engine.dynamic.series.planning import SerialPlan, SerialProblem, plan_serial, serial_problem

__all__ = ["SerialPlan", "SerialProblem", "plan_serial", "serial_problem"]
