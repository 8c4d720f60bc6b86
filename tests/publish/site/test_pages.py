"""Pages, links and navigation. Nothing here starts a kernel."""

import json
import warnings
from pathlib import Path

import pandas as pd
import pytest

from r4subreport.errors import InputError, NotebookError, OutputError, R4SubWarning
from r4subreport.publish.render import find_quarto
from r4subreport.publish.site import build_site, run_quarto_step
from r4subreport.publish.site.config import read_project
from r4subreport.publish.site.generated import fill_outline
from r4subreport.views.blocks import Listing

ROOT = Path(__file__).resolve().parents[3]
NO_QUARTO = pytest.mark.skipif(not find_quarto(), reason="Quarto is not on PATH")
ENGINES = [
    pytest.param("embedded", marks=pytest.mark.requirement("SITE-03", "SITE-09")),
    pytest.param("quarto", marks=[NO_QUARTO, pytest.mark.requirement("SITE-10")]),
]
NAVIGATION = """  render: [index.qmd, README.md, "docs/*.md", "!docs/old*", reports/]
  resources: [extra/]
website:
  title: A & B
  page-footer: The foot
  navbar:
    left:
      - index.qmd
      - text: More
        menu: [{text: Score, href: docs/score.md}]
    right: [{text: Downloads, href: reports/downloads.qmd}]
  sidebar:
    - id: manual
      contents: [{section: Manual, contents: [docs/score.md, docs/two words.md]}]
"""
MANUAL = {
    "index.qmd": "---\ntitle: Front\n---\n\n[read me](README.md), [out](https://example.invalid/a.md)",
    "README.md": "# Read me\n\n[bands](docs/score.md#the-bands), [licence](LICENSE)",
    "docs/score.md": "# The score\n\n## The bands\n\n[up](../README.md), [root](/index.qmd), [next](two%20words.md)",
    "docs/two words.md": "# Two words\n\n[score](score.md)",
    "docs/old.md": "# Old",
    "docs/_partial.md": "# Part",
    "LICENSE": "MIT",
    "extra/a.txt": "a",
    "private.txt": "not linked",
}


def build(folder, output=None, engine="embedded"):
    """The site's folder, and the warnings."""
    with warnings.catch_warnings(record=True, action="always") as said:
        front = build_site(folder, output, engine=engine)
    return front.parent, [str(warning.message) for warning in said if warning.category is R4SubWarning]


@pytest.mark.parametrize("engine", ENGINES)
def test_both_engines_give_the_same_pages_links_and_navigation(project, tmp_path, walk, open_page, engine):
    site, said = build(project(NAVIGATION, MANUAL), tmp_path / "elsewhere", engine)
    reached, bars = walk(site)
    pages = {"index.html", "README.html", "docs/score.html", "docs/two words.html", "reports/downloads.html"}
    assert (reached, said) == ({*pages, "LICENSE"}, [])
    files = {path.relative_to(site).as_posix() for path in site.rglob("*") if path.is_file()}
    extra = {name for name in files - reached if not name.startswith(("site_libs/", "search.json", "."))}
    assert extra == {"extra/a.txt"}
    assert {tuple(x for x in bar if x not in ("A & B", "More")) for bar in bars.values()} == {
        ("Front", "Score", "Downloads")
    }
    page = open_page(site / "docs/score.html")
    assert page.locator(".r4-sidebar, #quarto-sidebar").inner_text().split() == "Manual The score Two words".split()  # noqa: SIM905
    assert "The foot" in page.inner_text("footer")
    if engine == "embedded":  # the two menus stand on either side of the text
        assert page.locator(".r4-contents").bounding_box()["x"] > page.locator("main").bounding_box()["x"]
    assert open_page(site / "index.html").locator(".r4-sidebar, #quarto-sidebar").count() == 0


@pytest.mark.requirement("SITE-09")
def test_a_menu_works_by_keyboard(project, open_page):
    page = open_page(build(project(NAVIGATION, MANUAL))[0] / "index.html")
    page.press(".r4-menu summary", "Enter")
    assert page.is_visible(".r4-menu a")
    page.keyboard.press("Escape")
    assert not page.is_visible(".r4-menu a")


@pytest.mark.requirement("SITE-09")
def test_each_ignored_option_is_named(project):
    options = """website:
  search: true
  navbar: {logo: a.png, left: [{text: A, menu: [{href: index.qmd, icon: house}]}]}
format:
  html: {theme: cosmo, toc: true}
  pdf: default
"""
    files = {"index.qmd": "---\ntitle: A\nlisting: posts\n---\n", "soon.qmd": "---\ndraft: true\n---\nSecret"}
    site, said = build(project(options, files))
    assert said == [
        "The embedded renderer ignores these options in _quarto.yml: website.search, website.navbar.logo, "
        "website.navbar.left.menu.icon, format.html.theme, format.pdf.",
        "index.qmd: The embedded renderer ignores these options: listing.",
    ]
    assert not (site / "soon.html").exists()


