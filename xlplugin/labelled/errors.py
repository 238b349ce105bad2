"""The exceptions of `import lotwise`, which name labels where the engine's count rows."""

from collections.abc import Hashable, Mapping

from engine import errors
from xlplugin.cells.faults import NA, NUM, Fault


class LabelError(errors.ShapeError):
    """An argument's labels cannot be matched with the others'."""


class ItemErrors(errors.ItemErrors):
    """Some items are unusable. `errors` holds the cause for each, by the item's label."""

    def __init__(self, causes: Mapping[Hashable, errors.LotwiseError]) -> None:
        first = next(iter(causes.values()))
        others = f" (and {len(causes) - 1:,} more items)" if len(causes) > 1 else ""
        errors.LotwiseError.__init__(self, f"{first}{others}")
        self.argument, self.period = first.argument, first.period
        self.errors = dict(causes)  # type: ignore[arg-type]

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.errors,)


def coerces(choice: object) -> bool:
    """Whether the argument `errors` asks for NaN in place of an exception."""
    if choice not in ("raise", "coerce"):
        cause = f'must be "raise" or "coerce", but is {choice!r}'
        raise errors.InputError(cause, argument="errors")
    return choice == "coerce"


def exception(fault: Fault, message: str | None = None) -> errors.LotwiseError:
    """The engine's own kind of error, or else the one that the cell's error stands for."""
    by_code = {NUM: errors.InputError, NA: errors.InputError}.get(fault.code, errors.ShapeError)
    error = (fault.kind or by_code)(message or str(fault))
    error.argument, error.cause = fault.argument, fault.cause
    return error
