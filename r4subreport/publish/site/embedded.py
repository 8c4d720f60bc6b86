"""Build the site's pages with pandoc alone. No code, shortcode or script that a project names is run."""

import html
import posixpath
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote, unquote

from r4subreport.errors import InputError
from r4subreport.publish.notebook import load_notebook
from r4subreport.publish.outputs import markdown_parts, notebook_parts
from r4subreport.publish.render import embedded_page
from r4subreport.publish.site.config import Project, front_matter, listed
from r4subreport.publish.site.markup import EXTERNAL, SCRIPTS, after, before, relative, title_of
from r4subreport.publish.site.navigation import Navigation, site_path
from r4subreport.read.files.text import read_text
from r4subreport.views.blocks.base import template_path
from r4subreport.views.escape import html_text
from r4subreport.write.files import write_file

_LINK = re.compile(rf'{SCRIPTS}|(<a\s[^>]*?\bhref=")([^"#][^"]*)"', re.DOTALL)
_CELL = re.compile(r"(?m)^(```+) *\{([A-Za-z]\w*)[^}\n]*\} *$")
_FRONT_MATTER = ("title", "subtitle", "author", "date", "draft")
_KEY = re.compile(r"(?m)^(\w[\w-]*):")
_ECHO = re.compile(r"(?m)^(?:execute: *\{| *)echo: *true\b")
_CODE = re.compile(r"(`+).+?\1", re.DOTALL)


def build_pages(project: Project, generated: dict[str, str], sources: list[str], site: Path) -> list[str]:
    """Write every page into ``site``, and the files that they link to. Returns the warnings."""
    notes = []
    if ignored := project.ignored_options():
        notes.append(f"The embedded renderer ignores these options in {project.file.name}: {', '.join(ignored)}.")
    with ThreadPoolExecutor() as pool:
        rendered = dict(zip(sources, pool.map(lambda source: _render(project, source), sources), strict=True))
    pages = {source: text for source, (text, _) in rendered.items()}
    notes += [f"{source}: {note}" for source, (_, said) in rendered.items() for note in said]
    pages |= {f"{page.removesuffix('.html')}.qmd": text for page, text in generated.items()}
    navigation = Navigation(project, {source: title_of(text) for source, text in pages.items()})
    styles = list(map(str, listed(project.option("format", "html", "css") or project.option("css"))))
    for source, text in pages.items():
        page = site_path(source)
        text = _with_site_links(text, page, pages, project, site) if source in rendered else text
        write_file(site / page, _framed(text, page, navigation, styles, project))
        _with_site_links(navigation.header(page), page, pages, project, site)  # it may name files too
    for name in styles:
        if not EXTERNAL.match(name) and not copy_file(project, name, site):
            raise InputError(f"there is no style sheet {name} in the project", project.file, "css", "Check the path.")
    return notes


def _render(project: Project, source: str) -> tuple[str, list[str]]:
    path = project.folder / source
    options = front_matter(path)
    notes: list[str] = []
    if path.suffix == ".ipynb":  # as Quarto does, show the outputs that are stored in it
        parts = notebook_parts(load_notebook(path).content, [path.parent], notes, echo=bool(_ECHO.search(options)))
    else:
        text, cells = _CELL.subn(r"\1\2", read_text(path).replace("\r\n", "\n"))
        if cells:
            notes.append("Its code cells are shown and not run. Make it a job of the batch file.")
        if ignored := [key for key in _KEY.findall(options) if key not in _FRONT_MATTER]:
            notes.append(f"The embedded renderer ignores these options: {', '.join(ignored)}.")
        if "{{<" in _CODE.sub("", text):
            notes.append("Its shortcodes are shown as they are typed.")
        parts = markdown_parts(text, [path.parent])
    page, said = embedded_page(parts, path.stem, project.templates)
    return page, notes + said


def _with_site_links(text: str, page: str, pages: dict[str, str], project: Project, site: Path) -> str:
    """A link to a page's source leads to that page. Any other file of the project that is linked to is copied."""

    def replace(match: re.Match[str]) -> str:
        if not match[2] or EXTERNAL.match(match[2]):
            return match[0]
        path, mark, section = match[2].partition("#")
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(html.unescape(path)))).lstrip("/")
        if target not in pages and target not in map(site_path, pages) and not copy_file(project, target, site):
            return match[0]
        return f'{match[1]}{quote(relative(site_path(target) if target in pages else target, page))}{mark}{section}"'

    return _LINK.sub(replace, text)


def copy_file(project: Project, name: str, site: Path) -> bool:
    """Only a file that lies inside the project is published."""
    path = project.folder / name
    if ".." in Path(name).parts or not path.is_file() or not path.resolve().is_relative_to(project.folder):
        return False
    (site / name).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(path, site / name)
    return True


def _framed(text: str, page: str, navigation: Navigation, styles: list[str], project: Project) -> str:
    own = {name: template_path(f"site.{name}", project.templates).read_text(encoding="utf-8") for name in ("css", "js")}
    addresses = [html_text(name) if EXTERNAL.match(name) else quote(relative(name, page)) for name in styles]
    head = f"<style>{own['css']}</style>" + "".join(f'<link rel="stylesheet" href="{x}">' for x in addresses)
    if navigation.title and title_of(text) != navigation.title:
        text = before(text, "</title>", f" – {html_text(navigation.title)}")
    text = after(before(text, "</head>", head), r'<body[^>]*>(\s*<a class="r4-skip".*?</a>)?', navigation.header(page))
    return before(text, "</body>", f"{navigation.footer(page)}<script>{own['js']}</script>")
