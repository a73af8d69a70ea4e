"""LaTeX as MathML, which browsers typeset without a script."""

from __future__ import annotations

import html
import re
from xml.etree.ElementTree import tostring

from latex2mathml.converter import convert_to_element


def to_mathml(latex: str, *, block: bool) -> str:
    """LaTeX that cannot be converted is shown as it was written."""
    # latex2mathml garbles these environments without an error, and lays out align* in the same way.
    source = re.sub(r"\\(begin|end)\{(?:aligned|eqnarray\*?)\}", r"\\\1{align*}", latex)
    source = re.sub(r"\\(?:begin|end)\{equation\*?\}", "", source)
    try:
        math = convert_to_element(source, display="block" if block else "inline")
    except Exception:  # its errors share no base class
        return f'<code class="wbr-untypeset" title="This LaTeX could not be typeset.">{html.escape(latex)}</code>'
    for element in math.iter():
        element.attrib.pop("href", None)
        # Its texts hold character references and raw `<` side by side. Serialising them here escapes both properly.
        element.text = re.sub(r"&#x[0-9A-Fa-f]+;", lambda found: html.unescape(found[0]), element.text or "")
        if element.tag == "mtext":
            element.text = re.sub(r"\\([_$%&#{}])", r"\1", element.text)
    return tostring(math, encoding="unicode", short_empty_elements=False)
