"""Escaped text is read back by the real readers: an HTML parser, a JSON parser and Typst."""

import json
import re
from html.parser import HTMLParser

import pytest
import typst
from hypothesis import given
from hypothesis import strategies as st

from r4subreport.views.blocks.fit import breakable
from r4subreport.views.escape import html_text, script_json, typst_string

pytestmark = pytest.mark.requirement("PUB-01")

MARKUP = [
    "<script>",
    "</script>",
    "<!--",
    "{{<",
    ">}}",
    "#panic()",
    "$",
    "```",
    "\\",
    '"',
    "'",
    "&amp;",
    "\\u{41}",
    "\n",
]
printable = st.characters(exclude_categories=["Cc", "Cs", "Cn"])
texts = st.lists(st.sampled_from(MARKUP) | printable, max_size=30).map("".join)


def read_html(markup):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, attributes))
    parser.handle_data = found.append
    parser.feed(markup)
    parser.close()
    return found


@pytest.fixture(scope="module")
def read_typst():
    fonts = typst.Fonts(include_system_fonts=False)

    def read(expression):
        compiler = typst.Compiler(f"#metadata({expression}) <it>".encode(), font_paths=fonts)
        return json.loads(compiler.query("<it>", field="value", one=True))

    return read


@given(texts)
def test_html_text_reads_back_as_content_and_as_an_attribute(text):
    escaped = html_text(text)
    assert read_html(f'<p title="{escaped}">[{escaped}]</p>') == [("p", [("title", text)]), f"[{text}]"]
    assert not re.search(r"[{`$\n]", escaped)


@given(text=texts)
def test_typst_string_reads_back_in_typst(read_typst, text):
    assert read_typst(typst_string(text)) == text
    assert not re.search(r"\{\{|[<`\n]", typst_string(text))


@given(text=texts, ems=st.floats(1, 12))
def test_the_pieces_of_a_broken_word_lose_nothing(read_typst, text, ems):
    assert "".join(read_typst(breakable(text, ems))) == text


@given(st.dictionaries(texts, st.lists(texts | st.integers() | st.none(), max_size=3), max_size=3))
def test_script_json_reads_back_and_cannot_end_its_script(value):
    assert json.loads(script_json(value)) == value
    assert not re.search("[<>`]", script_json(value))


def test_numbers_that_json_lacks_become_null():
    assert script_json({"a": [float("nan"), float("inf"), 1.5]}) == '{"a":[null,null,1.5]}'


def test_characters_that_cannot_be_printed_are_marked_not_dropped():
    assert html_text("a\x00b\udce9") == "a\ufffdb\ufffd"
    assert typst_string("a\x1bb\udce9") == '"a\ufffdb\ufffd"'
