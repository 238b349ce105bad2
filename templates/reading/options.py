"""What a planner can say about a file."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    """What a planner can say about a file, to settle what the file leaves open."""

    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    bucket: Literal["day", "week", "month"] | None = None
    id_columns: tuple[str, ...] = ()
    """Headings or column letters, like `ignore`."""
    periods: str | None = None
    """FIRST:LAST, by heading or column letter."""
    ignore: tuple[str, ...] = ()