@pytest.mark.requirement("SITE-09")
def test_a_notebook_that_is_a_draft_is_no_page(project):
    def notebook(draft):
        cell = {"cell_type": "raw", "metadata": {}, "source": ["---\n", f"draft: {draft}\n", "---"]}
        return json.dumps({"nbformat": 4, "metadata": {}, "cells": [cell]})

    folder = project("", {"soon.ipynb": notebook("true"), "done.ipynb": notebook("false"), "broken.ipynb": "[]"})
    assert read_project(folder).pages(folder / "_site") == ["broken.ipynb", "done.ipynb", "index.qmd"]


@pytest.mark.requirement("SITE-08")
def test_the_embedded_renderer_evaluates_nothing(project, tmp_path, monkeypatch, open_page):
    monkeypatch.setenv("SITE_SECRET", "expanded-shortcode")
    code = f"open({(ran := tmp_path / 'ran').name!r}, 'w')"
    monkeypatch.chdir(tmp_path)
    cell = {"cell_type": "code", "metadata": {}, "source": code, "outputs": [{"name": "stdout", "text": "stored"}]}
    files = {
        "index.qmd": f"# Front\n\n{{{{< env SITE_SECRET >}}}} {{{{< include a.py >}}}}\n\n```{{python}}\n{code}\n```\n",
        "a.py": code,
        "book.ipynb": json.dumps({"nbformat": 4, "metadata": {}, "cells": [cell]}),
    }
    folder = project("  pre-render: a.py\nfilters: [a.py]\nwebsite: {title: '<i>$body$</i>'}", files)
    site, said = build(folder)
    page = open_page(site / "index.html")
    assert "{{< env SITE_SECRET >}} {{< include a.py >}}" in page.inner_text("main")
    assert (page.inner_text("pre").strip(), page.inner_text(".r4-brand")) == (code, "<i>$body$</i>")
    assert "stored" in open_page(site / "book.html").inner_text("main")
    assert not [*tmp_path.rglob(ran.name)]
    for words in ("project.pre-render, filters", "code cells are shown and not run", "shortcodes are shown"):
        assert words in " ".join(said)


@pytest.mark.requirement("SITE-03", "SITE-05")
def test_a_link_to_nothing_or_out_of_the_project_is_named_and_copies_nothing(project, tmp_path):
    (tmp_path / "outside.txt").write_bytes(b"private")
    site, said = build(
        project(files={"index.qmd": "[a](gone.qmd) [b](../outside.txt) [c](#gone) [d](index.qmd#r4-main)"})
    )
    assert said == [
        f"{name} is not on the site, but is linked from index.html."
        for name in ("gone.qmd", "../outside.txt", "index.html#gone")
    ]
    assert [*tmp_path.rglob("outside.txt")] == [tmp_path / "outside.txt"]
    assert (site / "index.html").is_file()


@pytest.mark.requirement("SITE-05", "SITE-06")
def test_a_local_path_is_refused_and_the_earlier_site_stays(project):
    site, _ = build(folder := project())
    before = (site / "index.html").read_bytes()
    project(files={"index.qmd": f"The data is in `{folder / 'data'}`."})
    with pytest.raises(InputError, match=r"would publish the local path .* in index.html"):
        build(folder)
    assert (site / "index.html").read_bytes() == before
    assert not [*folder.glob(".partial-*")]


@pytest.mark.requirement("SITE-05")
def test_the_packed_rows_of_a_long_listing_are_screened_too(project):
    folder = project()
    page = Listing(pd.DataFrame({"File": [*(f"file {n}" for n in range(20_000)), str(folder / "data")]})).html()
    assert folder.name not in page
    project(files={"extra/files.html": page, "index.qmd": "[Files](extra/files.html)"})
    with pytest.raises(InputError, match=r"would publish the local path .* in extra/files.html"):
        build(folder)


@pytest.mark.requirement("SITE-06")
def test_a_rebuild_drops_old_pages_and_keeps_git_s_folder(project):
    site, _ = build(folder := project(files={"old.qmd": "Old"}))
    (site / ".git").mkdir()
    (site / ".git/HEAD").write_bytes(b"ref")
    (folder / "old.qmd").unlink()
    (site / "extra").mkdir()
    (site / "extra/robots.txt").write_bytes(b"mine")
    build(folder)
    assert (site / "extra/robots.txt").read_bytes() == b"mine"
    assert not (site / "old.html").exists()
    assert (site / ".git/HEAD").read_bytes() == b"ref"


@pytest.mark.requirement("SITE-06")
def test_a_swap_that_fails_puts_the_earlier_site_back(project, monkeypatch):
    site, _ = build(folder := project(files={"index.qmd": "First"}))
    project(files={"index.qmd": "Second"})
    rename = Path.rename

    def refuse_the_new_site(path, target):
        if path.name.startswith(".partial-"):
            raise PermissionError(13, "Access is denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", refuse_the_new_site)
    with pytest.raises(OutputError, match="Access is denied"):
        build(folder)
    assert "First" in (site / "index.html").read_text(encoding="utf-8")


