"""Spreadsheet programs that host the functions, each generated from the declarations."""

from xlplugin.hosts import conda

conda.activate()  # here, since whatever a spreadsheet starts imports this before numpy
