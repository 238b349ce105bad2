"""The `lotwise` command. Each module here adds its own commands to the one application."""

import os
import sys
from importlib import import_module

import typer

from xlplugin.cli._app import app

__all__ = ["main"]


def application() -> typer.Typer:
    for module in ("demo", "replenish", "plan", "template", "run", "inspect", "install"):
        import_module(f"{__name__}.{module}")
    return app


def main() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # under pythonw, as in a scheduled task
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
    application()(prog_name="lotwise")
