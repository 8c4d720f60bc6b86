"""The ``tables`` command: every output of a plan, its tracker and its planning grid, from one run of one notebook."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, cast, get_args

import pandas as pd

from r4subreport.assessment.privacy import hide_ids
from r4subreport.errors import InputError, R4SubWarning, import_extra, suggest
from r4subreport.over_time import Results
from r4subreport.plans.definition.build import built
from r4subreport.plans.definition.model import defined, entries_of, rows_of, sources_of, table_of, without_data
from r4subreport.plans.meta import Meta
from r4subreport.plans.plan_file import read_plan
from r4subreport.plans.tables.outputs import Output
from r4subreport.plans.tables.run import Rows
from r4subreport.plans.tables.user_functions import function_file
from r4subreport.privacy import HIDDEN, ID_VARIABLES, ids_in
from r4subreport.provenance import sha256
from r4subreport.publish.render import Engine, Format, render_blocks
from r4subreport.publish.report import publish_notebook
from r4subreport.views import analysis as view
from r4subreport.views.blocks import Block, Bullets, Heading, PageBreak, Provenance, Stack, Title
from r4subreport.write.files import staged, write_file
from r4subreport.write.table_csv import table_csv

TableFormat = Literal["html", "pdf", "rtf"]
_FORMATS = get_args(TableFormat)


def publish_tables(
    plan: Path,
    output: Path,
    *,
    mock: bool = False,
    formats: Sequence[TableFormat] = ("html", "pdf"),
    engine: Engine = "auto",
) -> list[Path]:
    """Write a file for each row and format, the tracker, and ``analysis``, which holds them all."""
    if "rtf" in formats:
        import_extra("rtflite", "rtf")
    with warnings.catch_warnings(action="ignore", category=R4SubWarning):  # the notebook will give them
        read_plan(plan, mock=True)  # most slips are found without the data, and before a kernel starts
    parameters = {"plan": plan.resolve(), "mock": mock, "row_formats": list(formats), "engine": engine}
    pages = [name for name in formats if name != "rtf"]
    return publish_notebook("analysis", parameters, output, name="analysis", formats=pages, engine=engine)


@dataclass(frozen=True, repr=False)
class PlanReport:
    """A plan that has been run. Each method but `save` gives a part of the report."""

    meta: Meta
    outputs: list[Output]
    _hidden_ids: set[str] = field(default_factory=set)

    def title(self, text: str = "") -> Block:
        facts = {"Outputs": f"{len(self.outputs)} of {len(rows_of(self.meta))} planned"}
        if self.meta.path:
            facts["Plan"] = self.meta.path.name
        if self.meta.mock:
            return Title(text or "Mock shells", self.meta.study, facts | {"Data": "not read"})
        facts["Data"] = ", ".join(dict.fromkeys(self.meta.collect_dataname().values()))
        return Title(text or "Tables, listings and figures", self.meta.study, facts)

    def tables(self) -> Block:
        first, *others = [view.output_section(output) for output in self.outputs] or [Stack()]
        return Stack(first, *(Stack(PageBreak(), section) for section in others))

    def planning_grid(self) -> Block:
        return view.grid_block(self._grid)

    def tracker(self) -> Block:
        return view.tracker_block(self._tracker)

    def provenance(self) -> Block:
        read = {source.name: source.frame for source in sources_of(self.meta).values() if source.frame is not None}
        oddities = [f"{name}: {note}" for name, frame in read.items() for note in frame.attrs.get("notes", ())]
        return Stack(Provenance(self._inputs, {"mock": self.meta.mock}), Bullets(oddities) if oddities else None)

    def save(
        self, folder: str | os.PathLike[str] | None, formats: Sequence[TableFormat] = (), engine: Engine = "auto"
    ) -> list[Path]:
        """Write the tracker, the grid and each output's numbers as CSV, and each output and the tracker in ``formats``.

        None as the folder writes nothing.
        """
        if isinstance(formats, str):  # as papermill's -p gives it
            formats = cast("list[TableFormat]", formats.split(","))
        if unknown := [name for name in formats if name not in _FORMATS]:
            raise InputError(f"{unknown[0]!r} is not a format", hint=suggest(unknown[0], _FORMATS))
        if folder is None:
            return []
        numbers = {f"numbers/{each.file}": each.numbers for each in self.outputs if not each.mock}
        with staged(Path(folder)) as scratch:
            for name, frame in {"tracker": self._tracker, "planning-grid": self._grid, **numbers}.items():
                if len(frame.columns):
                    write_file(scratch / f"{name}.csv", table_csv(frame))
            if "rtf" in formats:
                write_file(scratch / "tracker.rtf", view.tracker_rtf(self._tracker, self._grid, self.meta.study))
                for output in self.outputs:
                    write_file(scratch / f"{output.file}.rtf", view.output_rtf(output, self.meta.study))
            if pages := [name for name in formats if name != "rtf"]:
                self._render(scratch, pages, engine)
            return [Path(folder) / path.relative_to(scratch) for path in sorted(scratch.rglob("*")) if path.is_file()]

    def _render(self, folder: Path, formats: list[Format], engine: Engine) -> None:
        study, provenance = self.meta.study, self.provenance()
        tracker = Stack(
            Title("Validation tracker", study), self.tracker(), Heading("Planning grid"), self.planning_grid()
        )
        documents = {"tracker": tracker, **{each.file: view.output_document(each, study) for each in self.outputs}}
        for name, block in documents.items():
            render_blocks([block, provenance], folder, name=name, formats=formats, engine=engine)

    @cached_property
    def _grid(self) -> pd.DataFrame:
        return hide_ids(self.meta.planning_grid(), self._hidden_ids)

    @cached_property
    def _tracker(self) -> pd.DataFrame:
        return hide_ids(self.meta.validation_tracker(self.outputs), self._hidden_ids)

    @cached_property
    def _inputs(self) -> dict[str, str]:
        meta = self.meta
        code = [function_file(entry.function, meta.path) for entry in defined(meta, "analysis").values()]
        used = [] if meta.mock else [*(source.path for source in sources_of(meta).values()), *code]
        paths = list(dict.fromkeys(path for path in (meta.path, *used) if path and path.is_file()))
        names = [path.name for path in paths]
        return {p.name if names.count(p.name) == 1 else f"{p.name} ({n})": sha256(p) for n, p in enumerate(paths, 1)}


def plan_report(
    plan: Meta | str | os.PathLike[str], rows: Rows = None, *, mock: bool = False, participant_ids: bool = True
) -> PlanReport:
    """Produce the outputs of a plan as a report, with the planning grid and the validation tracker.

    Parameters
    ----------
    plan
        An analysis plan, or the path of a plan file.
    rows
        The outputs to produce, by row number (counted from 1) or by file name. By default all are produced.
    mock
        Whether to produce mock shells, without data.
    participant_ids
        Whether to show subject identifiers. With False, each identifier in the report and its files reads
        "[participant]".

    Returns
    -------
    PlanReport
        The report, with its ``outputs``. ``save`` writes the files. ``title``, ``tables``, ``planning_grid``,
        ``tracker`` and ``provenance`` each give one section as a block.

    Examples
    --------
    >>> import r4subreport as r4
    >>> report = r4.plan_report(r4.meta_example(), rows=1)
    >>> sorted(file.name for file in report.save("tables"))
    ['ae0summary0wk12.csv', 'planning-grid.csv', 'tracker.csv']
    """
    meta = plan if isinstance(plan, Meta) else read_plan(plan, mock=mock)
    meta = built(without_data(meta) if mock else meta)
    outputs = meta.run_plan(rows)
    if participant_ids or meta.mock:
        return PlanReport(meta, outputs)
    keys = {*ID_VARIABLES, *(entry.id for entry in entries_of(meta).values() if entry.id)}
    ids = {text for role in sources_of(meta) for text in ids_in(table_of(meta, role), keys)}
    return PlanReport(meta, [_without_ids(output, keys, ids) for output in outputs], ids)


def _without_ids(output: Output, keys: set[str], ids: set[str]) -> Output:
    frames = {"table": output.table, "numbers": output.numbers}
    fields = {name: frame.assign(**dict.fromkeys(keys & set(frame.columns), HIDDEN)) for name, frame in frames.items()}
    fields |= {name: getattr(output, name) for name in ("titles", "footnotes", "data_notes", "source", "labels")}
    figure = output.figure
    if isinstance(figure, Results):
        figure = replace(figure, settings=figure.settings.model_copy(update={"participant_ids": False}))
    elif isinstance(figure, dict):
        figure = hide_ids(figure, ids)
    return replace(output, **hide_ids(fields, ids), figure=figure)
