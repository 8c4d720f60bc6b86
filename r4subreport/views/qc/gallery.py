"""Which screenshots the page holds. Each is in it once, however many requirements it serves."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from r4subreport.errors import InputError
from r4subreport.qc.matrix import Result, Row
from r4subreport.read.results.screenshots import Screenshot, find_screenshot, read_screenshot
from r4subreport.views.blocks.figure import data_uri, typst_picture
from r4subreport.views.escape import html_text
from r4subreport.wording import count

PER_REQUIREMENT = 3
PAGE_BYTES = 3_000_000
_PAGE_WIDTH, _PRINT_WIDTH = 1100, 720  # pixels


class Gallery:
    def __init__(self, rows: Sequence[Row]) -> None:
        self._pictures: dict[Path, Screenshot] = {}
        self._chosen: dict[str, dict[Path, Result]] = defaultdict(dict)
        self._unusable: dict[str, str] = {}
        found = {row.requirement.id: self._candidates(row) for row in rows}
        # Every requirement gets its first picture before any gets a second.
        for limit in range(1, PER_REQUIREMENT + 1):
            for name, candidates in found.items():
                for path, result in candidates.items():
                    if len(self._chosen[name]) < limit and self._load(path):
                        self._chosen[name][path] = result
        readable = {path for candidates in found.values() for path in candidates if path.name not in self._unusable}
        self._left_out = len(readable - self._pictures.keys())

    def _candidates(self, row: Row) -> dict[Path, Result]:
        """Failures first, as they are what a reader looks for."""
        candidates: dict[Path, Result] = {}
        for result in sorted(row.results, key=lambda result: result.status != "failed"):
            for name in result.case.screenshots:
                try:
                    candidates.setdefault(find_screenshot(name, result.run.path), result)
                except InputError as error:
                    self._unusable[PureWindowsPath(name).name] = error.cause
        return candidates

    def _load(self, path: Path) -> bool:
        if path not in self._pictures and sum(len(x.content) for x in self._pictures.values()) < PAGE_BYTES:
            try:
                self._pictures[path] = read_screenshot(path, _PAGE_WIDTH)
            except InputError as error:
                self._unusable[path.name] = error.cause
        return path in self._pictures

    def of(self, row: Row) -> dict[Path, Result]:
        return self._chosen.get(row.requirement.id, {})

    def definitions(self) -> str:
        images = "".join(
            f'<image id="qc-picture-{number}" width="{picture.width}" height="{picture.height}" '
            f'href="{data_uri(picture.content, "webp")}"/>'
            for number, picture in enumerate(self._pictures.values())
        )
        return f'<svg class="r4-qc-store" aria-hidden="true"><defs>{images}</defs></svg>' if images else ""

    def html(self, path: Path, alt: str) -> str:
        picture, number = self._pictures[path], list(self._pictures).index(path)
        size = f'width="{picture.width}" viewBox="0 0 {picture.width} {picture.height}"'
        return f'<svg {size} role="img" aria-label="{html_text(alt)}"><use href="#qc-picture-{number}"/></svg>'

    def typst(self, path: Path, alt: str) -> str:
        return typst_picture(read_screenshot(path, _PRINT_WIDTH, for_print=True).content, "png", alt)

    def notes(self) -> list[str]:
        by_cause = defaultdict(list)
        for name, cause in self._unusable.items():
            by_cause[cause].append(name)
        notes = []
        for cause, (first, *others) in by_cause.items():
            more = f" The same is true of {count(len(others), 'other')}." if others else ""
            notes.append(f"The page cannot show the screenshot {first}: {cause}.{more}")
        if self._left_out:
            limits = f"{PER_REQUIREMENT} for a requirement and {PAGE_BYTES // 1_000_000} MB in all"
            notes.append(f"The page leaves out {count(self._left_out, 'further screenshot')}. Its limits are {limits}.")
        return notes
