"""The public surface, a fact a line. `python -m tests.promises.surface` adds it to released.txt."""

import dataclasses
import inspect
import tempfile
from importlib import import_module
from pathlib import Path

import typer

from templates.reports.branded import placeholders
from xlplugin.batch.jobs import JOBS
from xlplugin.batch.run import run_files
from xlplugin.batch.template import write_template
from xlplugin.cli import application
from xlplugin.functions import all_functions

RELEASED = Path(__file__).with_name("released.txt")
PACKAGES = ("engine", "engine.dynamic", "engine.coordinated", "engine.stochastic", "lotwise")


def worksheet_functions():
    for name, function in all_functions().items():
        yield f"{name} gives {' '.join(function.default)}"
        for place, arg in enumerate(function.parameters, start=1):
            yield f"{name} argument {place} {arg.name}{' optional' if arg.optional else ''}"
            yield from (f"{name} {arg.name}={word}" for word in getattr(arg.kind, "choices", ()))


def python_names():
    for package in PACKAGES:
        # `lotwise` stands at the top level only once it is installed.
        module = import_module("xlplugin.labelled" if package == "lotwise" else package)
        for name in module.__all__:
            member, full = getattr(module, name), f"{package}.{name}"
            yield full
            if dataclasses.is_dataclass(member):
                yield from (f"{full}.{field.name}" for field in dataclasses.fields(member))
            elif inspect.isfunction(member):
                for place, arg in enumerate(inspect.signature(member).parameters.values(), start=1):
                    where = "keyword" if arg.kind is arg.KEYWORD_ONLY else place
                    yield f"{full} argument {where} {arg.name}"


def commands():
    for name, command in typer.main.get_command(application()).commands.items():
        yield from (f"lotwise {name} {flag}" for option in command.params for flag in option.opts)


def report_placeholders():
    with tempfile.TemporaryDirectory() as folder:
        for name in JOBS:
            path = Path(folder, f"{name}.xlsx")
            write_template(name, path)
            report = run_files([path])[0].outcome.report
            yield from (f"report {name} {placeholder}" for placeholder in placeholders(report))


def surface():
    return {*worksheet_functions(), *python_names(), *commands(), *report_placeholders()}


def released():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    RELEASED.touch()
    RELEASED.write_text("\n".join(sorted(released() | surface())) + "\n", encoding="utf-8")
