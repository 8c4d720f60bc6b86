"""Join the metadata's links and the mapping sheet's into one graph, and grade each variable."""

import re
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from r4subreport.checks.described import Described, describe_frame, describe_study, in_bulk, real_text, rows
from r4subreport.checks.trace.catalogue import Catalogue, model_of
from r4subreport.checks.trace.config import TraceConfig, TraceSettings
from r4subreport.checks.trace.links import Link, infer_links, resolve
from r4subreport.checks.trace.model import Traced, TraceModel
from r4subreport.checks.trace.stale import StaleNames
from r4subreport.checks.trace.text import copied_qualifier, read_derivation
from r4subreport.errors import InputError
from r4subreport.read.files.settings import load_settings
from r4subreport.read.metadata.mapping import MappingRow, MappingSource, read_mapping
from r4subreport.records.loading import Records
from r4subreport.study import Study


@in_bulk()
def build_trace_model(
    adam_meta: pd.DataFrame,
    sdtm_meta: pd.DataFrame | None = None,
    mapping: MappingSource | None = None,
    spec: None = None,
    config: TraceSettings = None,
) -> TraceModel:
    """Link each ADaM variable to its sources, from its derivation and from an optional mapping sheet.

    Parameters
    ----------
    adam_meta
        One row for each ADaM variable, with the columns ``dataset`` and ``variable``. The columns ``label``,
        ``origin``, ``derivation``, ``predecessor`` and ``comment`` are optional.
    sdtm_meta
        The SDTM variables, in the same form.
    mapping
        A data frame, a CSV file or a workbook with the columns ``adam_dataset``, ``adam_var``, ``sdtm_domain`` and
        ``sdtm_var``. The columns ``derivation_text`` and ``confidence`` are optional.
    spec
        R4SUB has this argument. Here it must be None.
    config
        The settings, from `trace_config_default` or as a mapping.

    Returns
    -------
    TraceModel
        The model, with the data frames ``nodes`` and ``edges``, and the ``diagnostics``.

    Examples
    --------
    >>> import pandas as pd
    >>> import r4subreport as r4
    >>> adam = pd.DataFrame({"dataset": "ADSL", "variable": ["AGE", "BMIBL"], "derivation": ["DM.AGE", ""]})
    >>> sdtm = pd.DataFrame({"dataset": ["DM"], "variable": ["AGE"]})
    >>> r4.build_trace_model(adam, sdtm).edges[["from_location", "to_location"]]
      from_location to_location
    0      ADSL.AGE      DM.AGE
    """
    if spec is not None:
        raise InputError("spec is not used", hint="Put origins and derivations in adam_meta, or pass a mapping.")
    adam, columns = describe_frame(adam_meta, "adam_meta", "ADaM")
    sdtm = [] if sdtm_meta is None else describe_frame(sdtm_meta, "sdtm_meta", "SDTM")[0]
    catalogue = Catalogue(adam + sdtm, {"SDTM"} if sdtm else set(), None, ())
    return _build(adam, sdtm, mapping, catalogue, bool(columns & {"derivation", "predecessor"}), config)


@in_bulk()
def trace_study(
    study: Study, mapping: MappingSource | None = None, config: TraceSettings = None, records: Records | None = None
) -> TraceModel:
    """With ``records``, a variable, parameter, test or qualifier is known also where only the data have it."""
    variables = [
        item if item.model else item._replace(model=model_of(item.dataset.upper()) or "SDTM")
        for item in describe_study(study)
    ]
    adam = [item for item in variables if item.model == "ADaM"]
    sources = list(rows(study.sources, "source", "kind", "model", "has_derivations"))
    described = {item.source for item in variables}
    # A specification may cover a few datasets. Only a define speaks for all of them.
    complete = {model for source, kind, model, _ in sources if kind == "define" and source in described}
    has_derivations = any(kind == "define" or has for _, kind, _, has in sources)
    sdtm = [item for item in variables if item.model != "ADaM"]
    catalogue = Catalogue(adam + sdtm, complete, study, records.datasets + records.upstream if records else ())
    return _build(adam, sdtm, mapping, catalogue, has_derivations, config)


def _build(
    adam: list[Described],
    sdtm: list[Described],
    mapping: MappingSource | None,
    catalogue: Catalogue,
    has_derivations: bool,
    config: TraceSettings,
) -> TraceModel:
    config = load_settings(TraceConfig, config)
    sheet: dict[str, list[MappingRow]] = defaultdict(list)
    encoding = catalogue.study.encoding if catalogue.study else None
    if mapping is not None:
        for row in read_mapping(mapping, encoding):
            sheet[f"{row.dataset}.{row.variable}".upper()].append(row)
            has_derivations |= row.derivation is not None
    labels_stand_in = not has_derivations and not any(item.derivation for item in adam)
    variables: dict[str, Traced] = {}
    stale = StaleNames(catalogue)
    for item in adam:
        if (key := item.location.upper()) not in variables:
            variables[key] = traced = _from_metadata(item, catalogue, stale)
            if key in sheet:
                _add_sheet(traced, sheet[key], catalogue)
            _settle_sources(traced, labels_stand_in)
    _mark_loops(variables)
    _mark_reach(variables, catalogue)
    for traced in variables.values():
        traced.level = _level(traced, config.confidence_threshold_L3)
    strays = [key for key in sheet if key not in variables]
    return TraceModel(variables, sdtm, strays, labels_stand_in, catalogue, config)


