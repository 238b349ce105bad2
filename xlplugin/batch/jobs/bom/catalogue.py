"""One table of all the items that the demand, the item list and the bill name."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from templates.errors import FileError
from templates.reading.cells.numbers import summed
from templates.reading.cells.text import listed as listing
from templates.reading.tables import ItemTable
from templates.reading.tables.joining import Ids
from xlplugin.batch.jobs import _fields as fields
from xlplugin.batch.jobs.bom.layout import BILL, DEMAND, ITEMS
from xlplugin.batch.jobs.bom.lines import Line
from xlplugin.batch.outcome import Remark
from xlplugin.batch.units import in_periods
from xlplugin.batch.work import MissingColumns, Place, Work

_COSTS = (fields.SETUP_COST, fields.HOLDING_COST)


class _Source(NamedTuple):
    """A table that says something about items, and its rows for each item of the plan."""

    table: ItemTable
    rows: dict[str, list[int]]

    def row_with(self, column: str, name: str) -> int | None:
        cells = self.table.columns[column]
        return next((row for row in self.rows.get(name, ()) if cells[row] is not None), None)


def with_all_items(work: Work, lines: Sequence[Line]) -> tuple[Work, list[Line]]:
    """The work on every item, and the lines with the items' names as the plan has them.

    An item's figures come from the item list, or else from beside its demand, or from the bill.
    """
    demand, bill, listed = work.table, work.sides[BILL.sheet], work.sides.get(ITEMS.sheet)
    master = listed or demand
    if demand.bare_ids or master.bare_ids:
        raise FileError(
            f"{(demand if demand.bare_ids else master).sheet} has items in several places, but a "
            "bill is planned for one. Keep one, or add them up by naming the item's own column "
            "with --id-column."
        )
    known = Ids(list(dict.fromkeys([*master.ids, *demand.ids])))
    first = Ids(master.ids) if listed else known

    def spelled(name: str) -> str:
        for ids in (first, known):
            if len(rows := ids.rows(name, bill.loosely)) == 1:
                return ids.ids[rows[0]]
        return name

    def source(table: ItemTable) -> _Source:
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(table.ids):
            rows.setdefault(spelled(name), []).append(row)
        return _Source(table if table is demand else _timed(work, table), rows)

    lines = [n._replace(parent=spelled(n.parent), component=spelled(n.component)) for n in lines]
    sources = [source(table) for table in (listed, demand, bill) if table]
    sold, used = sources[-2], dict.fromkeys(name for line in lines for name in line[:2])
    idle = _idle(work, sources[0], sold.rows.keys() | used.keys())
    names = [
        name for name in dict.fromkeys([*sources[0].rows, *sold.rows, *used]) if name not in idle
    ]
    work = replace(work, table=_merged(demand, names, sources, lines))
    stated = [
        s for s in sources if s is sources[0] or any(c.name in s.table.columns for c in _COSTS)
    ]
    unknown = [k for k, name in enumerate(names) if not any(name in s.rows for s in stated)]
    work = _with_costs(work, unknown, master.sheet, known)
    if idle:
        note = f"{master.sheet}: left out, as nothing needs them: {listing(sorted(idle))}."
        table = work.table
        work = replace(
            work, table=replace(table, notes=[*table.notes, note], left_out=[*table.left_out, note])
        )
    return work, lines


def _timed(work: Work, table: ItemTable) -> ItemTable:
    """With its lead times and rates in the periods of the demand."""
    dated = replace(table, periods=work.table.periods, timeline=work.table.timeline)
    return in_periods(dated, work.setting("periods_per_year"))


def _idle(work: Work, listed: _Source, needed: set[str]) -> set[str]:
    """The rest of an item master: rows that nothing asks for, and that have no costs either."""
    telling = [
        c for c in ("safety_stock", "setup_cost", "holding_cost") if c in listed.table.columns
    ]
    return {
        name
        for name, rows in listed.rows.items()
        if name not in needed and not any(listed.table.columns[c][rows[0]] for c in telling)
    }


def _merged(
    demand: ItemTable, names: list[str], sources: Sequence[_Source], lines: Sequence[Line]
) -> ItemTable:
    sold, bill = sources[-2], sources[-1].table
    as_parent = {line.parent: line.row for line in reversed(lines)}

    def home(item: int) -> Place:
        for table, rows in sources:
            if names[item] in rows:
                return table.place(rows[names[item]][0], None)
        return bill.place(as_parent[names[item]], "parent" if "parent" in bill.columns else None)

    def place(column: str, item: int) -> Place:
        having = [s for s in sources if column in s.table.columns and names[item] in s.rows]
        for each in having:
            if (row := each.row_with(column, names[item])) is not None:
                return each.table.place(row, column)
        return (
            having[0].table.place(having[0].rows[names[item]][0], column) if having else home(item)
        )

    def address(item: int, field: str | int | None) -> str:
        rows = sold.rows.get(names[item], ())
        flawed = (
            r for r in rows if isinstance(field, int) and isinstance(demand.series[r][field], str)
        )
        return demand.address(next(flawed, rows[0]), field) if rows else ""

    columns: dict[str, list[Any]] = {}
    details: dict[str, list[Any]] = {}
    own = {field.name for field in DEMAND.unwritten} | demand.columns.keys()
    for table, rows in sources:
        for merged, given in ((columns, table.columns), (details, table.details)):
            for column in given.keys() & own if merged is columns else given:
                cells = merged.setdefault(column, [None] * len(names))
                for item, name in enumerate(names):
                    if cells[item] is None:
                        found = (given[column][row] for row in rows.get(name, ()))
                        cells[item] = next((cell for cell in found if cell is not None), None)
    columns = {f.name: columns.pop(f.name) for f in DEMAND.unwritten if f.name in columns} | columns

    def series(name: str) -> list[Any]:
        rows = [demand.series[row] for row in sold.rows.get(name, ())]
        if len(rows) > 1:
            return [summed(cells) for cells in zip(*rows, strict=True)]
        return rows[0] if rows else [None] * len(demand.periods)

    item_notes = {}
    for item, name in enumerate(names):
        if len(rows_sold := sold.rows.get(name, ())) > 1:
            item_notes[item] = f"has {len(rows_sold)} rows in {demand.sheet}, which are added up"
        elif rows_sold and rows_sold[0] in demand.item_notes:
            item_notes[item] = demand.item_notes[rows_sold[0]]
    headings = {c: s.table.headings[c] for s in reversed(sources) for c in s.table.columns}
    conversions = [n for s in sources if s is not sold for n in s.table.notes if "multiplied" in n]
    return replace(
        demand,
        ids=names,
        series=list(map(series, names)),
        columns=columns,
        details=details,
        headings={column: headings[column] for column in columns},
        address=address,
        item_notes=item_notes,
        notes=[*demand.notes, *conversions],
        flaws={at: cause for each in sources for at, cause in each.table.flaws.items()},
        joined={column: partial(place, column) for column in columns},
        home=home,
    )


def _with_costs(work: Work, unknown: Sequence[int], sheet: str, known: Ids) -> Work:
    """An item that has no row of its own is still needed, so it is planned without costs."""
    table, columns = work.table, dict(work.table.columns)
    rated = "holding_rate" in columns or work.setting("holding_rate") is not None
    missing = [
        c for c in _COSTS[: 2 - rated] if c.name not in columns and work.setting(c.name) is None
    ]
    if missing and work.method != "LOT_FOR_LOT":
        raise MissingColumns(sheet, missing)
    headings = dict(table.headings)
    if (
        rated
        and "price" in table.details
        and columns.keys().isdisjoint(("unit_cost", "item_price"))
    ):
        # A standard cost includes the components: right for holding, but not to be paid again.
        columns["item_price"], headings["item_price"] = table.details["price"], "Price"
    free = [cost for cost in _COSTS if work.setting(cost.name) is None]
    for cost in free:
        cells = list(columns.get(cost.name) or [0.0 if cost in missing else None] * len(table.ids))
        for item in unknown:
            cells[item] = cells[item] or 0.0
        columns[cost.name] = cells
    lacks = "stock, lead time or costs" if free else "stock or lead time"
    for item in unknown if len(table.columns) else ():
        name = table.ids[item]
        cause = f"is not in {sheet}, so it is planned without {lacks}.{known.hint(name)}"
        work.remarks.append(Remark(name, *table.place(item, None), cause.removesuffix(".")))
    headings = {cost.name: cost.label for cost in free} | headings
    joined = {name: partial(table.place, field=None) for name in columns} | table.joined
    return replace(work, table=replace(table, columns=columns, headings=headings, joined=joined))
