"""Finding Lotwise's calls in the text of a formula.

This module also runs in Calc's own Python, so it uses only the standard library of Python 3.8.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

CALC_SERVICE = "org.lotwise.Functions"
"""Calc puts this before each function's name in ODS files, so it can never change."""

_TEXT = r'"(?:[^"]|"")*"'
_QUOTED = r"'(?:[^']|'')*'"
# What a host puts before a name: the add-in's path, its link number, or a mark of its own.
_PREFIX = (
    rf"(?:(?:{_QUOTED}|\[\d+\]|[\w.]+\.xlam)[!#]|_xludf\.|_xll\.|_xldudf_"
    rf"|{re.escape(CALC_SERVICE)}\.)*"
)
_CALL = re.compile(rf"{_TEXT}|(?<![\w.!\]])({_PREFIX})([A-Z]\w*)\(|{_QUOTED}", re.I)
_OURS = re.compile(r"lotwise|^\[\d+\]|^_x|^$", re.I)
_PIECE = re.compile(rf"{_TEXT}|{_QUOTED}|[(){{}}\[\],;]")


class Call(NamedTuple):
    """A call of one function, with the text of each argument. One left out is empty."""

    name: str
    arguments: tuple[str, ...]


def calls(formula: str, names: Collection[str]) -> list[Call]:
    """Each call of one of `names`, outermost first. Commas or semicolons may part arguments."""
    return [
        Call(match[2].upper(), _arguments(formula, match.end()))
        for match in _CALL.finditer(formula)
        if _is_ours(match, names)
    ]


def bare(formula: str, names: Collection[str]) -> str:
    """The formula with each of `names` as a planner types it: no path before it, in capitals."""
    return _CALL.sub(lambda m: f"{m[2].upper()}(" if _is_ours(m, names) else m[0], formula)


def with_semicolons(formula: str) -> str:
    """Calc's form of a formula that has no array constant and names no sheet."""
    return re.sub(rf"{_TEXT}|,", lambda piece: ";" if piece[0] == "," else piece[0], formula)


def _is_ours(match: re.Match[str], names: Collection[str]) -> bool:
    return (match[2] or "").upper() in names and bool(_OURS.search(match[1]))


def _arguments(formula: str, start: int) -> tuple[str, ...]:
    found, depth = [], 0
    for piece in _PIECE.finditer(formula, start):
        if piece[0] in "({[":
            depth += 1
        elif depth and piece[0] in ")}]":
            depth -= 1
        elif not depth and piece[0] in ",;)":
            found.append(formula[start : piece.start()].strip())
            start = piece.end()
            if piece[0] == ")":
                break
    return tuple(found)


def constant(argument: str) -> str | float | None:
    """The value of an argument that is plain text or a plain number, and otherwise None."""
    if re.fullmatch(_TEXT, argument):
        return argument[1:-1].replace('""', '"')
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d+)?", argument, re.I):
        return float(argument)
    return None
