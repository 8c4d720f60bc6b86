"""Do the links in the metadata work: is each document there, does it open, and has it the page that is named?"""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import unquote

from r4subreport.checks.rule import Outcome, Rule
from r4subreport.evidence import PACKAGE
from r4subreport.read.files.hrefs import leaves_root
from r4subreport.read.files.pdf import Pdf, read_pdf
from r4subreport.read.metadata.terms import page_list
from r4subreport.study import Study
from r4subreport.wording import listing

EXISTS = Rule(
    "Q-DOC-001", "Linked document is there", "quality", "high", "define",
    "The metadata links to a file that is not in the submission, so the reviewer cannot open the link. "
    "Letter case matters on an agency's systems.",
    "Add the file, or correct the link.",
    problem="{n} linked [document is|documents are] missing",
)  # fmt: skip
OPENS = Rule(
    "Q-DOC-002", "PDF opens", "quality", "high", "other",
    "A PDF is damaged or has security settings, so a reviewer may be unable to read, search or annotate it.",
    "Save the PDF again, with no password and no restrictions.",
    problem="{n} [PDF is|PDFs are] damaged or restricted",
)  # fmt: skip
PAGE = Rule(
    "Q-DOC-003", "Linked page is in the PDF", "quality", "medium", "define",
    "A link names a page or a destination that the PDF does not have, so it opens at the wrong place.",
    "Correct the page, or add the named destination to the PDF.",
    problem="Links name pages that {n} [PDF does|PDFs do] not have",
)  # fmt: skip
USED = Rule(
    "Q-DOC-004", "Document is used", "quality", "low", "define",
    "A document is declared, but nothing refers to it, so a reviewer is never shown the link.",
    "Refer to the document from a method, a comment or the supplemental documents, or remove the document.",
    problem="{n} declared [document is|documents are] never referred to",
)  # fmt: skip
METHOD = Rule(
    "Q-DOC-005", "Method document is on a derived variable", "quality", "low", "spec",
    "A method document shows how a value is derived, so it belongs only where the origin is Derived.",
    "Set the origin to Derived, or make the document a comment.",
    problem="{n} [variable has a method document but is|variables have a method document but are] not derived",
)  # fmt: skip
COMMENT = Rule(
    "Q-DOC-006", "Comment document has a comment", "quality", "low", "spec",
    "A comment document is shown beside its comment. With no comment, some tools drop the link.",
    "Write a comment that says what the document explains.",
    problem="{n} comment [document has|documents have] no comment",
)  # fmt: skip
REACHED = Rule(
    "Q-DOC-007", "Every file can be reached", "quality", "medium", "other",
    "A link leads out of the submission, or a file or folder cannot be read. That file was not checked, and a "
    "reviewer may not be able to open it either.",
    "Put the file itself in the submission and link to it by a relative path, or check a folder that holds it.",
    problem="{n} [file or link|files or links] could not be reached",
)  # fmt: skip
RULES = (EXISTS, OPENS, PAGE, USED, METHOD, COMMENT, REACHED)

Row = Any  # a named tuple of one of the study's tables
_RANGE = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")


class _Link(NamedTuple):
    user: str
    file: str  # the source, where the user is not a dataset or a variable
    pages: str
    is_named: bool


def check_documents(study: Study) -> list[Outcome]:
    """The findings, and the passes, for a study's documents and the references to them."""
    documents, references = list(study.documents.itertuples()), list(study.references.itertuples())
    outcomes = [*_used(documents, references), *_roles(study, references)]
    if study.is_package or study.is_folder:
        outcomes += _files(study, documents, references)
    elif documents:
        why = "Only the metadata was given. Give its folder to have the documents checked."
        outcomes.append(EXISTS.not_checked(PACKAGE, why))
    return outcomes + list(_reached(study, documents))


def _place(document: Row) -> str:
    return document.source if leaves_root(document.path) else document.path


