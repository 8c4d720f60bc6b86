"""Both renderers, on the same blocks. The Quarto cases run only where real Quarto is installed."""

import http.server
import json
import re
import threading
import unicodedata
import warnings
from pathlib import Path

import pandas as pd
import pypdf
import pypdfium2
import pytest
import typst
from PIL import ExifTags, Image

from r4subreport.errors import InputError, NotebookError, R4SubWarning
from r4subreport.publish import render
from r4subreport.publish.outputs import markdown_parts, notebook_parts
from r4subreport.publish.page import Markdown
from r4subreport.publish.render import find_quarto, render_blocks
from r4subreport.publish.site.markup import outline_of, title_of
from r4subreport.read.files.pdf import pdf_lines
from r4subreport.views import blocks as b

LABEL = "<script>x</script> {{< env HOME >}} #panic() $x$ `a` ``` r4slot0x"
PLACES = [
    "title",
    "subtitle",
    "fact",
    "heading",
    "text",
    "note",
    "bullet",
    "name",
    "value",
    "summary",
    "caption",
    "line",
    "footnote",
    "label",
    "spanner",
    "cell",
    "badge",
    "listing",
    "column",
    "row",
    "chart",
    "input",
    "setting",
]
SVG = b'<svg xmlns="http://www.w3.org/2000/svg" width="80" height="20"><text y="15">drawn</text></svg>'
RELEASED = Path(__file__).parents[1] / "released/785087a"
NO_QUARTO = pytest.mark.skipif(not find_quarto(), reason="Quarto is not on PATH")


def engines(embedded, quarto):
    """Each engine answers for a requirement of its own, so that a skipped Quarto is never counted as passed."""
    cases = [
        pytest.param("embedded", marks=pytest.mark.requirement(embedded)),
        pytest.param("quarto", marks=[NO_QUARTO, pytest.mark.requirement(quarto)]),
    ]
    return pytest.mark.parametrize("engine", cases)


def squeezed(text):
    return "".join(unicodedata.normalize("NFKC", text).split())


def text_chart(text):
    return {"mark": "text", "width": 500, "data": {"values": [{"t": text}]}, "encoding": {"text": {"field": "t"}}}


def hostile():
    x = {place: f"{place}:{LABEL}" for place in PLACES}
    frame = pd.DataFrame({"a": [x["cell"]], "b": [x["badge"]]})
    return [
        b.Title(x["title"], x["subtitle"], {"Fact": x["fact"]}),
        b.Stack(b.Heading(x["heading"]), b.Text(x["text"]), b.Note(x["note"]), b.Bullets([x["bullet"]])),
        b.Details(x["summary"], b.Facts({x["name"]: x["value"]})),
        b.Table(frame, x["caption"], [x["line"]], [x["footnote"]], labels={"a": x["label"]}, status=["b"]),
        b.Table(frame, spanners={x["spanner"]: ["a", "b"]}),
        b.Listing(pd.DataFrame({x["column"]: [x["row"]]}), x["listing"]),
        b.Figure(text_chart(x["chart"]), LABEL),
        b.Picture(SVG, LABEL),
        b.Provenance({x["input"]: "0" * 64}, {"name": x["setting"]}),
    ]


def layout():
    long = pd.DataFrame({"Subject": [f"S{row}" for row in range(90)], "Term": "Headache"})
    unbroken = pd.DataFrame({"Id": ["1"], "Path": ["W" * 400], "Note": ["a few plain words"]})
    wide = pd.DataFrame({f"V{column}": [f"x{column}y"] for column in range(40)})
    return [
        *markdown_parts(
            "---\ntitle: Layout\nauthor: Data management\n---\n## From markdown\nWrite to a@b.org.\n- item"
        ),
        b.Stack(b.Heading("From a block", 3), b.Table(unbroken), b.Text("M" * 300), b.Table(wide)),
        b.Stack(b.Heading("Turned"), b.Text("Lead"), b.Table(long, landscape=True)),
        b.Stack(b.Heading("Turned"), b.Figure(text_chart("one"), "One"), b.Figure(text_chart("two"), "Two")),
    ]


