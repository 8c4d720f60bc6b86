"""A project's ``_quarto.yml``: our own settings, which files are pages, and what only Quarto can honour."""

import contextlib
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from r4subreport.errors import InputError
from r4subreport.read.files.json_file import read_json
from r4subreport.read.files.settings import StrictModel, load_settings
from r4subreport.read.files.text import read_text
from r4subreport.read.files.yaml_file import read_yaml

REPORTS = "reports"  # the folder of generated pages, in the project and on the site
STEPS = {step: f"r4subreport quarto {step}" for step in ("pre-render", "post-render")}
PAGE_SUFFIXES = (".qmd", ".md", ".ipynb")

# What the embedded renderer honours. True is any value, and a tuple lists the values that ask for what it does anyway.
_LINK: dict[str, Any] = {"text": True, "href": True, "file": True}
_ENTRY = _LINK | {"section": True}
_ENTRY |= {"menu": _ENTRY, "contents": _ENTRY}
_HTML = {"css": True, "toc": (True,), "toc-depth": (3,), "from": ("markdown+lists_without_preceding_blankline",)}
_HONOURED = {
    "r4subreport": True,
    "filters": (
        {"at": "pre-ast", "path": "_extensions/r4subreport/outputs.lua"},
        {"at": "post-finalize", "path": "_extensions/r4subreport/offline.lua"},
    ),
    "project": dict.fromkeys(("type", "output-dir", "render", "resources"), True)
    | {step: (command,) for step, command in STEPS.items()},
    "website": {
        "title": True,
        "search": (False,),
        "drafts": True,
        "page-footer": dict.fromkeys(("left", "center", "right"), _LINK),
        "navbar": {"title": True, "left": _ENTRY, "right": _ENTRY, "search": (False,)},
        "sidebar": {"id": True, "title": True, "contents": _ENTRY},
    },
    "format": {"html": _HTML},
    **_HTML,
}


class SiteSettings(StrictModel):
    """What stands under ``r4subreport:`` in ``_quarto.yml``. Paths are relative to that file."""

    reports: str | None = Field(None, description="A batch file. Each of its jobs becomes a page.")
    participant_ids: bool = Field(False, description="Whether the site may hold subject ids and example records.")
    formats: tuple[Literal["html", "pdf"], ...] = Field(("html", "pdf"), description="With html alone, no PDF is made.")
    templates: str = Field("templates", description="A folder whose files replace our templates of the same name.")


class _OurPart(StrictModel):
    r4subreport: SiteSettings


@dataclass(frozen=True)
class Project:
    file: Path  # its _quarto.yml, absolute
    options: dict[str, Any]
    settings: SiteSettings

    @property
    def folder(self) -> Path:
        return self.file.parent

    @property
    def work(self) -> Path:
        """Finished reports are kept here between builds."""
        return self.folder / ".r4subreport"

    @property
    def templates(self) -> Path:
        return self.folder / self.settings.templates

    @property
    def output(self) -> Path:
        return self.folder / str(self.option("project", "output-dir") or "_site")

    def option(self, *keys: str) -> Any:
        value: Any = self.options
        for key in keys:
            value = value.get(key) if isinstance(value, dict) else None
        return value

    def pages(self, output: Path) -> list[str]:
        """The pages that Quarto would render, by their paths from the project's folder, without the generated ones."""
        files = [name for name in self._files(output) if name.endswith(PAGE_SUFFIXES)]
        patterns = list(map(str, listed(self.option("project", "render")))) or ["*"]
        named = {pattern.removeprefix("./").lstrip("/") for pattern in patterns}
        # Quarto passes over these unless they are named in full.
        visible = [name for name in files if name in named or not re.search(r"(^|/)(_|README\.q?md$)", name)]
        return [name for name in matching(visible, patterns) if not self._is_draft(name)]

    def _is_draft(self, name: str) -> bool:
        if name in listed(self.option("website", "drafts")):
            return True
        return bool(re.search(r"(?mi)^draft: *true\b", front_matter(self.folder / name)))

    def resources(self, output: Path) -> list[str]:
        patterns = list(map(str, listed(self.option("project", "resources"))))
        always = [name for name in ("robots.txt", ".nojekyll", "CNAME", "_redirects") if (self.folder / name).is_file()]
        return [*matching(list(self._files(output)), patterns), *always] if patterns else always

    def _files(self, output: Path) -> Iterator[str]:
        left_out = {output, self.output, self.folder / REPORTS}
        for folder, inner, names in os.walk(self.folder):
            here = Path(folder)
            inner[:] = sorted(x for x in inner if not x.startswith(".") and here / x not in left_out)
            inner[:] = [name for name in inner if not (here / name / "pyvenv.cfg").exists()]
            yield from ((here / x).relative_to(self.folder).as_posix() for x in sorted(names) if not x.startswith("."))

    def ignored_options(self) -> list[str]:
        """The options that only Quarto honours, such as ``format.html.theme``."""
        return list(dict.fromkeys(_ignored(self.options, _HONOURED, "")))


