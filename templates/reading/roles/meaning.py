"""Which of a long table's dates and quantities count, given what the table is for."""

from collections.abc import Sequence

from templates.errors import FileError
from templates.reading import vocabulary as words
from templates.reading.cells.dates import stamp
from templates.reading.cells.numbers import Numbers
from templates.reading.cells.text import key, listed, text_of
from templates.reading.options import ORDER_LINES, Choice, Question, ReadOptions
from templates.reading.roles.header import Header
from templates.reading.roles.model import Amount, Roles
from templates.reading.vocabulary.headings import GRAINS, as_date, as_quantity

_AHEAD = ("required", "due", "available", "confirmed", "shipped")
_BEHIND = ("posted", "invoiced", "ordered", "actual")
_DATES = {
    "orders": ("available", "confirmed", "due", "required", "shipped", "plain", "period"),
    "demand": (*_AHEAD, "plain", *_BEHIND, "period"),
    "history": ("posted", "invoiced", "plain", "ordered", "actual", *_AHEAD[::-1], "period"),
}
"""The senses of a date in the order in which they serve. A period is a week, a month or such."""

_WHOLE = ("demand", "plain", "ordered", "confirmed")
_QUANTITIES = {
    "open-orders": (("receipt",), ("plain",), ("ordered",), ("confirmed",), ("demand",)),
    "demand": (
        ("demand",),
        ("plain",),
        ("forecast", "ordered", "open"),
        ("planned",),
        ("sold",),
        ("issued",),
        ("sales",),
        ("confirmed",),
        ("received",),
        ("invoiced",),
        ("net",),
    ),
    "history": (
        ("sold",),
        ("demand",),
        ("plain",),
        ("issued",),
        ("ordered",),
        ("received",),
        ("invoiced",),
        ("sales",),
    ),
    "forecast": (("forecast",), ("planned",), ("demand",), ("plain",), ("sold", "sales")),
}
"""Likewise. Senses that stand together are rivals. "Sales" alone may be money; "sold" is not."""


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
            best, f"{_names(header, best)} could each be the date. Which is it?", "--date-column"
        )
    roles.dates = best[:1]
    if kind == "orders":
        roles.ordered = next(
            iter(placed or (found.get("plain", []) if senses[:1] != ["plain"] else [])), None
        )
        spare = (found[sense] for sense in senses[1:] if sense in _AHEAD)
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


def _names(header: Header, columns: Sequence[int]) -> str:
    return listed([f'"{header.name(c)}"' for c in columns])


def find_amount(header: Header, roles: Roles, free: list[int], options: ReadOptions) -> None:
    """Settle the quantity, if an option or the headings say which it is."""
    found = _quantities_by_sense(header, free)
    if roles.purpose != "open-orders" and "shipped" in found:  # a supplier's shipment is on its way
        found.setdefault("received", found.pop("shipped"))
    if options.quantity_column:
        roles.amount = _named(header, options.quantity_column)
    else:
        roles.amount = _still_open(header, roles, found, free) or _first(header, roles, found, free)
    if not (amount := roles.amount):
        return
    factor = next((c for c in free if words.among(header.headings[c], words.FACTORS)), None)
    if (
        factor is not None
        and header.numeric(factor)
        and as_quantity(header.headings[amount.column]).measure != "base"
    ):
        roles.amount = amount._replace(times=factor)
    for c in (c for own in found.values() for c in own):
        roles.reasons[c] = "another quantity than the one that this table needs"
    sense = as_quantity(header.headings[amount.column]).sense
    if roles.purpose == "demand" and sense in ("demand", "forecast") and not looks_back(roles):
        for c in (c for c in found.get("receipt", ())[:1] if c != amount.column):
            roles.also["receipts"] = [("--quantity-column", roles.option_for(c))]
            roles.reasons[c] = "not demand, but read as open orders"


