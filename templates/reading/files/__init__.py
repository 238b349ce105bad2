"""Opening a planner's file as a `Book`."""

import gc
from pathlib import Path

from templates.errors import FileError
from templates.reading import limits
from templates.reading.book import Book
from templates.reading.options import ReadOptions

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".tsv")
"""The endings, in lower case, of the files that a run over a folder picks up."""

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_book(path: Path, options: ReadOptions) -> Book:
    """Read every sheet of a workbook or a text file. The file is never changed.

    The content decides the format, since ERP systems call text and web pages .xls.
    """
    # The collector would walk millions of new rows again and again, and they hold no cycles.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _open(path, options)
    finally:
        if collecting:
            gc.enable()


def _contents(path: Path) -> bytes:
    """In pieces: a pipe states no size, and Windows sets aside all that one read asks for."""
    pieces, size = [], 0
    with path.open("rb") as file:
        while size <= limits.FILE_BYTES and (piece := file.read(4 * limits.MEGABYTE)):
            pieces.append(piece)
            size += len(piece)
    return b"".join(pieces)


def _open(path: Path, options: ReadOptions) -> Book:
    from templates.reading.files import encodings, markup, text, workbooks

    try:
        limits.check_bytes(path.name, path.stat().st_size, limits.FILE_BYTES)
        data = _contents(path)
    except OSError as error:
        raise FileError(f"Cannot read {path}: {error.strerror}.") from error
    limits.check_bytes(path.name, len(data), limits.FILE_BYTES)
    if not data:
        raise FileError(f"{path.name} is empty.")
    if data.startswith(_WORKBOOK_STARTS):
        return workbooks.read_workbook(path.name, data)
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".ods") and b"\n" not in data:
        raise FileError(f"{path.name} is not a workbook, or is damaged.")
    content, how = encodings.decode(path.name, data, options.encoding)
    del data
    if markup.is_markup(content):
        return Book(path.name, markup.read_markup(path.name, content), [how])
    grid = text.read_text(path.name, content)
    return Book(path.name, [grid], [how, f"Fields are separated by {text.described(grid)}."])
