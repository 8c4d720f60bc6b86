import subprocess

import pandas as pd
import pypandoc
import pytest
from hypothesis import given
from hypothesis import strategies as st

from r4subreport.write.rtf import Frame, Grid, rtf_text, table_rtf

pytestmark = pytest.mark.requirement("PLAN-12")
TEXTS = [r"{\b a}", r"C:\par", "AE_1^2", ">=65", r"\alpha", "é±µ", "頭痛", "}}", r"\pagenumber"]


def read_back(rtf):
    """The text as pandoc, an independent reader, finds it."""
    command = [pypandoc.get_pandoc_path(), "--from", "rtf", "--to", "html", "--wrap", "none"]
    done = subprocess.run(command, input=rtf.encode("ascii"), capture_output=True, check=True)
    return done.stdout.decode().replace("&gt;", ">")


def test_text_stays_text_everywhere():
    label = f"label {'|'.join(filter(str.isascii, TEXTS))} é頭"  # pandoc drops the character after a Unicode escape
    grid = Grid(pd.DataFrame({"a": [f"cell {text}" for text in TEXTS]}), {"a": label})
    page = read_back(table_rtf(grid, Frame([f"title {text}" for text in TEXTS], [f"note {text}" for text in TEXTS])))
    for text in [grid.labels["a"], *(f"{place} {text}" for place in ("cell", "title", "note") for text in TEXTS)]:
        assert text in page


@given(st.text(st.characters(codec="utf-8") | st.sampled_from("\\{}\n")))
def test_escaped_text_holds_no_group_and_only_our_control_words(text):
    for ours in ("\\line ", "\\uc1\\u", "\\'5c", "\\'7b", "\\'7d"):
        text = (rtf_text(text) if ours == "\\line " else text).replace(ours, "")
    assert not set(text) & set("\\{}")


def test_a_character_beyond_16_bits_is_a_surrogate_pair():
    assert rtf_text("𠮷") == r"\uc1\u-10174?\uc1\u-8265?"


def test_a_long_table_loses_no_row_and_repeats_its_frame():
    grid = Grid(pd.DataFrame({"a": [f"row{n}." for n in range(120)], "b": "1"}), bold={0}, indent=range(1, 120))
    rtf = table_rtf(grid, Frame(["The title"], ["The note"]))
    pages = rtf.count("\\sectd")
    assert pages == rtf.count("The title") == rtf.count("The note") == rtf.count("row0. (continued)") + 1 > 2
    assert all(rtf.count(f"row{n}.") == 1 for n in range(1, 120))
