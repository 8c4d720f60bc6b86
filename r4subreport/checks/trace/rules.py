"""The trace rules, and R4SUB's five indicators of their evidence."""

import difflib
import json
from collections.abc import Iterator
from functools import lru_cache

import pandas as pd

from r4subreport import __version__
from r4subreport.checks.described import in_bulk
from r4subreport.checks.rule import Outcome, Rule, to_evidence
from r4subreport.checks.trace.model import Traced, TraceModel, require_model
from r4subreport.errors import InputError
from r4subreport.evidence import PACKAGE, RunContext
from r4subreport.wording import listing

LEVEL = Rule(
    "TRACE_LEVEL", "Traceability level for ADaM variable", "trace", "high", "dataset",
    meaning="A reviewer cannot follow this variable back to SDTM from its origin and its method.",
    fix="Name the source variables in its derivation, as DATASET.VARIABLE, or add them to a mapping sheet.",
    problem="{n} ADaM [variable is|variables are] not fully traced to SDTM",
)  # fmt: skip
ORPHAN = Rule(
    "TRACE_ORPHAN_VAR", "Orphan ADaM variable with no SDTM mapping", "trace", "high", "dataset",
    meaning="Nothing says where this variable comes from.",
    fix="Give the variable a Predecessor origin, or a method that names its sources. With no source, use the origin "
    "Assigned.",
    problem="{n} ADaM [variable has|variables have] no stated source",
)  # fmt: skip
AMBIGUOUS = Rule(
    "TRACE_AMBIGUOUS_MAPPING", "Ambiguous mapping to several SDTM sources", "trace", "medium", "dataset",
    meaning="The mapping sheet gives several sources, and no derivation says how they combine.",
    fix="Remove the wrong rows, or write one derivation that names every source.",
    problem="{n} [variable is|variables are] mapped to several sources with no derivation",
)  # fmt: skip
CONFLICT = Rule(
    "TRACE_CONFLICT", "Mapping sheet contradicts the metadata", "trace", "medium", "dataset",
    meaning="The metadata declares a copy of one SDTM variable, and the mapping sheet names another.",
    fix="Correct whichever of the two is out of date.",
    problem="The mapping sheet contradicts the metadata for {n} [variable|variables]",
)  # fmt: skip
REFERENCE = Rule(
    "T-REFERENCE", "Source variables exist", "trace", "medium", "define",
    meaning="A variable is said to come from a variable that does not exist, or from itself, so it cannot be traced.",
    fix="Correct the name in the origin, method or mapping sheet, or add the missing variable.",
    problem="{n} [variable names|variables name] a source that does not exist",
)  # fmt: skip
RULES = (LEVEL, ORPHAN, AMBIGUOUS, CONFLICT, REFERENCE)

_SUGGESTIONS = 200  # finding the nearest name is slow, and a longer list of faults has some other cause


@in_bulk()
def check_trace(model: TraceModel) -> list[Outcome]:
    """The outcomes for scoring a study, in which each gap counts once, under the rule that names its cause."""
    if model.variables:
        return _outcomes(model, once=True)
    if "ADaM" in model.catalogue.models.values():
        return [LEVEL.not_checked(PACKAGE, "There are ADaM datasets, but no define or specification describes them")]
    return [LEVEL.not_applicable(PACKAGE, "There is no ADaM, so there is nothing to trace")]


@in_bulk()
def trace_model_to_evidence(
    trace_model: TraceModel, ctx: RunContext, source_name: str = "r4subreport", source_version: str | None = None
) -> pd.DataFrame:
    """Turn a trace model into evidence. As in R4SUB, every variable is graded by its level, whatever the cause.

    Parameters
    ----------
    trace_model
        A model, from `build_trace_model`.
    ctx
        The run that the rows belong to, from `r4sub_run_context`.
    source_name
        The name of the tool, for the evidence column ``source_name``.
    source_version
        The version of the tool. The default is the version of r4subreport.

    Returns
    -------
    pandas.DataFrame
        An evidence table, which includes the checks that passed.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> adam = pd.DataFrame({"dataset": "ADSL", "variable": ["AGE", "BMIBL"], "derivation": ["DM.AGE", ""]})
    >>> sdtm = pd.DataFrame({"dataset": ["DM"], "variable": ["AGE"]})
    >>> evidence = r4.trace_model_to_evidence(r4.build_trace_model(adam, sdtm), r4.r4sub_run_context("STUDY1"))
    >>> evidence.query("result == 'fail'")[["indicator_id", "location"]]
           indicator_id    location
    1       TRACE_LEVEL  ADSL.BMIBL
    3  TRACE_ORPHAN_VAR  ADSL.BMIBL
    """
    evidence = to_evidence(_outcomes(require_model(trace_model), once=False), ctx)
    evidence.loc[evidence["indicator_id"] == LEVEL.id, "evidence_payload"] = [
        _level_payload(traced.level, len(traced.usable), bool(traced.text), traced.confidence)
        for traced in trace_model.variables.values()
    ]
    evidence.loc[:, ["source_name", "source_version"]] = source_name, source_version or __version__
    return evidence


