from pathlib import Path

import pytest

from templates.reading.book import Book, Grid
from templates.reading.files import open_book
from templates.reading.options import ReadOptions
from templates.reading.tables import Wanted, read_table
from tests.templates.reading.samples import COLUMNS


@pytest.fixture
def read(tmp_path):
    """Reads a path, the text or bytes of a CSV file, or rows as a host would hand them over."""

    def run(source, over_time=True, purpose="demand", **given):
        options = ReadOptions(**given)
        if isinstance(source, list):
            width = max(map(len, source))
            book = Book("book", [Grid("S", [row + [None] * (width - len(row)) for row in source])])
        elif isinstance(source, Path):
            book = open_book(source, options)
        else:
            path = tmp_path / "in.csv"
            path.write_bytes(source.encode() if isinstance(source, str) else source)
            book = open_book(path, options)
        wanted = Wanted(purpose if over_time else "items", COLUMNS, over_time, ["supplier"])
        return read_table(book, wanted, options)

    return run
