"""The manual's examples run, page by page, in a folder that holds the demo study as ``study``."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import r4subreport

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SITE_PAGE = ROOT / "docs/site.md"  # its commands build the site that publish/site/test_new_project.py looks at
FENCE = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PRINTED = re.compile(r"^```python\n(?:(?!^```).)*^```\n\n```text\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def examples(page, language):
    return [code for kind, code in FENCE.findall(page.read_text(encoding="utf-8")) if kind == language]


def commands(page):
    lines = "".join(examples(page, "sh")).splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("r4subreport ")]


def own_commands(page):
    return [] if page == SITE_PAGE else commands(page)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if examples(p, "python") or own_commands(p)], ids=lambda page: page.name
)
def test_the_examples_run(page, quick_cli, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "80")  # pandas fits a frame to the terminal
    shutil.copytree(r4subreport.demo_study(), tmp_path / "study")
    for text in examples(page, "yaml"):
        if named := re.match(r"# (\S+\.yml)\n", text):
            (tmp_path / named[1]).write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for arguments in own_commands(page):
        quick_cli(*arguments)
    (tmp_path / "examples.py").write_text("\n".join(examples(page, "python")), encoding="utf-8")
    runpy.run_path("examples.py", run_name="__main__")
    printed = capsys.readouterr().out
    for shown in PRINTED.findall(page.read_text(encoding="utf-8")):
        assert " ".join(shown.split()) in " ".join(printed.split()), f"The examples now print:\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE) if anchor else []
        anchors = {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
        if not target.exists() or (anchor and anchor not in anchors):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    assert set(re.findall(r"\(docs/([\w-]+\.md)\)", PAGES[0].read_text(encoding="utf-8"))) == {
        p.name for p in PAGES[1:]
    }


def test_the_api_page_lists_the_public_names_and_each_loads():
    tables = (ROOT / "docs/api.md").read_text(encoding="utf-8").partition("## Blocks")[0]
    listed = {
        name for cell in re.findall(r"^\| (`.*?) \|", tables, re.MULTILINE) for name in re.findall(r"`(\w+)", cell)
    }
    assert listed == set(r4subreport.__all__)
    assert [name for name in listed if not getattr(r4subreport, name).__doc__] == []
