"""A table with a row for each item and date, as ERP systems export it."""

from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from templates.errors import FileError
from templates.reading import limits
from templates.reading import vocabulary as words
from templates.reading.book import is_blank
from templates.reading.cells.dates import Stamp, stamp
from templates.reading.cells.numbers import Numbers, as_shares, is_number
from templates.reading.options import ReadOptions
from templates.reading.periods.sequence import label_of, resolve
from templates.reading.periods.timeline import Timeline, as_given, check_bucket, counted, filled_in
from templates.reading.roles.columns import Layout
from templates.reading.roles.period_columns import ENDING
from templates.reading.tables.model import Field, ItemTable
from templates.reading.tables.rows import NO_ID, TOO_LONG, Rows, total_word
from templates.reading.vocabulary import among, text_of


def read_long(
    layout: Layout, options: ReadOptions, text_columns: Collection[str], fill: bool
) -> ItemTable:
    """Sum the rows of each item and period. Without `fill`, each date is a period of its own."""
    rows, grid, header = Rows(layout), layout.header.grid, layout.header
    date, quantity = layout.date, layout.quantity
    assert date is not None and quantity is not None
    when = _when(rows, date)
    stamps = _stamps(when, header.headings[date])
    _drop_what_is_no_demand(rows, when, stamps, quantity)
    kept, overlong = rows.kept, rows.overlong()

    numbers = Numbers(grid, options.decimal)
    sources = [quantity, *(c for name, c in layout.known.items() if name not in text_columns)]
    cells = {c: numbers.read(rows.column(c, merged=c != quantity)) for c in sources}
    numbers.read(layout.prices())
    decimals = numbers.settle(list(cells.values()), lambda k, j: grid.place(kept[j], sources[k]))
    for c in sources[1:]:
        decimals += as_shares(header.headings[c], cells[c], rows.column(c))
    names, id_notes = rows.names(long=True)
    distinct, item = _codes(names)
    first = _firsts(item, len(distinct))
    timeline, period, time_notes = _periods(rows, when, stamps, item, options, fill)
    count = len(timeline.labels)
    limits.check_table(grid.name, len(distinct), count)
    series, source = _summed(cells[quantity], item, period, len(distinct), count)

    # What spoils an item stands in one of its periods, and points at the cell that caused it.
    causes: dict[tuple[int, Field], tuple[int, int]] = {}

    def spoil(k: int, column: int, cause: str, place: int = 0) -> None:
        if causes.setdefault((int(item[k]), place), (k, column)) == (k, column):
            series[item[k]][place] = cause

    for k in overlong:
        spoil(k, grid.lengths[header.row], TOO_LONG)
    if layout.ids and "" in distinct:
        spoil(names.index(""), layout.ids[0], NO_ID)
    for k in np.flatnonzero(period < 0).tolist():
        if cells[quantity][k]:
            text = text_of(when[k])
            spoil(k, date, f"(not a date: {text})" if text else "(the row has no date)")
    for k in _texts_in(cells[quantity]):
        spoil(k, quantity, cells[quantity][k], max(int(period[k]), 0))
    if layout.unit is not None:
        units = [text.casefold() or None for text in rows.texts(layout.unit)]
        for k, cause in _per_item(units, item, len(distinct))[2].values():
            spoil(k, layout.unit, cause)
    columns, origins = {}, {}
    for name, c in layout.known.items():
        given = cells[c] if c in cells else [text or None for text in rows.texts(c)]
        columns[name], origins[name], conflicts = _per_item(given, item, len(distinct))
        for spoiled, (k, cause) in conflicts.items():
            if name in text_columns:
                spoil(k, c, cause)
            else:
                columns[name][spoiled] = given[k] if isinstance(given[k], str) else cause
                causes[spoiled, name] = (k, c)

    def address(index: int, field: Field) -> str:
        k, column = first[index], layout.ids[0] if layout.ids else quantity
        if (index, field) in causes:
            k, column = causes[index, field]
        elif isinstance(field, str):
            k, column = max(origins[field][index], k), layout.known[field]
        elif field is not None and source[index, field] >= 0:
            k, column = source[index, field], quantity
        return grid.address(kept[k], column)

    ids = [name or ("(no id)" if layout.ids else header.name(quantity)) for name in distinct]
    notes = [
        f"The table has its header in {grid.line(header.row)}, and a row for each item and date. "
        f'"{header.name(quantity)}" is summed by "{header.name(date)}".'
    ]
    return ItemTable(
        sheet=grid.name,
        id_header=rows.id_header(),
        ids=ids,
        periods=timeline.labels,
        series=series,
        columns=columns,
        address=address,
        ignored=layout.ignored(),
        notes=[*notes, *time_notes, *decimals, *id_notes, *rows.notes()],
        item_notes=rows.id_notes(ids, [kept[k] for k in first.tolist()]),
        headings={name: header.headings[c] for name, c in layout.known.items()},
        id_headings=tuple(header.headings[c] for c in layout.ids),
        timeline=timeline,
    )


