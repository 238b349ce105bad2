"""The worksheet functions, callable from Python by their own names.

>>> from xlplugin.functions import WW_PLAN
>>> WW_PLAN([90, 120, 80, 70], 500, 2)
[[210.0, 0.0, 150.0, 0.0]]

Each public module here declares one family in `FUNCTIONS`. A family is imported when a name is
first asked for, so that a first answer does not wait for models it does not use.
"""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

from xlplugin.worksheet_function import WorksheetFunction

_FIRST = "lot_sizing"


def _declared() -> Iterator[WorksheetFunction]:
    yield from import_module(f"{__name__}.{_FIRST}").FUNCTIONS
    from pkgutil import iter_modules

    for family in sorted(module.name for module in iter_modules(__path__)):
        if family != _FIRST and not family.startswith("_"):
            yield from import_module(f"{__name__}.{family}").FUNCTIONS


def all_functions() -> dict[str, WorksheetFunction]:
    """Every declared function, by name."""
    return {function.name: function for function in _declared()}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return ["all_functions", *all_functions()]
    if name.isupper():
        for function in _declared():
            if function.name == name:
                globals()[name] = function
                return function
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __getattr__("__all__")
