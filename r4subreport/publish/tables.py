"""The ``tables`` command: every output of a plan, its tracker and its planning grid, from one run of one notebook."""

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from r4subreport.analysis.meta import Meta
from r4subreport.analysis.outputs import Output
from r4subreport.analysis.plan_file import read_plan
from r4subreport.analysis.run import Rows
from r4subreport.analysis.user_functions import function_file
from r4subreport.errors import InputError, R4SubWarning, import_extra, suggest
from r4subreport.evidence import FORMULA
from r4subreport.provenance import sha256
from r4subreport.publish.render import render_blocks
from r4subreport.publish.report import publish
from r4subreport.views import analysis as view
from r4subreport.views.blocks import Block, Heading, PageBreak, Provenance, Stack, Title
from r4subreport.write.files import staged, write_file

_FORMATS = ("html", "pdf", "rtf")


def publish_tables(
    plan: Path, output: Path, *, mock: bool = False, formats: Sequence[str] = ("html", "pdf"), engine: str = "auto"
) -> list[Path]:
    """Write a file for each row and format, the tracker, and ``analysis``, which holds them all."""
    if "rtf" in formats:
        import_extra("rtflite", "rtf")
    with warnings.catch_warnings(action="ignore", category=R4SubWarning):  # the notebook will give them
        read_plan(plan, mock=True)  # most slips are found without the data, and before a kernel starts
    parameters = {"plan": str(plan.resolve()), "mock": mock, "row_formats": list(formats), "engine": engine}
    pages = [name for name in formats if name != "rtf"]
    return publish("analysis", parameters, output, name="analysis", formats=pages, engine=engine)


@dataclass(frozen=True, repr=False)
class PlanReport:
    """A plan that has been run. Each method but `save` gives a part of the report."""

    meta: Meta
    outputs: list[Output]

    def title(self, text: str = "") -> Block:
        facts = {"Outputs": f"{len(self.outputs)} of {len(self.meta.rows)} planned"}
        facts |= {"Plan": self.meta.path.name} if self.meta.path else {}
        facts |= {
            "Data": "not read" if self.meta.mock else ", ".join(dict.fromkeys(self.meta.collect_dataname().values()))
        }
        return Title(
            text or ("Mock shells" if self.meta.mock else "Tables, listings and figures"), self.meta.study, facts
        )

    def tables(self) -> Block:
        first, *others = [view.output_section(output) for output in self.outputs] or [Stack()]
        return Stack(first, *(Stack(PageBreak(), section) for section in others))

    def planning_grid(self) -> Block:
        return view.grid_block(self.meta.planning_grid())

    def tracker(self) -> Block:
        return view.tracker_block(self.meta.validation_tracker(self.outputs))

    def provenance(self) -> Block:
        meta = self.meta
        files = [meta.path, *(source.path for source in meta.sources.values() if source.frame is not None)]
        files += [
            function_file(entry.function, meta.path) for entry in meta.defined("analysis").values() if not meta.mock
        ]
        paths = list(dict.fromkeys(path for path in files if path and path.is_file()))
        names = [path.name for path in paths]
        inputs = {p.name if names.count(p.name) == 1 else f"{p.name} ({n})": sha256(p) for n, p in enumerate(paths, 1)}
        return Provenance(inputs, {"mock": meta.mock, "rows": [output.row for output in self.outputs]})

    def save(
        self, folder: str | os.PathLike[str] | None, formats: Sequence[str] = (), engine: str = "auto"
    ) -> list[Path]:
        """Write the tracker, the grid and each output's numbers as CSV, and each output and the tracker in ``formats``.

        None as the folder writes nothing.
        """
        formats = formats.split(",") if isinstance(formats, str) else formats
        if unknown := [name for name in formats if name not in _FORMATS]:
            raise InputError(f"{unknown[0]!r} is not a format", hint=suggest(unknown[0], _FORMATS))
        if folder is None:
            return []
        study, grid, tracker = self.meta.study, self.meta.planning_grid(), self.meta.validation_tracker(self.outputs)
        frames = {"tracker": tracker, "planning-grid": grid}
        frames |= {
            f"numbers/{output.file}": output.numbers
            for output in self.outputs
            if len(output.numbers.columns) and not output.mock
        }
        with staged(Path(folder)) as scratch:
            for name, frame in frames.items():
                write_file(scratch / f"{name}.csv", _csv(frame))
            if "rtf" in formats:
                write_file(scratch / "tracker.rtf", view.tracker_rtf(tracker, grid, study))
                for output in self.outputs:
                    write_file(scratch / f"{output.file}.rtf", view.output_rtf(output, study))
            if pages := [name for name in formats if name != "rtf"]:
                provenance = self.provenance()
                documents = {output.file: [view.output_document(output, study)] for output in self.outputs}
                documents["tracker"] = [
                    Title("Validation tracker", study),
                    self.tracker(),
                    Heading("Planning grid"),
                    self.planning_grid(),
                ]
                for name, blocks in documents.items():
                    render_blocks([*blocks, provenance], scratch, name=name, formats=pages, engine=engine)
            return [Path(folder) / path.relative_to(scratch) for path in sorted(scratch.rglob("*")) if path.is_file()]


def plan_report(plan: Meta | str | os.PathLike[str], rows: Rows = None, *, mock: bool = False) -> PlanReport:
    """Run a plan, or the plan in a YAML file. ``rows`` chooses outputs by row number (from 1) or file name."""
    meta = plan if isinstance(plan, Meta) else read_plan(plan, mock=mock)
    if mock and not meta.mock:
        meta = replace(meta, sources={role: replace(source, frame=None) for role, source in meta.sources.items()})
    meta = meta if meta.built else meta.meta_build()
    return PlanReport(meta, meta.run_plan(rows))


def _csv(frame: pd.DataFrame) -> str:
    """With a quote before any text that a spreadsheet would take for a formula."""

    def guarded(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and re.match(FORMULA, cell) else cell

    return frame.map(guarded).rename(columns=guarded).to_csv(index=False, lineterminator="\n")
