"""Orders for every level of a bill of materials."""

from xlplugin.batch import supply
from xlplugin.batch.job import Job
from xlplugin.batch.jobs import _pricing as pricing
from xlplugin.batch.jobs.bom.catalogue import with_all_items
from xlplugin.batch.jobs.bom.layout import EXAMPLE, LAYOUT
from xlplugin.batch.jobs.bom.lines import read_lines
from xlplugin.batch.jobs.bom.report import report
from xlplugin.batch.jobs.bom.solving import solve_sound_parts
from xlplugin.batch.outcome import Outcome
from xlplugin.batch.work import Work


def run(work: Work) -> Outcome:
    work, lines = with_all_items(work, read_lines(work))
    work = supply.take_in(pricing.with_holding_rate(work))
    plan = solve_sound_parts(work, lines)
    supply.advise(work, plan.items, plan.result.plan.arrivals)
    return report(work, plan)


JOB = Job(LAYOUT, EXAMPLE, ("orders", "records", "shortages"), run)
