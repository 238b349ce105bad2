"""A cell as text."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

_UNSEEN = re.compile(r"\x1b\[[\d;]*m|_x000D_|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")
_GUARDED = re.compile(r"""'( *[=+\-@\t\r].*)|="([^"]*)\"""", re.S)


def text_of(cell: Any) -> str:
    """A cell as a name or a heading."""
    if isinstance(cell, str):
        if cell.isascii() and cell.isprintable() and "_x" not in cell:
            return cell.strip()
        return unicodedata.normalize("NFC", _UNSEEN.sub("", cell)).replace("\xa0", " ").strip()
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e21 else f"{cell:.15g}"
    return "" if cell is None else str(cell)


def unguarded(text: str) -> str:
    """Text without what a CSV file puts around it to keep it text: '=1+1 or ="00123"."""
    guarded = _GUARDED.fullmatch(text) if text[:1] in "'=" else None
    return (guarded[1] or guarded[2]).strip() if guarded else text


def folded(text: str) -> str:
    """In lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize(
        "NFC", "".join(c for c in letters if not "\u0300" <= c <= "\u036f")
    )


def key(heading: str) -> str:
    """A heading without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", folded(heading).replace("%", "percent"))


def tokens(text: str) -> list[str]:
    """The words of a text as keys. They are also parted where a capital begins one: DueDate."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return re.findall(r"[^\W\d_]+|\d+", folded(spaced).replace("%", " percent "))


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
