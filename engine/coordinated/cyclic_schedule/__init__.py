"""The economic lot scheduling problem: a repeating schedule for items that share one machine."""

from engine.coordinated.cyclic_schedule.checker import ScheduleFault, check_schedule
from engine.coordinated.cyclic_schedule.planning import METHODS, MachinePlan, elsp_plan
from engine.coordinated.cyclic_schedule.schedule import Schedule

__all__ = ["METHODS", "MachinePlan", "Schedule", "ScheduleFault", "check_schedule", "elsp_plan"]
