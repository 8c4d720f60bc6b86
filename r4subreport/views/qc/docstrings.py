"""The docstrings of an API: folded away on the QC page, and in full on a page of reference."""

import re
import textwrap
from collections.abc import Sequence

from r4subreport.qc.docstrings import Help, terms
from r4subreport.views.blocks import Block, Details, Facts, Heading, Raw, Stack, Text
from r4subreport.views.blocks.text import fixed_width
from r4subreport.views.escape import html_text

_LISTS = ("Parameters", "Attributes", "Returns", "Yields", "Raises")


def docstrings(helps: Sequence[Help]) -> Block | None:
    """Only the docstrings that say more than the table of names does."""
    folded = [Details(each.name, _description(each)) for each in helps if each.sections or len(each.paragraphs) > 1]
    if not folded:
        return None
    page = Stack(Text("Open a name to read its whole description."), *folded)
    return Raw(page.html, Text("The HTML page gives the whole description of each name.").typst)


def reference(helps: Sequence[Help]) -> Block:
    """Each name as a heading, above its signature and its whole docstring."""
    blocks: list[Block | None] = []
    for each in helps:
        call = each.name + each.signature
        if len(call) > 100:  # one parameter on each line
            call = re.sub(r", (?=\*|\w+[:=])", ",\n    ", call.replace("(", "(\n    ", 1))
            call = "\n".join(textwrap.fill(line, 100, subsequent_indent=" " * 8) for line in call.splitlines())
        is_only_received = "Attributes" in each.sections and "Parameters" not in each.sections
        blocks += [Heading(each.name, 3), None if is_only_received else fixed_width(call), _description(each)]
    return Stack(*blocks)


def _description(described: Help) -> Block:
    blocks: list[Block] = list(map(_paragraph, described.paragraphs))
    for heading, text in described.sections.items():
        blocks += [Heading(heading, 4), _list(terms(text)) if heading in _LISTS else fixed_width(text)]
    return Stack(*blocks)


def _paragraph(text: str) -> Block:
    return Raw(f'<p class="r4-text">{_with_code(text)}</p>', Text(text.replace("`", "")).typst)


def _list(items: dict[str, str]) -> Block:
    rows = "".join(f"<div><dt>{_with_code(name)}</dt><dd>{_with_code(text)}</dd></div>" for name, text in items.items())
    printed = Facts({name: text.replace("`", "") for name, text in items.items()})
    return Raw(f'<dl class="r4-facts">{rows}</dl>', printed.typst)


def _with_code(text: str) -> str:
    """As HTML, with the words between backticks shown as code."""
    pieces = map(html_text, re.split("`+", text))
    return "".join(f"<code>{piece}</code>" if number % 2 else piece for number, piece in enumerate(pieces))
