"""Matching a second table, such as scheduled receipts, to the items and periods of the first."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from typing import Any

from templates.errors import FileError
from templates.reading.cells.numbers import summed
from templates.reading.periods.sequence import span_of
from templates.reading.periods.timeline import Timeline
from templates.reading.tables.model import Field, ItemTable
from templates.reading.vocabulary import key


def align(table: ItemTable, like: ItemTable) -> ItemTable:
    """Cells that are blank or 0 need no match, so an unused sheet of a template does no harm."""
    items, periods = _items(table, like), _periods(table.timeline, like.timeline)
    series: list[list[Any]] = [[None] * len(like.periods) for _ in like.ids]
    sources: dict[tuple[int, Field], tuple[int, Field]] = {}
    for k, (item, cells) in enumerate(zip(items, table.series, strict=True)):
        if item is not None:
            sources.setdefault((item, None), (k, None))
        for t in (t for t, cell in enumerate(cells) if cell):
            place = periods[t]
            if item is None:
                raise _unmatched(table, like, k)
            if place is None and isinstance(cells[t], str):
                place = 0  # it is no quantity, so it spoils its item wherever it stands
            if place is None:
                raise FileError(
                    f"{table.sheet}, cell {table.address(k, t)}: {table.periods[t]} is not one of "
                    f"the periods of {like.sheet}, {like.periods[0]} to {like.periods[-1]}. "
                    "Move the quantity to one of those, or remove it."
                )
            before = series[item][place]
            series[item][place] = summed([before, cells[t]])
            if before is None or (isinstance(cells[t], str) and not isinstance(before, str)):
                sources[item, place] = (k, t)

    def address(item: int, field: Field) -> str:
        source = sources.get((item, field)) or sources.get((item, None))
        return table.address(*source) if source else "A1"

    return replace(
        table,
        ids=like.ids,
        periods=like.periods,
        series=series,
        address=address,
        item_notes={},
        timeline=like.timeline,
    )


def _rows_by_id(table: ItemTable) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for k, name in enumerate(table.ids):
        rows[name].append(k)
    return rows


def _items(table: ItemTable, like: ItemTable) -> list[int | None]:
    """An id that `like` repeats must come as often here, and is matched in order."""
    wanted = _rows_by_id(like)
    items: list[int | None] = [None] * len(table.ids)
    for name, rows in _rows_by_id(table).items():
        places = wanted[name] * len(rows) if len(wanted[name]) == 1 else wanted[name]
        for k, place in zip(rows, places, strict=True) if len(places) == len(rows) else ():
            items[k] = place
    return items


def _unmatched(table: ItemTable, like: ItemTable, k: int) -> FileError:
    name = table.ids[k]
    place = f'{table.sheet}, cell {table.address(k, None)}: "{name}"'
    if (count := like.ids.count(name)) > 1:
        return FileError(f"{place} has {count} rows in {like.sheet}. Give each an id of its own.")
    close = (other for other in like.ids if key(other).lstrip("0") == key(name).lstrip("0"))
    hint = next((f' Is it "{other}"?' for other in close), "")
    return FileError(f"{place} is not an item of {like.sheet}.{hint}")


def _periods(own: Timeline, like: Timeline) -> list[int | None]:
    """The place of each period in `like`: by its date, else its number, else its heading."""
    if own.labels == like.labels[: len(own.labels)]:
        return list(range(len(own.labels)))
    if own.times and own.times.dated and like.spans:
        starts = [first for first, _ in like.spans]
        places: list[int | None] = []
        for first, last in (span_of(own.times.unit, number) for number in own.times.keys):
            place = bisect_right(starts, (first + last) // 2) - 1
            start, end = like.spans[max(place, 0)]
            fits = start <= (first + last) // 2 <= end and last - first <= end - start + 3
            places.append(place if fits else None)
        return places
    names: list[Any] = [key(label) for label in own.labels]
    wanted: list[Any] = [key(label) for label in like.labels]
    if own.times and like.times and not own.times.dated and not like.times.dated:
        units = {own.times.unit, like.times.unit}
        if len(units) == 1 or not units.isdisjoint(("number", "period")):
            names, wanted = own.times.keys, like.times.keys
    return [wanted.index(name) if wanted.count(name) == 1 else None for name in names]
