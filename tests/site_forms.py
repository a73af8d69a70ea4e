"""The site editor's forms, used as a page would use them, on four hours whose answers are worked out by hand."""

import re
import time

from bs4 import BeautifulSoup

import wattbook as wb
from wattbook.site.editor.steps import Page

# The four hours are a sixth of the day, so each kW of peak costs 1 in them, and 2,190 in a year.
PEAKS = b"""
name: Peaks
currency: EUR
inputs: {offtake: kWh}
parameters: {peak_rate: {value: 6, unit: EUR/kW}}
components:
  peak: [{from: offtake}, {divide: 1 h}, {aggregate: {per: day, using: max}}, {multiply: peak_rate}]
"""
NORWEGIAN = b"""
netteier: Made-up Nett
tariffer:
  - kundegrupper: [husholdning]
    gyldig_fra: 2025-01-01
    gyldig_til: 2025-07-01
    energiledd: {grunnpris: 20}
    fastledd: {metode: MND_MAX, terskel_inkludert: true, terskler: [{terskel: 0, pris: 2232}]}
  - kundegrupper: [husholdning]
    gyldig_fra: 2025-07-01
    energiledd: {grunnpris: 30}
    fastledd: {metode: MND_MAX, terskel_inkludert: true, terskler: [{terskel: 0, pris: 2232}]}
  - kundegrupper: [fritid]
    gyldig_fra: 2025-01-01
    energiledd: {grunnpris: 50}
    fastledd: {metode: MND_MAX, terskel_inkludert: true, terskler: [{terskel: 0, pris: 4464}]}
"""
_CODE = re.compile(r"`|\b\w+=|\bwb\.|(?<![\w/.])[a-z][a-z0-9]*(?:_[a-z0-9]+)+(?![\w/]|\.\w)|MILP|Traceback|[<>]=")


def export(header="Energy (kWh)", values=(2, 8, 2, 2), year=2025, offset=""):
    rows = [f"{year}-01-{15 + hour // 24} {hour % 24:02}:00{offset},{value}" for hour, value in enumerate(values)]
    return "\n".join([f"Time,{header}", *rows]).encode()


def code_in(text):
    """Python's keywords, and names from the math."""
    return _CODE.findall(text)


def text_of(markup):
    page = BeautifulSoup(markup, "html.parser")
    for hidden in page(["style", "script"]):
        hidden.decompose()
    return page.get_text(" ")


def _flat(nodes):
    return [found for node in nodes for found in (node, *_flat(node["children"]))]


class Buyer:
    """After each action, all that the editor says is searched for code."""

    def __init__(self, editor=None):
        self.editor = editor or wb.site_editor()

    def _forms(self):
        return self.editor.form, self.editor.actions, self.editor.remarks

    def turn_to(self, page):
        self.editor.tabs.value = Page[page.upper()].value

    def _find(self, label, within):
        """On this page, or else on the first that has it."""
        for page in (Page(self.editor.tabs.value), *Page):
            self.editor.tabs.value = page.value
            for form in self._forms():
                for node in _flat(form.nodes):
                    if node.get("label") == label and node["kind"] != "group" and within in node["path"]:
                        return form, node
        raise LookupError(f"There is no control '{label}'. The editor says: {self.said()}")

    def control(self, label, within=""):
        return self._find(label, within)[1]

    def try_to(self, label, *arguments, within=""):
        """Returns the reply: a `fault` and perhaps `answers`, or nothing."""
        form, node = self._find(label, within)
        if node["kind"] == "select":
            arguments = [node["options"].index(arguments[0]), arguments[0]]
        try:
            reply = form.answer({"path": node["path"], "arguments": list(arguments)}, ())
            content = dict(reply.content) if reply else {}
        except wb.WattbookError as error:
            content = {"fault": form.told(error)}
        assert not code_in(said := f"{content.get('fault', '')} {self.said()}"), said
        return content

    def use(self, label, *arguments, within=""):
        assert self.try_to(label, *arguments, within=within) == {}

    def fill(self, values, within=""):
        for label, value in values.items():
            self.use(label, value, within=within)

    def download(self, label):
        form, node = self._find(label, "")
        while (found := form.carry_out(node["path"])) is None:
            time.sleep(0.02)
        return found[1]

    def report(self):
        text = text_of(self.download("Download the report").decode())
        assert not code_in(text.partition("Appendix: the math")[0]), text
        return text

    def said(self):
        nodes = [node for form in self._forms() for node in _flat(form.nodes)]
        words = [str(node.get(key, "")) for node in nodes for key in ("label", "words", "hint")]
        inquiries = self.editor.inquiries
        shown = (self.editor.status, self.editor.decision, self.editor.alerts)
        words += [text_of(part.value) for part in (*shown, inquiries.backtest.summary, inquiries.sureness.summary)]
        return " ".join(filter(None, words))

    def pages(self):
        """Every control of every page, with its value."""
        found = []
        for page in Page:
            self.editor.tabs.value = page.value
            found += [node | {"children": None} for node in _flat(self.editor.form.nodes)]
        return found

    def solved(self):
        result = self.editor.wait()
        assert not code_in(said := self.said()), said
        assert result is not None, said
        return result

    def unsolved(self):
        """What it says in place of a decision."""
        assert self.editor.wait() is None
        assert not code_in(said := self.said()), said
        return said

    def bills(self):
        return {name: bill.total for name, bill in self.solved().finance.baseline.bills.items()}

    def with_a_battery(self):
        """Each kWh up to 4.5 cuts the peak by 1 kW, which saves 2,190 a year and costs 1,000."""
        self.use("Upload readings", "meter.csv", export())
        self.fill({"Time zone": "Europe/Oslo", "The rest of the year": "is like these readings", "Discount rate": "0"})
        self.use("Upload a tariff", "mine.yaml", PEAKS)
        self.use("Add battery")
        self.fill({"Largest capacity": "20", "Largest power": "10", "Cost per kWh": "10 000", "Life": "10"})
        self.fill({"Round-trip efficiency": "100", "Degradation a year": ""})
        return self
