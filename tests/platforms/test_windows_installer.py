"""install-lotwise.cmd, for a user with a new profile."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from unittest.mock import patch

import pytest

from benchmarks._com_client import Server
from tests.conftest import ROOT
from tests.platforms.answers import called
from xlplugin import __version__
from xlplugin.functions import WW_PLAN
from xlplugin.hosts.excel import addin

INSTALLER = "install-lotwise.cmd"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
PACKAGES = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]


class Computer:
    """One without Python, on which Lotwise has been downloaded and extracted."""

    def __init__(self, folder):
        self.profile = folder / "Zoë & Łukasz (UK)"
        self.download = self.profile / "Downloads" / "lotwise (1)"
        self.download.mkdir(parents=True)
        for path in map(ROOT.joinpath, [*PACKAGES, "pyproject.toml", "README.md", INSTALLER]):
            if path.is_dir():
                unwanted = shutil.ignore_patterns("__pycache__")
                shutil.copytree(path, self.download / path.name, ignore=unwanted)
            else:
                shutil.copy(path, self.download)
        self.home = self.profile / "Local" / "Lotwise"
        self.addin = self.profile / "Roaming/Microsoft/Excel/XLSTART/lotwise.xlam"
        self.variables = {
            **os.environ,
            **dict.fromkeys(("USERPROFILE", "PROGRAMFILES", "PROGRAMDATA"), str(self.profile)),
            "LOCALAPPDATA": str(self.home.parent),
            "APPDATA": str(self.profile / "Roaming"),
            "PATH": os.path.expandvars(r"%SYSTEMROOT%\system32"),
            "PIP_COMPILE": "false",
        }
        if wheels := os.environ.get("LOTWISE_WHEELS"):
            self.variables |= {"PIP_NO_INDEX": "true", "PIP_FIND_LINKS": Path(wheels).as_uri()}

    def add_python(self):
        """Where python.org's installer puts it, which is not on the PATH."""
        shutil.copytree(
            sys.base_prefix,
            self.home.parent / "Programs" / "Python" / "Python311",
            ignore=shutil.ignore_patterns("site-packages", "test", "tcl", "Doc", "xlwings*"),
        )

    def double_click(self, *dragged):
        done = subprocess.run(
            [os.environ["COMSPEC"], "/c", rf".\{INSTALLER}", *dragged],
            cwd=self.download,
            env=self.variables,
            input="\n",
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            timeout=600,
            check=False,
        )
        return done.returncode, done.stdout


@pytest.fixture
def computer(tmp_path):
    yield Computer(tmp_path)
    shutil.rmtree(tmp_path, ignore_errors=True)  # it is large


def test_without_python_it_says_how_to_get_it(computer):
    status, said = computer.double_click()
    assert (status, "https://www.python.org/downloads/" in said) == (1, True), said
    assert not computer.home.exists()


def test_inside_the_zip_file_it_says_to_extract_it(computer):
    (computer.download / "pyproject.toml").unlink()
    status, said = computer.double_click()
    assert (status, "Extract All" in said) == (1, True), said


def test_a_folder_of_other_files_is_left_alone(computer, tmp_path):
    computer.variables["PATH"] += os.pathsep + sys.base_prefix
    taken = tmp_path / "my tools" / "Lotwise"
    taken.mkdir(parents=True)
    (taken / "plan.xlsx").touch()
    status, said = computer.double_click(taken.parent)
    assert (status, "holds other files" in said) == (1, True), said
    assert os.listdir(taken) == ["plan.xlsx"]


def test_it_installs_after_a_failed_attempt_and_upgrades(computer):
    computer.add_python()
    with patch.dict(computer.variables, PIP_NO_INDEX="true", PIP_FIND_LINKS=""):
        status, said = computer.double_click()
    assert (status, "is online" in said, computer.addin.exists()) == (1, True, False), said
    status, said = computer.double_click()
    assert (status, "ok   COM server" in said, "Lotwise is ready" in said) == (0, True, True), said
    assert addin.read_stamp(computer.addin).lotwise == __version__

    package = computer.download / "xlplugin" / "__init__.py"
    package.write_text(package.read_text("utf-8").replace(__version__, "99.0"), "utf-8")
    with computer.addin.open("rb"):
        status, said = computer.double_click()
    assert (status, "Close Excel" in said) == (1, True), said
    status, said = computer.double_click()
    assert (status, "Upgrading" in said) == (0, True), said

    shutil.rmtree(computer.download)
    version = [computer.home / "Scripts" / "lotwise.exe", "--version"]
    assert subprocess.check_output(version, text=True, timeout=120).strip() == "lotwise 99.0"
    server = Server(computer.addin)
    assert called(server.udf, WW_PLAN, WW_PLAN.example.cells) == WW_PLAN.example.result
    assert server.evaluate("__import__('xlplugin').__version__") == "99.0"
