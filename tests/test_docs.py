"""The manual and the docstrings say what the product does."""

import doctest
import re
from importlib import import_module

import pytest

from tests.conftest import ROOT
from xlplugin.functions import all_functions
from xlplugin.reference import reference

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("engine", "templates", "xlplugin")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


def test_the_reference_is_current():
    assert (ROOT / "docs/reference.md").read_text(encoding="utf-8") == reference()


def test_a_stated_number_of_functions_is_the_true_one():
    text = " ".join(page.read_text(encoding="utf-8") for page in PAGES)
    stated = re.findall(r"(?:its|has|[Aa]ll) (\d+)\s+worksheet\s+functions", text)
    assert set(stated) == {str(len(all_functions()))}


def test_the_guide_leads_to_every_function():
    guide = (ROOT / "docs/which-function.md").read_text(encoding="utf-8")
    assert [name for name in all_functions() if f"`{name}`" not in guide] == []


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert attempted > failed == 0


def test_the_python_page():
    failed, attempted = doctest.testfile(str(ROOT / "docs/python.md"), False, encoding="utf-8")
    assert attempted > failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
