"""Telling a blank cell from a zero.

Calc hands an add-in 0.0 for a reference to one blank cell, and does not say which formula is
calling. A forgotten cost would so become a free one. When a lone zero arrives where a blank means
something else, we look at the document's formulas that could be making this very call.
"""

from __future__ import annotations

import time
from collections.abc import Sequence

import unohelper
from com.sun.star.util import XModifyListener

from xlplugin.hosts.calc.inside import Uno
from xlplugin.hosts.calc.inside.cells import FORMULAS, formulas_naming, referred, sheets_of
from xlplugin.hosts.formulas import calls, constant

# One survey serves a whole recalculation, or n formulas would cost n² looks. It lapses at any edit.
# Calc may announce an edit only after recalculating, so it also lapses at the first pause.
_PAUSE = 0.05


class Survey(unohelper.Base, XModifyListener):
    """Every call of one function in a document, and which of its arguments are blank cells."""

    def __init__(self, document: Uno, name: str, watched: Sequence[int]) -> None:
        self.document = document
        found = [
            (sheet, call.arguments)
            for sheet in sheets_of(document)
            for placed in formulas_naming(sheet, [name])
            for call in calls(placed.text, [name])
        ]
        blanks = [
            frozenset(k for k in watched if k < len(texts) and self._is_blank(sheet, texts[k]))
            for sheet, texts in found
        ]
        # By the positions whose values are known, then by those values.
        self._calls: dict[tuple[int, ...], dict[tuple[object, ...], set[frozenset[int]]]] = {}
        for index, (sheet, texts) in enumerate(found if any(blanks) else []):
            given = [self._value(sheet, text) for text in texts]
            known = tuple(k for k, value in enumerate(given) if value is not None)
            alike = self._calls.setdefault(known, {})
            alike.setdefault(tuple(given[k] for k in known), set()).add(blanks[index])
        document.addModifyListener(self)

    def modified(self, event: Uno = None) -> None:
        if self.document is not None:
            self.document.removeModifyListener(self)
        self.document = None

    def disposing(self, event: Uno) -> None:
        self.document = None

    def readings(self, arguments: Sequence[object], zeros: frozenset[int]) -> set[frozenset[int]]:
        """The blank positions of each formula that could have passed these arguments."""
        given = [_as_rows(argument) for argument in arguments]
        return {
            blank
            for known, alike in self._calls.items()
            if all(k < len(given) for k in known)
            for blank in alike.get(tuple(given[k] for k in known), ())
            if blank <= zeros
        }

    def _is_blank(self, sheet: Uno, text: str) -> bool:
        cells = None if ":" in text else referred(self.document, sheet, text)
        if cells is None:
            return False
        at = cells.getRangeAddress()
        single = (at.StartRow, at.StartColumn) == (at.EndRow, at.EndColumn)
        return single and cells.getCellByPosition(0, 0).getType().value == "EMPTY"

    def _value(self, sheet: Uno, text: str) -> object:
        """What Calc passes for an argument, or None if finding out would start a calculation."""
        value = constant(text)
        if value is not None:
            return _as_rows(value)
        cells = referred(self.document, sheet, text)
        if cells is None or cells.queryContentCells(FORMULAS).getCount():
            return None
        return _as_rows(cells.getDataArray())


def _as_rows(value: object) -> object:
    rows = value if isinstance(value, tuple) else ((value,),)
    return ((0.0,),) if rows == (("",),) else rows


class Blanks:
    """Finds the lone zeros that are really blank cells."""

    def __init__(self) -> None:
        self._kept: dict[str, Survey] = {}
        self._lapses = 0.0

    def among(
        self, document: Uno, name: str, arguments: Sequence[object], watched: Sequence[int]
    ) -> tuple[list[int], list[int]]:
        """The positions that are blank, and those that one formula has blank and its twin 0."""
        if time.monotonic() > self._lapses:
            for kept in self._kept.values():
                kept.modified()
            self._kept.clear()
        zeros = frozenset(k for k in watched if arguments[k] in (0.0, ((0.0,),)))
        if not zeros or document is None:
            return [], []
        survey = self._kept.get(name)
        if survey is None or survey.document != document:
            if survey is not None:
                survey.modified()
            survey = self._kept[name] = Survey(document, name, watched)
        readings = survey.readings(arguments, zeros) or {frozenset()}
        sure = frozenset.intersection(*readings)
        return sorted(sure), sorted(frozenset.union(*readings) - sure)

    def call_ended(self) -> None:
        """Time spent solving is no pause: nobody can edit a cell during it."""
        self._lapses = time.monotonic() + _PAUSE
