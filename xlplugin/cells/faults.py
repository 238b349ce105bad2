"""Spreadsheet errors, and the place and cause behind each."""

from typing import NamedTuple

from engine.errors import LotwiseError, ShapeError, TimeLimitError

VALUE = "#VALUE!"
NUM = "#NUM!"
NA = "#N/A"

ERROR_NUMBERS = {
    "#NULL!": 2000,
    "#DIV/0!": 2007,
    VALUE: 2015,
    "#REF!": 2023,
    "#NAME?": 2029,
    NUM: 2036,
    NA: 2042,
    "#GETTING_DATA": 2043,
    "#SPILL!": 2045,
    "#CONNECT!": 2046,
    "#BLOCKED!": 2047,
    "#UNKNOWN!": 2048,
    "#FIELD!": 2049,
    "#CALC!": 2050,
    "#BUSY!": 2051,
}
"""Every error a cell can hold, with its number in Excel's object model."""


class Fault(NamedTuple):
    """What is wrong. `row` and `column` count from 0 within the argument's own cells."""

    code: str
    cause: str
    argument: str | None = None
    row: int | None = None
    column: int | None = None
    kind: type[LotwiseError] | None = None
    """The engine's exception, where it raised one."""

    def __str__(self) -> str:
        axes = (("row", self.row), ("column", self.column))
        place = ", ".join(f"{axis} {index + 1}" for axis, index in axes if index is not None)
        return " ".join(filter(None, (self.argument, place and f"({place})", self.cause)))


class CallFault(Exception):
    """A fault that spoils the whole call, not one item."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(str(fault))
        self.fault = fault


def error_code(error: LotwiseError) -> str:
    """The spreadsheet error that stands for one of the engine's."""
    if isinstance(error, ShapeError):
        return VALUE
    return NA if isinstance(error, TimeLimitError) else NUM
