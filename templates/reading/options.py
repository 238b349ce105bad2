"""What a planner can say about a file."""

from dataclasses import dataclass
from typing import Literal

Purpose = Literal[
    "demand",
    "history",
    "forecast",
    "items",
    "open-orders",
    "customer-orders",
    "suppliers",
    "bill",
    "other",
]
"""What a table is for, which decides among its sheets, dates, quantities and rows."""
Bucket = Literal["day", "week", "month"]


@dataclass(frozen=True)
class ReadOptions:
    """What a planner can say about a file, to settle what the file leaves open."""

    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    bucket: Bucket | None = None
    id_columns: tuple[str, ...] = ()
    """Headings or column letters, like `ignore`."""
    periods: str | None = None
    """FIRST:LAST, by heading or column letter."""
    ignore: tuple[str, ...] = ()