@lru_cache(maxsize=256)
def _level_payload(level: int, sources: int, has_text: bool, confidence: float | None) -> str:
    facts = {"trace_level": level, "has_mapping": sources > 0, "has_derivation_text": has_text}
    return json.dumps({**facts, "n_candidates": sources, "max_confidence": confidence}, separators=(",", ":"))


def _outcomes(model: TraceModel, once: bool) -> list[Outcome]:
    placed = [(model.location(traced.item), traced) for traced in model.variables.values()]
    return [
        *(_level(location, traced, model, once) for location, traced in placed),
        *(_orphan(location, traced, once and not model.labels_stand_in) for location, traced in placed),
        *_sheet(placed),
        *_references(placed, model),
    ]


def explain_level(traced: Traced, model: TraceModel) -> str:
    """Why a variable has its level, as a clause."""
    if traced.level == 3:
        return {
            "sdtm": "followed to SDTM",
            "assigned": "assigned, so it needs no SDTM source",
            "unsupplied": "followed to a dataset that was not supplied, so its source is unconfirmed",
        }[traced.reach]
    if traced.level == 2:
        return "its source is known, but nothing explains the step" if traced.sources else "assigned, with no comment"
    if traced.in_loop:
        return "it is declared a copy of itself"
    if traced.usable:
        return f"it comes from {listing((link.source for link in traced.usable), 5)}, which cannot be followed to SDTM"
    if traced.sources:
        return "its source does not exist"
    if traced.item.method_lost:
        return "its method is not in the define"
    has_text = traced.text and not model.labels_stand_in
    return "its derivation names no variable of this study" if has_text else "it has no source and no derivation"


def _level(location: str, traced: Traced, model: TraceModel, once: bool) -> Outcome:
    level = f"L{traced.level}"
    message = f"{location} trace level: {level}"
    if traced.level < 3 or traced.reach != "sdtm":
        message += f" ({explain_level(traced, model)})"
    if once and (cause := _counted_elsewhere(traced, model)):
        return LEVEL.not_checked(location, f"{message}; counted {cause}", metric=traced.level, unit="level")
    result, severity = model.config.result_by_level[level], model.config.severity_by_level[level]
    return LEVEL.outcome(result, location, message, severity=severity, metric=traced.level, unit="level")


def _counted_elsewhere(traced: Traced, model: TraceModel) -> str:
    if traced.level == 3:
        return ""
    if traced.item.method_lost:
        return "with the define's dangling references"
    if traced.level == 2:
        return "" if traced.sources or traced.item.origin.casefold() != "assigned" else "under U-002"
    if traced.in_loop or len(traced.usable) < len(traced.sources):
        return f"under {REFERENCE.id}"
    if traced.is_orphan and (model.labels_stand_in or not traced.text):
        return f"under {ORPHAN.id}"
    return "at the source variable that has the gap" if traced.stops_upstream else ""


def _orphan(location: str, traced: Traced, once: bool) -> Outcome:
    if not traced.is_orphan:
        return ORPHAN.passed(
            location, f"{location} names a source" if traced.sources else f"{location} needs no source"
        )
    message = f"{location} has no SDTM mapping"
    if once and traced.item.method_lost:
        return ORPHAN.not_checked(location, f"{message}, because its method is not in the define")
    if once and traced.text:
        return ORPHAN.not_checked(location, f"{message}, but has a derivation; counted under {LEVEL.id}")
    if once:
        return ORPHAN.failed(
            location, f"{location} names no source and has no derivation", cause=f"{location} derivation"
        )
    return ORPHAN.failed(location, message)


def _sheet(placed: list[tuple[str, Traced]]) -> Iterator[Outcome]:
    mapped = [(location, traced, traced.sheet_sources) for location, traced in placed if traced.sheet_sources]
    if not mapped:
        why = "No mapping sheet gives sources, and the several sources of one derivation are not ambiguous"
        yield AMBIGUOUS.not_applicable(PACKAGE, why)
    for location, traced, sources in mapped:
        message = f"{location} is mapped to {listing(sources)}"
        result, fault = ("warn", ", and no derivation combines them") if traced.is_ambiguous else ("pass", "")
        yield AMBIGUOUS.outcome(result, location, message + fault, metric=len(sources), unit="count")
    for location, traced, sources in mapped:
        if traced.conflict:
            message = f"{location} is declared a copy of {traced.conflict}, but mapped to {listing(sources)}"
            yield CONFLICT.failed(location, message)
        elif any(link.is_copy and link.via != "mapping" for link in traced.links):
            yield CONFLICT.passed(location, f"{location}: the mapping sheet does not contradict the metadata")


