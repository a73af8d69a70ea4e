"""A package uses another only through its front, and every name on a front is there."""

import ast
import importlib

import pytest

from small_models import ROOT

CORE = ROOT / "src/wattbook"
FRONTS = {".".join(stub.parent.relative_to(CORE.parent).parts) for stub in CORE.rglob("__init__.pyi")}
FRONTS.add("wattbook.figures")


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield node.module or ""
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_no_package_reaches_behind_anothers_front():
    found = []
    for folder in ("src", "widgets", "kernel_ext"):
        for path in (ROOT / folder).rglob("*.py"):
            package = list(path.relative_to(ROOT / folder).parts[:2])
            others = [name for name in imports_of(path) if name.split(".")[:2] != package]
            found += [(path.name, name) for name in others if name.count(".") > 1 and name.startswith("wattbook.")]
    assert [(file, name) for file, name in found if name not in FRONTS] == []


@pytest.mark.parametrize("name", sorted(FRONTS))
def test_every_name_on_a_front_can_be_loaded(name):
    front = importlib.import_module(name)
    assert [listed for listed in front.__all__ if not hasattr(front, listed)] == []
