"""A Python function, with its signature and help, for each declared one."""

from collections.abc import Callable
from inspect import Parameter, Signature
from textwrap import fill

from xlplugin.worksheet_function import WorksheetFunction

_ERRORS = Parameter("errors", Parameter.KEYWORD_ONLY, default="raise")
_LABELS = (
    "A DataFrame has items down and periods across, and a Series or dict a value per item or per "
    "period. They are matched by label, and lists and arrays by position. NaN is a blank."
)


def wrapped(function: WorksheetFunction) -> Callable[..., object]:
    signature = Signature([*function.__signature__.parameters.values(), _ERRORS])

    def call(*args: object, **kwargs: object) -> object:
        from xlplugin.labelled.calling import answer  # this imports pandas

        try:
            given = signature.bind(*args, **kwargs).arguments
        except TypeError as error:
            raise TypeError(f"{call.__name__}() {error}") from None
        return answer(function, given)

    call.__name__ = call.__qualname__ = function.name.lower()
    call.__module__ = "lotwise"
    call.__doc__ = _help(function)
    call.__annotations__ = {}
    vars(call)["__signature__"] = signature
    return call


def _help(function: WorksheetFunction) -> str:
    parameters = [(arg.name + ", optional" * arg.optional, arg.help) for arg in function.parameters]
    parameters.append(
        ("errors", '"raise" (default), or "coerce" for NaN in the row of a bad item.')
    )
    outputs = [
        (f"{output.name} ({output.scope.value})", output.help) for output in function.outputs
    ]
    example = ", ".join(f"{name}={cells!r}" for name, cells in function.example.cells.items())
    lines = [
        fill(function.summary, 88),
        *(["", fill(_LABELS, 88)] if function.view is None else []),
    ]
    for title, entries in (("Parameters", parameters), ("Outputs", outputs)):
        lines += ["", title, "-" * len(title)]
        for name, text in entries:
            lines += [name, fill(text, 88, initial_indent="    ", subsequent_indent="    ")]
    call = fill(f"lotwise.{function.name.lower()}({example})", 88, break_on_hyphens=False)
    return "\n".join([*lines, "", "Example", "-------", call])
