"""The base of widgets whose views ask for edits. The kernel alone holds the values, so a view can never set one."""

from __future__ import annotations

from typing import Any

import anywidget

from wattbook.base.errors import WattbookError


class RequestWidget(anywidget.AnyWidget):
    def __init__(self) -> None:
        super().__init__()
        self.on_msg(self._answer)

    def carry_out(self, **request: Any) -> None:
        raise NotImplementedError

    def request(self, **request: Any) -> str:
        """Why it was refused, or an empty string."""
        try:
            self.carry_out(**request)
        except WattbookError as error:
            return str(error)
        return ""

    def _answer(self, _: Any, content: Any, buffers: Any) -> None:
        fault = "This edit failed unexpectedly. JupyterLab's log console has the details."
        try:
            fault = self.request(**content)
        finally:  # the view waits for this before it sends more
            self.send({"fault": fault})