@pytest.fixture(scope="module")
def rendered(tmp_path_factory):
    made = {}

    def get(make, engine):
        if (make, engine) not in made:
            made[make, engine] = render_blocks(make(), tmp_path_factory.mktemp("{a} é"), name="page", engine=engine)
        return made[make, engine]

    return get


@engines("PUB-01", "PUB-Q1")
def test_markup_in_a_label_appears_literally_from_every_block(engine, rendered, open_page, pdf_text):
    html, pdf = rendered(hostile, engine)
    page = open_page(html)
    page.wait_for_selector("r4-figure svg")
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    on_page, in_pdf = page.locator("main").inner_text(), squeezed(pdf_text(pdf))
    assert [place for place in PLACES if f"{place}:{LABEL}" not in on_page] == []
    unreadable = {"chart"} if engine == "quarto" else set()  # the Typst in Quarto 1.5 draws a chart's text as shapes
    assert {place for place in PLACES if squeezed(f"{place}:{LABEL}") not in in_pdf} <= unreadable
    assert page.title() == pypdf.PdfReader(pdf).metadata.title == f"title:{LABEL}"
    assert page.locator("nav a").first.inner_text() == f"heading:{LABEL}"
    assert page.locator("img").get_attribute("alt") == LABEL


@engines("PUB-02", "PUB-Q2")
def test_the_page_is_one_file_that_draws_offline_and_fits_1024_pixels(engine, rendered, open_page, screenshot):
    html, _ = rendered(layout, engine)
    page = open_page(html)
    page.set_viewport_size({"width": 1024, "height": 768})
    page.wait_for_function("document.querySelectorAll('r4-figure svg').length === 2")
    assert page.evaluate("document.documentElement.scrollWidth") <= 1024
    assert html.read_text(encoding="utf-8").count("if (!window.vegaEmbed)") == 1
    assert sorted(path.name for path in html.parent.iterdir()) == ["page.html", "page.pdf"]
    screenshot(page)


@engines("PUB-03", "PUB-Q2")
def test_both_kinds_of_heading_reach_the_contents_and_the_bookmarks(engine, rendered, open_page):
    html, pdf = rendered(layout, engine)
    page = open_page(html)
    assert page.locator("nav a").all_text_contents() == ["From markdown", "From a block", "Turned", "Turned"]
    targets = [link.get_attribute("href") for link in page.locator("nav a").all()]
    assert [page.locator(target).count() for target in set(targets)] == [1, 1, 1, 1]
    first, [nested], *rest = pypdf.PdfReader(pdf).outline
    assert [mark.title for mark in (first, nested, *rest)] == ["From markdown", "From a block", "Turned", "Turned"]


@engines("PUB-04", "PUB-Q2")
def test_pdf_pages_are_numbered_and_repeat_a_tables_header(engine, rendered):
    pages = pypdf.PdfReader(rendered(layout, engine)[1]).pages
    for number, page in enumerate(pages, 1):
        assert f"Page{number}of{len(pages)}" in squeezed(page.extract_text())
    turned = [squeezed(page.extract_text()) for page in pages if page.mediabox.width > page.mediabox.height]
    assert len(turned) >= 3 and all("SubjectTerm" in text for text in turned)
    assert turned[0].startswith("TurnedLead")  # the heading is not left behind on the upright page
    assert all(text.startswith("Turned(continued)SubjectTerm") for text in turned[1:])
    assert "Datamanagement" in squeezed(pages[0].extract_text())


@engines("PUB-04", "PUB-Q2")
def test_later_pages_are_named_and_a_caption_stays_with_its_table(engine, tmp_path):
    long, short = (pd.DataFrame({"Id": [f"S{row}" for row in range(count)]}) for count in (60, 10))
    blocks = [b.Title("Alone"), b.Table(long), Markdown("## Noted^[Aside.]"), b.Table(long)]
    blocks += [b.Raw(typst="#pagebreak()\n#block(height: 600pt)"), b.Table(short, "Caption")]
    [pdf] = render_blocks(blocks, tmp_path, name="p", formats=["pdf"], engine=engine)
    pages = [squeezed(page.extract_text()) for page in pypdf.PdfReader(pdf).pages]
    assert "(continued)" not in pages[0] and pages[1].startswith("Alone(continued)")
    assert pages[2].startswith("Noted(continued)")
    assert any("CaptionIdS0" in text for text in pages)


