"""What the plan says of each output: title, file name, population and call, and the planning grid."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from r4subreport.errors import InputError, suggest
from r4subreport.plans.definition.build import observation_role
from r4subreport.plans.definition.entries import KINDS, Kind, as_list
from r4subreport.plans.definition.model import Definition, entry_of, rows_of, source_of
from r4subreport.plans.definition.rows import NAMES, TRACKING, parameter_names, row_options
from r4subreport.plans.definition.sources import Source
from r4subreport.records.frame_columns import cell_text
from r4subreport.records.subsets import all_of

# The files that `tables` writes beside the outputs, and the names that Windows keeps for devices.
_TAKEN = re.compile(r"|analysis|tracker|index|con|prn|aux|nul|com\d|lpt\d")


def collect_title(
    meta: Definition,
    population: str,
    observation: str | None,
    parameter: str | None,
    analysis: str,
    title_order: Sequence[Kind] = ("analysis", "observation", "population"),
) -> list[str]:
    """Get the title of one output. Each definition gives its title as a line, or else its label.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    population
        The name of a population of the plan.
    observation
        The name of an observation of the plan, or None.
    parameter
        The name of a parameter of the plan, or None. Its fields fill any ``{field}`` in the title.
    analysis
        The name of an analysis of the plan.
    title_order
        The kinds of definition that give a line, in order. ``"parameter"`` is allowed too.

    Returns
    -------
    list of str
        The lines of the title.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.meta_example().collect_title("apat", "wk12", "ser", "ae_specific")
    ['Participants With Serious Adverse Events', 'Weeks 0 to 12', 'All Participants as Treated']
    """
    parameters = [entry_of(meta, "parameter", name) for name in parameter_names(parameter)]
    names = {"population": population, "observation": observation, "analysis": analysis}

    def fill(match: re.Match[str]) -> str:
        values = [str(entry[match[1]]) for entry in parameters if match[1] in entry]
        fallback = {"term1": "", "term2": "", "label": ", ".join(entry.name for entry in parameters)}
        return ", ".join(filter(None, dict.fromkeys(values))) if values else fallback.get(match[1], match[0])

    lines = []
    for kind in title_order:
        if kind not in KINDS:
            raise InputError(f"title_order cannot hold {kind!r}", hint=suggest(kind, KINDS))
        entries = (
            parameters if kind == "parameter" else [entry_of(meta, kind, name) for name in as_list(names[kind] or None)]
        )
        text = ", ".join(filter(None, (entry.title or entry.label for entry in entries)))
        lines.append(" ".join(re.sub(r"\{(\w+)\}", fill, text).split()))
    return [line for line in lines if line]


def spec_title(meta: Definition) -> list[str]:
    """Get the title of each output of a plan.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.

    Returns
    -------
    list of str
        One title for each row of the plan, with line breaks between its lines.

    Examples
    --------
    >>> import r4subreport as r4
    >>> print(r4.meta_example().spec_title()[0])
    Summary of Adverse Events
    Weeks 0 to 12
    All Participants as Treated
    """
    return ["\n".join(collect_title(meta, *(row[key] for key in (*NAMES[1:], "analysis")))) for row in rows_of(meta)]


def spec_filename(meta: Definition) -> list[str]:
    """Get the name of each output's RTF file. The name holds the analysis, and then what sets the output apart.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.

    Returns
    -------
    list of str
        One name for each row of the plan.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.meta_example().spec_filename()[:2]
    ['ae0summary0wk12.rtf', 'ae0summary0wk24.rtf']
    """
    return [f"{stem}.rtf" for stem in file_stems(meta)]


def spec_analysis_population(meta: Definition) -> list[str]:
    """Get the subsets that select each output's subjects and records.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.

    Returns
    -------
    list of str
        One text for each row of the plan.

    Examples
    --------
    >>> import r4subreport as r4
    >>> print(r4.meta_example().spec_analysis_population()[0])
    Population: SAFFL == 'Y'
    Observation: SAFFL == 'Y'
    """
    return [f"Population: {people}\nObservation: {records}" for people, records in row_subsets(meta)]


def spec_call_program(meta: Definition, **arguments: Any) -> list[str]:
    """Get the call that produces each output, as text for people to read. The text is never run as code.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.
    **arguments
        Further arguments to show in each call.

    Returns
    -------
    list of str
        One call for each row of the plan.

    Examples
    --------
    >>> import r4subreport as r4
    >>> print(r4.meta_example().spec_call_program()[0])
    ae_summary(meta = meta, population = 'apat', observation = 'wk12', parameter = 'any;rel;ser')
    """
    calls = []
    for row in rows_of(meta):
        given = {key: row[key] for key in NAMES[1:] if row[key]} | row_options(row) | arguments
        listed = "".join(f", {key} = {value!r}" for key, value in given.items())
        calls.append(f"{row['analysis']}(meta = meta{listed})")
    return calls


def file_stems(meta: Definition) -> list[str]:
    rows = rows_of(meta)
    columns = [key for key in rows[0] if key not in ("mock", "analysis", *TRACKING)] if rows else []
    by_analysis: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        by_analysis.setdefault(row["analysis"], []).append(row)
    varying = {
        analysis: [key for key in columns if len({str(row[key]) for row in its}) > 1]
        for analysis, its in by_analysis.items()
    }
    stems = []
    for row in rows:
        text = " ".join([row["analysis"], *(str(row[key]) for key in varying[row["analysis"]] if row[key] is not None)])
        stem = re.sub(r"[\W_]", "0", re.sub("[<>=]", "", unicodedata.normalize("NFKC", text)))
        stems.append(stem.encode()[:100].decode(errors="ignore"))
    uses = Counter(stem.upper().casefold() for stem in stems)  # Windows and macOS ignore case
    return [
        f"{stem or 'row'}-{number}" if uses[stem.upper().casefold()] > 1 or _TAKEN.fullmatch(stem.casefold()) else stem
        for number, stem in enumerate(stems, 1)  # no other stem has a hyphen
    ]


def row_subsets(meta: Definition) -> list[tuple[str, str]]:
    """For each plan row, the subset of subjects and the subset of records."""
    subsets = []
    for row in rows_of(meta):
        records = [entry_of(meta, "observation", row["observation"]).subset] if row["observation"] else []
        if len(parameters := parameter_names(row["parameter"])) == 1:
            records.append(entry_of(meta, "parameter", parameters[0]).subset)
        if entry_of(meta, "analysis", row["analysis"]).function == "base_char":  # which reads no records
            records = []
        subsets.append((entry_of(meta, "population", row["population"]).subset or "", all_of(*records, joiner=" and ")))
    return subsets


def row_sources(meta: Definition, row: Mapping[str, Any]) -> list[Source]:
    roles = ["population"]
    if row["observation"] and entry_of(meta, "analysis", row["analysis"]).function != "base_char":
        roles.append(observation_role(entry_of(meta, "observation", row["observation"])))
    return [source_of(meta, role) for role in roles]


def planning_grid(meta: Definition) -> pd.DataFrame:
    """Describe every output of a plan in full.

    Returns
    -------
    pandas.DataFrame
        One row for each output, with its number, title, subsets, source, call and file name.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.meta_example().planning_grid()[["row", "analysis", "file"]].head(2)
       row    analysis             file
    0    1  ae_summary  ae0summary0wk12
    1    2  ae_summary  ae0summary0wk24
    """
    described = zip(
        rows_of(meta), spec_title(meta), row_subsets(meta), spec_call_program(meta), file_stems(meta), strict=True
    )
    return pd.DataFrame(
        {
            "row": number,
            "number": cell_text(row.get("number")),
            "mock": row["mock"],
            **{key: row[key] or "" for key in NAMES},
            "title": title,
            "population_subset": subsets[0],
            "record_subset": subsets[1],
            "source": ", ".join(dict.fromkeys(source.name for source in row_sources(meta, row))),
            "call": call,
            "file": stem,
        }
        for number, (row, title, subsets, call, stem) in enumerate(described, 1)
    )
