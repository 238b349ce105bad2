"""Finding the header row, under whatever titles and export details stand above it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any

from templates.errors import FileError
from templates.reading import vocabulary as words
from templates.reading.book import Grid, column_letters, column_number, is_blank
from templates.reading.cells.dates import Stamp, stamp
from templates.reading.cells.numbers import is_number
from templates.reading.cells.text import key, listed, text_of, unguarded
from templates.reading.options import Choice, Question, ReadOptions
from templates.reading.roles.model import Wanted
from templates.reading.vocabulary.headings import as_date, as_quantity

_SEARCHED = 100
_SAMPLED = 200
_WORD = 3
"""A heading that we know outweighs this many that look like periods."""


class NoSuchColumn(FileError):
    """An option names a column that this table lacks. Another table may have it."""

    def __init__(self, message: str, option: str, column: str) -> None:
        super().__init__(message)
        self.option, self.column = option, column


@dataclass(frozen=True)
class Header:
    grid: Grid
    row: int
    headings: list[str]
    sample: list[list[Any]]
    """The first rows below it that hold anything."""
    sure: bool
    """Whether it has a heading that we know, or a run of periods."""

    def name(self, column: int) -> str:
        return self.headings[column] or f"column {column_letters(self.grid.left + column)}"

    def quote(self, column: int) -> str:
        return f'{self.grid.place(self.row, column)}: "{self.headings[column]}"'

    def cells(self, column: int) -> list[Any]:
        return [row[column] for row in self.sample if not is_blank(row[column])]

    def numeric(self, column: int) -> bool:
        cells = self.cells(column)
        return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)

    def dated(self, column: int) -> bool:
        cells = self.cells(column)
        return 2 * sum(map(_is_date, cells)) > len(cells)

    def find(self, wanted: str) -> list[int]:
        """The columns with this heading, or failing that, the column with these letters."""
        found = _headed(self.headings, wanted)
        if not found and wanted.isascii() and wanted.strip().isalpha():
            column = column_number(wanted.strip()) - self.grid.left
            return [column] if 0 <= column < len(self.headings) else []
        return found

    def require(self, wanted: str, option: str) -> list[int]:
        if found := self.find(wanted):
            return found
        raise NoSuchColumn(
            f'{self.grid.name} has no column "{wanted}", which {option} names. The headings in '
            f"{self.grid.line(self.row)} are {listed([h for h in self.headings if h], 20)}.",
            option,
            wanted,
        )

    def texts(self, column: int) -> list[str]:
        return list(map(text_of, self.cells(column)))

    def names(self, columns: Sequence[int]) -> str:
        return listed([f'"{self.name(c)}"' for c in columns])

    def examples(self, column: int) -> str:
        return ", ".join(text[:24] for text in [*dict.fromkeys(self.texts(column))][:3]) or "blank"

    def which(self, columns: Sequence[int], what: str, option: str, before: str = "") -> Question:
        """The question which of these columns has a role."""
        letters = {c: column_letters(self.grid.left + c) for c in columns}
        once = {c: self.headings.count(self.headings[c]) == 1 and self.headings[c] for c in columns}
        choices = [
            Choice(
                option,
                before + (once[c] or letters[c]),
                f"{self.name(c)} (column {letters[c]}): {self.examples(c)}",
            )
            for c in columns
        ]
        return Question(f"{self.grid.place(self.row, columns[0])}: {what}", choices)

    def alike(self, columns: Sequence[int]) -> bool:
        """Whether it makes no difference which of these columns is read."""
        first, *others = columns
        rows = islice(self.grid.rows, self.row + 1, None) if others else ()
        return all(row[c] == row[first] for row in rows for c in others)


def find_header(grid: Grid, wanted: Wanted, options: ReadOptions) -> Header | None:
    """The row that reads most like a header."""
    given = _given_row(grid, options)
    below_it = islice(enumerate(grid.rows), given, None)
    rows = list(
        islice((r for r, row in below_it if not all(map(is_blank, row))), _SEARCHED + _SAMPLED)
    )
    best, best_score, best_known = (None, 0.0, 0) if given is None else (0, 3.0, 0)
    for k, r in enumerate(rows[:_SEARCHED] if given is None else ()):
        cells = grid.rows[r]
        numbers = sum(map(is_number, cells))
        if best is not None and best_known and best_score >= 5 and numbers:
            above = rows[best + 1 : k]  # a row of week numbers may still follow a row of years
            if any(is_number(cell) for row in above for cell in grid.rows[row]):
                break  # the items have begun
        below = [grid.rows[row] for row in rows[k + 1 : k + 4]]
        score, count = _score(cells, below, wanted, options)
        if score > best_score and not _among_numbers(grid, rows[:k], cells, count):
            best, best_score, best_known = k, score, count
    if best is None:
        return None
    sample = [grid.rows[r] for r in rows[best + 1 : best + 1 + _SAMPLED]]
    headings = _headings(grid, rows[best], wanted)
    return Header(grid, rows[best], headings, sample, best_score >= 3)


def _given_row(grid: Grid, options: ReadOptions) -> int | None:
    if options.header_row is None:
        return None
    text = options.header_row.strip()
    row = int(text) - 1 - grid.top if text.isascii() and text.isdigit() and len(text) < 10 else -1
    if not 0 <= row < len(grid.rows) or all(map(is_blank, grid.rows[row])):
        raise FileError(f"--header-row {text}: {grid.name} has no such row with anything in it.")
    return row


def period_stamps(cells: Sequence[Any], trusted: bool) -> dict[int, Stamp]:
    """The cells that may head periods. Bare figures must run in order, or they are data."""
    stamps = {c: found for c, cell in enumerate(cells) if (found := stamp(cell))}
    for family in {found.family for found in stamps.values()}:
        own = {c: found for c, found in stamps.items() if found.family == family}
        bare = all(found.spelling == "bare" for found in own.values())
        if bare and not _in_sequence(list(own.values()), trusted):
            stamps = {c: found for c, found in stamps.items() if c not in own}
    return stamps


def _in_sequence(stamps: list[Stamp], trusted: bool) -> bool:
    if len(stamps) == 1:
        return trusted and (stamps[0].form != "number" or stamps[0].number <= 1)
    longest = 92 if stamps[0].form == "day" else 1
    steps = [
        0 < abs(b.number - a.number) <= longest or (b.number == 1 and a.number in (12, 13, 52, 53))
        for a, b in pairwise(stamps)
    ]
    return all(steps) or trusted


def _score(
    cells: list[Any], below: list[list[Any]], wanted: Wanted, options: ReadOptions
) -> tuple[float, int]:
    """How much the row is like a header (0 if it cannot be one), and how many headings we know."""
    texts = [text_of(cell) for cell in cells]
    names = [text for text in texts if text and len(text) < 80 and not is_number(text)]
    filled = sum(map(bool, texts))
    columns = len({wanted.known.name(text) for text in names} - {None})
    has_id = any(_heads_ids(text, wanted) for text in names)
    has_id = has_id or any(_headed(texts, name) for name in options.id_columns)
    has_date = any(as_date(text).sure for text in names)
    has_date = has_date or bool(options.date_column and _headed(texts, options.date_column))
    has_quantity = any(as_quantity(text).sense for text in names)
    has_quantity &= has_id or has_date or not any(map(is_number, texts))  # else a key figure's row
    count = columns + has_id + has_date + has_quantity
    # A label and its value, such as "Setup cost, 50", is not a header.
    labelled = any(map(is_number, texts)) and not has_id
    if not wanted.over_time:
        fits = (columns or (has_id and (filled > 1 or not wanted.columns))) and not (
            labelled and filled == 2
        )
        return (_WORD * count + filled / 1e5 if fits else 0), count
    stamps = period_stamps(cells, has_id or (count > 0 and filled > 2 * count))
    heads = [s for c, s in stamps.items() if not below or not all(_is_date(r[c]) for r in below)]
    periods = max(Counter(s.family for s in heads).values(), default=0)
    above_dates = filled > 1 and len(names) == filled and len(stamps) < filled - 1
    long = (has_date and (has_quantity or above_dates)) or (
        above_dates and any(any(map(_is_date, row)) and any(map(is_number, row)) for row in below)
    )
    long = long or (wanted.lines and has_id and has_quantity)
    wide = periods > 1 or (periods == 1 and (has_id or (columns > 0 and not labelled)))
    if options.periods:
        ends = options.periods.split(":")
        periods += 100 * any(_headed(texts, end) for end in ends)
        wide = wide or periods >= 100 or (filled > 1 and len(names) == filled)
    elif periods == 1 and filled > 1 and below and not wide and not labelled:
        wide = all(is_number(below[0][c]) for c in stamps)
    return (_WORD * count + periods + 2.5 * long + filled / 1e5 if wide or long else 0), count


def _heads_ids(text: str, wanted: Wanted) -> bool:
    return words.rank(text, words.IDS) is not None or bool(wanted.known_key.name(text))


def _among_numbers(grid: Grid, above: list[int], cells: list[Any], count: int) -> bool:
    """Whether this is one more row of data, whose numbers happen to run 1, 2, 3."""
    figures = [c for c, cell in enumerate(cells) if is_number(cell)]
    if count or len(figures) < 2 or not above:
        return False
    return 2 * sum(not is_blank(grid.rows[above[-1]][c]) for c in figures) > len(figures)


def _headings(grid: Grid, row: int, wanted: Wanted) -> list[str]:
    """A header of two rows has some of its headings above or below the periods."""
    headings = [" ".join(unguarded(text_of(cell)).split()) for cell in grid.rows[row]]
    for other in (row - 1, row + 1):
        cells = grid.rows[other] if 0 <= other < len(grid.rows) else []
        if other > row and any(map(is_number, cells)):
            continue
        for c, text in enumerate(map(text_of, cells)):
            if not headings[c] and (wanted.known.name(text) or _heads_ids(text, wanted)):
                headings[c] = text
    return headings


def _headed(headings: Sequence[str], wanted: str) -> list[int]:
    exact = [c for c, heading in enumerate(headings) if heading == wanted.strip()]
    name = key(wanted)
    return exact or [c for c, text in enumerate(headings) if name and name in words.keys(text)]


def _is_date(cell: Any) -> bool:
    found = stamp(cell)
    return found is not None and found.year is not None and not is_number(cell)
