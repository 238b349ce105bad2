"""The weekly run: from a buyer's exports to the orders to send today."""

from engine.errors import LotwiseError
from engine.stochastic.replenish.planning import replenish
from templates.errors import FileError
from xlplugin.batch.job import Job
from xlplugin.batch.jobs.replenish.example import EXAMPLE
from xlplugin.batch.jobs.replenish.inputs import gather
from xlplugin.batch.jobs.replenish.layout import LAYOUT
from xlplugin.batch.jobs.replenish.report import report
from xlplugin.batch.outcome import Outcome
from xlplugin.batch.sharing import TimeShares
from xlplugin.batch.work import Work


def run(work: Work) -> Outcome:
    inputs = gather(work)
    seconds = inputs.seconds and TimeShares(inputs.seconds, inputs.sizes).next
    try:
        plan = replenish(inputs.buying, seconds or None, work.stages)
    except LotwiseError as error:
        raise FileError(f"{work.table.sheet} cannot be forecast: {error}") from None
    return report(inputs, plan)


JOB = Job(LAYOUT, EXAMPLE, ("orders", "actions"), run)
