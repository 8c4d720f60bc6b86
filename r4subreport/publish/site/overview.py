"""What the site adds to the reports: the overview, the page of downloads, and each report's own line of downloads."""

import html
import re
from typing import Any

import pandas as pd

from r4subreport.publish.batch.index import SCORES_NOTE, score_cells
from r4subreport.publish.site.config import REPORTS
from r4subreport.publish.site.markup import link, outline_of, relative
from r4subreport.publish.site.reports import Report
from r4subreport.rounding import format_number
from r4subreport.views.blocks import Block, Heading, Raw, Stack, Table, Text, Title
from r4subreport.views.escape import html_text

DOWNLOADS = f"{REPORTS}/downloads.html"
_OVERVIEW = re.compile(
    r'<div id="r4-overview"[^>]*>(\s*</div>|<!--r4-overview-->.*?<!--/r4-overview--></div>)', re.DOTALL
)
_KINDS = {".pdf": "PDF", ".csv": "CSV", ".json": "JSON", ".xlsx": "Excel", ".rtf": "RTF", ".html": "HTML"}


def with_overview(page_html: str, page: str, reports: list[Report]) -> str:
    """Fill the page's ``::: {#r4-overview}``, or fill it anew."""
    content = f"<!--r4-overview-->{_overview(reports, page).html()}<!--/r4-overview-->"
    return _OVERVIEW.sub(lambda _: f'<div id="r4-overview" class="r4">{content}</div>', page_html)


def _overview(reports: list[Report], page: str) -> Block:
    if not reports:
        return Text("This project has no reports. Name a batch file under r4subreport: reports in _quarto.yml.")
    cards = "".join(_card(report, page) for report in reports)
    return Stack(_portfolio(reports, page), Raw(f'<ul class="r4-cards" aria-label="Reports">{cards}</ul>'))


def _summary(report: Report) -> dict[str, Any] | None:
    return report.saved("summary.json", ("study_id", "profile", "verdict", "sci", "pillars", "counts", "reasons"))


def _portfolio(reports: list[Report], page: str) -> Table | None:
    rows, targets = [], []
    for report in reports:
        if summary := _summary(report):
            findings = f"{summary['counts']['findings']:,}"
            rows.append({"Report": report.job.name, **score_cells(summary), "Findings": findings})
            targets.append(relative(f"{report.address}/index.html", page))
    if not rows:
        return None
    frame = pd.DataFrame(rows)
    return Table(
        frame,
        "Submission readiness",
        notes=SCORES_NOTE,
        align=dict.fromkeys(frame.loc[:, "Score":], "right"),
        status=["Verdict"],
        links={"Report": targets},
    )


def _card(report: Report, page: str) -> str:
    title = link(f"{report.address}/index.html", page, html_text(report.title))
    name, about = html_text(report.job.name), html_text(_about(report))
    return f"<li><small>{name}</small><strong>{title}</strong><p>{about}</p>{download_line(report, page)}</li>"


def _about(report: Report) -> str:
    """The report's main result, or else the facts under its title."""
    if (summary := _summary(report)) and summary["reasons"]:
        return str(summary["reasons"][0])
    if qc := report.saved("qc.json", ("tests", "requirements")):
        counts = ", ".join(f"{qc['tests'][name]:,} {name}" for name in ("passed", "failed", "skipped"))
        met = sum(requirement["status"] == "passed" for requirement in qc["requirements"])
        stale = " Results that are from other code do not count." if qc.get("stale_passes") else ""
        return f"{met:,} of {len(qc['requirements']):,} requirements passed. Tests: {counts}.{stale}"
    return html.unescape(" ".join(f"{name}: {value}." for name, value in outline_of(report.html).facts))


def download_line(report: Report, page: str) -> str:
    """The report's first few files. The page of downloads has them all."""
    names = [name for name in report.downloads if "/" not in name][:5]
    links = [link(f"{report.address}/{name}", page, html_text(name)) for name in names]
    if more := len(report.downloads) - len(names):
        links.append(link(DOWNLOADS, page, f"{more} more"))
    return f'<p class="r4-files"><span>Download</span> {" ".join(links)}</p>' if links else ""


def downloads_page(reports: list[Report]) -> list[Block]:
    blocks: list[Block] = [Title("Downloads", "Each report as a PDF, and the numbers behind it")]
    for report in reports:
        if not report.downloads:
            continue
        paths = [report.folder / name for name in report.downloads]
        files = {
            "File": report.downloads,
            "Format": [_KINDS.get(path.suffix, path.suffix.lstrip(".").upper()) for path in paths],
            "Size": [f"{format_number(max(path.stat().st_size / 1000, 1), 0)} kB" for path in paths],
        }
        targets = [relative(f"{report.address}/{name}", DOWNLOADS) for name in report.downloads]
        table = Table(
            pd.DataFrame(files), report.title, align={"Size": "right"}, widths={"File": 0.7}, links={"File": targets}
        )
        blocks += [Heading(report.job.name), table]
    return blocks if len(blocks) > 1 else [*blocks, Text("There is nothing to download.")]
