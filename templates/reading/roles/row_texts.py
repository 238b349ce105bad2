"""The texts in a column that may choose the rows, and the question which of them count."""

from collections import Counter
from collections.abc import Collection, Iterable
from itertools import islice
from operator import itemgetter

from templates.reading import vocabulary as words
from templates.reading.cells.text import key, listed, text_of, unguarded
from templates.reading.options import Choice, Question
from templates.reading.roles.header import Header
from templates.reading.roles.model import Roles, RowRule


def texts_in(header: Header, roles: Roles | None, column: int) -> Counter[str]:
    """A column's texts and their number, in the rows that have a quantity."""
    rows: Iterable[list[object]] = islice(header.grid.rows, header.row + 1, None)
    if roles and roles.amount:
        amount = roles.amount.column
        rows = (row for row in rows if row[amount] is not None and row[amount] != "")
    counts: Counter[str] = Counter()
    for cell, count in Counter(map(itemgetter(column), rows)).items():
        counts[unguarded(text_of(cell)) if header.grid.separator else text_of(cell)] += count
    for text in [*counts] if roles else ():
        if not key(text) or text == header.headings[column] or key(text) in words.TOTALS:
            del counts[text]
    return counts


def rule_against(column: int, texts: Collection[str], reason: str) -> RowRule | None:
    return RowRule(column, dict.fromkeys(texts, reason)) if texts else None


def where_equal(roles: Roles, column: int, texts: Iterable[str]) -> str:
    return f"{roles.option_for(column)}={'|'.join(texts)}"


def which_rows(
    header: Header,
    roles: Roles,
    column: int,
    choices: list[list[str]],
    unknown: Collection[str] = (),
) -> Question:
    counts = texts_in(header, roles, column)
    offered = {}
    for texts in filter(None, choices[:12] + choices[-1:]):
        rows = sum(counts[text] for text in texts)
        label = f"{listed(texts, 4)}: {rows:,} of {counts.total():,} rows"
        offered[frozenset(texts)] = Choice("--where", where_equal(roles, column, texts), label)
    quoted = listed([f'"{text}"' for text in unknown or counts], 6)
    what = f"has {quoted}" + (", which Lotwise does not know" if unknown else "")
    return Question(f"{header.quote(column)} {what}. Which rows count?", [*offered.values()])
