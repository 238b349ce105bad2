"""A declared function as a sheet calls it: cells in, cells out, and never an exception."""

import warnings
from collections.abc import Mapping
from functools import cached_property, partial

from engine.evidence import Progress
from xlplugin import collector, kept
from xlplugin.answer import Answer, attempt, solve_call
from xlplugin.cells.faults import NUM, VALUE, CallFault, Fault
from xlplugin.cells.outputs import Result, Rows
from xlplugin.declaration import Declaration


class WorksheetFunction(Declaration[Result]):
    """Call it as a sheet would: with a scalar, a flat list or a list of rows for each argument."""

    def __call__(self, *args: object, **kwargs: object) -> Rows:
        cells = self._by_name(args, kwargs)
        rows, fault, output = self._respond(cells)
        if fault is None:
            return rows
        return [[str(fault) if output == "why" else fault.code]]

    def explain(self, *args: object, **kwargs: object) -> list[str]:
        """Why this very call shows what it does: its `"why"`, or what is wrong with its output."""
        cells = self._by_name(args, kwargs)
        fault = self._respond(cells)[1]
        if fault is not None:
            with kept.Visit() as visit:
                if fault.argument == "output" or self.shared_answer(cells, visit).failure is None:
                    return [str(fault)]
        return [str(row[0]) for row in self(**{**cells, "output": "why"})]

    def answer(
        self, cells: Mapping[str, object], *, table: bool = False, progress: Progress | None = None
    ) -> Answer[Result]:
        """A solve of the caller's own, for any outputs. With `table`, every row is an item."""
        solve = partial(attempt, progress=progress)
        return solve_call(self.variant(cells), cells, solve, table=table)

    def shared_answer(
        self, cells: Mapping[str, object], visit: kept.Visit, *, table: bool = False
    ) -> Answer[Result]:
        """The solve that every call with these inputs shares. Its result must not be changed."""
        return solve_call(self.variant(cells), cells, visit.solve, table=table)

    def variant(self, cells: Mapping[str, object]) -> Declaration[Result]:
        """The declaration that reads these cells, where a keyword changes what the others mean."""
        return self

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(arg.name for arg in self.parameters)

    def _by_name(self, args: tuple[object, ...], kwargs: dict[str, object]) -> Mapping[str, object]:
        if kwargs or len(args) > len(self.parameters):
            return self.__signature__.bind_partial(*args, **kwargs).arguments
        return dict(zip(self._names, args, strict=False))

    def _respond(self, cells: Mapping[str, object]) -> tuple[Rows, Fault | None, str | None]:
        output = None
        try:
            output = self.read_output(cells.get("output"))
            with kept.Visit() as visit:
                answer = self.shared_answer(cells, visit)
                with collector.paused():
                    return answer.cells(output), None, output
        except CallFault as error:
            return [], error.fault, output
        except MemoryError:
            kept.forget()
            return [], Fault(NUM, "there is not enough memory for a table this large"), output
        except Exception as error:  # a cell must never show a traceback
            cause = f"{self.name} failed, which is a fault in Lotwise: {error!r}"
            warnings.warn(cause, RuntimeWarning, stacklevel=3)
            return [], Fault(VALUE, cause), output
