"""Markdown and HTML from a notebook, made fit for a page that stands alone."""

from __future__ import annotations

import base64
import html
import mimetypes
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import unquote

from bs4 import BeautifulSoup, Tag
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

from wattbook.base import WattbookError, WattbookWarning
from wattbook.files import read_bytes
from wattbook.reporting.mathml import to_mathml

Attachments = Mapping[str, Mapping[str, str]]
_DOLLAR = "\ue000"  # stands for a dollar sign that is no delimiter, while the Markdown is read
# A dollar sign is money unless it stands in code, or is one of a pair round something that looks like math.
_TOKENS = re.compile(
    r"""(?P<ticks>`+).+?(?P=ticks) | \\. | \$\$.+?\$\$
    | (?<!\d) \$ (?![\s/])                             # the signs hug it, as they do not in "$ 4", "4$" or "$/kWh",
      (?! \d[^$\\^_=+]*\s[A-Za-z][^$\\^_=+]*\$ )       # it is no amount with words after it,
      (?: \\. | [^$\\\n] | \n(?!\n) )+? (?<![\s(]) \$ (?!\d)
    | (?<!\w) \$ (?! \s*[\d.,]+\s+[A-Za-z]{2} | / )    # or it has room round it, and a sign that only math has,
      (?= [^$\n]*[\\^_=] ) (?: \\. | [^$\\\n] )+? \$ (?!\s?\d)
    | \$\s[A-Za-z]\s\$                                 # or it is one letter
    | (?P<money>\$)""",
    re.VERBOSE | re.DOTALL,
)


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return to_mathml(body, block=False)

    def block_math(self, body: str) -> str:
        return to_mathml(body, block=True)

    def latex_environment(self, name: str, body: str) -> str:
        return to_mathml(rf"\begin{{{name}}}{body}\end{{{name}}}", block=True)

    def image(self, text: str, url: str, title: str | None = None) -> str:
        return f'<img src="{html.escape(url)}" alt="{html.escape(html.unescape(text))}">'


def from_markdown(source: str, folder: Path, attachments: Attachments | None = None) -> str:
    renderer = _Renderer(escape=False, allow_harmful_protocols=False, exclude_anchor_links=True)
    markup = MarkdownWithMath(renderer=renderer).render(_TOKENS.sub(_held_if_money, source))
    return standalone(markup.replace(_DOLLAR, "$"), folder, attachments)


def _held_if_money(token: re.Match[str]) -> str:
    return _DOLLAR if token["money"] else token[0]


def from_latex(source: str) -> str:
    """A `text/latex` output: math between delimiters with text around it, or bare math."""
    pieces = re.split(r"(?<!\\)\$\$(.+?)\$\$|(?<!\\)\$(.+?)(?<!\\)\$|(?<!\\)\\\[(.+?)\\\]", source, flags=re.DOTALL)
    if len(pieces) == 1:
        return to_mathml(source, block=True)
    return "".join(
        html.escape(piece) if position % 4 == 0 else to_mathml(piece, block=position % 4 != 2)
        for position, piece in enumerate(pieces)
        if piece
    )


def standalone(markup: str, folder: Path, attachments: Attachments | None = None) -> str:
    """With its tags closed, its images inside it, and nothing that runs or loads."""
    soup = BeautifulSoup(f"<div>{markup}</div>", "html.parser")
    for tag in soup.find_all(["script", "iframe", "object", "embed", "link", "meta", "base"]):
        tag.extract()
    for heading in soup.find_all(re.compile("^h[1-6]$")):
        heading.attrs.setdefault("id", heading.get_text().replace(" ", "-"))  # as Jupyter does, for links in the page
    for image in soup.find_all("img"):
        _embed(image, folder, attachments or {})
    return str(soup)


def _embed(image: Tag, folder: Path, attachments: Attachments) -> None:
    source = unquote(str(image.get("src", "")))
    if source.startswith("data:"):
        return
    try:
        image["src"] = _data_address(source, folder, attachments)
    except WattbookError as error:
        warnings.warn(f"The report leaves out an image. {error}", WattbookWarning, stacklevel=2)
        image.replace_with(f"[image: {image.get('alt') or source}]")


def _data_address(source: str, folder: Path, attachments: Attachments) -> str:
    for kind, encoded in attachments.get(source.removeprefix("attachment:"), {}).items():
        return f"data:{kind};base64,{encoded}"
    kind = mimetypes.guess_type(source)[0] or ""
    if re.match(r"\w\w+:|//", source) or not kind.startswith("image/"):
        raise WattbookError(f"{source} is not an image file on this computer. Save it beside the notebook.")
    return f"data:{kind};base64,{base64.b64encode(read_bytes(folder / source)).decode()}"
