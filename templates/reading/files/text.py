"""CSV and its kin, as a sheet of text cells."""

import csv
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from templates.errors import FileError
from templates.reading import limits
from templates.reading.book import Grid

_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_LINE = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_STATED = re.compile(r'"?sep=(.)"?[,;\t]*\s*[\r\n]', re.I)
_SPLIT_FURTHER = re.compile(r"[\t;|]|,(?! )|^\"|\"\S")
_FIGURE = re.compile(r"[^\d,;\t|]{0,4}\d[\d.' \xa0]*(?:(?:,\d{2,3})*[,.]\d+)?[^\d,;\t|]{0,4}")


def read_text(name: str, text: str) -> Grid:
    text = text.replace("\x00", "").rstrip("\x1a")  # padding, and the end mark of old exports
    stated = _STATED.match(text)
    separator = stated[1] if stated else max(_NAMES, key=lambda mark: _clean(text, mark))
    lines = max(text.count("\n"), text.count("\r"))
    limits.check_cells(name, text.count(separator) + lines)
    rows = _records(name, text, separator)
    if stated:
        del rows[0]  # a spreadsheet does not show this line, so it has no row number
    lengths = list(map(len, rows))
    width = max(lengths, default=0)
    limits.check_cells(name, width * len(rows))
    if min(lengths, default=0) == width:
        return Grid(name, rows, separator=separator)
    for row in rows:
        row.extend([""] * (width - len(row)))
    return Grid(name, rows, separator=separator, lengths=lengths)


def described(grid: Grid) -> str:
    return _NAMES.get(grid.separator or "", f'"{grid.separator}"')


def _lines(text: str) -> Iterator[str]:
    return map(re.Match.group, _LINE.finditer(text))


def _clean(text: str, separator: str) -> int:
    """How much of the file's start this separator cuts into fields that need no more cutting."""
    total = 0
    with suppress(csv.Error):
        reader = csv.reader(_lines(text[:50_000]), delimiter=separator, skipinitialspace=True)
        for row in islice(reader, 200):
            if len(row) > 1:
                whole = (f for f in row if not _SPLIT_FURTHER.search(f) or _FIGURE.fullmatch(f))
                total += len(row) + sum(map(len, whole))
    return total


def _records(name: str, text: str, separator: str) -> list[list[str]]:
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    line = 0
    with suppress(csv.Error):
        for row in reader:
            if reader.line_num > line + 1 and _swallows_rows(row, separator):
                break
            line = reader.line_num
            rows.append(list(map(sys.intern, row)))  # most cells repeat, so they share memory
        else:
            return rows
    raise FileError(
        f"{name}, line {line + 1}: a field opens with a quotation mark and runs on into the lines "
        'below. Close it, or remove the mark (").'
    )


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether a field with line breaks holds whole rows, as a stray quotation mark makes it."""
    inside = sum(field.count(separator) for field in row if "\n" in field or "\r" in field)
    return inside >= max(2, len(row) - 1)