def _from_metadata(item: Described, catalogue: Catalogue, stale: StaleNames) -> Traced:
    links, text = infer_links(item, catalogue, stale), item.derivation or item.predecessor
    if not item.values:
        return Traced(item, links, text, _needs_source(item, links))
    links += [link for value in item.values for link in infer_links(value, catalogue, stale)]
    text = text or "; ".join(dict.fromkeys(filter(None, (part.derivation or part.predecessor for part in item.values))))
    return Traced(item, links, text, _needs_source(item) and any(map(_needs_source, item.values)))


def _needs_source(item: Described, links: Sequence[Link] = ()) -> bool:
    if item.origin.casefold() in ("assigned", "protocol"):
        return False
    return bool(links) or not item.derivation or read_derivation(item.derivation, item.variable).kind != "constant"


def _add_sheet(traced: Traced, sheet: list[MappingRow], catalogue: Catalogue) -> None:
    links = []
    for row in sheet:
        if row.source:
            dataset, _, name = row.source.upper().partition(".")
            source, exists, as_named = resolve(dataset, name, catalogue)
            is_copy = as_named and len(sheet) == 1 and _says_copy(row, source)
            qualifier = _says_qualifier(row, source) if len(sheet) == 1 else ""
            links.append(Link(source, "mapping", row.confidence, exists, is_copy, qualifier=qualifier))
    texts = list({text: None for row in sheet if row.derivation and (text := real_text(row.derivation))})
    traced.sheet_sources = mapped = list({link.source: None for link in links})
    declared = {link.source for link in traced.links}
    if len(mapped) > 1:  # several sources are no ambiguity when one derivation uses them all
        words = [set(re.findall(r"\w+", text.upper())) for text in (*texts, traced.text)]
        names = {source.partition(".")[2] for source in mapped}
        explained = len(names) == len(mapped) and any(names <= used for used in words)
        traced.is_ambiguous = not (explained or declared.issuperset(mapped))
    if mapped and len(declared) == 1 and declared.isdisjoint(mapped) and (copy := traced.links[0]).is_copy:
        dataset, _, name = copy.source.partition(".")
        # A copy of another ADaM variable may well end at what the sheet names, and every domain has the identifiers.
        if copy.exists and catalogue.models.get(dataset) != "ADaM" and name not in ("STUDYID", "USUBJID"):
            traced.conflict = copy.source
    traced.links = links + traced.links
    traced.text = traced.text or "; ".join(texts)


def _says_copy(row: MappingRow, source: str) -> bool:
    if not row.derivation:
        return False
    reading = read_derivation(row.derivation, row.variable)
    return reading.kind == "copy" and ".".join(reading.mentions[0].parts).upper() == source


def _says_qualifier(row: MappingRow, source: str) -> str:
    if not row.derivation or not source.endswith(".QVAL"):
        return ""
    named = (".".join(mention.parts).upper() for mention in read_derivation(row.derivation, row.variable).mentions)
    return copied_qualifier(row.derivation, row.variable) if row.source.upper() in named else ""


def _settle_sources(traced: Traced, labels_stand_in: bool) -> None:
    surest: dict[str, Link] = {}
    for link in traced.links:
        if link.source not in surest or (link.confidence or 0) > (surest[link.source].confidence or 0):
            surest[link.source] = link
    traced.sources = list(surest.values())
    traced.usable = [link for link in traced.sources if link.exists is not False]
    traced.confidence = max((link.confidence for link in traced.usable if link.confidence is not None), default=None)
    declared_sourceless = traced.sheet_sources is not None and bool(traced.text)
    traced.is_orphan = traced.needs_source and not traced.sources and not declared_sourceless
    if labels_stand_in:
        traced.text = traced.item.label


def _mark_loops(variables: dict[str, Traced]) -> None:
    """Methods may well mention each other, but a ring of plain copies has no value to copy."""
    copied = {
        key: traced.sources[0].source
        for key, traced in variables.items()
        if len(traced.sources) == 1 and traced.sources[0].is_copy and not traced.sources[0].where
    }
    for key in list(copied):
        path = []
        while key in copied:
            path.append(key)
            key = copied.pop(key)
        if key in path:
            for member in path[path.index(key) :]:
                variables[member].in_loop = True


def _mark_reach(variables: dict[str, Traced], catalogue: Catalogue) -> None:
    """Spread outwards from the ends of the chains, the best kind of end first. Each link is followed once."""
    users = defaultdict(list)
    ends: dict[str, list[str]] = {"sdtm": [], "unsupplied": [], "assigned": []}
    for key, traced in variables.items():
        if not traced.needs_source:
            ends["assigned"].append(key)
        for link in traced.usable:
            if link.source in variables:
                users[link.source].append(key)
            else:
                in_sdtm = link.exists and catalogue.models.get(link.source.partition(".")[0]) != "ADaM"
                ends["sdtm" if in_sdtm else "unsupplied"].append(key)
    for reach, waiting in ends.items():
        while waiting:
            if not variables[key := waiting.pop()].reach:
                variables[key].reach = reach
                waiting += users.get(key, ())
    # What remains hangs from a gap, or else is a ring of methods that has no gap to blame but itself.
    waiting = [key for key, traced in variables.items() if not traced.reach and (traced.in_loop or not traced.usable)]
    while waiting:
        for key in users.get(waiting.pop(), ()):
            if not (variables[key].reach or variables[key].stops_upstream):
                variables[key].stops_upstream = True
                waiting.append(key)


def _level(traced: Traced, threshold: float) -> int:
    if not traced.reach:
        return 1 if traced.text else 0
    return 3 if traced.text or (traced.confidence is not None and traced.confidence >= threshold) else 2
