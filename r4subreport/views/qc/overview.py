"""The QC page's first screen: whether every requirement passed, and what stands in the way."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from r4subreport import clock
from r4subreport.qc.matrix import STATUSES, Row, count, tally
from r4subreport.qc.record import Record
from r4subreport.views.blocks import Block, Listing, Note, Raw, Stack, Table, Title, asset
from r4subreport.views.escape import html_text, typst_string
from r4subreport.views.qc.matrix import anchor, counts_in_words, style

_MEANINGS = {
    "failed": "Failed: a test failed or met an error.",
    "stale": "Stale: the results are from other code.",
    "skipped": "Skipped: a test did not run.",
    "no test": "No test: no result names it.",
    "not run": "Not run: it is optional, and a test was skipped.",
}


def title(record: Record) -> Block:
    facts = {}
    if checkout := record.checkout:
        facts["Commit"] = checkout.commit[:7] + (" with uncommitted changes" if checkout.changes else "")
        facts |= {"Branch": checkout.branch} if checkout.branch else {}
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
    groups = {"requirement": [row.status for row in record.rows], "test": [x.status for x in record.results]}
    lines = [
        f"{count(len(statuses), noun)}: {counts_in_words(statuses)}." for noun, statuses in groups.items() if statuses
    ]
    if not tally(record.results)["total"]:
        lines.append("Nothing here has been shown to pass.")
    paragraphs = "".join(f"<p>{html_text(line)}</p>" for line in lines)
    banner = Raw(
        f'{style()}<div class="r4-qc-verdict r4-{colour}"><strong>{html_text(headline)}</strong>{paragraphs}</div>',
        f'{asset("qc.typ")}\n#r4-qc-verdict("{colour}", {", ".join(map(typst_string, [headline, *lines]))})',
    )
    groups_of_rows = {
        file.title: [x for x in record.rows if x.group == file.title] for file in record.specs.files.values()
    }
    areas = {name: rows for name, rows in groups_of_rows.items() if rows}
    links = [f"#{anchor(rows[0].requirement.id)}" for rows in areas.values()]
    return Stack(
        banner,
        *(Note(text, "warning") for text in record.warnings),
        status_table("Area", areas, links) if len(areas) > 1 else None,
    )


def status_table(label: str, groups: dict[str, list[Row]], links: Sequence[str] = ()) -> Block:
    """Requirements counted by group and status. A status that nothing has gets no column."""
    everything = [row for rows in groups.values() for row in rows]
    statuses = [name for name in STATUSES if name == "passed" or any(row.status == name for row in everything)]
    lines = []
    for name, rows in [*groups.items(), ("All", everything)]:
        counts = Counter(row.status for row in rows)
        lines.append([name, f"{len(rows):,}", *(f"{counts[status]:,}" for status in statuses)])
    columns = [label, "Requirements", *map(str.capitalize, statuses)]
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
    columns = ["Problem", "Of", "Detail"]
    frame = pd.DataFrame([(x.kind, x.subject, x.detail) for x in record.problems], columns=columns)
    return listed(frame, status=["Problem"], filters=["Problem"], widths={"Problem": 0.12, "Of": 0.38}, pdf_rows=None)


def listed(
    frame: pd.DataFrame,
    *,
    status: Sequence[str] = (),
    filters: Sequence[str] = (),
    widths: dict[str, float] | None = None,
    pdf_rows: int | None = 200,
) -> Block:
    """A plain table while it is short, and a searchable one when it is not."""
    if len(frame) <= 20:
        return Table(frame, status=status, widths=widths or {})
    return Listing(frame, status=status, filters=filters, widths=widths or {}, pdf_rows=pdf_rows)
