"""From the table to stock targets for whole order quantities, and their trial."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.stochastic.forecast.terms import checked_terms
from engine.stochastic.forecast.trial import Trial, try_on_history
from templates.layouts.read import Setting
from xlplugin.batch.outcome import stage
from xlplugin.batch.seasons import season_length_of
from xlplugin.batch.solved import Solved
from xlplugin.batch.work import Work
from xlplugin.cells.faults import NUM, VALUE, Fault
from xlplugin.functions.forecast import DEMAND_FORECAST, STOCK_TARGET, Targeted

TARGETS = (0.7, 0.8, 0.9, 0.95, 0.98, 0.995)
_DEFAULTS = {"fill_rate": (0.95, "Fill rate"), "horizon": (12.0, "Horizon")}


@dataclass(frozen=True, eq=False)
class Planned:
    """The arrays have a value for each of `solved.items`."""

    solved: Solved[Targeted]
    horizon: int
    quantity: Floats
    reorder_point: Floats
    """Order at or below this. NaN where the item is not to be stocked."""
    worth: Floats | None
    """Unit costs, if every item has one."""
    present: tuple[Floats, Floats] | None
    trial: Trial | None
    unfinished: list[str]
    """The periods that the file covers only in part."""


def plan(work: Work) -> Planned:
    """Cautions are left to the report, which says once what holds for all items."""
    settings = dict(work.settings)
    for name, (value, label) in _DEFAULTS.items():
        if work.setting(name) is None:
            settings[name] = settings.get(name, Setting(None, label))._replace(value=value)
    unfinished = _unfinished(work)
    series = [
        [None if t in unfinished else cell for t, cell in enumerate(row)] if unfinished else row
        for row in work.table.series
    ]
    work = replace(work, settings=settings, table=replace(work.table, series=series), remarks=[])
    unmet = str(work.setting("unmet", "waits")).strip().casefold()
    if unmet not in ("waits", "lost"):
        raise work.unusable(Fault(VALUE, "must be waits or lost", "unmet"))
    season = work.setting("season_length", season_length_of(work.table))

    least, pack, setup, holding, cost, low, high = (
        _column(work, name)
        for name in (
            "min_order", "multiple", "setup_cost", "holding_cost", "unit_cost",
            "present_min", "present_max",
        )
    )  # fmt: skip
    first = work.solve(DEMAND_FORECAST, season_length=season)
    rate = np.zeros(len(work.table.ids))
    rate[first.items] = first.each(lambda r: r.model.forecast(4)).mean(axis=1)
    review = work.number("review_period")
    cycle = rate * (review if isinstance(review, float) and review > 0 else 1)
    quantity = _order_quantities(rate, cycle, least, pack, setup, holding)
    horizon = first.result.horizon
    del first  # two models of a large catalogue would double the memory
    solved = work.solve(
        STOCK_TARGET,
        season_length=season,
        min_order=None,
        multiple=quantity[work.usable(), None].tolist(),
        lost_sales=float(unmet == "lost"),
    )
    items, result = solved.items, solved.result
    level = result.targets.level
    # The ERP orders at or below the reorder point, so in whole units that is 1 below the level.
    point = np.where(level > 0, np.ceil(level) - result.model.whole, 0)
    stocked = (level > 0) | (result.targets.demand > 0) & (result.targets.fill_rate > 0.5)
    worth = None if np.isnan(cost[items]).any() else cost[items]
    present = (low[items], high[items]) if (high[items] >= low[items]).any() else None
    trial = try_on_history(
        result.model,
        checked_terms(len(items), **result.terms),
        TARGETS,
        np.ones(len(items)) if worth is None else worth,
        present,
        stage(work.stages, "Replaying your history"),
    )
    return Planned(
        solved,
        horizon,
        np.where(stocked, quantity[items], 0),
        np.where(stocked, point, np.nan),
        worth,
        present,
        trial,
        [work.table.periods[t] for t in sorted(unfinished)],
    )


def _unfinished(work: Work) -> set[int]:
    """The first and the last period, if the file's dates miss over a third of them."""
    dates, seen = work.table.timeline.dates, work.table.timeline.seen
    if not dates or not seen or len(dates) < 3:
        return set()
    missed = {0: seen[0] - dates[0][0], len(dates) - 1: dates[-1][1] - seen[1]}
    return {t for t, gap in missed.items() if 3 * gap.days > (dates[t][1] - dates[t][0]).days + 1}


def _column(work: Work, name: str) -> Floats:
    """NaN for a blank. A cell that is no number, or a negative one, spoils its item."""
    values = np.full(len(work.table.ids), np.nan)
    for item in work.usable() if name in work.table.columns else ():
        value = work.number(name, item)
        if isinstance(value, Fault):
            work.fail(item, value)
        elif value < 0 and name != "present_min":
            work.fail(item, Fault(NUM, f"must not be negative, but is {value:g}", name))
        else:
            values[item] = value
    return values


def _order_quantities(
    rate: Floats, cycle: Floats, least: Floats, pack: Floats, setup: Floats, holding: Floats
) -> Floats:
    """The economic quantity, or without costs a review period's demand, within the limits."""
    economic = np.sqrt(2 * rate * setup / np.where(holding > 0, holding, np.nan))
    pack = np.where(pack > 0, pack, 1)
    packs = np.round(np.where(np.isnan(economic), cycle, economic) / pack)
    return pack * np.fmax(packs, np.ceil(least / pack - 1e-9)).clip(1)
