import re
import sys
from pathlib import Path

import pytest

import r4subreport
from r4subreport.errors import InputError
from r4subreport.over_time import ChartSettings
from r4subreport.qc.docstrings import terms
from r4subreport.qc.record import read_record
from r4subreport.views.qc.docstrings import docstrings
from tests.qc.projects import specs

pytestmark = pytest.mark.requirement("QC-07")

MODULE = '''
"""Lab tools."""
from __future__ import annotations
import dataclasses, pathlib
from os.path import join
from typing import Literal
from pydantic import BaseModel, Field

class Axis(BaseModel):
    scale: Literal["linear", "log"] = "linear"

class Options(BaseModel):
    """How to ``draw``.

    More words."""
    name: str = Field(alias="Name", description="Its title.")
    size: int = Field(3, ge=1)
    x: Axis = Axis(scale="log")
    panels: list[Options] = []
    cache: pathlib.Path | None = pathlib.Path("/home/ann/cache")
    visits: str = "/unscheduled/i"

@dataclasses.dataclass
class Row:
    USUBJID: str
    AVAL: float | None = None

def draw(data: pathlib.Path, *, size: float = 1.5, on_done=print, key=object()) -> None:
    """Draw it.

    Parameters
    ----------
    data
        The ``file``, which
        must exist.
    size
        Its width.

    Examples
    --------
    >>> 1 < 2
    True
    """

def _hidden(): ...
'''


@pytest.fixture
def reference(tmp_path):
    (tmp_path / "src").mkdir()
    (tmp_path / "src/lab_tools.py").write_text(MODULE, encoding="utf-8")
    yield lambda **keys: read_record(specs(tmp_path, **keys)).reference
    sys.modules.pop("lab_tools", None)


def test_settings_come_from_the_model(reference, tmp_path):
    (entry,) = reference(settings="lab_tools:Options")["settings"]
    assert (entry.title, entry.summary) == ("Options", "How to draw.")
    assert entry.table.to_numpy().tolist() == [
        ["Name", "text", "required", "Its title."],
        ["size", "whole number, at least 1", "3", ""],
        ["x", "keys with values", "", ""],
        ["x.scale", 'one of "linear", "log"', '"log"', ""],
        ["panels", "list", "[]", "Has the keys of the top level."],
        ["cache", "path", "…/cache", ""],
        ["visits", "text", '"/unscheduled/i"', ""],
    ]
    assert str(tmp_path / "src") not in sys.path
    assert [path.name for path in (tmp_path / "src").iterdir()] == ["lab_tools.py"]


def test_data_guidelines_and_api_come_from_a_dataclass_and_signatures(reference):
    found = reference(data=["lab_tools:Row"], api=["lab_tools"])
    assert found["data"][0].table.to_numpy().tolist() == [["USUBJID", "text", "", "Yes"], ["AVAL", "number", "", "No"]]
    api = found["api"][0].table.set_index("Name")
    assert list(api.index) == ["Axis", "draw", "Options", "Row"]
    signature = "(data: Path, *, size: float = 1.5, on_done=<built-in function print>, key=<object object>) -> None"
    assert list(api.loc["draw"]) == [signature, "Draw it."]


def test_the_page_gives_each_whole_docstring_as_text(reference):
    page = docstrings(reference(api=["lab_tools"])["api"][0].helps).html()
    assert re.findall("<summary>(.*?)</summary>", page) == ["draw", "Options"]  # the others say nothing more
    assert (
        "<dt>data</dt><dd>The <code>file</code>, which must exist.</dd></div><div><dt>size</dt><dd>Its width.</dd>"
        in page
    )
    assert "<pre><code>&gt;&gt;&gt; 1 &lt; 2&#10;True</code></pre>" in page


@pytest.mark.requirement("QC-12")
@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("lab_tools:Option", "Did you mean 'Options'"),
        ("lab_tool:Options", "cannot be loaded"),
        ("lab_tools:draw", "not a model of settings"),
        ("print(1)", "not an import path"),
    ],
)
def test_a_name_that_has_drifted_is_an_error(reference, source, said):
    with pytest.raises(InputError, match=f"requirements.yml, settings, item 1: .*{said}"):
        reference(settings=[source])


def test_our_own_page_has_every_chart_setting_and_public_name():
    found = read_record(Path(__file__).parents[2] / "requirements", project=Path(__file__).parent).reference
    chart = next(entry.table for entry in found["settings"] if entry.source.endswith("ChartSettings"))
    assert {*ChartSettings.model_fields, "time_settings.order_col", "filters[].start"} <= set(chart["Setting"])
    assert set(r4subreport.__all__) <= set(found["api"][0].table["Name"])
    assessment = next(each for each in found["api"][0].helps if each.name == "Assessment")
    assert {"verdict, reasons", "findings", "not_covered"} <= set(terms(assessment.sections["Attributes"]))
    assert "USUBJID" in list(found["data"][0].table["Recognised"])
