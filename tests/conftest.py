"""What tests of all three packages share."""

import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path
from random import Random

import pytest
from hypothesis import settings

from xlplugin import kept

ROOT = Path(__file__).parent.parent
NOT_IN_PYODIDE = ("does not support processes", "can't start new thread", "python-calamine")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _no_kept_solves():
    """A test that stops the clock or replaces a solver must not meet another test's result."""
    kept.forget()


def pytest_addoption(parser):
    parser.addoption("--sample", type=int, metavar="N", help="run only N tests of each file")
    parser.addoption("--sample-seed", default="1", help="draws another sample")


def pytest_collection_modifyitems(config, items):
    """A sample is drawn by name, so a new test changes it only within its own file."""
    if (size := config.getoption("--sample")) is None:
        return
    seed = config.getoption("--sample-seed")
    drawn, seen = defaultdict(list), Counter()
    for item in sorted(items, key=lambda item: Random(seed + item.nodeid).random()):
        # The cases of one test come after the first case of every other.
        seen[test := item.nodeid.partition("[")[0]] += 1
        drawn[item.path].append((seen[test], len(drawn[item.path]), item))
    chosen = {item for ranked in drawn.values() for *_, item in sorted(ranked)[:size]}
    config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
    items[:] = [item for item in items if item in chosen]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """In Pyodide, skip a test that turns out to need what Pyodide lacks."""
    if sys.platform != "emscripten":
        return (yield)
    if "capfd" in item.fixturenames:
        pytest.skip("Pyodide has no file descriptors to capture")
    try:
        return (yield)
    except Exception as error:
        if any(lack in str(error) for lack in NOT_IN_PYODIDE):
            pytest.skip(str(error))
        raise


pytest_runtest_setup = pytest_runtest_call


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.getreports("passed"):
        if summary := dict(report.user_properties).get("inside"):
            terminalreporter.write_line(f"{report.head_line}: {summary}")


@pytest.fixture(scope="session")
def public_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not beside this checkout")
    return folder


@pytest.fixture
def lotwise(tmp_path):
    """Runs the command in a scratch folder."""

    def run(*arguments):
        command = [sys.executable, "-m", "xlplugin", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return run
