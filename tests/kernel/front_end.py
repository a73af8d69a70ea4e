"""A stand-in for JupyterLab with the extension: a list of cells, each run with the notebook's order."""

import itertools
from contextlib import contextmanager

from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from wattbook.live import notebook


class _Screen(DisplayPublisher):
    """Keeps the plain text of each cell's outputs, with their updates."""

    def __init__(self, front_end):
        super().__init__()
        self.front_end, self.by_id = front_end, {}

    def publish(self, data, metadata=None, *, transient=None, update=False, **_):
        key = (transient or {}).get("display_id")
        if update:
            self.by_id[key].update(data)
        else:
            self.by_id[key] = dict(data)
            self.front_end.outputs[self.front_end.running].append(self.by_id[key])


class FrontEnd:
    def __init__(self, shell, gives_order):
        self.shell, self.gives_order, self.variables = shell, gives_order, shell.user_ns
        self.texts, self.order, self.outputs, self.running = {}, [], {}, None
        self._ids, self._deleted = (f"id{number}" for number in itertools.count()), []
        shell.display_pub = _Screen(self)
        shell.showtraceback = lambda *_, **__: None
        self.run(self.add("%load_ext wattbook"))

    def add(self, text, after=None):
        cell = next(self._ids)
        self.texts[cell] = text
        self.order.insert(len(self.order) if after is None else self.order.index(after) + 1, cell)
        return cell

    def delete(self, cell):
        self.order.remove(cell)
        self._deleted.append(cell)

    def _outline(self):
        return {"cells": [[cell, self.texts[cell] or "\n"] for cell in self.order]}

    def tell_order(self):
        """As the extension does when the cells change."""
        self.shell.parent_header = {"metadata": {"wattbook": self._outline()}}
        self.shell.run_cell("", silent=True)

    def attempt(self, cell, text=None):
        """Returns the error, if there was one."""
        self.texts[cell] = self.texts[cell] if text is None else text
        metadata = {"cellId": cell, "deletedCells": self._deleted}
        if self.gives_order:
            metadata["wattbook"] = self._outline()
        self.shell.parent_header, self.running, self.outputs[cell], self._deleted = {"metadata": metadata}, cell, [], []
        return self.shell.run_cell(self.texts[cell], store_history=True, cell_id=cell).error_in_exec

    def run(self, cell, text=None):
        if error := self.attempt(cell, text):
            raise error
        return cell

    def append(self, *texts):
        return [self.run(self.add(text)) for text in texts]

    def run_all(self):
        for cell in self.order:
            self.run(cell)

    def shown(self, cell):
        return "\n".join(output["text/plain"] for output in self.outputs[cell])

    def solved(self, cell, text=None):
        """The objective, and the warnings."""
        self.run(cell, text)
        return round(self.variables["result"].objective, 6), " ".join(self.variables["result"].warnings)


@contextmanager
def front_end(gives_order=True):
    before = notebook.current
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    try:
        yield FrontEnd(shell, gives_order)
    finally:
        InteractiveShell.clear_instance()
        notebook.current = before
