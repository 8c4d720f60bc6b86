"""``batch.json`` and ``index.html``: how each job ended, and the readiness jobs side by side."""

import contextlib
import json
from pathlib import Path
from typing import Any

from r4subreport import clock, provenance
from r4subreport.errors import InputError
from r4subreport.publish.batch.jobs import Job
from r4subreport.publish.batch.state import ERROR_FILE, digest, read_state
from r4subreport.publish.batch.work import Ending
from r4subreport.publish.render import Renderer
from r4subreport.read.files.json_file import read_json
from r4subreport.rounding import format_number, percent
from r4subreport.views.blocks import Block, Heading, Note, Provenance, Table, Title
from r4subreport.views.blocks.provenance import shown_value
from r4subreport.write.files import staged

TITLE = "Report batch"
SCORES_NOTE = "Scores are out of 100. The verdict matters more than the score. Neither is an agency's ruling."
_FORMAT_VERSION = 1
_SUMMARY_KEYS = ("study_id", "profile", "verdict", "sci", "pillars", "reasons")

Row = dict[str, Any]


def write_index(
    jobs: list[Job], endings: dict[str, Ending], unchanged: list[str], output: Path, renderer: Renderer
) -> list[Path]:
    rows = [_row(job, endings[job.name], output) for job in jobs]
    batch_file = jobs[0].batch_file
    inputs = {batch_file.name: provenance.sha256(batch_file)}
    record = {
        "format_version": _FORMAT_VERSION,
        "time": clock.now().isoformat(),
        "fingerprint": digest([rows, inputs]),
        "jobs": [row | {"reused": row["name"] in unchanged} for row in rows],
        "versions": provenance.versions(),
    }
    with staged(output) as scratch:
        if len(unchanged) < len(jobs) or not _index_stands(output, record["fingerprint"]):
            settings = {"formats": renderer.formats, "engine": renderer.engine}
            blocks = [*_blocks(rows), Provenance(inputs, settings)]
            Renderer(("html",), "embedded", renderer.templates).write(blocks, scratch, "index")
        (scratch / "batch.json").write_bytes(f"{json.dumps(record, indent=2)}\n".encode())
    return [output / "index.html", output / "batch.json"]


def _index_stands(output: Path, fingerprint: object) -> bool:
    with contextlib.suppress(InputError, AttributeError):
        return (output / "index.html").is_file() and read_json(output / "batch.json").get("fingerprint") == fingerprint
    return False


def _row(job: Job, ending: Ending, output: Path) -> Row:
    """A job that did not succeed shows no numbers, even where those of an earlier run are still in its folder."""
    folder, files = output / job.name, []
    if ending.status == "done":
        files = list(read_state(folder).get("outputs", ()))
    elif ending.error:
        files = [name for name in (f"{job.report}.failed.ipynb", ERROR_FILE) if (folder / name).is_file()]
    reports = [f"{job.name}/{name}" for name in (f"{job.report}.html", f"{job.report}.pdf") if name in files]
    summary = None
    with contextlib.suppress(InputError, KeyError, TypeError):  # a user's notebook may save another kind of summary
        if "summary.json" in files:
            saved = read_json(folder / "summary.json")
            summary = {key: saved[key] for key in _SUMMARY_KEYS}
    return {
        "name": job.name,
        "notebook": job.notebook.path.stem,
        "parameters": {name: _without_local_path(value) for name, value in job.typed.items()},
        "status": ending.status,
        "error": ending.error or None,
        "warnings": list(ending.warnings),
        "report": reports[0] if reports else None,
        "files": [f"{job.name}/{name}" for name in files],
        "summary": summary,
    }


def _without_local_path(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _without_local_path(item) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(_without_local_path, value))
    return shown_value(value) if isinstance(value, str) else value


def _blocks(rows: list[Row]) -> list[Block]:
    done = [row for row in rows if row["status"] == "done"]
    blocks: list[Block] = [Title(TITLE, facts={"Jobs": len(rows), "Done": len(done)})]
    if left := len(rows) - len(done):
        text = f"{left} of {len(rows)} jobs did not finish. If you run the batch again, only these jobs are run."
        blocks.append(Note(text, "warning"))
    if scored := [row for row in rows if row["summary"] or row["notebook"] == "readiness"]:
        blocks += [Heading("Portfolio"), _portfolio(scored)]
    blocks += [Heading("Jobs"), _jobs(rows)]
    if messages := [(row, text) for row in rows for text in filter(None, [row["error"], *row["warnings"]])]:
        blocks += [Heading("Errors and warnings"), _messages(messages)]
    return blocks


def _frame(records: list[dict[str, str]]) -> Any:
    import pandas as pd

    return pd.DataFrame(records)


def _portfolio(rows: list[Row]) -> Table:
    unscored = {"Study": "", "Profile": "", "Verdict": "no report", "Score": ""}  # "failed" would read as a verdict
    frame = _frame(
        [{"Job": row["name"], **(score_cells(row["summary"]) if row["summary"] else unscored)} for row in rows]
    )
    pillars = [name for name in frame.columns[1:] if name not in unscored]
    return Table(
        frame,
        notes=SCORES_NOTE,
        align=dict.fromkeys(["Score", *pillars], "right"),
        spanners={"Pillars": pillars} if pillars else {},
        status=["Verdict"],
        links={"Job": [row["report"] or "" for row in rows]},
    )


def score_cells(summary: dict[str, Any]) -> dict[str, str]:
    """One study's cells in a table that compares several, from its summary.json."""
    return {
        "Study": summary["study_id"],
        "Profile": summary["profile"],
        "Verdict": summary["verdict"].replace("_", " "),
        "Score": format_number(summary["sci"], 1),
        **{pillar["pillar"].capitalize(): _pillar_text(pillar) for pillar in summary["pillars"]},
    }


def _pillar_text(pillar: dict[str, Any]) -> str:
    if pillar["status"] == "scored":
        return percent(pillar["pillar_score"])
    return "does not apply" if pillar["status"] == "not_applicable" else "not checked"


def _jobs(rows: list[Row]) -> Table:
    pdfs = [f"{row['report'].rpartition('.')[0]}.pdf" if row["report"] else "" for row in rows]
    pdfs = [path if path in row["files"] else "" for path, row in zip(pdfs, rows, strict=True)]
    records = [
        {
            "Job": row["name"],
            "Notebook": row["notebook"],
            "Parameters": "\n".join(f"{name}: {shown_value(value)}" for name, value in row["parameters"].items()),
            "Status": row["status"],
            "PDF": "PDF" if pdf else "",
        }
        for row, pdf in zip(rows, pdfs, strict=True)
    ]
    return Table(_frame(records), status=["Status"], links={"Job": [row["report"] or "" for row in rows], "PDF": pdfs})


def _messages(messages: list[tuple[Row, str]]) -> Table:
    records = [
        {"Job": row["name"], "Kind": "error" if text == row["error"] else "warning", "Message": text}
        for row, text in messages
    ]
    kept = [row["files"][0] if text == row["error"] and row["files"] else "" for row, text in messages]
    return Table(_frame(records), status=["Kind"], links={"Job": kept})
