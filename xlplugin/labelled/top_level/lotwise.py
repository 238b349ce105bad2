"""Lot sizing and replenishment on labelled tables.

Each worksheet function is here in lower case, such as `ww_plan`. It matches pandas tables by their
labels, returns labelled tables, and raises `LotwiseError` where a cell would show an error.
`read` and `run` take a planner's file.
"""

# An editable install copies this file to the top level, so it holds nothing that may change.
from xlplugin.labelled import __dir__, __getattr__  # noqa: F401
