"""The IPython extension: the magics, and completion inside `%%math` cells."""

from __future__ import annotations

from typing import Any

from wattbook.live import notebook
from wattbook_kernel.completion import math_matcher
from wattbook_kernel.following import Follower
from wattbook_kernel.magics import WattbookMagics
from wattbook_kernel.mistakes import check_first_line


def load_ipython_extension(shell: Any) -> None:
    # `%reload_ext` must not forget what the cells have given.
    if "wattbook" not in shell.meta:
        shell.meta.wattbook = Follower(shell)
    follower = shell.meta.wattbook
    notebook.current = follower.notebook
    shell.register_magics(WattbookMagics(shell, follower))
    if check_first_line not in shell.input_transformers_cleanup:
        shell.input_transformers_cleanup.append(check_first_line)
    matchers = shell.Completer.custom_matchers
    matchers[:] = [matcher for matcher in matchers if getattr(matcher, "matcher_identifier", "") != "wattbook.math"]
    matchers.append(math_matcher(shell))
