"""The last look at a site before it is published: no subject id, no local path, no link that leads nowhere.

Reports are run without ids in the first place. This catches a user's own notebook, page or download.
"""

import base64
import contextlib
import gzip
import html
import json
import os
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from r4subreport.assessment.privacy import ids_in_files
from r4subreport.errors import InputError
from r4subreport.privacy import id_hider
from r4subreport.publish.site.config import Project
from r4subreport.publish.site.markup import EXTERNAL, SCRIPTS
from r4subreport.publish.site.reports import Report
from r4subreport.read.datasets import DATASET_SUFFIXES
from r4subreport.read.files.pdf import pdf_lines
from r4subreport.wording import listing

_LINK = re.compile(r'<(?:a\s[^>]*?\bhref|img\s[^>]*?\bsrc)="([^"#?]*)[^"#]*#?([^"]*)"')
_PACKED = re.compile(r"H4sIAAAAAA[A-Za-z0-9+/]+=*")  # how the text from `views.escape.packed` starts


def screen(project: Project, reports: list[Report], site: Path) -> list[str]:
    """Remove the files that must not be published, and raise `InputError` if there were any. Returns the warnings."""
    read = ([path for path in report.reads if path.suffix.lower() in DATASET_SUFFIXES] for report in reports)
    ids = set() if project.settings.participant_ids else {text for paths in read for text in ids_in_files(paths)}
    doubtful = {text for text in ids if text.isdigit() or len(text) < 6}  # these turn up by chance in scripts
    without_sure, without_doubtful = id_hider(ids - doubtful), id_hider(doubtful)
    folders = _local_folders(project, reports)
    faults, notes = {}, []
    for path in sorted(path for path in site.rglob("*") if path.is_file()):
        name = path.relative_to(site).as_posix()
        if name.startswith(("site_libs/", ".git/")) or (path.suffix == ".pdf" and not ids):
            continue  # Quarto's own libraries; and a PDF has no path that its page lacks
        text = name + "\n" + (_pdf_text(path) if path.suffix.lower() == ".pdf" else _text(path))
        if folders and (found := folders.search(text)):
            faults[name] = (f"the local path {found[0]}", "Make the path relative, or leave it out.")
        elif ids - doubtful and without_sure(text) != text:
            hint = "Leave the ids out, or allow them with 'participant_ids: true' under 'r4subreport:'."
            faults[name] = ("a subject id", hint)
        elif doubtful and without_doubtful(text) != text:
            notes.append(
                f"{name} holds a number or short word that is also a subject id. Check that this is by chance."
            )
    for name in faults:
        (site / name).unlink()
    if faults:
        what, hint = next(iter(faults.values()))
        names = listing((name for name in faults if faults[name][0] == what), 5)
        raise InputError(f"the site would publish {what} in {names}", project.file, hint=hint)
    return notes + list(_broken_links(site))


def _local_folders(project: Project, reports: list[Report]) -> re.Pattern[str] | None:
    """A folder of one name, such as /data, is passed over: it could as well be a part of an address."""
    given = [path if path.is_dir() else path.parent for report in reports for path in report.job.inputs]
    folders = {folder for folder in (project.folder, Path.home(), *given) if len(folder.parts) > 2}
    spellings = {text for x in folders for text in (str(x), x.as_posix(), json.dumps(str(x))[1:-1])}
    # Without a look-behind at its start, the pattern is searched for many times faster.
    choices = [rf"{re.escape(text)}(?<![\w.-]{re.escape(text)})" for text in sorted(spellings)]
    return re.compile(rf"(?:{'|'.join(choices)})(?![\w-])") if choices else None


def _pdf_text(path: Path) -> str:
    """A narrow column breaks an id across lines, so lines come in runs of one to three, and then all joined."""
    if (lines := pdf_lines(path)) is None:
        return _text(path)
    runs = ("".join(lines[at : at + count]) for count in (1, 2, 3) for at in range(len(lines)))
    return "\n".join([*runs, "".join(lines)])


def _text(path: Path) -> str:
    """What a reader can get out of a file."""
    suffix = path.suffix.lower()
    if zipfile.is_zipfile(path):
        with contextlib.suppress(zipfile.BadZipFile, RuntimeError), zipfile.ZipFile(path) as archive:
            return "\n".join(f"{name}\n{archive.read(name).decode(errors='replace')}" for name in archive.namelist())
    text = path.read_bytes().decode(errors="replace")
    if suffix in (".xpt", ".sas7bdat", ".parquet", ".dsjc"):  # packed, or with nothing between one value and the next
        return "\n".join([text, *ids_in_files([path])])
    return "\n".join([html.unescape(text) if suffix == ".html" else text, *_unpacked(text)])


def _unpacked(page: str) -> Iterator[str]:
    """What long listings and the lineage explorer hold."""
    for content in _PACKED.findall(page):
        with contextlib.suppress(ValueError, OSError, EOFError, zlib.error):  # then a browser cannot show it either
            yield gzip.decompress(base64.b64decode(content)).decode(errors="replace")


def _broken_links(site: Path) -> Iterator[str]:
    texts = {
        path.relative_to(site).as_posix(): path.read_bytes().decode(errors="replace") for path in site.rglob("*.html")
    }
    pages = {page: re.sub(SCRIPTS, "", texts[page], flags=re.DOTALL) for page in sorted(texts)}
    sections = {page: {"", "top", *re.findall(r'\s(?:id|name)="([^"]*)"', text)} for page, text in pages.items()}
    missing: dict[str, dict[str, None]] = {}
    for page, text in pages.items():
        for address, section in (found for found in _LINK.findall(text) if not EXTERNAL.match(found[0])):
            path = posixpath.join(posixpath.dirname(page), unquote(html.unescape(address))) if address else page
            target = posixpath.normpath(path)
            # Path.exists raises on a name that is too long.
            if target.startswith(("../", "/")) or not os.path.exists(site / target):  # noqa: PTH110
                missing.setdefault(target, {})[page] = None
            elif target in sections and unquote(section) not in sections[target]:
                missing.setdefault(f"{target}#{section}", {})[page] = None
    for target, linking in missing.items():
        yield f"{target} is not on the site, but is linked from {listing(linking, 1)}."