def _references(placed: list[tuple[str, Traced]], model: TraceModel) -> Iterator[Outcome]:
    faults = 0
    for location, traced in placed:
        if broken := [link.source for link in traced.sources if link.exists is False]:
            faults += 1
            advice = _advice(broken[0], model) if faults <= _SUGGESTIONS else ""
            verb = "does" if len(broken) == 1 else "do"
            yield REFERENCE.failed(location, f"{location} refers to {listing(broken)}, which {verb} not exist{advice}")
        elif traced.in_loop:
            source = traced.sources[0].source
            way = "" if source == location.upper() else f", by way of {source}"
            yield REFERENCE.failed(location, f"{location} is declared a copy of itself{way}")
        elif unknown := [link.source for link in traced.sources if link.exists is None]:
            yield REFERENCE.not_checked(location, f"{location} refers to {listing(unknown)}, in data not supplied")
        elif traced.sources:
            yield REFERENCE.passed(
                location, f"{location} comes from {listing((link.source for link in traced.sources), 5)}"
            )
    for stray in model.strays:
        if stray.partition(".")[0] in model.catalogue.declared or "ADaM" in model.catalogue.complete:
            yield REFERENCE.failed(stray, f"The mapping sheet lists {stray}, which is not in the ADaM metadata")
        else:
            yield REFERENCE.not_checked(stray, f"The mapping sheet lists {stray}, in a dataset that was not supplied")


def _advice(source: str, model: TraceModel) -> str:
    dataset, _, name = source.partition(".")
    if dataset not in model.catalogue.models:
        return f": the study has no dataset {dataset}"
    nearest = difflib.get_close_matches(name, model.catalogue.names(dataset), n=1, cutoff=0.75)
    return f". Did you mean {dataset}.{nearest[0]}?" if nearest else ""


def trace_indicator_scores(evidence: pd.DataFrame) -> pd.DataFrame:
    """Compute R4SUB's five figures for traceability.

    Parameters
    ----------
    evidence
        An evidence table, such as the result of `trace_model_to_evidence`.

    Returns
    -------
    pandas.DataFrame
        One row for each figure. The shares and the mean are NaN if no variable has a level.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> adam = pd.DataFrame({"dataset": "ADSL", "variable": ["AGE", "BMIBL"], "derivation": ["DM.AGE", ""]})
    >>> sdtm = pd.DataFrame({"dataset": ["DM"], "variable": ["AGE"]})
    >>> evidence = r4.trace_model_to_evidence(r4.build_trace_model(adam, sdtm), r4.r4sub_run_context("STUDY1"))
    >>> r4.trace_indicator_scores(evidence)[["indicator", "value"]]
                           indicator  value
    0      TRACE_VAR_COVERAGE_L2PLUS    0.5
    1      TRACE_VAR_COVERAGE_L3PLUS    0.5
    2         TRACE_ORPHAN_VAR_COUNT    1.0
    3  TRACE_AMBIGUOUS_MAPPING_COUNT    0.0
    4         TRACE_MEAN_TRACE_LEVEL    1.5
    """
    needed = ("indicator_id", "result", "metric_value")
    if not isinstance(evidence, pd.DataFrame) or not set(needed) <= set(evidence.columns):
        raise InputError(f"evidence must be a frame with the columns {', '.join(needed)}")
    indicator, result = evidence["indicator_id"], evidence["result"]
    levels = evidence.loc[indicator == LEVEL.id, "metric_value"].dropna().astype(float)
    orphans = ((indicator == ORPHAN.id) & (result != "pass")).sum()
    ambiguous = ((indicator == AMBIGUOUS.id) & result.isin(["warn", "fail"])).sum()
    l2, l3, mean = (levels >= 2).mean(), (levels >= 3).mean(), levels.mean()
    table = [
        ("TRACE_VAR_COVERAGE_L2PLUS", l2, "Proportion of ADaM variables with trace level L2 or higher"),
        ("TRACE_VAR_COVERAGE_L3PLUS", l3, "Proportion of ADaM variables with trace level L3"),
        ("TRACE_ORPHAN_VAR_COUNT", orphans, "Number of orphan ADaM variables with no SDTM mapping"),
        ("TRACE_AMBIGUOUS_MAPPING_COUNT", ambiguous, "Number of ADaM variables mapped to multiple SDTM sources"),
        ("TRACE_MEAN_TRACE_LEVEL", mean, "Mean trace level across all ADaM variables"),
    ]
    return pd.DataFrame(table, columns=["indicator", "value", "description"]).astype({"value": float})
