"""Reorder policies for one item at a time, from the parameters of its demand."""

from xlplugin.functions.reorder import normal, service_levels, whole_units

FUNCTIONS = (*normal.FUNCTIONS, *service_levels.FUNCTIONS, *whole_units.FUNCTIONS)
