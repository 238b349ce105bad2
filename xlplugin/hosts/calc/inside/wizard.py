"""Telling that the Function Wizard is open. It calculates its formula again at every key."""

from __future__ import annotations

from xlplugin.hosts.calc.inside import Uno

_HELP_PAGE = "formula/ui/formuladialog/FormulaDialog"
"""What marks its window in every language."""


def open_wizard(context: Uno) -> Uno | None:
    toolkit = context.ServiceManager.createInstanceWithContext("com.sun.star.awt.Toolkit", context)
    for window in map(toolkit.getTopWindow, range(toolkit.getTopWindowCount())):
        shown = hasattr(window, "getProperty") and window.isVisible()
        if shown and _HELP_PAGE in str(window.getProperty("HelpURL")):
            return window
    return None
