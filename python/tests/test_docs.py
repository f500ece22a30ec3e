"""The examples in the docstrings and on the pages run."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import pytest

import superstep as ss

pytestmark = pytest.mark.filterwarnings("ignore::superstep.SuperstepWarning")


def test_the_examples_in_docstrings(root, monkeypatch):
    monkeypatch.chdir(root)
    graph = ss.Graph.from_edges([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")], directed=False)
    names = [module.name for module in pkgutil.walk_packages(ss.__path__, "superstep.")]
    outcomes = [
        doctest.testmod(importlib.import_module(name), extraglobs={"ss": ss, "graph": graph})
        for name in ["superstep", *names]
    ]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) > 20


@pytest.mark.parametrize("page", ["README.md", "docs/python-tutorial.md", "docs/python.md"])
def test_the_code_of_a_page_prints_the_text_after_it(page, root, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(root / "examples")
    pattern = r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?"
    blocks = re.findall(pattern, (root / page).read_text(), re.DOTALL)
    assert blocks
    names = {"__name__": "page"}
    for code, printed in blocks:
        exec(code, names)
        assert capsys.readouterr().out.split() == printed.split()
