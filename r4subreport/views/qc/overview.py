"""The QC page's first screen: whether every requirement passed, and what stands in the way."""

from collections.abc import Mapping, Sequence

import pandas as pd

from r4subreport import clock
from r4subreport.qc.matrix import STATUSES, Row
from r4subreport.qc.record import Record
from r4subreport.views.blocks import Block, Listing, Note, Raw, Stack, Table, Title
from r4subreport.views.blocks.base import asset, included
from r4subreport.views.escape import html_text, typst_string
from r4subreport.views.qc.matrix import STYLE, anchor, in_words
from r4subreport.wording import count

SHORT_TABLE = 20  # rows; a longer one is paged and searchable
_MEANINGS = {
    "failed": "Failed: a test failed or met an error.",
    "stale": "Stale: the results are from other code.",
    "skipped": "Skipped: a test did not run.",
    "no test": "No test: no test names the requirement.",
    "not run": "Not run: the requirement is optional, and one of its tests was skipped.",
}


def title(record: Record) -> Block:
    facts = {}
    if checkout := record.checkout:
        facts["Commit"] = checkout.commit[:7] + (" with uncommitted changes" if checkout.changes else "")
        if checkout.branch:
            facts["Branch"] = checkout.branch
    return Title("Quality control", record.name, {**facts, "Made": f"{clock.now():%Y-%m-%d %H:%M} UTC"})


def _headline(record: Record) -> tuple[str, str]:
    passed = sum(row.status == "passed" for row in record.rows)
    if not (record.rows and record.results):
        return "No test results" if record.rows else "No requirements", "warn"
    words = f"{passed:,} of {count(len(record.rows), 'requirement')} passed"
    if not record.problems:
        return words, "good"
    is_failing = any(problem.kind == "failed" for problem in record.problems)
    return f"{words}, with {count(len(record.problems), 'problem')}", "bad" if is_failing else "warn"


def verdict(record: Record) -> Block:
    headline, colour = _headline(record)
    lines = []
    if any(row.status != "passed" for row in record.rows):
        lines.append(f"{in_words('requirement', [row.status for row in record.rows])}.")
    statuses = [result.status for result in record.results]
    lines.append(f"{in_words('test', statuses)}." if statuses else "Nothing here has been shown to pass.")
    words = f"<strong>{html_text(headline)}</strong>" + "".join(f"<p>{html_text(line)}</p>" for line in lines)
    banner = Raw(
        f'{included(STYLE)}<div class="r4-qc-verdict r4-{colour}">{words}</div>',
        f'{asset("qc.typ")}\n#r4-qc-verdict("{colour}", {", ".join(map(typst_string, [headline, *lines]))})',
    )
    return Stack(banner, *(Note(text, "warning") for text in record.warnings), _areas(record.rows))


def _areas(rows: Sequence[Row]) -> Block | None:
    areas: dict[str, list[str]] = {}
    links: dict[str, str] = {}
    for row in rows:
        areas.setdefault(row.group, []).append(row.status)
        links.setdefault(row.group, f"#{anchor(row.requirement.id)}")
    return status_table("Area", "Requirements", areas, list(links.values())) if len(areas) > 1 else None


def status_table(label: str, counted: str, groups: Mapping[str, list[str]], links: Sequence[str] = ()) -> Block:
    """Statuses counted by group. A status that nothing has gets no column."""
    everything = [status for group in groups.values() for status in group]
    statuses = [name for name in STATUSES if name == "passed" or name in everything]
    lines = [
        [name, f"{len(group):,}", *(f"{group.count(status):,}" for status in statuses)]
        for name, group in [*groups.items(), ("All", everything)]
    ]
    columns = [label, counted, *map(str.capitalize, statuses)]
    return Table(
        pd.DataFrame(lines, columns=columns),
        align=dict.fromkeys(columns[1:], "right"),
        bold=[len(groups)],
        links={label: links},
        notes=" ".join(_MEANINGS[status] for status in statuses[1:]),
    )


def problems(record: Record) -> Block:
    if not record.problems:
        return Note("There is no problem: no test failed, and every requirement that is not optional passed.")
    columns = ["Problem", "Where", "Detail"]
    frame = pd.DataFrame([(x.kind, x.subject, x.detail) for x in record.problems], columns=columns)
    widths = {"Problem": 0.12, "Where": 0.3}
    if len(frame) <= SHORT_TABLE:
        return wrapping(Table(frame, status=["Problem"], widths=widths))
    return wrapping(Listing(frame, status=["Problem"], filters=["Problem"], widths=widths))


def wrapping(table: Block) -> Block:
    """Names in code are long and have no spaces, so they may break anywhere."""
    return Raw(lambda: f'{included(STYLE)}<div class="r4-qc-names">{table.html()}</div>', table.typst)