def _when(rows: Rows, date: int) -> list[Any]:
    """Each row's date, put together where its year has a column of its own."""
    if not rows.layout.date_parts:
        return rows.column(date)
    heading = rows.header.headings[date]
    units = (("W", words.WEEKS), ("M", words.MONTHS), ("Q", frozenset({"quarter"})))
    mark = next((mark for mark, names in units if among(heading, names)), "P")

    def joined(*parts: str) -> str:
        if not all(parts):
            return parts[-1] and f"{parts[-1]} with no year"
        if len(parts) == 3:
            return "-".join(parts)
        return f"{parts[0]}-{mark if parts[1].isdecimal() else ''}{parts[1]}"

    parts = list(zip(*map(rows.texts, (*rows.layout.date_parts, date)), strict=True))
    known = {own: joined(*own) for own in set(parts)}
    return list(map(known.__getitem__, parts))


def _stamps(when: list[Any], heading: str) -> dict[Any, Stamp]:
    """The cells that are dates of the kind that most rows have, in order of first appearance."""
    counts = Counter(when)
    stamps = {cell: found for cell in counts if (found := stamp(cell))}
    families: Counter[str] = Counter()
    for cell, found in stamps.items():
        families[found.family] += counts[cell]
    main = max(families, key=families.__getitem__, default="")
    units = (("week", words.WEEKS), ("month", words.MONTHS), ("day", words.DAYS))
    unit = next((unit for unit, names in units if among(heading, names)), "number")
    return {
        cell: found._replace(form=unit) if main == "number" else found
        for cell, found in stamps.items()
        if found.family == main
    }


def _drop_what_is_no_demand(
    rows: Rows, when: list[Any], stamps: dict[Any, Stamp], quantity: int
) -> None:
    """Totals, units under the header, the header again on each page, and remarks."""
    layout = rows.layout
    reasons: dict[int, str] = {}
    names = rows.texts(layout.ids[0]) if layout.ids else [""] * len(when)
    for c in (*layout.ids, *layout.qualifiers):
        texts = names if [c] == layout.ids[:1] else rows.texts(c)
        if totals := {text for text in set(texts) if total_word(text) == 2}:
            reasons |= {k: "a total" for k, text in enumerate(texts) if text in totals}
    undated = set(when) - stamps.keys()
    dated: set[str] = set()
    if undated:
        dated = set(compress(names, map(stamps.__contains__, when)))
    for k in compress(range(len(when)), map(undated.__contains__, when)) if undated else ():
        row, name, text = rows.kept[k], names[k], text_of(when[k])
        cell = rows.grid.rows[row][quantity]
        label = max(total_word(name) * (name not in dated), total_word(text))
        if rows.repeats_header(row):
            reasons[k] = "a repeat of the header"
        elif label or (not name and not text and is_number(cell)):
            reasons[k] = "a total"
        elif k and text and words.rank(text, words.DATES) is not None:
            raise rows.second_table(row)
        elif rows.is_remark(k) or (not name and not is_number(cell)):
            reasons[k] = "a remark"
        elif k == 0 and name not in dated and not is_blank(cell) and not is_number(cell):
            reasons[k] = "a row of units"
    rows.leave_out(reasons, when)


