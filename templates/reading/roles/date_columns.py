"""Which of a long table's dates counts, given what the table is for."""

from templates.reading import vocabulary as words
from templates.reading.cells.dates import stamp
from templates.reading.options import ORDER_LINES, ReadOptions
from templates.reading.roles.header import Header
from templates.reading.roles.model import Roles
from templates.reading.vocabulary.headings import GRAINS, as_date

AHEAD = ("required", "due", "available", "confirmed", "shipped")
_BEHIND = ("posted", "invoiced", "ordered", "actual")
_DATES = {
    "orders": ("available", "confirmed", "due", "required", "shipped", "plain", "period"),
    "demand": (*AHEAD, "plain", *_BEHIND, "period"),
    "history": ("posted", "invoiced", "plain", "ordered", "actual", *AHEAD[::-1], "period"),
}
"""The senses of a date in the order in which they serve. A period is a week, a month or such."""


def find_dates(
    header: Header, roles: Roles, free: list[int], options: ReadOptions, sure: bool
) -> None:
    """Settle the columns of dates. With `sure`, only those whose headings say so count."""
    if options.date_column:
        roles.dates = header.require(options.date_column, "--date-column")[:1]
        return
    found = _dates_by_sense(header, free, sure)
    unknown = found.pop("", [])
    if "invoiced" in found and roles.purpose not in ORDER_LINES:  # then "Due date" is the payment's
        found["due"] = [
            c for c in found.get("due", ()) if not words.among(header.headings[c], words.PAYABLE)
        ]
    kind = (
        "orders"
        if roles.purpose in ORDER_LINES
        else "history"
        if roles.purpose == "history"
        else "demand"
    )
    senses = [sense for sense in _DATES[kind] if found.get(sense)]
    if "period" in senses[1:] and len(set(header.texts(found[senses[0]][0]))) == 1 < len(
        set(header.texts(found["period"][0]))
    ):
        senses = ["period"]  # one date on every row is the day of the export
    placed = [c for sense in ("ordered", "posted", "invoiced") for c in found.get(sense, ())]
    best = _finest(header, found[senses[0]]) if senses else unknown
    early = best if senses and senses[0] in ("plain", *_BEHIND) else [] if senses else placed
    if (
        kind != "history"
        and early
        and (later := [c for c in unknown if _later(header, c, early[0])])
    ):
        raise header.which(
            [*later, early[0]],
            "which column has the day on which the goods are due?",
            "--date-column",
        )
    if not senses and kind == "orders" and placed:
        best = []
    if best and not header.alike(best):
        raise header.which(
            best, f"{header.names(best)} could each be the date. Which is it?", "--date-column"
        )
    roles.dates = best[:1]
    if kind == "orders":
        roles.ordered = next(
            iter(placed or (found.get("plain", []) if senses[:1] != ["plain"] else [])), None
        )
        spare = (found[sense] for sense in senses[1:] if sense in AHEAD)
        roles.dates += [
            own[0] for own in spare if as_date(header.headings[own[0]]).grain in ("", "date")
        ]
    for c in (*unknown, *(c for own in found.values() for c in own)):
        roles.reasons[c] = "another date than the one that this table needs"


def looks_back(roles: Roles) -> bool:
    """Whether the rows are dated by when something happened, and not by when it is due."""
    dated = as_date(roles.headings[roles.dates[0]]).sense if roles.dates else ""
    return roles.purpose == "history" or (roles.purpose not in ORDER_LINES and dated in _BEHIND)


def _dates_by_sense(header: Header, free: list[int], sure: bool) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for c in free:
        heading, cells = as_date(header.headings[c]), header.cells(c)
        if heading.sure:
            fits = not header.sample or any(map(stamp, cells))
        else:
            serials = heading.sense and cells and all(map(_is_day, cells))
            fits = not sure and heading.sense != "other" and bool(serials or header.dated(c))
        if fits:
            coarse = heading.sense == "plain" and heading.grain != "date"
            found.setdefault("period" if coarse else heading.sense, []).append(c)
    if not found:  # what is wrong with the cells is told later, with their place
        headings = {c: as_date(header.headings[c]) for c in free}
        for c in (c for c, own in headings.items() if own.sure and own.grain == "date"):
            found.setdefault(headings[c].sense, []).append(c)
    return found


def _is_day(cell: object) -> bool:
    return (found := stamp(cell)) is not None and found.family == "day"


def _finest(header: Header, columns: list[int]) -> list[int]:
    grains = {c: GRAINS.index(as_date(header.headings[c]).grain or "date") for c in columns}
    return [c for c in columns if grains[c] == min(grains.values())]


def _later(header: Header, column: int, than: int) -> bool:
    """Whether a column's dates may come after another's, as far as single cells show."""
    pairs = [(stamp(row[column]), stamp(row[than])) for row in header.sample]
    given = [(a, b) for a, b in pairs if a and b and a != b]
    return bool(given) and all(a.number > b.number for a, b in given if a.form == b.form == "day")
