"""What has been released keeps working, and the packages keep to their layers."""

import re

import pytest

from tests.conftest import ROOT
from tests.promises.surface import released, surface


def test_the_public_surface_is_the_released_one():
    now, before = surface(), released()
    assert sorted(before - now) == [], "these have been released, and must stay"
    assert sorted(now - before) == [], "if these are meant, run: python -m tests.promises.surface"


@pytest.mark.parametrize(
    ("package", "banned"),
    [
        ("engine", "templates|xlplugin"),
        ("templates", "engine|xlplugin"),
        ("xlplugin", r"xlwings\.pro"),
    ],
)
def test_imports_run_one_way(package, banned):
    pattern = re.compile(rf"^\s*(from|import) ({banned})\b", re.M)
    files = list((ROOT / package).rglob("*.py"))
    assert files
    assert [f.name for f in files if pattern.search(f.read_text(encoding="utf-8"))] == []