def read_project(path: str | os.PathLike[str]) -> Project:
    """``path`` is the project's folder, or its ``_quarto.yml``."""
    given = Path(path)
    choices = [given] if given.stem == "_quarto" else [given / "_quarto.yml", given / "_quarto.yaml"]
    file = next((file for file in choices if file.is_file()), None)
    if file is None:
        raise InputError("there is no _quarto.yml here", given, hint="Make a project with: r4subreport init DIR")
    options = read_yaml(file)
    kind = options.get("project") if isinstance(options, dict) else None
    if not isinstance(kind, dict) or kind.get("type") != "website":
        raise InputError("this is not a website project", file, "project.type", "Set it to: website")
    ours = load_settings(_OurPart, {"r4subreport": options.get("r4subreport") or {}}, path=file).r4subreport
    project = Project(file.parent.resolve() / file.name, options, ours)
    if "templates" in ours.model_fields_set and not project.templates.is_dir():
        raise InputError(f"there is no folder {ours.templates}", file, "r4subreport.templates", "Check the path.")
    return project


def front_matter(page: Path) -> str:
    """A notebook has it in its first cell. One that is broken is reported when it is rendered."""
    text = ""
    if page.suffix == ".ipynb":
        with contextlib.suppress(InputError, LookupError, TypeError):
            text = "".join(read_json(page)["cells"][0]["source"])
    else:
        text = read_text(page)
    found = re.match(r"\s*---\r?\n(\w.*?)\n---\s", f"{text}\n", re.DOTALL)
    return found[1] if found else ""


def listed(value: Any) -> list[Any]:
    """Quarto takes one value wherever it takes a list."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def _ignored(value: Any, honoured: Any, place: str) -> Iterator[str]:
    if isinstance(value, list):
        for item in value:
            yield from _ignored(item, honoured, place)
    elif isinstance(honoured, tuple):
        if value not in honoured:
            yield place
    elif isinstance(honoured, dict) and isinstance(value, dict):
        for key, item in value.items():
            inner = f"{place}.{key}".lstrip(".")
            if key in honoured:
                yield from _ignored(item, honoured[key], inner)
            else:
                yield inner
    elif place == "format" and value != "html":
        yield place


def matching(names: list[str], patterns: list[str]) -> list[str]:
    def matches(name: str, negated: bool) -> bool:
        return any(_glob(x).fullmatch(name) for x in patterns if x.startswith("!") == negated)

    return [name for name in names if matches(name, False) and not matches(name, True)]


def _glob(pattern: str) -> re.Pattern[str]:
    """As in Quarto, a pattern with a wildcard matches at any depth unless it starts with a slash."""
    body = pattern.removeprefix("!")
    anywhere = re.search(r"^!|[*?]", pattern) and not body.startswith(("/", "./"))
    words = {"**/": "(.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
    pieces = re.split(r"(\*\*/?|[*?])", body.removeprefix("./").strip("/"))
    start = "(.*/)?" if anywhere else ""
    return re.compile(start + "".join(words.get(x, re.escape(x)) for x in pieces) + "(/.*)?")