def _quantities_by_sense(header: Header, free: list[int]) -> dict[str, list[int]]:
    """Of one sense, quantities in the base unit put the others aside, and so do filled columns."""
    found: dict[str, list[tuple[tuple[int, ...], int]]] = {}
    for c in free:
        heading, blank = as_quantity(header.headings[c]), not header.cells(c)
        sense = "sold" if heading.sense == "sales" and heading.counted else heading.sense
        number = header.numeric(c)
        main = sense in ("plain", "demand") and not words.among(header.headings[c], words.UNITS)
        if sense and (number or main or (blank and sense not in ("open", "coming", "balance"))):
            unit = ("base", "", "entry").index(heading.measure)
            vague = sense in ("plain", "open") and key(header.headings[c]) not in _bare(
                header, free, sense
            )
            found.setdefault(sense, []).append(((not number, unit, vague), c))
    numbers = {sense for sense, own in found.items() if not min(own)[0][0]}
    return {
        sense: [c for rank, c in own if rank == min(own)[0]]
        for sense, own in found.items()
        if sense in numbers
        or not numbers
        or (sense == "plain" and header.cells(min(own)[1]))
        or sense == "received"
    }


def _bare(header: Header, free: list[int], sense: str) -> set[str]:
    """Of "Quantity" and "Total quantity", the heading that the other only adds to."""
    own = {key(header.headings[c]) for c in free if as_quantity(header.headings[c]).sense == sense}
    return {name for name in own if not any(other in name for other in own - {name})}


def _named(header: Header, text: str) -> Amount:
    parts = [text] if header.find(text) else text.split(" - ")
    first, *less = (header.require(part, "--quantity-column")[0] for part in parts)
    is_open = bool(less) or as_quantity(header.headings[first]).sense == "open"
    return Amount(first, tuple(less), is_open=is_open)


def _still_open(
    header: Header, roles: Roles, found: dict[str, list[int]], free: list[int]
) -> Amount | None:
    """What an order's line has yet to bring or to take."""
    lines = roles.purpose in ORDER_LINES
    if not lines and (roles.purpose != "demand" or looks_back(roles) or "forecast" in found):
        return None
    if "open" in found:
        return Amount(_one(header, found["open"]), is_open=True)
    wholes = next((found[sense] for sense in _WHOLE if sense in found), [])
    if wholes and "received" in found:
        whole, received = _one(header, wholes), _one(header, found["received"], "delivered")
        rest = Amount(whole, (received, *found.get("cancelled", ())[:1]), is_open=True)
        if lines or (roles.dates and as_date(header.headings[roles.dates[0]]).sense in _AHEAD):
            return rest
        if as_quantity(header.headings[whole]).sense == "demand" or not header.cells(received):
            return None
        question = header.which(
            [whole, received], "which quantity is the demand?", "--quantity-column"
        )
        both = " - ".join(map(roles.option_for, (whole, received)))
        raise Question(
            question.text,
            [*question.choices, Choice("--quantity-column", both, "What is still to be delivered")],
        )
    if not lines:
        return None
    for c in (*found.get("coming", ()), *found.get("balance", ())):
        if not wholes or _at_most(header, c, wholes[0]):
            return Amount(c, is_open=True)
    unclear = [c for c in free if wholes and _may_be_progress(header, c, wholes[0])]
    if wholes and unclear:
        question = header.which(
            [*unclear, wholes[0]], "which quantity is still open?", "--quantity-column"
        )
        both = " - ".join(map(roles.option_for, (wholes[0], unclear[0])))
        raise Question(
            question.text,
            [*question.choices, Choice("--quantity-column", both, "The one less the other")],
        )
    if wholes and "cancelled" in found:
        return Amount(_one(header, wholes), (found["cancelled"][0],))
    return None


def _may_be_progress(header: Header, column: int, whole: int) -> bool:
    """Whether a column that is not understood may hold what has come, or what has yet to."""
    heading = header.headings[column]
    if not header.numeric(column) or words.is_money(heading) or is_named_otherwise(heading):
        return False
    phrase, texts = words.QUANTITIES.read(words.plain(heading)), set(header.texts(column))
    if phrase.senses:
        return phrase.sense == "shipped" or (
            not phrase.whole and phrase.sense in ("open", "received")
        )
    ends = "0" in texts or any(row[column] == row[whole] for row in header.sample)
    return ends and not texts <= {"0", "1"} and _at_most(header, column, whole)


