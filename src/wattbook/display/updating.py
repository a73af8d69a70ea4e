"""An output that can be brought up to date after its cell has run."""

from __future__ import annotations

import secrets
from collections.abc import Mapping
from typing import Any


class UpdatingOutput:
    """It keeps the shell's publisher, since `%%capture` in a later cell would swap that and take the update.

    After a page reload JupyterLab has forgotten its display ids. The extension then finds the output by its metadata.
    """

    def __init__(self, shell: Any, bundle: Mapping[str, Any]) -> None:
        self._publisher = shell.display_pub
        self._id = secrets.token_hex(8)
        self._bundle = bundle
        self._publish()

    def update(self, bundle: Mapping[str, Any]) -> None:
        if bundle != self._bundle:
            self._bundle = bundle
            self._publish(update=True)

    def _publish(self, update: bool = False) -> None:
        metadata = {"wattbook": {"output": self._id}}
        transient = {"display_id": self._id}
        self._publisher.publish(dict(self._bundle), metadata, transient=transient, update=update)
