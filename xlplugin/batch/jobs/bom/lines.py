"""A bill as people keep it, in rows of parent and component or as an indented list, as lines."""

import re
from collections import Counter
from typing import Any, NamedTuple

from templates.errors import FileError
from templates.reading.tables import ItemTable
from xlplugin.batch.jobs.bom.layout import BILL
from xlplugin.batch.outcome import Remark
from xlplugin.batch.work import Work

_OUTLINE = re.compile(r"\d+([.,]\d+)+\.?")
_NUMBERED = re.compile(r"[\s.…*_>+-]*(?:l|level ?)?(\d+)[\s.]*", re.IGNORECASE)
_MARKS = re.compile(r"[.*>+-]+")
_HIGH_SCRAP = 0.25


class Line(NamedTuple):
    parent: str
    component: str
    quantity: float
    scrap: float
    row: int
    """Its row in the bill's table."""
    fault: Remark | None = None
    """What is wrong with its numbers, which are then 0."""


def read_lines(work: Work) -> list[Line]:
    bill = work.sides.get(BILL.sheet)
    if bill is None:
        raise FileError(
            f'{work.source} has no bill of materials. Add a sheet "Bill" with the columns Parent, '
            "Component and Quantity per, or give a file with --table Bill=FILE."
        )
    if "quantity_per" not in bill.columns:
        raise FileError(f'{bill.sheet} has no column "Quantity per".')
    has_parents, has_levels = (any(bill.columns.get(name, ())) for name in ("parent", "level"))
    if has_levels and (not has_parents or _is_explosion(bill)):
        return _indented(work, bill)
    if not has_parents:
        raise FileError(f'{bill.sheet} needs a column "Parent" or "Level", to say what goes where.')
    lines, parents, head = [], bill.columns["parent"], 0
    for row, cell in enumerate(parents):
        head = row if cell else head  # reports name a parent only on its first line
        if parents[head]:
            lines.append(_line(work, bill, parents[head], row, head))
        elif bill.columns["quantity_per"][row] is not None:
            raise _error(bill, row, "parent", f"{bill.ids[row]} has no parent")
    return lines


def _is_explosion(bill: ItemTable) -> bool:
    """Whether rows with parents are also in the order of an indented list, and so may repeat."""
    try:
        above = _rows_above(bill)
    except FileError:
        return False
    named = zip(bill.columns["parent"], above, strict=True)
    return max(above) >= 0 and all(k < 0 or cell in (None, bill.ids[k]) for cell, k in named)


def _indented(work: Work, bill: ItemTable) -> list[Line]:
    """An assembly's components stand below it wherever it is used, and count once."""
    above, parents = _rows_above(bill), bill.columns.get("parent") or [None] * len(bill.ids)
    product = None if any(parents) else _unlisted_product(work, bill)
    blocks: dict[tuple[str, int], list[Line]] = {}
    for row, k in enumerate(above):
        parent = bill.ids[k] if k >= 0 else parents[row] or product
        if parent and (k >= 0 or parent != bill.ids[row]):
            blocks.setdefault((parent, k), []).append(_line(work, bill, parent, row))
    first: dict[str, list[Line]] = {}
    for (parent, _), block in blocks.items():
        known = first.setdefault(parent, block)
        if Counter(line[:4] for line in block) != Counter(line[:4] for line in known):
            flawed = next((line.fault for line in (*known, *block) if line.fault), None)
            cause = (
                f"has other components or quantities here than at "
                f"{bill.address(known[0].row, None)}. Give quantities for one of the parent, not "
                "totals for the end item"
            )
            fault = flawed or Remark(parent, *bill.place(block[0].row, None), cause)
            first[parent] = [*known, block[0]._replace(fault=fault)]
    return [line for block in first.values() for line in block]


def _unlisted_product(work: Work, bill: ItemTable) -> str | None:
    """The explosion of one product often names it only in its title."""
    demand = work.table
    sold = [name for name, cells in zip(demand.ids, demand.series, strict=True) if any(cells)]
    if len(sold) != 1 or sold[0] in bill.ids or _depths(bill)[0] == 0:
        return None
    cause = f"is not in {bill.sheet}, whose top level is taken for its components"
    work.remarks.append(Remark(sold[0], *bill.place(0, "level"), cause))
    return sold[0]


def _rows_above(bill: ItemTable) -> list[int]:
    """Each row's parent row, or −1 on the top level."""
    depths, above = _depths(bill), []
    path: list[int] = []
    top = min(depths)
    for row, depth in enumerate(depths):
        if depth - top > len(path):
            raise _error(bill, row, "level", f"{bill.ids[row]} has no row one level up above it")
        del path[depth - top :]
        above.append(path[-1] if path else -1)
        path.append(row)
    return above


def _depths(bill: ItemTable) -> list[int]:
    """From levels such as 2, ..2 and 1.2.1. A blank one is the top."""
    cells = [(cell or "").strip() for cell in bill.columns["level"]]
    # A spreadsheet turns the level .1 into the number 0.1.
    is_outline = any(_OUTLINE.fullmatch(cell) and cell != "0.1" for cell in cells)
    depths = []
    for row, cell in enumerate(cells):
        numbered = _NUMBERED.fullmatch("1" if cell == "0.1" else cell)
        if cell in ("", "0"):
            depths.append(0)
        elif is_outline and (_OUTLINE.fullmatch(cell) or cell.rstrip(".").isdecimal()):
            depths.append(len(re.findall(r"\d+", cell.removeprefix("0."))))
        elif numbered and not is_outline:
            depths.append(int(numbered[1]))
        elif _MARKS.fullmatch(cell):
            depths.append(len(cell))
        else:
            raise _error(bill, row, "level", f'"{cell}" is no level such as 2, ..2 or 1.2.1')
    return depths


def _line(work: Work, bill: ItemTable, parent: str, row: int, head: int | None = None) -> Line:
    """`head` is the row that names the parent, and may have its base quantity."""
    values: dict[str, Any] = {}
    for name, blank in (("quantity_per", None), ("scrap", 0.0), ("base_quantity", 1.0)):
        cell = bill.columns[name][row] if name in bill.columns else None
        if cell is None and name == "base_quantity" and name in bill.columns and head is not None:
            cell = bill.columns[name][head]
        values[name] = value = blank if cell is None else cell
        if cause := _wrong(name, value):
            place = bill.place(row, name)
            cause = bill.flaws.get(place, f"{bill.headings[name]} of {bill.ids[row]} {cause}")
            return Line(parent, bill.ids[row], 0.0, 0.0, row, Remark(parent, *place, cause))
    quantity, scrap, base = map(float, values.values())
    if scrap >= _HIGH_SCRAP:
        cause = f"loses {scrap:.0%} of the {bill.ids[row]} that it draws. If not, mend the cell"
        work.remarks.append(Remark(parent, *bill.place(row, "scrap"), cause))
    return Line(parent, bill.ids[row], quantity / base, scrap, row)


def _wrong(name: str, value: object) -> str:
    if value is None:
        return "is blank"
    if not isinstance(value, float):
        return f'is not a number: "{value}"'
    if name == "scrap" and not 0 <= value < 1:
        return f"is {value:g}, but must be a share below 1, such as 0.05 or 5%"
    if name == "base_quantity" and value <= 0:
        return f"is {value:g}, but must be above 0"
    return f"is {value:g}, but a by-product cannot be planned" if value < 0 else ""


def _error(bill: ItemTable, row: int, column: str, cause: str) -> FileError:
    return FileError(f"{bill.sheet}, cell {bill.address(row, column)}: {cause}.")