@pytest.mark.requirement("PUB-04")
def test_a_block_keeps_its_title_and_its_turned_page_inside_a_raw_block(tmp_path):
    title = 'Sites "A" \\ é\n// r4-next\n#panic()'
    wide = b.Stack(b.Heading("Wide"), b.Table(pd.DataFrame({"Id": ["S1"]}), landscape=True))
    blocks = [b.Title(title), b.Table(pd.DataFrame({"Id": ["S0"]})), wide]
    wrapped = [b.Raw(typst=block.typst) for block in blocks]
    [pdf] = render_blocks(wrapped, tmp_path, name="p", formats=["pdf"], engine="embedded")
    reader = pypdf.PdfReader(pdf)
    assert reader.metadata.title == title
    assert [page.mediabox.width > page.mediabox.height for page in reader.pages] == [False, True]
    assert squeezed(reader.pages[1].extract_text()).startswith("WideIdS1")


@engines("SITE-04", "PUB-Q2")
def test_an_id_can_be_found_in_the_pdf_of_either_engine(engine, tmp_path):
    [pdf] = render_blocks([b.Text("See 01-701-1015.")], tmp_path, name="p", formats=["pdf"], engine=engine)
    assert "See 01-701-1015." in pdf_lines(pdf)


@engines("PUB-04", "PUB-Q2")
def test_long_words_wrap_and_no_column_is_lost(engine, rendered, pdf_text):
    text = pdf_text(rendered(layout, engine)[1])
    # Between the margins there is room for 61 W at 8.5 points, and for 62 M at 9.5 points.
    assert squeezed(text).count("W" * 400) == squeezed(text).count("M" * 300) == 1
    assert max(line.count("W") + line.count("M") for line in text.splitlines()) <= 62
    assert [column for column in range(40) if f"x{column}y" not in text] == []


@engines("PUB-05", "PUB-Q2")
def test_japanese_and_chinese_labels_survive_or_are_warned_of(engine, tmp_path, pdf_text):
    labels = ["被験者の年齢", "丙氨酸氨基转移酶"]
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        html, pdf = render_blocks([b.Table(pd.DataFrame({"Label": labels}))], tmp_path, name="p", engine=engine)
    assert all(label in html.read_text(encoding="utf-8") for label in labels)
    messages = [str(warning.message) for warning in said if warning.category is R4SubWarning]
    if any("CJK" in family for family in typst.Fonts().families()):
        assert messages == [] and all(label in squeezed(pdf_text(pdf)) for label in labels)
    else:
        assert all(label in squeezed(pdf_text(pdf)) for label in labels) or "No installed font" in messages[0]


@pytest.mark.requirement("PUB-05")
@pytest.mark.parametrize("block", [b.Text("≥ µ α \u0378"), b.Figure(text_chart("≥ \u0378")), Markdown("≥ \u0378")])
def test_only_a_character_that_no_font_has_is_warned_of(block, tmp_path):
    with pytest.warns(R4SubWarning, match=r"No installed font has U\+0378, so"):
        render_blocks([block], tmp_path, name="p", formats=["pdf"], engine="embedded")


