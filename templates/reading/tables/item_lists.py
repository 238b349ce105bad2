"""An item list: its rows merged into one for each item, and its columns joined to another table."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

from templates.reading import vocabulary as words
from templates.reading.cells.numbers import summed
from templates.reading.cells.text import listed, text_of
from templates.reading.roles.model import Wanted
from templates.reading.tables.joining import Ids, unmatched
from templates.reading.tables.model import Field, ItemTable, Place

_ADDED = ("opening_stock", "on_order")


def merged(table: ItemTable, wanted: Wanted) -> ItemTable:
    """One row for each item. Stock adds up over warehouses and batches; the rest must agree."""
    members: dict[str, list[int]] = {}
    for k, name in enumerate(table.ids):
        members.setdefault(name, []).append(k)
    if len(members) == len(table.ids):
        return table
    groups, headings = list(members.values()), table.roles.headings
    placed = any(words.group_of(heading, words.PLACES) for heading in headings)
    batches = any(words.among(heading, words.BATCHES) for heading in headings)
    columns: dict[str, list[Any]] = {name: [] for name in table.columns}
    origins: dict[tuple[int, Field], int] = {}
    flaws = dict(table.flaws)
    for name, cells in table.columns.items():
        kind, heading = wanted.known.groups[name], table.headings[name]
        for item, rows in enumerate(groups):
            given = [k for k in rows if cells[k] is not None] or rows[:1]
            odd = next((k for k in given if cells[k] != cells[given[0]]), None)
            bad = [k for k in given if isinstance(cells[k], str) and name not in wanted.texts]
            origins[item, name] = (bad or given)[0]
            value, cause = cells[origins[item, name]], ""
            if bad or len(given) == 1:
                pass
            elif kind in _ADDED and (odd is not None or placed or (batches and kind != "on_order")):
                value = summed([cells[k] for k in given])
            elif kind == "opening_stock" and value:
                odd, cause = (
                    given[1],
                    f'its rows repeat "{heading}" {text_of(value)}, and name no warehouse or batch',
                )
            elif odd is not None and kind in ("unit_cost", "price"):
                value = fmean(cells[k] for k in given if cells[k])
            elif odd is not None and name not in wanted.texts:
                cause = f'its rows differ in "{heading}": {text_of(value)}, {text_of(cells[odd])}'
            if cause and odd is not None:
                value, origins[item, name], flaws[table.place(odd, name)] = f"({cause})", odd, cause
            columns[name].append(value)

    def address(item: int, field: Field) -> str:
        return table.address(origins.get((item, field), groups[item][0]), field)

    def first(cells: list[Any]) -> list[Any]:
        return [next((cells[k] for k in rows if cells[k]), None) for rows in groups]

    note = "The rows of one item are merged, and its stock is their sum."
    return replace(
        table,
        ids=list(members),
        series=[[] for _ in groups],
        columns=columns,
        address=address,
        notes=[*table.notes, note],
        item_notes={
            i: table.item_notes[rows[0]]
            for i, rows in enumerate(groups)
            if rows[0] in table.item_notes
        },
        details={name: first(cells) for name, cells in table.details.items()},
        flaws=flaws,
        bare_ids=table.bare_ids and first(table.bare_ids),
    )


def combined(tables: Sequence[ItemTable], wanted: Wanted) -> ItemTable:
    """Several lists as one, with a row for each item that any of them has."""
    table = tables[0]
    for other in tables[1:]:
        known = Ids(table.ids)
        more = [k for k, name in enumerate(other.ids) if not known.rows(name, other.loosely)]
        table = joined(_extended(table, other, more), other, wanted, quietly=True)
        table = replace(
            table,
            left_out=[*table.left_out, other.summary, *other.left_out],
            notes=[*table.notes, other.summary, *other.notes],
        )
    return table


def _extended(table: ItemTable, other: ItemTable, rows: list[int]) -> ItemTable:
    count, blanks = len(table.ids), [None] * len(rows)

    def place(field: Field, item: int) -> Place:
        return table.place(item, field) if item < count else other.place(rows[item - count], None)

    return replace(
        table,
        ids=[*table.ids, *(other.ids[k] for k in rows)],
        series=[[] for _ in range(count + len(rows))],
        columns={name: [*cells, *blanks] for name, cells in table.columns.items()},
        details={name: [*cells, *blanks] for name, cells in table.details.items()},
        address=lambda item, field: place(field, item)[1],
        home=partial(place, None),
        joined={name: partial(place, name) for name in table.columns},
        bare_ids=table.bare_ids
        and [*table.bare_ids, *((other.bare_ids or other.ids)[k] for k in rows)],
    )


def stock_rows(lines: ItemTable, name: str) -> ItemTable:
    """The rows of a requirements list that state the stock, as an item list."""
    first = [
        line.quantity if line.slot == 0 or lines.roles.amount else None for line in lines.lines
    ]
    stock = replace(lines, columns={name: first}, headings={name: "Stock"})
    return merged(stock, Wanted("items", {name: ("On hand",)}))


def joined(table: ItemTable, items: ItemTable, wanted: Wanted, quietly: bool = False) -> ItemTable:
    """The table with the list's columns, which fill its blanks but never overrule it."""
    known = Ids(table.ids, table.bare_ids)
    found = [known.rows(name, items.loosely) for name in items.ids]
    rows = {item: k for k, own in enumerate(found) for item in own}
    columns, flaws = dict(table.columns), table.flaws | items.flaws
    for name, cells in items.columns.items():
        own = columns[name] = list(columns.get(name) or [None] * len(table.ids))
        for item, k in rows.items():
            if (
                own[item] is None
                and cells[k]
                and len(found[k]) > 1
                and wanted.known.groups[name] in _ADDED
            ):
                cause = f'"{items.headings[name]}" is one figure for {len(found[k])} rows'
                own[item], flaws[items.place(k, name)] = f"({cause})", cause
            elif own[item] is None:
                own[item] = cells[k]

    def place(name: str, item: int) -> Place:
        if name in table.columns and table.columns[name][item] is not None:
            return table.place(item, name)
        return items.place(rows[item], name) if item in rows else table.place(item, None)

    details = {
        name: [
            own or (cells[rows[k]] if k in rows else None)
            for k, own in enumerate(table.details.get(name) or [None] * len(table.ids))
        ]
        for name, cells in items.details.items()
    }
    notes = unmatched(
        items, [name for name, own in zip(items.ids, found, strict=True) if not own], known
    )
    if absent := [name for k, name in enumerate(table.ids) if k not in rows and not quietly]:
        notes.append(
            f"{items.sheet} has no row for {len(absent):,} of the items: {listed(absent)}."
        )
    return replace(
        table,
        columns=columns,
        headings=items.headings | table.headings,
        details=table.details | details,
        flaws=flaws,
        joined=table.joined | {name: partial(place, name) for name in items.columns},
        notes=[*table.notes, *notes],
        left_out=[*table.left_out, *notes],
    )
