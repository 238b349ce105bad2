"""Keeping Excel's formula text on the way in and on the way out.

Calc 7.4 does not know an add-in's short names in an xlsx file: it reads them as unknown
functions, and writes a long name of its own.
"""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress

from com.sun.star.lang import IllegalArgumentException

from xlplugin.hosts.calc.inside import Uno
from xlplugin.hosts.calc.inside.cells import array_at, formulas_naming, sheets_of
from xlplugin.hosts.formulas import CALC_SERVICE, bare, calls

_FORMULA = re.compile(rb"<(f|definedName|formula[12]?)\b[^>]*(?<!/)>[^<]*")
_LONG_NAME = re.compile(re.escape(f"{CALC_SERVICE}.").encode() + rb"(?=\w+\()", re.I)


def enter_again(
    document: Uno, names: Collection[str], *, only_unbound: bool = False
) -> tuple[int, list[str]]:
    """Enter anew each formula that calls one of `names`. Gives their number, and locked sheets."""
    count, locked = 0, []
    for sheet in sheets_of(document):
        found = [
            placed
            for placed in formulas_naming(sheet, names)
            if len(calls(placed.text, names))
            > (len(_LONG_NAME.findall(placed.text.encode())) if only_unbound else 0)
        ]
        if not found:
            continue
        with unprotected(sheet), _not_calculating(document):
            if sheet.isProtected():
                locked.append(sheet.getName())
                continue
            for placed in found:
                cells = array_at(sheet, placed.row, placed.column)
                if placed.is_array:
                    cells.setArrayFormula(bare(placed.text, names))
                else:
                    cells.getCellByPosition(0, 0).setFormula(bare(placed.text, names))
            count += len(found)
    return count, locked


@contextmanager
def _not_calculating(document: Uno) -> Iterator[None]:
    document.addActionLock()
    automatic = document.isAutomaticCalculationEnabled()
    document.enableAutomaticCalculation(False)
    try:
        yield
    finally:
        document.enableAutomaticCalculation(automatic)
        document.removeActionLock()


@contextmanager
def unprotected(sheet: Uno) -> Iterator[None]:
    """Lifts a protection that only guards against slips. One with a password stays."""
    was_protected = sheet.isProtected()
    if was_protected:
        with suppress(IllegalArgumentException):
            sheet.unprotect("")
    try:
        yield
    finally:
        if was_protected and not sheet.isProtected():
            sheet.protect("")


@contextmanager
def unnoticed(document: Uno) -> Iterator[None]:
    """Changes that are no edit of the planner's: nothing to undo, and nothing to save."""
    modified, read_only = document.isModified(), document.IsChangeReadOnlyEnabled
    undo = document.getUndoManager()
    undo.lock()
    document.IsChangeReadOnlyEnabled = True
    try:
        yield
    finally:
        document.IsChangeReadOnlyEnabled = read_only
        undo.unlock()
        if document.isModified() != modified:
            document.setModified(modified)


def shorten_names(path: str) -> None:
    """Give the functions in a saved xlsx file the names that Excel knows."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as saved:
        changed = {}
        for name in saved.namelist():
            if name == "xl/workbook.xml" or re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                part = saved.read(name)
                if _LONG_NAME.search(part):
                    changed[name] = _FORMULA.sub(lambda f: _LONG_NAME.sub(b"", f[0]), part)
        if not changed:
            return
        handle, scratch = tempfile.mkstemp(".tmp", ".lotwise-", os.path.dirname(path))
        try:
            with os.fdopen(handle, "wb") as file, zipfile.ZipFile(file, "w") as mended:
                for entry in saved.infolist():
                    mended.writestr(entry, changed.get(entry.filename) or saved.read(entry))
            # With a new time on the file, Calc would warn that someone else has changed it.
            shutil.copystat(path, scratch)
            saved.close()
            os.replace(scratch, path)
        except BaseException:
            os.unlink(scratch)
            raise
