"""What tests of all three packages share."""

import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from xlplugin import kept

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _no_kept_solves():
    """A test that stops the clock or replaces a solver must not meet another test's result."""
    kept.forget()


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
