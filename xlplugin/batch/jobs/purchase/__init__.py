"""Orders per supplier, within the items' limits and each supplier's terms."""

from xlplugin.batch import supply
from xlplugin.batch.job import Job
from xlplugin.batch.jobs import _pricing as pricing
from xlplugin.batch.jobs.purchase.layout import EXAMPLE, LAYOUT
from xlplugin.batch.jobs.purchase.report import report
from xlplugin.batch.jobs.purchase.terms import plan_suppliers, with_fixed_orders
from xlplugin.batch.outcome import Outcome
from xlplugin.batch.work import Work


def run(work: Work) -> Outcome:
    work = supply.take_in(pricing.with_price_breaks(pricing.with_holding_rate(work)))
    work = with_fixed_orders(work)
    return report(work, plan_suppliers(work))


JOB = Job(LAYOUT, EXAMPLE, ("plan", "orders", "supplier_orders", "groups"), run)
