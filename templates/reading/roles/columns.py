"""What each column of a table is for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from templates.errors import FileError
from templates.reading import vocabulary as words
from templates.reading.book import UNSAVED, column_letters, is_blank
from templates.reading.cells.dates import stamp
from templates.reading.options import ReadOptions
from templates.reading.roles.header import Header, listed, period_stamps
from templates.reading.roles.period_columns import PeriodColumns, find_periods, named_periods
from templates.reading.vocabulary import Known, among, key, keys, rank, text_of

_LOST_HEADINGS = (UNSAVED, "#REF!", "#VALUE!", "#N/A", "#NAME?", "#NUM!", "#SPILL!")


@dataclass
class Layout:
    """Columns count from the grid's first. A long table has `date`, and a wide one `periods`."""

    header: Header
    known: dict[str, int]
    ids: list[int] = field(default_factory=list)
    qualifiers: list[int] = field(default_factory=list)
    """Columns that join the id if they tell rows of one id apart."""
    periods: PeriodColumns | None = None
    date: int | None = None
    date_parts: list[int] = field(default_factory=list)
    """The year, and the month, where they have columns of their own."""
    quantity: int | None = None
    unit: int | None = None
    items_across: list[int] = field(default_factory=list)
    """The columns of a table that has periods down and an item in each column."""

    def prices(self) -> list[Any]:
        """Some sums of money, which show the decimal mark even if they are not used."""
        header = self.header
        money = (c for c, heading in enumerate(header.headings) if words.MONEY.search(heading))
        return [cell for c in money for cell in header.cells(c)]

    def ignored(self) -> list[str]:
        header = self.header
        used = {*self.ids, *self.known.values(), *self.date_parts, self.date, self.quantity}
        used.update(self.periods.columns if self.periods else ())
        rows = header.grid.rows[header.row + 1 :]
        return [
            header.name(c)
            for c, heading in enumerate(header.headings)
            if c not in used and (heading or not all(is_blank(row[c]) for row in rows))
        ]


def find_layout(
    header: Header, known: Known, options: ReadOptions, over_time: bool
) -> Layout | None:
    """None if the header turns out to have no periods and no dates under it."""
    skipped = {c for name in options.ignore for c in header.require(name, "--ignore")}
    ids = [header.require(name, "--id-column")[0] for name in options.id_columns]
    free = [c for c in range(len(header.headings)) if c not in skipped and c not in ids]
    periods = None
    if over_time and options.periods:
        unknown = [c for c in free if not known.name(header.headings[c])]
        periods = named_periods(header, unknown, options)
    free = [c for c in free if not periods or c not in periods.columns]
    for c in free:
        if header.headings[c] in _LOST_HEADINGS and header.numeric(c):
            raise FileError(
                f"{header.quote(c)} stands in place of a heading. Recalculate the workbook in a "
                "spreadsheet and save it, or name the period columns with --periods FIRST:LAST."
            )
    layout = Layout(header, _known_columns(header, free, known), ids, periods=periods)
    free = [c for c in free if c not in layout.known.values()]
    if over_time and periods is None:
        cells = header.grid.rows[header.row]
        unknown = [c for c in free if not known.name(header.headings[c])]
        stamps = period_stamps(
            [cell if c in unknown else None for c, cell in enumerate(cells)], True
        )
        if _dates_down(header, free):
            stamps = {}  # items may have names such as 1001 or P1
        if len(stamps) > 1 or not _find_long(layout, free, sure=bool(stamps)):
            if not stamps:
                return None
            layout.periods = find_periods(header, stamps, unknown, options)
        taken = {*stamps, layout.date, layout.quantity, *layout.date_parts, *layout.items_across}
        taken.update(layout.periods.columns if layout.periods else ())
        free = [c for c in free if c not in taken]
    if not ids:
        _find_ids(layout, free)
    return layout


def _known_columns(header: Header, free: list[int], known: Known) -> dict[str, int]:
    found: dict[str, list[int]] = {}
    for c in free:
        if name := known.name(header.headings[c]):
            found.setdefault(name, []).append(c)
    for name, columns in found.items():
        exact = [c for c in columns if key(name) in keys(header.headings[c])]
        found[name] = [_only(header, exact or columns, f"the {name.replace('_', ' ')}")]
    return {name: columns[0] for name, columns in found.items()}


def _only(header: Header, columns: list[int], what: str) -> int:
    if len(columns) > 1:
        letters = [column_letters(header.grid.left + c) for c in columns]
        named = [f'"{header.name(c)}" (column {x})' for c, x in zip(columns, letters, strict=True)]
        raise FileError(
            f"{header.grid.place(header.row, columns[1])}: {listed(named)} could each be {what}. "
            f"Leave out all but one with --ignore, such as --ignore {letters[-1]}."
        )
    return columns[0]


def _best(header: Header, columns: Sequence[int], tiers: Sequence[frozenset[str]]) -> list[int]:
    """The columns whose headings are of the surest tier that any has."""
    ranks = {c: r for c in columns if (r := rank(header.headings[c], tiers)) is not None}
    return [c for c, r in ranks.items() if r == min(ranks.values())]


def _dates_down(header: Header, free: list[int]) -> bool:
    """Whether the first column is the dates, and all the others are numbers."""
    filled = [c for c in free if header.cells(c)]
    if not filled or rank(header.headings[filled[0]], words.DATES) is None:
        return False
    others = all(
        header.numeric(c) and rank(header.headings[c], words.IDS) is None for c in filled[1:]
    )
    return others and stamp(header.cells(filled[0])[0]) is not None


