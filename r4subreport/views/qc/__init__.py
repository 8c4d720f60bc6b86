"""The QC page, section by section."""

import functools
import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from r4subreport.qc.matrix import why_stale
from r4subreport.qc.record import Paths, Record, read_record
from r4subreport.qc.specs import RISKS
from r4subreport.read.files.limits import PathLike
from r4subreport.read.results.junit import Run, without_folders
from r4subreport.views.blocks import Block, Details, Facts, Heading, Listing, Note, Provenance, Raw, Stack, Table, Text
from r4subreport.views.qc import overview
from r4subreport.views.qc.docstrings import docstrings
from r4subreport.views.qc.gallery import Gallery
from r4subreport.views.qc.matrix import Matrix
from r4subreport.write.files import write_file

_WIDTHS = {"Name": 0.26, "Signature": 0.42, "Setting": 0.27, "Default": 0.19, "Type": 0.16}


def qc_report(
    specs: Paths = None,
    junit: Paths = None,
    pulls: Paths = None,
    *,
    project: PathLike | None = None,
    screenshots: bool = True,
) -> "QcReport":
    """Set a project's requirements beside its test results, as the command ``r4subreport qc`` does.

    Parameters
    ----------
    specs
        The requirements in YAML, as a file, a folder or a list of them.
    junit
        The test results in JUnit XML, as a file, a folder or a list of them.
    pulls
        The saved pull requests, as a file, a folder or a list of them.
    project
        The folder whose git history and modules are used.
    screenshots
        Whether to show the screenshots that the tests kept.

    Returns
    -------
    QcReport
        The record. ``save`` writes ``qc.json``, and each other method gives one section of the page as a block.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from pathlib import Path
    >>> size = Path("specs.yml").write_text("requirements: [{id: ADSL-1, risk: high, text: One record a subject.}]")
    >>> "ADSL-1" in r4.qc_report("specs.yml").specifications().html()
    True
    """
    return QcReport(read_record(specs, junit, pulls, project), screenshots)