def _periods(
    rows: Rows,
    when: list[Any],
    stamps: dict[Any, Stamp],
    item: np.ndarray,
    options: ReadOptions,
    fill: bool,
) -> tuple[Timeline, np.ndarray, list[str]]:
    """The periods, each row's period (-1 where it has no date), and notes."""
    date = rows.layout.date or 0
    distinct, codes = _codes(when)
    cells = [cell for cell in distinct if cell in stamps]
    if not cells:
        if when:
            raise FileError(
                f'{rows.grid.place(rows.kept[0], date)}: "{text_of(when[0])}" is not a date or a '
                "period, such as 2026-01-31, 2026-W05 or Week 5."
            )
        return Timeline([]), codes, []

    def quote(k: int) -> str:
        return f'{rows.grid.place(rows.kept[when.index(cells[k])], date)}: "{text_of(cells[k])}"'

    def by_row(values: Sequence[int]) -> np.ndarray:
        of_cell = dict(zip(cells, values, strict=True))
        return np.array([of_cell.get(cell, -1) for cell in distinct])[codes]

    heading = rows.header.headings[date]
    ending, texts = bool(ENDING.search(heading)), list(map(text_of, cells))
    own = [stamps[cell] for cell in cells]
    times = resolve(own, quote, options.date_order, among(heading, words.WEEKS))
    check_bucket(times, options.bucket, quote)
    notes = [*times.notes]
    if not fill and times.unit != "label":
        named = dict(sorted(zip(times.keys, texts, strict=True)))
        index = {key: place for place, key in enumerate(named)}
        labels = [label_of(times, key) if times.dated else text for key, text in named.items()]
        timeline = as_given(replace(times, keys=list(named)), labels, ending)
        return timeline, by_row([index[key] for key in times.keys]), notes
    if times.dated:
        timeline, places, more = filled_in(times, options.bucket, quote, ending)
        notes += more
    else:
        timeline, places = counted(times, texts, _steps(item, by_row(times.keys)), quote)
    labels, empty = timeline.labels, len(timeline.labels) - len(set(places))
    filled = f" Those with no rows ({empty:,} of {len(labels):,}) count as 0." if empty else ""
    notes.append(f"The periods run from {labels[0]} to {labels[-1]}.{filled}")
    return timeline, by_row(places), notes


def _steps(item: np.ndarray, keys: np.ndarray) -> set[tuple[int, int]]:
    """The pairs of period numbers that follow one another in the rows of some item."""
    order = np.argsort(item[keys >= 0], kind="stable")
    item, keys = item[keys >= 0][order], keys[keys >= 0][order]
    same, base = item[1:] == item[:-1], int(keys.max()) + 1
    return {divmod(pair, base) for pair in np.unique((keys[:-1] * base + keys[1:])[same]).tolist()}


def _codes(cells: Sequence[Hashable]) -> tuple[list[Any], np.ndarray]:
    """The distinct cells in order of first appearance, and each cell's place among them."""
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return list(places), np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))


def _firsts(groups: np.ndarray, count: int, rows: np.ndarray | None = None) -> np.ndarray:
    """The first of `rows` in each group, or -1."""
    rows = np.arange(len(groups)) if rows is None else rows
    first = np.full(count, len(groups))
    np.minimum.at(first, groups[rows], rows)
    first[first == len(groups)] = -1
    return first


def _texts_in(cells: list[Any]) -> list[int]:
    if str not in set(map(type, cells)):
        return []
    return [k for k, cell in enumerate(cells) if type(cell) is str]


def _summed(
    cells: list[Any], item: np.ndarray, period: np.ndarray, items: int, periods: int
) -> tuple[list[list[Any]], np.ndarray]:
    """Items × periods, and the first row behind each. Rows that are all blank give a blank."""
    readable = list(cells)
    for k in _texts_in(cells):
        readable[k] = None
    values = np.array(readable, dtype=np.float64)
    slot = item * periods + period
    given = (period >= 0) & ~np.isnan(values)
    sums = np.bincount(slot[given], values[given], items * periods).astype(np.float64)
    series: list[list[Any]] = sums.reshape(items, periods).tolist()
    blanks = slot[(period >= 0) & ~given]
    for blank in np.setdiff1d(blanks, slot[given]).tolist() if len(blanks) else ():
        series[blank // periods][blank % periods] = None
    source = _firsts(slot, items * periods, np.flatnonzero(period >= 0))
    return series, source.reshape(items, periods)


def _per_item(
    cells: list[Any], item: np.ndarray, items: int
) -> tuple[list[Any], list[int], dict[int, tuple[int, str]]]:
    """Each item's one value and its row, and for items whose rows disagree, where and how."""
    distinct, codes = _codes(cells)
    given = np.flatnonzero(codes != (distinct.index(None) if None in distinct else -1))
    origin = _firsts(item, items, given)
    values = [cells[k] if k >= 0 else None for k in origin.tolist()]
    other = _firsts(item, items, given[codes[given] != codes[origin[item[given]]]])
    conflicts = {
        index: (k, f"(rows differ: {text_of(values[index])}, {text_of(cells[k])})")
        for index, k in enumerate(other.tolist())
        if k >= 0
    }
    return values, origin.tolist(), conflicts
