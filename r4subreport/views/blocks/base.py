"""What a block is, and the blocks that only hold others."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from r4subreport.errors import InputError
from r4subreport.resources import TEMPLATES
from r4subreport.views.escape import html_text, script_json, typst_string

# Set in the kernel that `publish_notebook` starts: the formats that were asked for, and a project's own templates.
FORMATS_VARIABLE = "R4SUBREPORT_FORMATS"
TEMPLATES_VARIABLE = "R4SUBREPORT_TEMPLATES"

# What page.lua must know of a block goes in comments, because `Raw` and users' own blocks pass on only the markup.
NEXT_BLOCK = "\n// r4-next\n"

Kind = Literal["theme", "title", "heading", "words", "break", "picture", "other"]


def labelled(typst: str, kind: Kind = "other", *, title: str = "", landscape: bool = False) -> str:
    return f"// r4-block {script_json([kind, title, bool(landscape)])}\n{typst}"


def labelled_html(html: str, kind: Literal["title", "heading", "wrapper"], title: str = "", more: object = None) -> str:
    """``more`` is a heading's level, or a title's facts as pairs. All text in the label is given as HTML."""
    return f"<!--r4-block {script_json([kind, title, more])}-->{html}<!--/r4-block-->"


def fenced(text: str, language: str) -> str:
    """A block of code in markdown, whatever backticks the text holds."""
    fence = max(["``", *re.findall("``+", text)], key=len) + "`"
    return f"{fence}{language}\n{text}\n{fence}"


def template_path(name: str, templates: Path | None = None) -> Path:
    """A project's own copy of a template if it has one, else ours."""
    own = Path(templates or os.environ.get(TEMPLATES_VARIABLE) or TEMPLATES) / name
    return own if own.is_file() else TEMPLATES / name


def asset(name: str) -> str:
    """The text of a file in ``quarto_templates/``."""
    return template_path(name).read_text(encoding="utf-8")


def once(name: str, html: str) -> str:
    """Mark a style or script that many blocks bring along. The renderer keeps one copy, in the page's head."""
    return f"<!--r4-once:{name}-->{html}<!--/r4-once-->"


def included(name: str) -> str:
    """A style sheet or a script from ``quarto_templates/``, marked with `once`."""
    tag = "style" if name.endswith(".css") else "script"
    return once(name, f"<{tag}>{asset(name)}</{tag}>")


def without_repeats(html: str, seen: set[str]) -> str:
    """Empty each `once` whose name is in ``seen``, which gains the others."""

    def first_only(match: re.Match[str]) -> str:
        content = "" if match[1] in seen else match[2]
        seen.add(match[1])
        return once(match[1], content)

    return re.sub(r"<!--r4-once:([^>]*)-->(.*?)<!--/r4-once-->", first_only, html, flags=re.DOTALL)


class Block(ABC):
    """The base of all blocks. A block is a part of a report that shows in JupyterLab, in HTML and in the PDF.

    To make a block of your own, define the methods `html` and `typst` in a subclass.

    Examples
    --------
    >>> from r4subreport.views.blocks import Block
    >>> class Rule(Block):
    ...     def html(self):
    ...         return "<hr>"
    ...     def typst(self):
    ...         return "#line(length: 100%)"
    >>> Rule().html()
    '<hr>'
    """

    @abstractmethod
    def html(self) -> str:
        """Write the block as HTML.

        Returns
        -------
        str
            A part of an HTML page.

        Examples
        --------
        >>> from r4subreport.views.blocks import Text
        >>> Text("AGE < 65").html()
        '<p class="r4-text">AGE &lt; 65</p>'
        """

    @abstractmethod
    def typst(self) -> str:
        """Write the block as Typst, the language in which the PDF is set.

        Returns
        -------
        str
            Typst markup, which may call the functions of the template ``blocks.typ``.

        Examples
        --------
        >>> from r4subreport.views.blocks import Heading
        >>> print(Heading("Enrolment").typst().splitlines()[-1])
        #heading(level: 2, "Enrolment")
        """

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        """One notebook output that serves each format that was asked for, and brings all that it needs."""
        formats = os.environ.get(FORMATS_VARIABLE, "html,pdf").split(",")
        data = {"text/plain": f"<{type(self).__name__}>"}
        if "html" in formats:
            # A notebook needs this element for the styles. Our own page has one around everything, and drops this one.
            opening = labelled_html('<div class="r4"><!--| quarto-html-table-processing: none -->', "wrapper")
            content, closing = without_repeats(self.html(), set()), labelled_html("</div>", "wrapper")
            data["text/html"] = f"{included('blocks.css')}{opening}\n{content}\n{closing}"
        if "pdf" in formats:
            data["text/markdown"] = fenced(
                labelled(asset("blocks.typ"), "theme") + NEXT_BLOCK + self.typst(), "{=typst}"
            )
        return data


