"""The matrix: each requirement's wording, risk and result, above its tests and their screenshots."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from r4subreport.qc.matrix import STATUSES, Result, Row, function_name
from r4subreport.views.blocks import Block
from r4subreport.views.blocks.base import asset, included
from r4subreport.views.blocks.fit import breakable
from r4subreport.views.blocks.table import badge_html, tone, typst_array
from r4subreport.views.blocks.theme import page_html, themed
from r4subreport.views.escape import html_text, typst_string
from r4subreport.views.qc.gallery import Gallery
from r4subreport.wording import count

STYLE = "qc.css"


def anchor(name: str) -> str:
    return f"requirement-{name}"


def in_words(noun: str, statuses: Sequence[str]) -> str:
    counts, total = Counter(statuses), count(len(statuses), noun)
    if set(counts) == {"passed"}:
        return f"{total} passed"
    each = ", ".join(f"{counts[status]:,} {status}" for status in STATUSES if counts[status])
    return f"{total}: {each.replace('no test', 'with no test')}"


def _lines(results: Sequence[Result]) -> list[tuple[str, str, str]]:
    """Each test's status, name and message. The cases of one test that ended alike share a line."""
    alike: dict[tuple[str, ...], list[Result]] = {}
    for result in sorted(results, key=lambda result: result.status == "passed"):
        case = result.case
        alike.setdefault((result.status, case.suite, function_name(case), case.message), []).append(result)
    lines = []
    for (status, suite, function, message), cases in alike.items():
        several = f"{suite}: {function} ({len(cases):,} cases)".removeprefix(": ")
        lines.append((status, cases[0].label if len(cases) == 1 else several, message))
    return lines


@dataclass(frozen=True, repr=False, eq=False)
class Matrix(Block):
    rows: Sequence[Row]
    gallery: Gallery

    def html(self) -> str:
        cells = pd.DataFrame(map(self._html_row, self.rows), columns=["Id", "Requirement and tests", "Risk", "Result"])
        table = themed(cells).fmt(str)  # a formatted cell is not escaped again
        return f'{included(STYLE)}<figure class="r4-table r4-qc-matrix">{page_html(table, "r4-qc-matrix")}</figure>'

    def _html_row(self, row: Row) -> tuple[str, str, str, str]:
        requirement = row.requirement
        opening = f'<div id="{anchor(requirement.id)}" class="r4-qc-{tone(row.status)}">'
        return (
            requirement.id,
            f"{opening}{html_text(requirement.text)}{self._html_evidence(row)}</div>",
            requirement.risk + ("<small>optional</small>" if requirement.optional else ""),
            badge_html(row.status),
        )

    def _html_evidence(self, row: Row) -> str:
        if not row.results:
            return ""
        tests = "".join(
            f"<li>{badge_html(status)}<span>{html_text(name)}<small>{html_text(message)}</small></span></li>"
            for status, name, message in _lines(row.results)
        )
        shown = self.gallery.of(row)
        pictures = [self.gallery.html(path, f"Screenshot from {result.case.name}") for path, result in shown.items()]
        figures = "".join(
            f'<figure><div tabindex="0">{picture}</div>'
            f"<figcaption>{html_text(result.case.name)} ({result.status})</figcaption></figure>"
            for picture, result in zip(pictures, shown.values(), strict=True)
        )
        summary = in_words("test", [result.status for result in row.results])
        thumbnails = f'<span class="r4-qc-thumbnails">{"".join(pictures)}</span>' if pictures else ""
        opened = " open" if row.status in ("failed", "skipped") else ""
        return f"<details{opened}><summary>{summary}{thumbnails}</summary><ul>{tests}</ul>{figures}</details>"

    def typst(self) -> str:
        return f"{asset('qc.typ')}\n#r4-qc-matrix({typst_array(map(self._typst_row, self.rows))})"

    def _typst_row(self, row: Row) -> str:
        requirement = row.requirement
        tests = (
            f'("{status}", "{tone(status)}", {breakable(name, 24)}, {breakable(said, 24)})'
            for status, name, said in _lines(row.results)
        )
        pictures = (
            f"[{self.gallery.typst(path, f'Screenshot from {result.case.name}')}]"
            for path, result in self.gallery.of(row).items()
        )
        fields = {
            "id": breakable(requirement.id, 7),
            "wording": breakable(requirement.text),
            "risk": typst_string(requirement.risk + (", optional" if requirement.optional else "")),
            "status": f'"{row.status}"',
            "tone": f'"{tone(row.status)}"',
            "tests": typst_array(tests),
            "picture": next(pictures, "none"),
        }
        return f"\n({', '.join(f'{name}: {value}' for name, value in fields.items())})"
