"""Each public name has a whole docstring, and each example prints what its docstring shows."""

import dataclasses
import doctest
import functools
import html
import inspect
import re
from pathlib import Path

import pandas as pd
import pytest

import r4subreport as r4
from r4subreport.qc.docstrings import read_help, terms
from r4subreport.views import blocks, escape, readiness
from r4subreport.views.results_over_time import ResultsOverTime

pytestmark = pytest.mark.requirement("KEEP-04")

PROPERTY = property | functools.cached_property


def public_names():
    """Each function, class, method and property, by the name under which a user meets it."""
    found = {name: getattr(module, name) for module in (r4, blocks, escape) for name in module.__all__}
    found |= {f"readiness.{name}": getattr(readiness, name) for name in readiness.__all__}
    found["ResultsOverTime"] = ResultsOverTime
    for name, kind in list(found.items()):
        if not inspect.isclass(kind):
            continue
        for key, member in inspect.getmembers_static(kind):
            is_ours = inspect.isfunction(member) or isinstance(member, PROPERTY)
            is_override = key in ("html", "typst") and kind is not blocks.Block  # help() shows what Block says
            if is_ours and key[0] != "_" and not is_override:
                found[f"{name}.{key}"] = member
    return found


def arguments(thing):
    if inspect.isclass(thing) and not inspect.isfunction(thing.__init__):
        return set()
    given = inspect.signature(thing).parameters
    return {key for key in given if key != "self" and key[0] != "_"}


def listed(section):
    return {name.lstrip("*") for term in terms(section) for name in term.split(", ")}


def gaps(name, thing):
    """What the docstring lacks. A class that users only receive lists its attributes in place of parameters."""
    described = read_help(name, thing.__doc__ or "")
    sections = described.sections
    found = [] if described.paragraphs and described.paragraphs[0].endswith((".", ".``")) else ["a first sentence"]
    if isinstance(thing, PROPERTY):
        return found
    if inspect.isclass(thing) and "Attributes" in sections:
        fields = arguments(thing) if dataclasses.is_dataclass(thing) else set()
        found += sorted(fields - listed(sections["Attributes"]))
    else:
        is_only_a_method = name.startswith("Meta.") and name.removeprefix("Meta.") not in r4.__all__
        given = arguments(thing) - {"meta"} if is_only_a_method else arguments(thing)
        found += sorted(given ^ listed(sections.get("Parameters", "")))
    if not inspect.isclass(thing) and "Returns" not in sections:
        found.append("Returns")
    if not any(example.want for example in doctest.DocTestParser().get_examples(sections.get("Examples", ""))):
        found.append("an example with its result")
    return found


PUBLIC = public_names()
# A function that is also a method of Meta is run once.
WITH_EXAMPLES = {thing: name for name, thing in reversed(PUBLIC.items()) if ">>>" in (thing.__doc__ or "")}


def test_each_public_name_has_every_part():
    assert {name: found for name, thing in PUBLIC.items() if (found := gaps(name, thing))} == {}


def test_a_missing_or_outdated_part_is_noticed():
    def undescribed(data):
        pass

    def outdated(data, size):
        """Draw the data.

        Parameters
        ----------
        data, width
            What to draw.

        Returns
        -------
        None

        Examples
        --------
        >>> outdated([], 1)
        """

    assert gaps("f", undescribed) == ["a first sentence", "data", "Returns", "an example with its result"]
    assert gaps("f", outdated) == ["size", "width", "an example with its result"]


def test_the_index_names_everything_that_the_modules_and_an_assessment_offer():
    page = (Path(__file__).parents[1] / "docs/api.md").read_text(encoding="utf-8")
    names = {*blocks.__all__, *readiness.__all__, *escape.__all__, *dir(r4.Assessment)}
    names |= {field.name for field in dataclasses.fields(r4.Assessment)}
    assert {name for name in names if name[0] != "_"} - set(re.findall(r"`(\w+)", page)) == set()


def test_the_sites_api_page_has_each_public_name_once(tmp_path):
    notebook = Path(__file__).parents[1] / "docs/reference.ipynb"
    r4.publish_notebook(notebook, {}, tmp_path, name="api", formats=["html"], engine="embedded")
    page = (tmp_path / "api.html").read_text(encoding="utf-8")
    names = re.findall(r"<h3 [^>]*>(\w+)</h3>", page)
    assert sorted(names) == sorted(
        [*r4.__all__, *blocks.__all__, *readiness.__all__, *escape.__all__, "ResultsOverTime"]
    )
    assert ">Assessment.records</h3>" in page and "<dt>alpha</dt><dd>One minus the confidence level.</dd>" in page
    assert re.search(r"\n    severity_by_level: .*\n {8}\S", html.unescape(page))  # too long for one line


@pytest.fixture(scope="module")
def assess_once():
    return functools.cache(r4.assess)


@pytest.mark.parametrize("name", sorted(WITH_EXAMPLES.values()))
def test_the_example_prints_what_it_shows(name, assess_once, monkeypatch, tmp_path):
    monkeypatch.setattr(r4, "assess", assess_once)
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    with pd.option_context("display.width", 120, "display.max_columns", 20):  # whatever the terminal's size
        result = runner.run(example, out=report.append)
    assert result.attempted and not result.failed, "".join(report)
