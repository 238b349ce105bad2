"""`lotwise install`, `lotwise uninstall` and `lotwise doctor`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from templates.errors import FileError
from xlplugin.cli._app import SOME_FAILED, UNUSABLE, app, say


class Program(StrEnum):
    EXCEL = "excel"
    CALC = "calc"


_USUAL = Program.EXCEL if sys.platform == "win32" else Program.CALC
Profile = Annotated[
    Path | None, typer.Option(help="A LibreOffice profile folder other than your usual one.")
]


@contextmanager
def _plain_failures() -> Iterator[None]:
    from xlplugin.hosts.launch import SetupError

    try:
        yield
    except (SetupError, FileError) as error:
        say(str(error), error=True)
        raise typer.Exit(UNUSABLE) from None
    except OSError as error:
        say(f"Cannot use {error.filename}: {error.strerror}.", error=True)
        raise typer.Exit(UNUSABLE) from None


@app.command()
def install(
    program: Annotated[
        Program | None, typer.Argument(help="Left out: excel on Windows or with --to, else calc.")
    ] = None,
    to: Annotated[Path | None, typer.Option(help="Only write the file, in this folder.")] = None,
    python: Annotated[
        str | None, typer.Option(help="With --to: Lotwise's Python on the computer that uses it.")
    ] = None,
    profile: Profile = None,
) -> None:
    """Build the add-in for Excel or the extension for Calc, and install it."""
    from xlplugin.hosts import launch
    from xlplugin.hosts.calc import install as calc
    from xlplugin.hosts.calc import package
    from xlplugin.hosts.excel import addin
    from xlplugin.hosts.excel import install as excel

    program = program or (Program.EXCEL if to else _USUAL)
    with _plain_failures():
        if python is not None and not (to and launch.is_full_path(python)):
            raise launch.SetupError("--python takes the full path of a Python, and needs --to.")
        if to is not None:
            to.mkdir(parents=True, exist_ok=True)
            build = addin.build if program is Program.EXCEL else package.build
            say(f"Written to {build(to, python)}\nIt runs {python or sys.executable}")
            if program is Program.EXCEL and python and not python.isascii():
                say(
                    "Excel can start that path only if the computer's code page has its letters. "
                    "Run `lotwise doctor` there."
                )
            return
        if (finding := launch.check_python()).remedy:
            raise launch.SetupError(f"{finding.state}\n{finding.remedy}")
        if program is Program.EXCEL:
            say(f"Installed {excel.install()}\nStart Excel and press Self-test on the Lotwise tab.")
        else:
            calc.install(profile)
            say("Installed. Start Calc again and press Self-test on the Lotwise toolbar.")


@app.command()
def uninstall(
    program: Annotated[Program, typer.Argument(help="What to remove Lotwise from.")] = _USUAL,
    profile: Profile = None,
) -> None:
    """Remove the add-in from Excel, or the extension from Calc."""
    from xlplugin.hosts.calc import install as calc
    from xlplugin.hosts.excel import install as excel

    with _plain_failures():
        removed = excel.uninstall() if program is Program.EXCEL else calc.uninstall(profile)
    say(f"{'Removed from' if removed else 'Lotwise was not installed in'} {program.title()}.")


@app.command()
def doctor(
    folder: Annotated[
        Path | None, typer.Option(help="Where lotwise.xlam is, if not in Excel's start folder.")
    ] = None,
    profile: Profile = None,
) -> None:
    """Check Python, xlwings and the add-ins, and say how to mend what is wrong."""
    from xlplugin.hosts.calc import install as calc
    from xlplugin.hosts.excel import install as excel
    from xlplugin.hosts.launch import Finding, check_python

    with _plain_failures():
        installed = [*excel.check(folder), *calc.check(profile)]
    nothing = Finding("Add-in", "none is installed", f"Run `lotwise install {_USUAL}`.")
    findings = [check_python(), *(installed or [nothing])]
    for subject, state, remedy in findings:
        say(f"{'MEND' if remedy else 'ok':<5}{subject}: {state}")
        if remedy:
            say(f"     {remedy}")
    if any(finding.remedy for finding in findings):
        raise typer.Exit(SOME_FAILED)
