"""The project's ``reports/`` folder: a page for each report and one of downloads, made before either engine runs.

Quarto sees only a page's headings, for its table of contents and its search. The report itself is put in afterwards, so
that no study text is ever read as markup or as a shortcode.
"""

import html
import json
import re
import shutil
import tempfile
from pathlib import Path

from r4subreport.errors import InputError, OutputError
from r4subreport.publish.render import Renderer
from r4subreport.publish.site.config import REPORTS, Project
from r4subreport.publish.site.markup import after, before, between, title_of
from r4subreport.publish.site.overview import DOWNLOADS, download_line, downloads_page
from r4subreport.publish.site.reports import Report
from r4subreport.write.files import write_file

_MARK = "# r4subreport makes this folder anew for each build of the site.\n*\n"
_MAIN = r"<main\b[^>]*>"
_OUTLINE = re.compile(r"<!--r4-report-->.*?<!--/r4-report-->", re.DOTALL)


def generated_pages(project: Project, reports: list[Report]) -> dict[str, str]:
    """Each page that we make, by its path on the site, as whole HTML without navigation."""
    pages = {}
    for report in reports:
        page = f"{report.address}/index.html"
        pages[page] = after(report.html, _MAIN, download_line(report, page))
    with tempfile.TemporaryDirectory(prefix="r4subreport-") as scratch:
        Renderer(("html",), "embedded", project.templates).write(downloads_page(reports), Path(scratch), "downloads")
        return pages | {DOWNLOADS: (Path(scratch) / "downloads.html").read_text(encoding="utf-8")}


def copy_downloads(reports: list[Report], site: Path) -> None:
    for report in reports:
        for name in report.downloads:
            (target := site / report.address / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(report.folder / name, target)


def write_outlines(project: Project, pages: dict[str, str]) -> None:
    """A file that is as it should be is not touched, or ``quarto preview`` would render without end."""
    folder = project.folder / REPORTS
    mark = folder / ".gitignore"
    if folder.exists() and any(folder.iterdir()) and not (mark.is_file() and mark.read_bytes() == _MARK.encode()):
        raise OutputError("the site's generated pages go here, and this folder is not ours", folder, hint="Rename it.")
    wanted = {(project.folder / page).with_suffix(".qmd"): _outline(text) for page, text in pages.items()}
    for path, text in {mark: _MARK, **wanted}.items():
        if not path.is_file() or path.read_bytes() != text.encode():
            write_file(path, text)
    for path in {*folder.glob("*/index.qmd")} - wanted.keys():
        path.unlink()
        if not any(path.parent.iterdir()):
            path.parent.rmdir()


def _outline(page: str) -> str:
    settings = {"pagetitle": _inert(title_of(page)), "toc": True, "section-divs": False}
    settings |= {"page-layout": "full", "engine": "markdown", "anchor-sections": False}
    headings = re.findall(r'<h([23]) id="([\w-]+)"[^>]*>(.*?)</h\1>', between(page, _MAIN, "</main>"))
    lines = [
        "---\n" + "".join(f"{key}: {json.dumps(value)}\n" for key, value in settings.items()) + "---",
        "```{=html}\n<!--r4-report-->\n```",
        *(f"{'#' * int(level)} {_inert(_words(text))} {{#{name}}}" for level, name, text in headings),
        "```{=html}\n<!--/r4-report-->\n```",
    ]
    return "\n\n".join(lines) + "\n"


def _words(content: str) -> str:
    return html.unescape(re.sub("<[^>]*>", "", content))


def _inert(text: str) -> str:
    """The same words as markdown. Quarto reads some texts twice, so braces are also set apart."""
    text = text.replace("{{", "{ {")
    return re.sub(r"[^\w ]|_", lambda found: f"&#{ord(found[0])};", " ".join(text.split()))


def fill_outline(rendered: str, page: str, project: Project) -> str:
    """Put a report, with its styles and scripts, into the page that Quarto made of its outline."""
    outline = _OUTLINE.search(rendered)
    if outline is None:
        hint = "See whether a filter or a template of yours removes HTML comments."
        raise InputError("Quarto's page for a report has no place for the report", project.file, hint=hint)
    start = rendered[: outline.start()].replace('<main class="', '<main class="r4 ', 1)
    start = before(start, "</head>", between(page, "</title>", "</head>"))
    return start + between(page, _MAIN, "</main>") + rendered[outline.end() :]
