"""Forecasts, and reorder points for an ERP, from sales history."""

from xlplugin.batch.job import Job
from xlplugin.batch.jobs.forecast.layout import EXAMPLE, LAYOUT
from xlplugin.batch.jobs.forecast.report import run

JOB = Job(LAYOUT, EXAMPLE, ("plan", "forecast"), run)
