"""From the tables as they were read to the engine's data, with every default written down."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, pairwise
from math import ceil, gcd, lcm
from re import split

import numpy as np

from engine.arrays import Bools, Floats
from engine.stochastic.replenish.problem import Buying, Index, Supplier
from templates.errors import FileError
from templates.reading.cells.text import listed
from templates.reading.periods.timeline import Timeline
from templates.reading.tables.joining import onto
from xlplugin.batch.jobs.replenish.catalogue import Catalogue, catalogue_of, history_of
from xlplugin.batch.jobs.replenish.cells import Cell, Unusable, setting
from xlplugin.batch.jobs.replenish.dates import Assumed, Calendar, calendar_of, starts_of
from xlplugin.batch.jobs.replenish.layout import FORECAST, SCOPES
from xlplugin.batch.jobs.replenish.lines import Lines, Placed
from xlplugin.batch.jobs.replenish.terms import Terms, terms_of
from xlplugin.batch.outcome import Remark
from xlplugin.batch.reporting import counted
from xlplugin.batch.work import Work

_FILL_RATE = 0.95
_HOLDING_RATE = 0.25
_LINE_COST = 1.0
_UNIT_COST = 10.0


@dataclass(frozen=True)
class Inputs:
    buying: Buying
    catalogue: Catalogue
    calendar: Calendar
    assumed: Assumed
    supplier_names: list[str]
    descriptions: list[str]
    purchase_units: list[str]
    units_per: Floats
    priced: Bools
    """Where this is false, the unit cost is a stand-in, and no sum of money may show it."""
    stock_given: Bools
    placed: list[Placed]
    """The open orders, as they were given."""
    seconds: float | None

    @property
    def sizes(self) -> list[float]:
        return np.bincount(self.buying.supplier).tolist()


def gather(work: Work) -> Inputs:
    try:
        return _gather(work)
    except Unusable as error:  # an item's own cells only make that item fail
        raise FileError(str(error)) from None


def _gather(work: Work) -> Inputs:
    assumed: Assumed = {}
    calendar, catalogue = calendar_of(work, assumed), catalogue_of(work)
    history = history_of(catalogue, calendar, assumed)
    successor = _successors(catalogue, assumed)
    on_hand, counted_stock = _on_hand(catalogue, successor, assumed)
    terms = terms_of(catalogue, calendar, assumed)
    cost, priced = _unit_costs(catalogue, assumed)
    units_per = np.nan_to_num(catalogue.column("units_per"))
    units_per[units_per == 0] = 1.0
    units = catalogue.texts("purchase_unit")
    lines = Lines(catalogue, calendar, units, units_per, assumed)
    placed, in_words = lines.open_orders(terms.lead_time)
    buying = Buying(
        history=history,
        periods_per_year=calendar.per_year,
        elapsed=calendar.elapsed,
        own_forecast=_own_forecast(catalogue, calendar, assumed),
        group=catalogue.texts("season_group"),
        supplier=terms.of_item,
        suppliers=_with_usable_minimums(terms, priced, assumed),
        on_hand=on_hand,
        unit_cost=cost,
        lead_time=terms.lead_time,
        fill_rate=_fill_rates(catalogue, assumed),
        min_order=np.nan_to_num(catalogue.column("min_order")),
        multiple=_packs(catalogue, units_per),
        unit_load=_loads(catalogue, terms, assumed),
        max_stock=np.nan_to_num(catalogue.column("max_stock")),
        stopped=catalogue.column("discontinued", Cell.yes) == 1,
        successor=successor,
        fixed=_fixed(catalogue, terms, calendar),
        open_orders=placed,
        customer_orders=lines.customer_orders(),
        holding_rate=_holding_rate(work, assumed),
        line_cost=_line_cost(work, assumed),
        catalogue_scope=setting(work, "scope").choice(SCOPES) == "catalogue",
    )
    descriptions, seconds = catalogue.texts("description"), setting(work, "time_limit").number()
    buying = _without_failed(buying, catalogue)
    return Inputs(
        buying,
        catalogue,
        calendar,
        assumed,
        terms.names,
        descriptions,
        units,
        units_per,
        priced,
        counted_stock,
        in_words,
        seconds,
    )


def _on_hand(catalogue: Catalogue, successor: Index, assumed: Assumed) -> tuple[Floats, Bools]:
    if not catalogue.has("opening_stock"):
        if catalogue.listing:
            raise FileError(
                f"{catalogue.listing.sheet} has no column of stock on hand. Head it On hand, or "
                'name it with --column "items:On hand=HEADING".'
            )
        assumed["Stock"] = (
            "NO STOCK IS GIVEN, so every item is taken to have none. Add a stock list (Items, "
            "--items) before you send these orders."
        )
    stock = catalogue.column("opening_stock", lambda cell: cell.number(-1e12))
    unknown = [k for k in catalogue.usable() if np.isnan(stock[k])]
    if unknown and catalogue.has("opening_stock"):
        assumed["Stock"] = f"None, for {counted(len(unknown), 'item')} without a figure for it."
        for item in unknown:
            if catalogue.sales_rows[item] and successor[item] == item:
                catalogue.remark(item, "has sales but no figure for its stock, which is taken as 0")
    return np.nan_to_num(stock), ~np.isnan(stock)


def _unit_costs(catalogue: Catalogue, assumed: Assumed) -> tuple[Floats, Bools]:
    cost, borrowed = np.nan_to_num(catalogue.column("unit_cost")), 0
    for item in np.flatnonzero(cost == 0).tolist():
        if isinstance(price := catalogue.detail(item, "price"), float) and 0 < price < 1e12:
            cost[item], borrowed = price, borrowed + 1
    if borrowed:
        assumed["Price"] = (
            f"A price stands in for the unit cost of {counted(borrowed, 'item')}. If it is the "
            "selling price, their values are too high."
        )
    priced = cost > 0
    if not priced.all():
        cost[~priced] = usual = np.median(cost[priced]) if priced.any() else _UNIT_COST
        assumed["Unit cost"] = (
            f"Unknown for {counted(int((~priced).sum()), 'item')}. Their lots are sized as "
            f"if it were {usual:,.2f}, and the sums of money leave them out."
        )
    return cost, priced


def _with_usable_minimums(terms: Terms, priced: Bools, assumed: Assumed) -> list[Supplier]:
    suppliers = list(terms.suppliers)
    unpriced = np.flatnonzero(np.bincount(terms.of_item, priced) == 0).tolist()
    if aside := [k for k in unpriced if suppliers[k].min_value]:
        names = listed([terms.names[k] for k in aside])
        assumed["Minimum value"] = f"It is left aside where no unit cost is known: {names}."
    for k in aside:
        suppliers[k] = replace(suppliers[k], min_value=0.0)
    return suppliers


def _fill_rates(catalogue: Catalogue, assumed: Assumed) -> Floats:
    own = catalogue.column("fill_rate", Cell.fill_rate)
    general = setting(catalogue.work, "fill_rate").fill_rate()
    if general is None and np.isnan(own).any():
        assumed["Fill rate"] = (
            f"{_FILL_RATE:.0%} of demand is met from stock (Fill rate, --fill-rate)."
        )
    return np.nan_to_num(own, nan=general or _FILL_RATE)


def _holding_rate(work: Work, assumed: Assumed) -> float:
    cell = setting(work, "yearly_rate")
    if (rate := cell.number()) is None:
        assumed["Holding rate"] = (
            f"Stock costs {_HOLDING_RATE:.0%} of its value a year (Holding rate, --holding-rate)."
        )
    elif not 0 < rate <= 2:
        raise Unusable(cell, f"is {cell.text}, but must be a share a year, such as 0.25 or 25%")
    return rate or _HOLDING_RATE


def _line_cost(work: Work, assumed: Assumed) -> float:
    if (cost := setting(work, "line_cost").number()) is None:
        assumed["Line cost"] = f"Each order line costs {_LINE_COST:g} (Line cost, --line-cost)."
    return _LINE_COST if cost is None else cost


def _packs(catalogue: Catalogue, units_per: Floats) -> Floats:
    """An order is whole packs and whole purchase units."""
    packs = np.nan_to_num(catalogue.column("multiple"))
    for item in np.flatnonzero(units_per != 1).tolist():
        a, b = (
            Fraction(size).limit_denominator(10_000)
            for size in (packs[item] or units_per[item], units_per[item])
        )
        packs[item] = lcm(a.numerator, b.numerator) / gcd(a.denominator, b.denominator)
        if packs[item] > max(a, b) * (1 + 1e-9):
            cause = (
                f"is ordered in multiples of {packs[item]:g}, to suit its pack and purchase unit"
            )
            catalogue.remark(item, cause)
    return packs


def _loads(catalogue: Catalogue, terms: Terms, assumed: Assumed) -> Floats:
    load = catalogue.column("unit_load")
    trucked = np.array([each.truck_capacity > 0 for each in terms.suppliers])[terms.of_item]
    unknown = np.isnan(load) & trucked
    for supplier in np.unique(terms.of_item[unknown]):
        own = terms.of_item == supplier
        known = load[own & ~unknown]
        load[own & unknown] = np.median(known) if known.size else 1.0
        assumed["Unit load"] = (
            f"Unknown for {counted(int(unknown.sum()), 'item')}, and taken as the "
            "supplier's usual one, or as 1."
        )
    return np.nan_to_num(load, nan=1.0)


def _successors(catalogue: Catalogue, assumed: Assumed) -> Index:
    everyone = np.arange(len(catalogue.ids))
    following = everyone.copy()
    for item in everyone.tolist() if catalogue.has("replaces") else ():
        cell = catalogue.cell(item, "replaces")
        several = catalogue.find(cell.text) is None
        for name in filter(None, split(r"\s*[,;]\s*", cell.text) if several else [cell.text]):
            if (old := catalogue.find(name)) is None:
                catalogue.remark(item, f'replaces "{name}", which is in no table', cell)
            elif following[old] == old:
                following[old] = item
            elif item not in (old, following[old]):
                other = catalogue.ids[following[old]]
                catalogue.fail(item, f"replaces {name}, and so does {other}", cell)
    final = following.copy()
    for item in np.flatnonzero(following != everyone).tolist():
        chain = [item]
        while (heir := int(following[chain[-1]])) not in chain:
            chain.append(heir)
        final[item] = heir
        if heir != chain[-1]:
            circle = " → ".join(catalogue.ids[k] for k in (*chain, heir))
            catalogue.fail(item, f"is replaced in a circle: {circle}")
            final[item] = item
        assumed["Replaced items"] = (
            "Their sales count for their successor. Their stock and open orders are used first, "
            "and valued at its cost in the stock ahead."
        )
    return final


def _fixed(catalogue: Catalogue, terms: Terms, calendar: Calendar) -> Floats:
    fixed = catalogue.column("fixed")
    given = setting(catalogue.work, "fix")
    typed = str(given.value or "")
    for text in filter(str.strip, typed.split("\n" if "\n" in typed else ";")):
        name, _, quantity = text.rpartition("=")
        if (item := catalogue.find(name.strip())) is None or not quantity.strip():
            raise Unusable(given, f'is "{text}", but must be ITEM=QUANTITY, with a known item')
        fixed[item] = given._replace(value=quantity).number()
    for k in np.flatnonzero(fixed > 0).tolist():
        if not terms.suppliers[terms.of_item[k]].order_days(1)[0]:
            cause = f"has a fixed order, but its supplier takes no order this {calendar.unit}"
            catalogue.fail(k, cause, catalogue.cell(k, "fixed"))
    return fixed


def _own_forecast(catalogue: Catalogue, calendar: Calendar, assumed: Assumed) -> Floats:
    rate, table = catalogue.column("own_rate"), catalogue.work.sides.get(FORECAST.sheet)
    periods = ceil(3 * calendar.per_year) if table or not np.isnan(rate).all() else 1
    own = np.repeat(rate[:, None], periods, axis=1)
    if table is None:
        return own
    ahead = catalogue.sales.timeline.first(calendar.finished.stop).ahead(calendar.skipped + periods)
    if table.timeline.spans and not ahead.spans:
        days = [calendar.date(t).toordinal() for t in range(periods + 1)]
        ahead = replace(ahead, spans=[(first, end - 1) for first, end in pairwise(days)])
    elif (
        not table.timeline.spans
        and table.timeline.unit in ("", calendar.unit)
        and table.periods[0] not in ahead.labels
        and (starts := starts_of(table, catalogue.sales, calendar, assumed))
    ):
        named = dict(enumerate(ahead.labels, -calendar.skipped))
        labels = [named.get(round(start + calendar.elapsed), "") for start in starts]
        table = replace(table, timeline=Timeline(labels))
    rows, notes = onto(table, catalogue.ids, ahead)
    catalogue.work.remarks.extend(Remark(table.sheet, "", "", note) for note in notes)
    for item, row in enumerate(rows):
        with catalogue.guarding(item):
            given = enumerate(row) if row.count(None) < len(row) else ()
            for period, cell in islice(given, calendar.skipped, None):
                heading = f"Its forecast for {ahead.labels[period]}"
                if (value := Cell(cell, heading).number()) is not None:
                    own[item, period - calendar.skipped] = value
    return own


def _without_failed(buying: Buying, catalogue: Catalogue) -> Buying:
    """An item with a bad cell is not ordered, and nor is one that would inherit its figures."""
    for item in list(catalogue.work.failures):
        if (heir := int(buying.successor[item])) != item:
            catalogue.fail(heir, f"replaces {catalogue.ids[item]}, which has a bad cell")
    catalogue.usable()
    failed = np.isin(np.arange(buying.items), list(catalogue.work.failures))
    return replace(
        buying,
        history=np.where(failed[:, None], 0.0, buying.history),
        stopped=buying.stopped | failed,
        fixed=np.where(failed, np.nan, buying.fixed),
    )