@pytest.fixture
def server():
    """A local server that only counts requests."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}", asked
        running.shutdown()


@engines("PUB-02", "PUB-Q2")
def test_markdown_pictures_are_copied_in_and_never_fetched(engine, tmp_path, server, pdf_text):
    url, asked = server
    (tmp_path / "my logo.svg").write_bytes(SVG)
    prose = Markdown(f"![Logo](my%20logo.svg)\n\n![Far]({url}/far.png) and `![a](b.png)`", [tmp_path])
    with pytest.warns(R4SubWarning, match="far.png is left out"):
        html, pdf = render_blocks([prose], tmp_path, name="p", engine=engine)
    page = html.read_text(encoding="utf-8")
    assert 'alt="Logo" src="data:image/svg+xml' in page and "<code>![a](b.png)</code>" in page and url not in page
    assert "Pictureleftout:Far" in squeezed(pdf_text(pdf))
    assert "drawn" in pdf_text(pdf) or pypdf.PdfReader(pdf).pages[0]["/Resources"]["/XObject"]
    assert asked == []


@pytest.mark.requirement("PUB-02")
def test_a_chart_fetches_no_data_for_the_pdf(tmp_path, server):
    url, asked = server
    chart = b.Figure({"mark": "point", "data": {"url": f"{url}/data.csv"}})
    with pytest.raises(NotebookError, match="nothing is fetched"):
        render_blocks([chart], tmp_path, name="p", formats=["pdf"], engine="embedded")
    assert asked == []


@engines("PUB-09", "PUB-Q2")
def test_a_failure_in_one_format_leaves_both_earlier_files(engine, tmp_path):
    for name in ("p.html", "p.pdf"):
        (tmp_path / name).write_bytes(b"earlier")
    with pytest.raises(NotebookError, match="unknown variable: nonsense"):
        render_blocks([b.Raw("<p>new</p>", "#nonsense")], tmp_path, name="p", engine=engine)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier", b"earlier"]


@engines("PUB-06", "PUB-Q3")
def test_slips_in_prose_cost_no_output(engine, tmp_path, pdf_text):
    parts = [Markdown("See [below](#results).\n\n```\nnever closed"), b.Heading("Results"), b.Text("The finding")]
    html, pdf = render_blocks(parts, tmp_path, name="p", engine=engine)
    assert re.search(
        r'<h2 id="results">Results</h2>\s*<p class="r4-text">The finding', html.read_text(encoding="utf-8")
    )
    assert "Seebelow.neverclosedResultsThefinding" in squeezed(pdf_text(pdf))


@engines("PUB-04", "PUB-Q2")
def test_a_cell_taller_than_a_page_runs_on(engine, tmp_path):
    table = b.Table(pd.DataFrame({"Method": [" ".join(["derived"] * 3000)]}))
    [pdf] = render_blocks([table], tmp_path, name="p", formats=["pdf"], engine=engine)
    counts = [page.extract_text().count("derived") for page in pypdf.PdfReader(pdf).pages]
    assert sum(counts) == 3000 and len(counts) >= 3 and min(counts) > 0


def test_a_project_can_replace_one_template(tmp_path):
    (tmp_path / "page.css").write_text("body { color: teal }", encoding="utf-8")
    options = {"formats": ["html"], "engine": "embedded", "templates": tmp_path}
    page = render_blocks([Markdown("# Manual\ntext")], tmp_path, name="p", **options)[0].read_text(encoding="utf-8")
    assert "color: teal" in page and "--r4-ink" in page and "<title>Manual</title>" in page


def test_quarto_is_taken_only_where_it_is_installed(monkeypatch, tmp_path):
    monkeypatch.setattr(render, "find_quarto", lambda: None)
    assert render.Renderer.choose(["html"]).engine == "embedded"
    with pytest.raises(InputError, match=r"Quarto is not installed. .*--engine embedded"):
        render_blocks([], tmp_path, name="p", engine="quarto")


@pytest.mark.requirement("PUB-14")
def test_when_quarto_fails_auto_falls_back_with_a_warning_and_quarto_by_name_does_not(
    broken_quarto, tmp_path, pdf_text
):
    with pytest.warns(R4SubWarning, match=r"ERROR: no Deno here\), so the embedded renderer was used") as said:
        html, pdf = render_blocks([b.Text("The finding")], tmp_path, name="p")
    assert len(said) == 1 and "The finding" in html.read_text(encoding="utf-8") and "The finding" in pdf_text(pdf)
    with pytest.raises(NotebookError, match=r"no Deno here.*--engine embedded"):
        render_blocks([b.Text("The finding")], tmp_path, name="p", engine="quarto")


@engines("PUB-06", "PUB-Q3")
@pytest.mark.parametrize("templates", [None, RELEASED / "templates"], ids=["installed", "released"])
def test_code_in_prose_shows_with_our_templates_and_with_those_of_the_release(engine, templates, tmp_path, pdf_text):
    parts = [b.Title("Notes"), Markdown("Run `check`:\n\n```python\nscore = 1\n```"), b.Picture(SVG)]
    html, pdf = render_blocks(parts, tmp_path, name="p", engine=engine, templates=templates)
    assert "Runcheck:score=1" in squeezed(pdf_text(pdf)) and pypdf.PdfReader(pdf).metadata.title == "Notes"
    assert "--r4-ink:" in re.sub(r"(?s)<!--.*?-->", "", html.read_text(encoding="utf-8"))


@engines("PUB-06", "PUB-Q3")
@pytest.mark.parametrize(("kind", "orientation"), [("png", 1), ("gif", 1), ("jpeg", 1), ("jpeg", 6)])
def test_a_picture_is_drawn_in_the_pdf_at_its_own_size_and_upright(engine, kind, orientation, tmp_path):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    Image.new("RGB", (160, 80), "red").save(tmp_path / "red", kind, exif=exif)
    [pdf] = render_blocks([b.Picture(tmp_path / "red")], tmp_path, name="p", formats=["pdf"], engine=engine)
    drawn = pypdfium2.PdfDocument(pdf)[0].render(scale=96 / 72).to_numpy()[..., :3].astype(int)
    red = drawn.max(axis=2) - drawn.min(axis=2) > 200
    size = (red.any(axis=0).sum(), red.any(axis=1).sum())
    assert size == pytest.approx((160, 80) if orientation == 1 else (80, 160), abs=2)


@engines("PUB-GT", "PUB-Q2")
def test_a_group_s_heading_stays_with_its_first_row(engine, tmp_path):
    """Whatever the font, one of the tables starts so that a page would end on a heading."""
    frame = pd.DataFrame({"Site": [f"Site{n}" for n in range(30)], "n": "1", "Arm": [f"Arm{n}" for n in range(30)]})
    table = b.Table(frame, groups="Arm", spanners={"All": ["n"]})
    blocks = [b.Stack(b.PageBreak(), b.Raw(typst=f"#block(height: {gap}pt)"), table) for gap in (1, 9, 17)]
    [pdf] = render_blocks(blocks, tmp_path, name="p", formats=["pdf"], engine=engine)
    pages = [page.extract_text() for page in pypdf.PdfReader(pdf).pages]
    assert len(pages) == 6
    for text in pages:
        assert re.findall(r"Arm(\d+)", text) == re.findall(r"Site(\d+)", text) != []


def test_a_name_cannot_reach_outside_the_folder(tmp_path):
    with pytest.raises(InputError, match="cannot be used as a file name"):
        render_blocks([], tmp_path, name="../p", engine="embedded")


@engines("PUB-04", "PUB-Q2")
def test_a_page_takes_its_title_facts_and_headings_from_the_labels_and_not_from_the_markup(engine, tmp_path):
    title = b.Title("A --> B", facts={"Site <1>": "029 & 101"})
    restyled = b.Raw(b.Stack(title, b.Heading("Sites & <arms>", 3)).html().replace("r4-title", "mine"))
    blocks = [restyled, b.Raw('<h2 class="r4-heading">No block</h2>'), Markdown("## The `<script>` tag {#tag}")]
    [path] = render_blocks(blocks, tmp_path, name="p", formats=["html"], engine=engine)
    page = path.read_text(encoding="utf-8")
    assert title_of(page) == "A --> B" and 'href="#sites-arms"' in page and "r4-block" not in page
    facts, headings = outline_of(page)
    assert facts == [["Site &lt;1&gt;", "029 &amp; 101"]]
    assert headings == [[3, "sites-arms", "Sites &amp; &lt;arms&gt;"], [2, "tag", "The &lt;script> tag"]]


@pytest.mark.requirement("KEEP-03")
def test_outputs_lose_their_wrapper_and_those_of_version_0_1_keep_their_title_and_headings(tmp_path):
    notebook = json.loads((RELEASED / "stored/executed.ipynb").read_bytes())
    new = {"data": b.Heading("Added later")._repr_mimebundle_()}
    notebook["cells"].append({"cell_type": "code", "source": "", "metadata": {}, "outputs": [new]})
    [path] = render_blocks(notebook_parts(notebook, [], []), tmp_path, name="p", formats=["html"], engine="embedded")
    page = path.read_text(encoding="utf-8")
    assert title_of(page) == "Site review <1>" and '<div class="r4">' not in page
    assert [text for _, _, text in outline_of(page).headings] == ["Enrolment &amp; sites", "Added later"]