@dataclass(frozen=True, repr=False)
class PageBreak(Block):
    """Start a new page in the PDF. The HTML report shows nothing.

    Examples
    --------
    >>> from r4subreport.views.blocks import PageBreak
    >>> PageBreak().html()
    ''
    """

    def html(self) -> str:
        return ""

    def typst(self) -> str:
        # Quarto's own format puts each output in a box, where Typst refuses a page break. page.lua makes this one.
        return labelled("#colbreak(weak: true)", "break")


class Raw(Block):
    """Your own markup. Escape any text that comes from a study with `r4subreport.views.escape`.

    Parameters
    ----------
    html
        The HTML, or a function that returns it.
    typst
        The Typst for the PDF, or a function that returns it.

    Examples
    --------
    >>> from r4subreport.views.blocks import Raw
    >>> Raw("<hr>", "#line(length: 100%)").html()
    '<hr>'
    """

    def __init__(self, html: str | Callable[[], str] = "", typst: str | Callable[[], str] = "") -> None:
        self._html, self._typst = html, typst

    def html(self) -> str:
        return self._html() if callable(self._html) else self._html

    def typst(self) -> str:
        return self._typst() if callable(self._typst) else self._typst


class Stack(Block):
    """Several blocks, one below the other. Use a stack to show several blocks from one notebook cell.

    Parameters
    ----------
    *blocks
        The blocks, in order. Any None is left out.

    Examples
    --------
    >>> from r4subreport.views.blocks import Bullets, Stack, Text
    >>> print(Stack(Text("These sites are open:"), Bullets(["029", "101"])).html())
    <p class="r4-text">These sites are open:</p>
    <ul class="r4-bullets"><li>029</li><li>101</li></ul>
    """

    def __init__(self, *blocks: Block | None) -> None:
        self.blocks = [block for block in blocks if block is not None]

    def html(self) -> str:
        return "\n".join(block.html() for block in self.blocks)

    def typst(self) -> str:
        return NEXT_BLOCK.join(block.typst() for block in self.blocks)

    def to_altair(self) -> Any:
        """Get the chart of a section that holds exactly one chart. Any other section raises an `InputError`.

        Returns
        -------
        altair.TopLevelMixin
            The chart, to change or to combine with other charts.

        Examples
        --------
        >>> import r4subreport as r4
        >>> from r4subreport.views import readiness
        >>> assessment = r4.assess(r4.demo_study())
        >>> readiness.heat_map(assessment).to_altair().properties(title="Open findings").title
        'Open findings'
        """
        charts = self._charts()
        if len(charts) != 1:
            hint = "Take one from its .blocks." if charts else ""
            raise InputError(f"this section holds {len(charts) or 'no'} charts", hint=hint)
        return charts[0].to_altair()

    def _charts(self) -> list[Any]:
        charts = []
        for block in self.blocks:
            if isinstance(block, Stack):
                charts += block._charts()
            elif hasattr(block, "to_altair"):
                charts.append(block)
        return charts


class Details(Stack):
    """Blocks that are folded away until the reader clicks a line. The PDF shows them unfolded.

    Parameters
    ----------
    summary
        The line to click.
    *blocks
        The blocks, in order. Any None is left out.

    Examples
    --------
    >>> from r4subreport.views.blocks import Details, Text
    >>> print(Details("Method", Text("Last observation carried forward.")).html())
    <details class="r4-details"><summary>Method</summary>
    <p class="r4-text">Last observation carried forward.</p>
    </details>
    """

    def __init__(self, summary: str, *blocks: Block | None) -> None:
        super().__init__(*blocks)
        self.summary = summary

    def html(self) -> str:
        return f'<details class="r4-details"><summary>{html_text(self.summary)}</summary>\n{super().html()}\n</details>'

    def typst(self) -> str:
        return labelled(f"#r4-summary({typst_string(self.summary)})", "heading") + NEXT_BLOCK + super().typst()
