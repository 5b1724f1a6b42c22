"""An MkDocs hook that turns TeX between dollar signs into MathML, so the site needs no script."""

import re
from typing import Any

from latex2mathml.converter import convert

_CODE_OR_TEX = re.compile(r"```.*?```|`[^`]*`|\$\$(.+?)\$\$|\$([^$\n]+)\$", re.DOTALL)


def on_page_markdown(markdown: str, **_: Any) -> str:
    return _CODE_OR_TEX.sub(_mathml, markdown)


def _mathml(found: re.Match[str]) -> str:
    block, inline = found.groups()
    if not (block or inline):
        return found[0]
    mathml = convert(" ".join((block or inline).split()), display="block" if block else "inline")
    return mathml.replace("_", "&#95;").replace("|", "&#124;").replace("*", "&#42;")