@pytest.mark.requirement("SITE-06")
@pytest.mark.parametrize("swapped", [False, True])
def test_a_kill_in_the_middle_of_the_swap_loses_no_git_folder_and_publishes_no_scratch(project, swapped):
    site, _ = build(folder := project(files={"index.qmd": "First"}))
    for name in (".git", ".partial-left"):
        (site / name).mkdir()
    earlier = site.rename(site.with_name(f".{site.name}.r4subreport-earlier"))
    if swapped:
        site.mkdir()
    build(folder)
    assert sorted(path.name for path in site.glob(".*")) == [".git", ".r4subreport-site"]
    assert not earlier.exists()


@pytest.mark.requirement("SITE-06")
@pytest.mark.parametrize("output", ["docs", ".", "..", "docs/a.md"])
def test_a_folder_of_other_files_is_never_replaced(project, output):
    folder = project(files={"docs/a.md": "Mine"})
    with pytest.raises(OutputError, match="Choose a new or an empty folder"):
        build(folder, folder / output)
    assert (folder / "docs/a.md").read_bytes() == b"Mine"


@pytest.mark.parametrize(
    ("options", "files", "message"),
    [
        ("", {"_quarto.yml": "project: {type: book}"}, "project.type: this is not a website project"),
        ("", {"_quarto.yml": ""}, "not a website project"),
        ("r4subreport: {participant_id: true}", {}, "Did you mean 'participant_ids'"),
        ("r4subreport: {reports: gone.yml}", {}, "gone.yml"),
        ("r4subreport: {templates: gone}", {}, "there is no folder gone"),
        ("format: {html: {css: gone.css}}", {}, "no style sheet gone.css"),
        ("  render: [a.qmd]", {"a.qmd": "A"}, "no front page"),
        ("", {"reports/mine.qmd": "Mine"}, "keeps this name"),
    ],
)
def test_an_unusable_project_gets_a_plain_message(project, options, files, message):
    with pytest.raises((InputError, OutputError), match=message):
        build(project(options, files))


def test_the_command_names_the_front_page_or_the_next_step(project, tmp_path, cli):
    assert "r4subreport init" in cli("site", tmp_path, status=2).stderr
    done = cli("site", ".", "--engine", "embedded", cwd=project())
    assert done.stdout.strip() == f"Open {Path('_site/index.html')}"


@pytest.mark.requirement("SITE-05")
def test_the_steps_around_a_render_need_each_other_and_remove_what_is_refused(project, monkeypatch):
    monkeypatch.chdir(folder := project())
    with pytest.raises(InputError, match="Set it to: r4subreport quarto post-render"):
        run_quarto_step("pre-render")
    project(files={"_site/a.html": str(folder), "_site/b.html": "Fine"})
    with pytest.raises(InputError, match=r"local path .* in a\.html"):
        run_quarto_step("post-render")
    assert [path.name for path in (folder / "_site").iterdir()] == ["b.html"]


@pytest.mark.requirement("SITE-07")
def test_a_preview_s_page_takes_the_newest_report():
    def report(text):
        script = f'<script>"</head><main>{text}</main>"</script>'
        return f"<head><title>T</title>{script}</head><body><main>{text}</main></body>"

    outline = '<head></head><main class="content"><!--r4-report--><h2>A</h2><!--/r4-report--></main>'
    filled = fill_outline(fill_outline(outline, report("first")), report("second"))
    assert filled == fill_outline(outline, report("second"))
    assert (filled.count("second"), "first" in filled, "<h2>" in filled) == (2, False, False)


@pytest.mark.requirement("SITE-15")
def test_a_notebook_page_shows_its_code_only_if_it_asks(project):
    def book(front):
        code = [{"cell_type": "code", "source": x, "outputs": []} for x in ("open_code", "#| echo: false\nshut_code")]
        cells = [cell | {"metadata": {}} for cell in ({"cell_type": "raw", "source": f"---\n{front}\n---"}, *code)]
        return json.dumps({"nbformat": 4, "metadata": {}, "cells": cells})

    files = {"asks.ipynb": book("title: A\nexecute: {echo: true}"), "plain.ipynb": book("title: B")}
    site, _ = build(project("", {"index.qmd": "# Front"} | files))
    asks, plain = ((site / name).read_text(encoding="utf-8") for name in ("asks.html", "plain.html"))
    assert ("open_code" in asks, "shut_code" in asks, "open_code" in plain) == (True, False, False)


@pytest.mark.requirement("SITE-14")
def test_our_own_site_has_the_whole_manual_in_its_navigation():
    ours = read_project(ROOT)
    manual = {"README.md", "docs/tutorial.ipynb", *(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))}
    first, *sections = ours.option("website", "sidebar")[0]["contents"]
    assert {first["href"], *(page for section in sections for page in section["contents"])} == manual
    assert set(ours.pages(ours.output)) == {"index.qmd", *manual}
    assert ours.ignored_options() == []


@pytest.mark.requirement("PUB-14")
def test_a_site_that_quarto_fails_to_build_is_built_by_the_embedded_renderer(project, broken_quarto):
    with pytest.warns(R4SubWarning, match=r"no Deno here\), so the embedded renderer was used"):
        assert "<title>Front" in build_site(project()).read_text(encoding="utf-8")
    with pytest.raises(NotebookError, match="no Deno here"):
        build_site(project(), engine="quarto")