def _used(documents: list[Row], references: list[Row]) -> Iterator[Outcome]:
    used = {(row.source, row.document) for row in references}
    files = defaultdict(list)
    for document in documents:
        files[_place(document), document.path].append(document)
    for (place, _), declared in files.items():
        if unused := [row.document for row in declared if (row.source, row.document) not in used]:
            yield USED.warned(place, f"Nothing refers to {_named(unused)}.", asset=place)
        else:
            yield USED.passed(
                place, f"The metadata refers to {_named([row.document for row in declared])}.", asset=place
            )


def _named(documents: list[str]) -> str:
    return f"document {documents[0]}" if len(documents) == 1 else f"documents {listing(documents, 5)}"


def _roles(study: Study, references: list[Row]) -> Iterator[Outcome]:
    """mighty.metadata's rules. In a define, a document sits inside its method or comment, so they cannot be broken."""
    sources = set(study.sources["source"][study.sources["kind"] == "mighty"])
    if not sources:
        return
    users = {(row.source, row.dataset, ""): ("", row.comment) for row in study.datasets.itertuples()}
    for row in (*study.variables.itertuples(), *study.values.itertuples()):
        users[row.source, f"{row.dataset}.{row.variable}", getattr(row, "where", "")] = row.origin, row.comment
    for row in references:
        if row.source not in sources or (user := users.get((row.source, row.location, row.where))) is None:
            continue
        origin, comment = user
        what = f"{row.location} where {row.where}" if row.where else row.location
        has = f"{what} has the {row.role} document {row.document}"
        if row.role == "method" and origin == "Derived":
            yield METHOD.passed(row.location, f"{has}, and is Derived.")
        elif row.role == "method":
            why = "a dataset has no origin" if row.level == "dataset" else f"its origin is {origin or 'not stated'}"
            yield METHOD.failed(row.location, f"{has}, but {why}.")
        elif row.role == "comment" and comment:
            yield COMMENT.passed(row.location, f"{has}, and a comment.")
        elif row.role == "comment":
            yield COMMENT.warned(row.location, f"{has}, but no comment.")


def _files(study: Study, documents: list[Row], references: list[Row]) -> Iterator[Outcome]:
    """One row a file, however many documents name it. Only files that the study lists are opened."""
    paths = study.files["path"].tolist()
    present = {path.casefold(): path for path in paths} | {path: path for path in paths}
    passed_over = study.problems["location"][study.problems["kind"].isin(["link", "unreadable"])].tolist()
    links = _links(documents, references)
    wanted: dict[str, list[_Link]] = defaultdict(list)
    for path, name in {row.path: row.document for row in reversed(documents) if not leaves_root(row.path)}.items():
        if found := present.get(path) or present.get(path.casefold()):
            wanted[found] += links[path]
        elif links[path]:
            yield PAGE.not_checked(path, f"{path} is not there, so its pages were not checked.", asset=path)
        if found == path:
            yield EXISTS.passed(path, f"Document {name} links to {path}, which is there.", asset=path)
        elif found:
            yield EXISTS.failed(path, f"Document {name} links to {path}, but the file is spelt {found}.", asset=path)
        elif any(f"{path}/".startswith(f"{each}/") for each in passed_over):
            yield EXISTS.not_checked(path, f"{path} could not be reached.", asset=path)
        else:
            yield EXISTS.failed(path, f"Document {name} links to {path}, which is not there.", asset=path)
    folders = set(map(posixpath.dirname, [*study.sources["source"], *study.data["path"]]))
    for path in paths:
        if path.lower().endswith(".pdf") and (path in wanted or posixpath.dirname(path) in folders):
            yield from _pdf(study, path, wanted[path])


def _links(documents: list[Row], references: list[Row]) -> dict[str, list[_Link]]:
    """The pages that are asked of each file, by references and by hrefs that end as ``#page=3``."""
    paths = {(row.source, row.document): row.path for row in documents}
    links = defaultdict(list)
    for row in references:
        if row.pages and (path := paths.get((row.source, row.document))):
            file = "" if row.level in ("dataset", "variable", "value") else row.source
            links[path].append(_Link(row.location, file, row.pages, row.page_kind == "named"))
    for row in documents:
        name, _, value = row.href.partition("#")[2].partition("&")[0].rpartition("=")
        if value and name.lower() in ("", "page", "nameddest"):
            is_named = name.lower() != "page" and not value.isdigit()
            links[row.path].append(_Link(posixpath.basename(row.source), row.source, unquote(value), is_named))
    return links


