"""What setting up Excel and Calc have in common: how Python is started, and how it is checked."""

import atexit
import hashlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import NamedTuple

from xlplugin.hosts import conda

_PATIENCE = 180
_ISOLATED = ("-E", "-P")
"""With these, neither the environment nor the current folder decides what Python imports."""


class SetupError(Exception):
    """An add-in cannot be built, installed or removed. The message says how to mend that."""


class Finding(NamedTuple):
    """One check of the set-up. `remedy` is empty if all is well."""

    subject: str
    state: str
    remedy: str = ""


def command(module: str, python: str | None = None) -> list[str]:
    return [python or sys.executable, *_ISOLATED, "-m", module]


def is_full_path(python: str) -> bool:
    """A bare name would be looked for in the current folder, which may be a workbook's."""
    return PureWindowsPath(python).is_absolute() or PurePosixPath(python).is_absolute()


def spare_other_excels() -> None:
    """Call after importing xlwings, which on exit would kill each Excel that it sees no window of.

    That includes a scheduled job's, and for an administrator those of the other users of a server.
    """
    if windows := sys.modules.get("xlwings._xlwindows"):
        atexit.unregister(windows.cleanup)


def trial(code: str) -> str:
    """Run code in this Python, started as a spreadsheet starts it. Gives the error, if any."""
    code = f"import xlplugin.hosts; {code}"
    try:
        done = subprocess.run(
            [sys.executable, *_ISOLATED, "-X", "utf8", "-c", code],
            env=conda.not_activated(),
            stdin=subprocess.DEVNULL,  # pythonw has none to hand down
            capture_output=True,
            timeout=_PATIENCE,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return f"no answer in {_PATIENCE} s"
    lines = done.stderr.decode(errors="replace").strip().splitlines() or ["Python crashed"]
    return lines[-1] if done.returncode else ""


def check_python() -> Finding:
    trouble = trial(
        "import scipy.optimize; from xlplugin.functions import all_functions;"
        "plan = all_functions()['WW_PLAN'];"
        "assert plan(**plan.example.cells) == plan.example.result, 'WW_PLAN gives a wrong answer'"
    )
    return Finding(
        "Python",
        f"{sys.executable} ({trouble or sys.version.split()[0]})",
        "Install Lotwise into this Python with pip. A spreadsheet ignores PYTHONPATH and the "
        "current folder." * bool(trouble),
    )


def fingerprint(parts: Mapping[str, str]) -> str:
    """Digits that change whenever an add-in's text does."""
    return str(int(hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:7], 16))


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="lotwise-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)
