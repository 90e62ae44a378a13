"""Every example in the docstrings, the README, the docs and the notebooks runs."""

import doctest
import importlib
import json
import pkgutil
import re
from pathlib import Path

import matplotlib
import pytest

import cfijax as cx

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```$(?:\s*^```text\n(.*?)^```$)?", re.MULTILINE | re.DOTALL)
PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if BLOCK.search(page.read_text())
]
PACKAGES = [
    module.name for module in pkgutil.iter_modules(cx.__path__) if module.ispkg and module.name != "cli"
]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("package", PACKAGES)
def test_docstrings(package):
    folder = importlib.import_module(f"cfijax.{package}")
    names = [
        folder.__name__,
        *(module.name for module in pkgutil.walk_packages(folder.__path__, f"cfijax.{package}.")),
    ]
    assert (
        sum(doctest.testmod(importlib.import_module(name), extraglobs={"cx": cx}).failed for name in names)
        == 0
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page, capsys):
    """The blocks of a page share their names. A text block that follows one at once is its output."""
    names = {}
    for code, output in BLOCK.findall(page.read_text()):
        exec(compile(code, page.name, "exec"), names)
        printed = capsys.readouterr().out
        assert not output or printed.split() == output.split()


@pytest.mark.parametrize(
    "notebook", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda notebook: notebook.name
)
def test_notebooks(notebook):
    names = {}
    for cell in json.loads(notebook.read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec(compile("".join(cell["source"]), notebook.name, "exec"), names)
    assert matplotlib.pyplot.get_fignums(), "a notebook ends in a figure"
    matplotlib.pyplot.close("all")
