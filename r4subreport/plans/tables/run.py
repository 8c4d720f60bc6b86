"""Run the rows of a plan, each through a built-in analysis or the user's function."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from r4subreport.errors import InputError, R4SubError, R4SubWarning, suggest
from r4subreport.plans.definition.build import built, placed
from r4subreport.plans.definition.entries import Entry, as_list, is_built_in
from r4subreport.plans.definition.model import Definition, defined, entry_of, rows_of
from r4subreport.plans.definition.options import analysis_options
from r4subreport.plans.definition.rows import NAMES, parameter_names, row_options
from r4subreport.plans.definition.specs import planning_grid, row_sources, spec_call_program
from r4subreport.plans.tables import adverse_events, baseline, findings
from r4subreport.plans.tables.outputs import Output
from r4subreport.plans.tables.user_functions import as_output, find_function
from r4subreport.records.frame_columns import cell_text

Rows = int | str | Iterable[int | str] | None
Functions = Mapping[str, Callable[..., Any]] | None

_BUILT_IN: dict[str, Callable[..., Output]] = {
    "ae_summary": adverse_events.ae_summary,
    "ae_specific": adverse_events.ae_specific,
    "ae_forest": adverse_events.ae_forest,
    "ae_forestly": adverse_events.ae_forest,
    "ae_volcano": adverse_events.ae_volcano,
    "ae_listing": adverse_events.ae_listing,
    "base_char": baseline.base_char,
    "results_over_time": findings.results_over_time,
}


def meta_run(meta: Definition, i: Rows = None, *, functions: Functions = None, **arguments: Any) -> dict[str, Any]:
    """Produce the outputs of a plan.

    Your own function is called with ``meta``, the columns of its row and ``arguments``, all by name.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    i
        The outputs to produce, by row number (counted from 1) or by file name. By default all are produced.
    functions
        Your own function for an analysis, by the name of the analysis.
    **arguments
        Further arguments for each analysis.

    Returns
    -------
    dict
        The result of each row, with the text of its call as the key. A built-in analysis gives an `Output`. The result
        of your own function is returned unchanged.

    Examples
    --------
    >>> import r4subreport as r4
    >>> [output] = r4.meta_run(r4.meta_example(), 1).values()
    >>> output.heading
    'Summary of Adverse Events'
    """
    meta = built(meta)
    analyses = defined(meta, "analysis")
    if unknown := [name for name in functions or {} if name not in analyses]:
        raise InputError(f"the plan has no analysis {unknown[0]!r}", hint=suggest(unknown[0], analyses))
    calls, results = spec_call_program(meta, **arguments), {}
    for described in _chosen(meta, i):
        call = calls[described["row"] - 1]
        key = f"{call}  # row {described['row']}" if call in results else call
        results[key] = _run_row(meta, described, functions or {}, arguments)
    return results


def run_plan(meta: Definition, rows: Rows = None) -> list[Output]:
    """Produce the outputs of a plan, each as an `Output`. The result of your own function is converted to one.

    Parameters
    ----------
    rows
        The outputs to produce, by row number (counted from 1) or by file name. By default all are produced.

    Returns
    -------
    list of Output
        One output for each chosen row.

    Examples
    --------
    >>> import r4subreport as r4
    >>> [output.heading for output in r4.meta_example().run_plan([1, 3])]
    ['Summary of Adverse Events', 'Participants With Adverse Events']
    """
    meta = built(meta)
    outputs = []
    for described in _chosen(meta, rows):
        result = _run_row(meta, described, {}, {})
        with placed(f"plan row {described['row']}", meta):
            if not isinstance(result, Output):
                result = _titled(meta, described, as_output(result, entry_of(meta, "analysis", described["analysis"])))
        outputs.append(result)
    return outputs


def validation_tracker(meta: Definition, outputs: Iterable[Output] = ()) -> pd.DataFrame:
    """Make the validation tracker of a plan. The columns for the review are left empty, for the reviewer to fill in.

    Parameters
    ----------
    outputs
        The outputs of this run, from `run_plan`.

    Returns
    -------
    pandas.DataFrame
        One row for each planned output, with its status and fingerprint, and the programmer and reviewer that the plan
        names.

    Examples
    --------
    >>> import r4subreport as r4
    >>> meta = r4.meta_example()
    >>> meta.validation_tracker(meta.run_plan(1))[["row", "status"]].head(2)
       row    status
    0    1  Produced
    1    2   Not run
    """
    made = {output.row: output for output in outputs}
    tracker = planning_grid(meta)[["row", "number", "title", "file", "source", "call"]]
    runs = [made.get(number) for number in tracker["row"]]
    return tracker.assign(
        status=["Not run" if run is None else "Shell" if run.mock else "Produced" for run in runs],
        fingerprint=["" if run is None or run.mock else run.fingerprint for run in runs],
        data_notes=["" if run is None else " ".join(run.data_notes) for run in runs],
        programmer=[cell_text(row.get("programmer")) for row in rows_of(meta)],
        reviewer=[cell_text(row.get("reviewer")) for row in rows_of(meta)],
        review_date="",
        review_outcome="",
    )


def check_runnable(meta: Definition) -> None:
    """Refuse, before any row is run, an option that a built-in does not have or a function that cannot be called."""
    for number, row in enumerate(rows_of(meta), 1):
        with placed(f"plan row {number}", meta):
            _prepare(meta, row, {}, {})


def _chosen(meta: Definition, rows: Rows) -> list[dict[str, Any]]:
    grid = planning_grid(meta).to_dict("records")
    if rows is None:
        return grid
    known = {key: row for row in grid for key in (str(row["row"]), row["file"])}
    wanted = [str(row) for row in as_list(rows)]
    for row in wanted:
        if row not in known:
            hint = f"Rows run from 1 to {len(grid)}." if row.lstrip("-").isdigit() else suggest(row, known)
            raise InputError(f"the plan has no row {row!r}", meta.path, hint=hint)
    return list({known[row]["row"]: known[row] for row in wanted}.values())


def _run_row(
    meta: Definition, described: dict[str, Any], functions: Mapping[str, Any], arguments: Mapping[str, Any]
) -> Any:
    with placed(f"plan row {described['row']}", meta):
        result = _prepare(meta, rows_of(meta)[described["row"] - 1], functions, arguments)()
    return _titled(meta, described, result) if isinstance(result, Output) else result


def _prepare(
    meta: Definition, row: dict[str, Any], functions: Mapping[str, Any], arguments: Mapping[str, Any]
) -> Callable[[], Any]:
    analysis, given = entry_of(meta, "analysis", row["analysis"]), row_options(row) | dict(arguments)
    function = functions.get(analysis.name, analysis.function)
    if is_built_in("analysis", function):
        options = analysis_options(Entry(**{**analysis, "function": function}), given)
        parameter = ";".join(parameter_names(row["parameter"]))
        return lambda: _BUILT_IN[function](meta, row["population"], row["observation"], parameter, options)
    if meta.mock and analysis.name not in functions:
        columns = list(dict.fromkeys(map(cell_text, as_list(analysis.get("columns"))))) or ["<Column 1>", "<Column 2>"]
        return lambda: Output(pd.DataFrame("xx", index=range(3), columns=columns), pd.DataFrame())
    own = find_function(function, analysis.name, meta.path)
    given = {"meta": meta, **{key: row[key] for key in NAMES[1:] if row[key]}, **given}
    try:
        inspect.signature(own).bind(**given)
    except (TypeError, ValueError) as error:
        cause = f"the function of the analysis {analysis.name!r} does not fit this row: {error}"
        raise InputError(cause, hint=f"It is called with {', '.join(given)}, by name.") from None

    def call() -> Any:
        try:
            return own(**given)
        except Exception as error:
            if isinstance(error, R4SubError) or meta.path is None:  # in Python, the traceback is the better message
                raise
            frames = inspect.trace(0)
            line = f" at line {frames[1].lineno}" if len(frames) > 1 else ""
            cause = f"the function {function} failed{line} with {type(error).__name__}: {error}"
            raise InputError(cause, hint="Correct the function.") from error

    return call


def _titled(meta: Definition, described: dict[str, Any], output: Output) -> Output:
    subsets = {"Population": described["population_subset"], "Records": described["record_subset"]}
    parts = [f"{name}: {text}." for name, text in {"Source": described["source"], **subsets}.items() if text]
    for note in output.data_notes:
        warnings.warn(f"Plan row {described['row']}: {note}", R4SubWarning, stacklevel=4)
    analysis = entry_of(meta, "analysis", described["analysis"])
    read_past = [note for source in row_sources(meta, described) for note in source.notes]  # warned of when read
    untitled = [] if analysis.title or analysis.label else [analysis.name]
    return replace(
        output,
        **{key: described[key] for key in ("row", "number", "file")},
        titles=[*untitled, *described["title"].splitlines()],
        footnotes=[*map(cell_text, as_list(analysis.footnotes)), *output.footnotes],
        data_notes=[*output.data_notes, *dict.fromkeys(read_past)],
        source=" ".join(parts),
        mock=meta.mock,
    )
