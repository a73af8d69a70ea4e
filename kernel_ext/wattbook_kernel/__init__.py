"""The IPython extension: the magics, and completion inside `%%math` cells."""

from __future__ import annotations

from typing import Any

import wattbook
from wattbook.live import notebook
from wattbook_kernel.completion import math_matcher
from wattbook_kernel.following import Follower
from wattbook_kernel.magics import WattbookMagics


def load_ipython_extension(shell: Any) -> None:
    # `%reload_ext` must not forget what the cells have given.
    follower = shell.meta.wattbook = shell.meta.get("wattbook") or Follower(shell)
    notebook.current = follower.notebook
    shell.register_magics(WattbookMagics(shell, follower))
    shell.user_ns.setdefault("wb", wattbook)
    matchers = shell.Completer.custom_matchers
    matchers[:] = [matcher for matcher in matchers if getattr(matcher, "matcher_identifier", "") != "wattbook.math"]
    matchers.append(math_matcher(shell))