def _pdf(study: Study, path: str, links: list[_Link]) -> Iterator[Outcome]:
    pdf = read_pdf(study.root / path, pages=bool(links), destinations=any(link.is_named for link in links))
    if pdf.fault:
        yield OPENS.failed(path, f"{path} {pdf.fault}.", asset=path)
    elif pdf.is_encrypted:
        message = f"{path} is encrypted, which can restrict what a reviewer may do with it."
        yield OPENS.warned(path, message, asset=path, severity="medium")
    else:
        yield OPENS.passed(path, f"{path} starts and ends as a PDF does, and is not encrypted.", asset=path)
    if links and pdf.pages is None:
        yield PAGE.not_checked(path, f"{path} could not be opened, so its pages were not checked.", asset=path)
        return
    absent: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for link in links:
        absent[link.user, link.file].update(dict.fromkeys(_absent(link, pdf)))
    name = posixpath.basename(path)
    for (user, file), targets in absent.items():
        if targets:
            message = f"{user} links to {name}, which has no {' and no '.join(targets)}. Its last page is {pdf.pages}."
            yield PAGE.failed(file or user, message, asset=file)
        else:
            yield PAGE.passed(file or user, f"{user} links to pages that {name} has.", asset=file)


def _absent(link: _Link, pdf: Pdf) -> Iterator[str]:
    if link.is_named:
        if link.pages not in pdf.destinations:  # a specification may name one destination that has spaces
            for name in link.pages.split():
                if name not in pdf.destinations and name.replace("#20", " ") not in pdf.destinations:
                    yield f"destination {name!r}"
        return
    for text in page_list(link.pages):
        found = _RANGE.fullmatch(text)
        if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]) <= (pdf.pages or 0):
            yield f"pages {text}" if found and found[2] else f"page {text}"


def _reached(study: Study, documents: list[Row]) -> Iterator[Outcome]:
    sources = set(study.sources["source"])
    outcomes = []
    for row in study.problems.itertuples():
        if row.kind == "unused":
            outcomes.append(REACHED.not_applicable(row.location, row.message, asset=row.source))
        elif row.kind in ("link", "unreadable") or row.source not in sources:
            outcomes.append(REACHED.warned(row.location, row.message, asset=row.source))
    # One row a file, however many of its pages are linked.
    links = [(row.source, row.source, row.href.partition("#")[0] or row.href, row.path) for row in documents]
    links += [(row.source, row.dataset, row.href, row.path) for row in study.datasets.itertuples() if row.href]
    for source, location, href, path in dict.fromkeys(links):
        if not href:
            outcomes.append(EXISTS.failed(source, f"{source} has a document with no link.", asset=source))
        elif not path:
            message = f"{source} links to {href}, which is not a relative path, so it was not followed."
            outcomes.append(REACHED.warned(location, message, asset=source))
        elif leaves_root(path) and (study.is_package or study.is_folder):
            message = f"{source} links to {href}, outside the folder that was checked, so it was not followed."
            verdict = REACHED.not_checked if _stays_in_tree(study, path) else REACHED.warned
            outcomes.append(verdict(location, message, asset=source))
    yield from outcomes
    if (study.is_package or study.is_folder) and all(each.result == "na" for each in outcomes):
        yield REACHED.passed(PACKAGE, "No link leaves the submission, and every folder could be read.")


def _stays_in_tree(study: Study, path: str) -> bool:
    """Whether a link that leaves the folder given still lies in the eCTD sequence that the folder is part of."""
    upwards = [part.lower() for part in reversed(study.root.parts)]
    depth = next((number for number, part in enumerate(upwards, 1) if part in ("m4", "m5")), 0)
    return path.split("/").count("..") <= depth
