"""A planning job: a template, its example and live formulas, and the run that makes its report."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from templates.layouts.model import Filling, Layout
from templates.layouts.read import Filled
from xlplugin.batch.outcome import Outcome, Stages
from xlplugin.batch.work import Work, begin
from xlplugin.worksheet_function import WorksheetFunction

Range = tuple[str, Any]
"""A piece of a formula, and the cells that it gives for the example."""
Ranges = Mapping[str, Range]


@dataclass(frozen=True)
class Live:
    """A formula on the Live sheet. Its arguments are the named ranges of the same names."""

    function: WorksheetFunction
    output: str | None = None
    arguments: Mapping[str, Callable[[Ranges], Range]] = field(default_factory=dict)
    """Arguments that are more than a named range."""
    headings: tuple[str, ...] = ()
    over_time: bool = False
    """An output that is a table of its own has the periods across."""


@dataclass(frozen=True)
class Job:
    layout: Layout
    example: Filling
    live: tuple[Live, ...]
    run: Callable[[Work], Outcome]

    @property
    def title(self) -> str:
        return self.layout.title

    def plan(self, source: str, filled: Filled, stages: Stages | None = None) -> Outcome:
        return self.run(begin(self.layout, source, filled, stages))
