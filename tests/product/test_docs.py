"""Every example in the manual runs, top to bottom, in a copy of the demos' folder."""

import json
import re
import runpy
import shutil
import subprocess
import sys

import pytest

from small_models import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
RUNNER = """
import json, sys
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
for cell in json.load(sys.stdin):
    shell.run_cell(cell, store_history=True).raise_error()
"""
OPEN_ALL = """
for _model in [value for value in globals().values() if isinstance(value, wb.Model)]:
    _editor = _model.editor()
    for _output in (_editor.wait().dashboard(), _editor):
        assert "<img" in _output._still()["text/html"]
        _output.close()
    print("opened")
"""


def cells_of(page):
    for language, text in re.findall(
        r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    ):
        if text.startswith("# file: "):
            name, _, content = text.removeprefix("# file: ").partition("\n")
            yield f"import pathlib\n_file = pathlib.Path({name!r})\n_file.parent.mkdir(parents=True, exist_ok=True)"
            yield f"_file.write_text({content!r}, 'utf-8')"
        elif language == "python" or text.startswith("%%math"):
            yield text


@pytest.mark.parametrize("page", [page for page in PAGES if list(cells_of(page))], ids=lambda page: page.name)
def test_examples(page, tmp_path):
    shutil.copytree(ROOT / "notebooks/data", tmp_path / "data")
    cells = json.dumps(list(cells_of(page)))
    done = subprocess.run([sys.executable, "-c", RUNNER], input=cells, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-1000:]


def test_every_recipe_has_a_dashboard_and_an_editor(tmp_path):
    cells = [*cells_of(ROOT / "docs/recipes.md"), OPEN_ALL]
    done = subprocess.run(
        [sys.executable, "-c", RUNNER], input=json.dumps(cells), capture_output=True, text=True, cwd=tmp_path
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-1000:]
    assert done.stdout.count("opened") >= 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    assert [link for link in re.findall(r"\]\((?!https:|#)([^)#]+)", prose) if not (page.parent / link).exists()] == []


def test_the_base_math_page_is_up_to_date():
    page = runpy.run_path(str(ROOT / "docs/make_base_math.py"))["page"]()
    assert (ROOT / "docs/base-math.md").read_text(encoding="utf-8") == page, "Run `make base-math`."