def _find_long(layout: Layout, free: list[int], sure: bool) -> bool:
    """Look for a column of dates and one of quantities. With `sure`, only by their headings."""
    header, headings = layout.header, layout.header.headings
    timed = [c for c in free if not header.sample or any(map(stamp, header.cells(c)))]
    dates = _best(header, timed, words.DATES) or _best(header, free, words.DATES[:1])
    dates = dates or [c for c in timed if not sure and header.dated(c)]
    if not dates:
        return False
    rest = [c for c in free if c not in dates and not among(headings[c], words.YEARS)]
    counts = [c for c in rest if header.numeric(c) or not header.cells(c)]
    quantities = _best(header, counts, words.QUANTITIES) or _best(
        header, rest, words.QUANTITIES[:1]
    )
    if sure and not quantities:
        return False
    layout.date = _only(header, dates, "the date")
    layout.date_parts = _date_parts(header, layout.date, free)
    layout.unit = next((c for c in rest if among(headings[c], words.UNITS)), None)
    if not quantities:
        others = (*words.IDS, *words.DATES, words.QUALIFIERS)
        quantities = [c for c in counts if header.cells(c) and rank(headings[c], others) is None]
        when = header.cells(layout.date)
        named = layout.ids or any(header.cells(c) for c in rest if c not in quantities)
        if not named and len(set(when)) == len(when) and not layout.date_parts:
            layout.items_across = [c for c in rest if headings[c]]
            if layout.items_across:
                return True
        if not named and len(quantities) > 1:
            del quantities[0]  # the ids are numbers
        # An unpivoted table calls its numbers Value, and some say Amount for a count.
        plain = [c for c in quantities if key(headings[c]) == "value"]
        plain += [c for c in quantities if key(headings[c]) == "amount" and _whole(header, c)]
        quantities = [c for c in quantities if not words.MONEY.search(headings[c])] or plain
    if not quantities:
        raise FileError(
            f'{header.grid.name} has dates under "{header.name(layout.date)}", but no column of '
            "quantities. Head that column Quantity."
        )
    layout.quantity = _only(header, quantities, "the quantity")
    return True


def _date_parts(header: Header, date: int, free: list[int]) -> list[int]:
    stamps = [found for cell in header.cells(date) if (found := stamp(cell))]
    if any(found.year is not None or found.form == "named" for found in stamps):
        return []
    parts = [words.YEARS, *([words.MONTHS] if among(header.headings[date], words.DAYS) else [])]
    headed = [[c for c in free if among(header.headings[c], part)] for part in parts]
    return [columns[0] for columns in headed] if all(headed) else []


def _find_ids(layout: Layout, free: list[int]) -> None:
    header, headings = layout.header, layout.header.headings
    filled = [c for c in free if header.cells(c) or not header.sample]
    places = [c for c in filled if _qualifies(header, c)]
    unnumbered = [c for c in filled if not _row_numbers(header, c)]
    named = _best(header, filled, words.IDS[:2]) or _best(header, unnumbered, words.IDS)
    if named:
        # Item may be an order's line number, and Material what a part is made of.
        layout.ids = [max(named, key=lambda c: _spread(layout, c))]
        layout.qualifiers = places
        return
    others = [c for c in filled if c not in places and c != layout.unit] or places
    texts = [c for c in others if not header.numeric(c) and not header.dated(c)]
    figures = [c for c in others if not words.MONEY.search(headings[c]) and _whole(header, c)]
    if others and others[0] in figures and others[0] in unnumbered:
        texts.insert(0, others[0])
    candidates, beside = texts or figures, []
    if layout.date is not None:
        # Rows are summed by id, so a wrong guess would change the numbers.
        candidates = [c for c in sorted({*texts, *figures}) if not words.ASIDES.search(headings[c])]
        if len(candidates) > 1:
            raise FileError(
                f"{header.grid.place(header.row, candidates[0])}: any of "
                f"{listed([header.name(c) for c in candidates])} could be the item. "
                "Name it with --id-column."
            )
    elif candidates:
        beside = list(takewhile(texts.__contains__, range(candidates[0] + 1, len(headings))))
    layout.ids = candidates[:1]
    layout.qualifiers = sorted({*places, *beside} - {*layout.ids})


def _qualifies(header: Header, column: int) -> bool:
    kinds = {key(cell) for cell in set(header.cells(column)) if isinstance(cell, str)}
    if rank(header.headings[column], words.IDS) is not None:
        return False
    return among(header.headings[column], words.QUALIFIERS) or len(kinds & words.FIGURES) > 1


def _spread(layout: Layout, column: int) -> tuple[bool, int]:
    texts = set(map(text_of, layout.header.cells(column)))
    line_numbers = all(text.isdecimal() and len(text.lstrip("0")) <= 3 for text in texts)
    return not line_numbers, len(texts)


def _whole(header: Header, column: int) -> bool:
    texts = list(map(text_of, header.cells(column)))
    return 2 * sum(map(str.isdecimal, texts)) >= len(texts)


def _row_numbers(header: Header, column: int) -> bool:
    texts = list(map(text_of, header.cells(column)))
    return any(texts == [str(k + start) for k in range(len(texts))] for start in (0, 1))
