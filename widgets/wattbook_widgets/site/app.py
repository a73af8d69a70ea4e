"""The site editor as a page of its own, and where an editor keeps its work."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path

import ipywidgets as widgets
from IPython import get_ipython
from jupyter_core.paths import jupyter_data_dir

from wattbook_widgets.markup import styled
from wattbook_widgets.output import is_report
from wattbook_widgets.site.editor import SiteEditor

_TITLE = "<h1>Wattbook<span>What to buy, and what it saves</span></h1>"


def work_file(owner: str) -> Path:
    """`owner` tells one visitor's work, or one cell's, from all others."""
    name = hashlib.sha256(owner.encode()).hexdigest()[:32]
    return Path(jupyter_data_dir()) / "wattbook" / "sites" / f"{name}.zip"


def work_file_of_cell() -> Path | None:
    """None outside a notebook that someone has open."""
    request = getattr(get_ipython(), "parent_header", None) or {}
    cell = request.get("metadata", {}).get("cellId")
    notebook = os.environ.get("JPY_SESSION_NAME")
    if not cell or not notebook or is_report():
        return None
    return work_file(f"{notebook} {cell}")


def page(visitor: str) -> widgets.Widget:
    """For Voilà to show."""
    root = SiteEditor(work_file(visitor)).widget
    root.children = (widgets.HTML(_TITLE), *root.children)
    return styled(root, "app")
