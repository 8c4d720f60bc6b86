"""Titles, headings and running text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from r4subreport.views.blocks.base import Block, Raw, labelled, labelled_html
from r4subreport.views.blocks.fit import breakable
from r4subreport.views.blocks.table import typst_array
from r4subreport.views.escape import html_text, typst_string


def _html_facts(facts: Mapping[str, object], kind: str) -> str:
    rows = (f"<div><dt>{html_text(name)}</dt><dd>{html_text(value)}</dd></div>" for name, value in facts.items())
    return f'<dl class="{kind}">{"".join(rows)}</dl>' if facts else ""


def _typst_facts(facts: Mapping[str, object]) -> str:
    return typst_array(f"({breakable(name, 14)}, {breakable(value)})" for name, value in facts.items())


@dataclass(frozen=True, repr=False)
class Title(Block):
    """The title of a report. It also names the browser's tab and the PDF.

    Parameters
    ----------
    title
        The title.
    subtitle
        A line under the title.
    facts
        Names and their values, to show under the title.

    Examples
    --------
    >>> from r4subreport.views.blocks import Title
    >>> "<h1>Site review</h1><p>Study DEMO01</p>" in Title("Site review", "Study DEMO01").html()
    True
    """

    title: str
    subtitle: str = ""
    facts: Mapping[str, object] = field(default_factory=dict)

    def html(self) -> str:
        subtitle = f"<p>{html_text(self.subtitle)}</p>" if self.subtitle else ""
        title, facts = html_text(self.title), _html_facts(self.facts, "r4-title-facts")
        pairs = [(html_text(name), html_text(value)) for name, value in self.facts.items()]
        return labelled_html(
            f'<header class="r4-title"><h1>{title}</h1>{subtitle}{facts}</header>', "title", title, pairs
        )

    def typst(self) -> str:
        shown = f"{breakable(self.title, 20)}, {breakable(self.subtitle)}, {_typst_facts(self.facts)}"
        return labelled(f"#r4-title({typst_string(self.title)}, {shown})", "title", title=str(self.title))


@dataclass(frozen=True, repr=False)
class Heading(Block):
    """A heading. It is listed in the table of contents and in the bookmarks of the PDF.

    Parameters
    ----------
    text
        The words, as plain text.
    level
        2 for a section, 3 for a part of a section, and so on.

    Examples
    --------
    >>> from r4subreport.views.blocks import Heading
    >>> "Enrolment</h3>" in Heading("Enrolment", 3).html()
    True
    """

    text: str
    level: int = 2

    def html(self) -> str:
        text, level = html_text(self.text), int(self.level)
        return labelled_html(f'<h{level} class="r4-heading">{text}</h{level}>', "heading", text, level)

    def typst(self) -> str:
        return labelled(f"#heading(level: {self.level}, {typst_string(self.text)})", "heading")


@dataclass(frozen=True, repr=False)
class Text(Block):
    """A paragraph. No character in it is read as markup.

    Parameters
    ----------
    text
        The words, as plain text.

    Examples
    --------
    >>> from r4subreport.views.blocks import Text
    >>> Text("AGE < 65").html()
    '<p class="r4-text">AGE &lt; 65</p>'
    """

    text: str

    def html(self) -> str:
        return f'<p class="r4-text">{html_text(self.text)}</p>'

    def typst(self) -> str:
        return labelled(f"#r4-paragraph({breakable(self.text)})", "words")


@dataclass(frozen=True, repr=False)
class Note(Block):
    """A paragraph that stands out from the text around it.

    Parameters
    ----------
    text
        The words, as plain text.
    kind
        ``"info"`` or ``"warning"``.

    Examples
    --------
    >>> from r4subreport.views.blocks import Note
    >>> Note("Site 101 is closed.", "warning").html()
    '<p class="r4-note r4-note-warning" role="note"><strong>Warning.</strong> Site 101 is closed.</p>'
    """

    text: str
    kind: Literal["info", "warning"] = "info"

    def html(self) -> str:
        kind, word = ("warning", "Warning") if self.kind == "warning" else ("info", "Note")
        return f'<p class="r4-note r4-note-{kind}" role="note"><strong>{word}.</strong> {html_text(self.text)}</p>'

    def typst(self) -> str:
        return labelled(f"#r4-note({breakable(self.text)}, warning: {str(self.kind == 'warning').lower()})", "words")


@dataclass(frozen=True, repr=False)
class Bullets(Block):
    """A list with bullets.

    Parameters
    ----------
    items
        The items, as plain text.

    Examples
    --------
    >>> from r4subreport.views.blocks import Bullets
    >>> Bullets(["ADSL", "ADAE"]).html()
    '<ul class="r4-bullets"><li>ADSL</li><li>ADAE</li></ul>'
    """

    items: Sequence[str]

    def html(self) -> str:
        return f'<ul class="r4-bullets">{"".join(f"<li>{html_text(item)}</li>" for item in self.items)}</ul>'

    def typst(self) -> str:
        return labelled(f"#r4-bullets({', '.join(map(breakable, self.items))})", "words")


@dataclass(frozen=True, repr=False)
class Facts(Block):
    """Names and their values, in two columns.

    Parameters
    ----------
    facts
        The values, by name.

    Examples
    --------
    >>> from r4subreport.views.blocks import Facts
    >>> Facts({"Subjects": 120}).html()
    '<dl class="r4-facts"><div><dt>Subjects</dt><dd>120</dd></div></dl>'
    """

    facts: Mapping[str, object]

    def html(self) -> str:
        return _html_facts(self.facts, "r4-facts")

    def typst(self) -> str:
        return labelled(f"#r4-facts({_typst_facts(self.facts)})", "words")


def fixed_width(text: str) -> Block:
    """Code, or what a cell printed."""
    return Raw(f"<pre><code>{html_text(text)}</code></pre>", lambda: f"#r4-code({breakable(text, 45)})")
