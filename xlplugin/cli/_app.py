"""The application, and how every command shows progress, results and trouble."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from templates.errors import FileError
from templates.reports.model import shown
from xlplugin import __version__
from xlplugin.batch.outcome import Outcome, Stages

SOME_FAILED = 1
UNUSABLE = 2
_LISTED = 20
_URGENT = 5

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_bars: list[Progress] = []


def _version(asked: bool) -> None:
    if asked:
        say(f"lotwise {__version__}")
        raise typer.Exit


@app.callback()
def _lotwise(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Lot sizing and replenishment: what to order, when, and how far that is from the best."""


def say(text: str, *, error: bool = False) -> None:
    """Print a line. Control characters from a user's file never reach the terminal."""
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    safe = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
    print(safe.encode(encoding, "replace").decode(encoding), file=stream)


@contextmanager
def working() -> Iterator[Stages]:
    """Show a run's stages, and end with status 2 and a plain message if a file is unusable."""
    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("Starting", total=1.0)

    def stages(name: str, share: float) -> None:
        slow = (bar.tasks[0].elapsed or 0) > 2
        if slow and not console.is_terminal and name != bar.tasks[0].description:
            say(f"{name} ...", error=True)
        bar.update(task, description=name, completed=min(share, 0.999))

    _bars.append(bar)
    try:
        with refusing(), bar:
            yield stages
    finally:
        _bars.remove(bar)


@contextmanager
def paused() -> Iterator[None]:
    """Take the progress bar away while the planner is asked something."""
    for bar in _bars:
        bar.stop()
    yield
    for bar in _bars:
        bar.start()


@contextmanager
def refusing() -> Iterator[None]:
    try:
        yield
    except FileError as error:
        say(str(error), error=True)
        raise typer.Exit(UNUSABLE) from None


def summarise(outcome: Outcome, target: Path, *, brief: bool = False) -> None:
    """Print what a run found, where its report is, and which items failed."""
    report = outcome.report
    say(f"{report.title}\n{report.advice}")
    width = max(len(fact.label) for fact in report.facts)
    for fact in report.facts:
        say(f"  {fact.label:<{width}}  {shown(fact.value, fact.style):>16}")
    if brief:
        return say(f"Written to {target}")
    for line in outcome.read:
        say(line)
    if outcome.assumed:
        say("\n  ".join(["Assumed:", *outcome.assumed]))
    if outcome.ignored:
        say(f"Columns ignored: {', '.join(outcome.ignored)}")
    say(f"Written to {target}")
    listed = outcome.failures[:_LISTED]
    notes, most = [note for note in outcome.notes if not isinstance(note, str)], _URGENT
    if target.suffix.lower() == ".csv":  # it has no other sheets, so the terminal stands in
        told = {line.strip() for line in outcome.read}
        listed, most = outcome.failures, _LISTED
        for text in (note for note in outcome.notes if isinstance(note, str) and note not in told):
            say(f"Note: {text}")
    for note in notes[:most]:
        say(f"Note: {note}")
    if len(notes) > most:
        say(f"... and {len(notes) - most:,} more notes, which an .xlsx report lists.")
    for failure in listed:
        say(f"Not planned: {failure}", error=True)
    if len(listed) < len(outcome.failures):
        say(
            f"... and {len(outcome.failures) - len(listed):,} more, listed in the report.",
            error=True,
        )