@dataclass(frozen=True, repr=False)
class QcReport:
    """Each method but `save` gives one section of the page."""

    record: Record
    screenshots: bool = True

    def save(self, folder: PathLike | None) -> list[Path]:
        """Write qc.json into ``folder``. None writes nothing."""
        if folder is None:
            return []
        return [write_file(Path(folder) / "qc.json", json.dumps(self.record.summary(), indent=1) + "\n")]

    def title(self) -> Block:
        return Stack(overview.title(self.record), overview.verdict(self.record))

    def problems(self) -> Block:
        return overview.problems(self.record)

    def specifications(self) -> Block:
        if not self.record.rows:
            return Text("No requirements were given.")
        gallery = Gallery(self.record.rows) if self.screenshots else Gallery([])
        rows = iter(self.record.rows)
        blocks: list[Block | None] = [Raw(gallery.definitions), *map(Note, gallery.notes())]
        for file in self.record.specs.files.values():
            if file.requirements:
                blocks += [Heading(file.title, 3), Text(file.description) if file.description else None]
                blocks.append(Matrix([next(rows) for _ in file.requirements], gallery))
        return Stack(*blocks)

    def tests(self) -> Block:
        results = self.record.results
        if not results:
            return Text("No test results were given.")
        by_suite = defaultdict(list)
        for result in results:
            by_suite[result.case.suite].append(result.status)
        suites = overview.status_table("Suite", "Tests", by_suite)
        lines = [(x.status, x.case.suite, x.case.name, ", ".join(x.ids) or "none") for x in results]
        frame = pd.DataFrame(lines, columns=["Result", "Suite", "Test", "Requirements"])
        every = Listing(frame, "Every test", filters=["Result", "Suite"], status=["Result"])
        unlinked = f"Tests that name no requirement: {sum(not x.ids for x in results):,} of {len(results):,}."
        return Stack(Text(unlinked), Details("Results by suite", suites), Raw(overview.wrapping(every).html))

    def risks(self) -> Block:
        rows = self.record.rows
        if not rows:
            return Text("No requirements were given.")
        by_risk = {risk.capitalize(): [row.status for row in rows if row.requirement.risk == risk] for risk in RISKS}
        rated = [(x.requirement.id, x.requirement.risk, x.requirement.rationale, x.status) for x in rows]
        open_ids = [name for name, risk, _, status in rated if risk == "high" and status != "passed"]
        explained = sorted((line for line in rated if line[2]), key=lambda line: RISKS.index(line[1]))
        reasons = pd.DataFrame(explained, columns=["Id", "Risk", "Why", "Result"])
        return Stack(
            overview.status_table("Risk", "Requirements", by_risk),
            Note(f"Of high risk, and not passed: {', '.join(open_ids)}.", "warning") if open_ids else None,
            Table(reasons, "Reasons for the ratings", status=["Result"]) if explained else None,
        )

    def data_guidelines(self) -> Block:
        return self._reference("data", "data guidelines")

    def api(self) -> Block:
        return self._reference("api", "API")

    def configuration(self) -> Block:
        return self._reference("settings", "settings")

    def _reference(self, key: str, what: str) -> Block:
        blocks: list[Block | None] = []
        for entry in self.record.reference[key]:
            frame, note = entry.table, f"Generated from {entry.source}."
            widths = {name: share for name, share in _WIDTHS.items() if name in frame and key != "data"}
            kind = Table if len(frame) <= overview.SHORT_TABLE else functools.partial(Listing, pdf_rows=None)
            table = kind(frame, widths=widths, notes=note)
            blocks += [Heading(entry.title, 3), Text(entry.summary) if entry.summary else None]
            blocks += [overview.wrapping(table), docstrings(entry.helps)]
        return Stack(*blocks) if blocks else Text(f'The specifications name no {what} (under the key "{key}").')

    def log(self) -> Block:
        changes, notes = self.record.changes, list(self.record.log_notes)
        if self.record.checkout is None:
            notes.insert(0, "There is no git history to list.")
        if not changes:
            return Text(" ".join([*notes, "No pull requests were given."]))
        lines = [
            (
                change.name,
                f"{change.date:%Y-%m-%d}" if change.date else "",
                change.title,
                change.requester,
                change.branch,
                change.state,
                "no record" if change.reviews is None else "\n".join(change.reviews) or "none",
            )
            for change in changes
        ]
        frame = pd.DataFrame(lines, columns=["Change", "Date", "Title", "Requester", "Branch", "State", "Reviews"])
        notes.append("A pull request is dated when it was opened, in UTC. A commit's requester is its author.")
        if any(change.reviews is None for change in changes):
            notes.append("No record: no reviews were saved for this change. The change may still have been reviewed.")
        widths = {"Date": 0.11, "Title": 0.26, "Branch": 0.13}
        return overview.wrapping(Listing(frame, filters=["Requester", "State"], notes=notes, widths=widths))

    def environment(self) -> Block:
        record = self.record
        blocks: list[Block] = []
        for run in record.runs:
            blocks += [Heading(record.names[run.path], 4), Facts(self._run_facts(run))]
        here = record.environment()
        return Stack(*blocks, Text(f"This page was made with Python {here['python']} on {here['system']}."))

    def _run_facts(self, run: Run) -> dict[str, str]:
        commit = run.properties.get("commit", "not recorded")
        facts = {
            "Started": f"{run.started:%Y-%m-%d %H:%M %Z}".strip() if run.started else "not recorded",
            "Commit": commit + (", with uncommitted changes" if run.properties.get("dirty") == "true" else ""),
            "Stale": why_stale(run, self.record.runs, self.record.checkout),
            "Run with": run.properties.get("environment", "not recorded"),
            "Tests": f"{len(run.cases):,}",
            "Chosen by": run.properties.get("selection", ""),
        }
        return {name: without_folders(value) for name, value in facts.items() if value}

    def provenance(self) -> Block:
        return Provenance(self.record.inputs)
