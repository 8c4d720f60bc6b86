"""The site's ``reports/`` folder: a page for each report, its files, and the page of downloads.

Quarto sees only a page's headings, for its table of contents and its search. The report itself is put in afterwards, so
that no study text is ever read as markup or as a shortcode.
"""

import html
import json
import re
import shutil
from pathlib import Path

from r4subreport.errors import OutputError
from r4subreport.publish.render import embedded_page
from r4subreport.publish.site.config import REPORTS, Project
from r4subreport.publish.site.markup import after, before, between, outline_of, replaced, title_of
from r4subreport.publish.site.overview import DOWNLOADS, download_line, downloads_page
from r4subreport.publish.site.reports import Report
from r4subreport.write.files import write_file

_MARK = "# r4subreport makes this folder anew for each build of the site.\n*\n"
_MAIN = r"<main\b[^>]*>"
_MARKUP = re.compile(r"[\\`*{}\[\]<>$@#~^]|&(?! )|\b_|_\b")
_OPENING, _CLOSING = "<!--r4-report-->", "<!--/r4-report-->"


def generated_pages(project: Project, reports: list[Report]) -> dict[str, str]:
    """Each page that we make, by its path on the site, as whole HTML without navigation."""
    pages = {}
    for report in reports:
        page = f"{report.address}/index.html"
        pages[page] = after(report.html, _MAIN, download_line(report, page))
    return pages | {DOWNLOADS: embedded_page(downloads_page(reports), "downloads", project.templates)[0]}


def copy_downloads(reports: list[Report], site: Path) -> None:
    for report in reports:
        for name in report.downloads:
            (target := site / report.address / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(report.folder / name, target)


def check_folder(project: Project) -> None:
    folder = project.folder / REPORTS
    mark = folder / ".gitignore"
    is_free = not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))
    if not is_free and not (mark.is_file() and mark.read_bytes() == _MARK.encode()):
        raise OutputError("the site keeps this name for the pages that it generates", folder, hint="Rename it.")


def write_outlines(project: Project, pages: dict[str, str]) -> None:
    """A file that is as it should be is not touched, or ``quarto preview`` would render without end."""
    folder = project.folder / REPORTS
    wanted = {(project.folder / page).with_suffix(".qmd"): _outline(text) for page, text in pages.items()}
    for path, text in {folder / ".gitignore": _MARK, **wanted}.items():
        if not path.is_file() or path.read_bytes() != text.encode():
            write_file(path, text)
    for path in {*folder.glob("*/index.qmd")} - wanted.keys():
        path.unlink()
        if not any(path.parent.iterdir()):
            path.parent.rmdir()


def _outline(page: str) -> str:
    settings = {"pagetitle": _inert(title_of(page)), "toc": True, "section-divs": False}
    settings |= {"page-layout": "full", "engine": "markdown", "anchor-sections": False}
    headings = [heading for heading in outline_of(page).headings if heading[0] in (2, 3) and heading[1]]
    lines = [
        "---\n" + "".join(f"{key}: {json.dumps(value)}\n" for key, value in settings.items()) + "---",
        f"```{{=html}}\n{_OPENING}\n```",
        *(f"{'#' * level} {_inert(html.unescape(text))} {{#{name}}}" for level, name, text in headings),
        f"```{{=html}}\n{_CLOSING}\n```",
    ]
    return "\n\n".join(lines) + "\n"


def _inert(text: str) -> str:
    """Quarto reads titles and headings more than once, and so undoes any escape. Markup gets full-width look-alikes."""
    return _MARKUP.sub(lambda found: chr(ord(found[0]) + 0xFEE0), " ".join(text.split()))


def fill_outline(rendered: str, page: str) -> str:
    """Put a report, with its styles and scripts, into Quarto's page of its outline, or in place of an earlier run's."""
    if "<!--r4-head-->" not in rendered:
        rendered = before(rendered, "</head>", "<!--r4-head--><!--/r4-head-->")
        rendered = after(rendered, '<main class="', "r4 ")
    rendered = replaced(rendered, _OPENING, _CLOSING, between(page, _MAIN, "</main>"))
    return replaced(rendered, "<!--r4-head-->", "<!--/r4-head-->", between(page, "</title>", "</head>"))
