"""A table as a CSV file."""

import csv
from datetime import date
from pathlib import Path
from typing import Any

from templates.reports.model import Error, Table
from templates.saving import replacing

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(table: Table, path: Path) -> None:
    """Text is quoted, and text that a spreadsheet would run gets an apostrophe in front.

    The file is UTF-8. Excel needs a byte-order mark to know that, and import programs often trip
    on one, so it is written only where there is text beyond ASCII.
    """
    rows = [table.headers, *table.rows]
    plain = all(cell.isascii() for row in rows for cell in row if isinstance(cell, str))
    encoding = "utf-8" if plain else "utf-8-sig"
    with replacing(path) as scratch, scratch.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(
            [_field(cell) for cell in row] for row in rows
        )


def _field(cell: Any) -> Any:
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 1e15 else float(f"{cell:.15g}")
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, str) and not isinstance(cell, Error):
        return f"'{cell}" if cell.lstrip(" ").startswith(FORMULA_STARTS) else cell
    return cell
