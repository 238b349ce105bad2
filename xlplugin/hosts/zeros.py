"""Zeros that may have been blanks. Calc passes one blank cell as 0, and Office.js may pass any."""

from collections.abc import Mapping, Sequence
from itertools import compress

from xlplugin.cells.blocks import as_rows
from xlplugin.cells.cropping import BLANKS, Cropped, crop
from xlplugin.cells.kinds import Arg, Keyword, Series
from xlplugin.cells.outputs import Rows
from xlplugin.cells.whole import any_whole

KEEP_BLANKS = 'give the range as IF(range="","",range)'


def blank_is_not_zero(arg: Arg) -> bool:
    if isinstance(arg.kind, Keyword):
        return False
    if isinstance(arg.kind, Series) and not arg.optional:
        return arg.kind.blank != 0
    return not (isinstance(arg.default, int | float) and arg.default == 0)


def by_name(parameters: Sequence[Arg], given: Sequence[object]) -> dict[str, object]:
    """A call's arguments. No keyword is a number, so a 0 in its place was a blank cell."""
    cells = {
        arg.name: None if isinstance(arg.kind, Keyword) and cells in (0, [[0]]) else cells
        for arg, cells in zip(parameters, given, strict=False)
    }
    return {name: _unfilled(held) for name, held in cells.items()} if any_whole(cells) else cells


def _unfilled(cells: object) -> object:
    """Nobody fills a whole column or row with zeros up to the edge of the sheet."""
    if type(cells) is not list or (rows := as_rows("", cells))[-1][-1] != 0:
        return cells
    return crop(Cropped(rows, len(rows), len(rows[0])), (*BLANKS, 0))


def cautioned(why: Rows, parameters: Sequence[Arg], cells: Mapping[str, object]) -> Rows:
    """`"why"`, with a caution for each item whose answer would differ if its zeros were blanks."""
    doubtful: list[list[Arg]] = [[] for _ in why]
    for arg in filter(blank_is_not_zero, parameters):
        rows = as_rows(arg.name, cells.get(arg.name))
        if any(None in row or "" in row for row in rows):  # blanks get through, so a 0 is a 0
            continue
        zeros = [0 in row for row in rows]
        by_item = zeros if len(rows) == len(why) else [any(zeros)] * len(why)
        for args in compress(doubtful, by_item):
            args.append(arg)
    return [
        [_with_caution(str(row[0]), args), *row[1:]] if args else row
        for row, args in zip(why, doubtful, strict=True)
    ]


def _with_caution(said: str, args: list[Arg]) -> str:
    """Gaps in a history are common, so there it is no longer OK. A cost of 0 is usually meant."""
    names = " or ".join(arg.name for arg in args)
    caution = f"a 0 in {names} may be a blank cell, which Excel can pass as 0: if so, {KEEP_BLANKS}"
    if said.startswith("OK") and any(isinstance(arg.kind, Series) for arg in args):
        return caution
    return f"{said}; {caution}"