def _at_most(header: Header, column: int, other: int) -> bool:
    numbers = Numbers(header.grid, "point")
    pairs = (numbers.read([row[column], row[other]]) for row in header.sample)
    return all(a <= b for a, b in pairs if isinstance(a, float) and isinstance(b, float))


def _first(
    header: Header, roles: Roles, found: dict[str, list[int]], free: list[int]
) -> Amount | None:
    purpose = "history" if looks_back(roles) and "forecast" not in found else roles.purpose
    for senses in _QUANTITIES.get(purpose, _QUANTITIES["demand"]):
        if columns := sorted(c for sense in senses for c in found.get(sense, ())):
            return Amount(_one(header, columns))
    others = sorted(c for own in found.values() for c in own)
    if others and roles.purpose == "other":
        return Amount(_one(header, others))
    if others and roles.dates:
        counts = (c for c in free if header.numeric(c) and not words.is_money(header.headings[c]))
        unknown = [
            c for c in counts if c not in others and not is_named_otherwise(header.headings[c])
        ]
        text = f"which column has the quantity of {roles.purpose.replace('-', ' ')}?"
        question = header.which([*unknown, *others], text, "--quantity-column")
        rests = [
            Choice(
                "--quantity-column",
                " - ".join(map(roles.option_for, (c, done))),
                f"{header.name(c)} less {header.name(done)}",
            )
            for done in (found.get("received", ()) if roles.purpose in ORDER_LINES else ())
            for c in unknown
        ]
        raise Question(question.text, [*rests, *question.choices])
    return None


def _one(header: Header, columns: list[int], what: str = "") -> int:
    if not header.alike(columns):
        if what:
            raise FileError(
                f"{header.grid.place(header.row, columns[0])}: {_names(header, columns)} could "
                "each "
                f'be what was {what}. Name the open quantity, as in --quantity-column "Ordered - '
                'Received".'
            )
        text = f"{_names(header, columns)} could each be the quantity. Which is it?"
        raise header.which(columns, text, "--quantity-column")
    return columns[0]


def guess_amount(header: Header, roles: Roles, free: list[int]) -> None:
    """No heading is known: the one column of numbers that is nothing else, or else a question."""
    headings = header.headings
    counts = [c for c in free if header.numeric(c) and not is_named_otherwise(headings[c])]
    when = header.cells(roles.dates[0])
    named = roles.ids or any(header.cells(c) for c in free if c not in counts)
    if not named and len(set(when)) == len(when) and not roles.date_parts:
        roles.items_across = [c for c in free if headings[c]]
        if roles.items_across:
            return
    if not named and len(counts) > 1:
        del counts[0]  # the ids are numbers
    # An unpivoted table calls its numbers Value, and some say Amount for a count.
    plain = [c for c in counts if key(headings[c]) == "value"]
    plain += [c for c in counts if key(headings[c]) == "amount" and whole_numbers(header, c)]
    likely = [c for c in counts if not words.is_money(headings[c])] or plain
    if not likely:
        raise FileError(
            f'{header.grid.name} has dates under "{header.name(roles.dates[0])}", but no column of '
            "quantities. Name it with --quantity-column."
        )
    roles.amount = Amount(_one(header, likely))


def is_named_otherwise(heading: str) -> bool:
    others = (
        *words.IDS,
        *words.ORDERS,
        *words.FIELDS["supplier"],
        *words.FIELDS["lead_time"],
        *words.STATUS_HEADINGS.values(),
        *words.PLACES.values(),
        *words.KIND_HEADINGS.values(),
    )
    return as_date(heading).sure or words.rank(heading, (*others, words.YEARS)) is not None


def whole_numbers(header: Header, column: int) -> bool:
    texts = list(map(text_of, header.cells(column)))
    return 2 * sum(map(str.isdecimal, texts)) >= len(texts)
