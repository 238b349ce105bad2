"""`lotwise template`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from templates.errors import FileError
from templates.reading.options import ReadOptions
from xlplugin.batch.jobs import JOBS
from xlplugin.batch.reporting import counted
from xlplugin.batch.template import fill_from, write_template
from xlplugin.cli._app import app, say, working
from xlplugin.cli._reading import asking, with_reading

_LISTED = 10


@app.command()
@with_reading
def template(
    model: Annotated[
        str, typer.Argument(help=f"One of {', '.join(JOBS)}; or report, for --report-template.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The .xlsx file to write.")],
    reading: ReadOptions,
    source: Annotated[
        Path | None,
        typer.Option("--from", help="A workbook or CSV file whose data fill the template."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a model's input workbook, with example data or with your own."""
    with working():
        if output.is_file() and not force:
            raise FileError(f"{output} exists, and may hold your data. To replace it, add --force.")
        if source is None:
            write_template(model, output)
            say(f"Written to {output}")
            return
    filled, why = asking(partial(fill_from, model, source, output), reading)
    for table in (filled.items, *filled.sides.values()):
        periods = f" and {counted(len(table.periods), 'period')}" if table.periods else ""
        say(f"{table.sheet}: {counted(len(table.ids), 'row')}{periods}")
        if table.ignored:
            say(f"  Columns left out: {', '.join(table.ignored)}")
    say(f"Written to {output}")
    if not why[0].startswith("OK"):
        say("\n  ".join(["To see to in the template:", *why[:_LISTED]]))
    if len(why) > _LISTED:
        say(f"  ... and {len(why) - _LISTED:,} more, on the sheet Live check.")
