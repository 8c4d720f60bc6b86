"""Which guides and terminology a study is checked against, and why.

The settings come first, then the define or specification, then TS. With none of them, the best fit is assumed.
"""

import posixpath
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from r4subreport.errors import InputError
from r4subreport.records.datasets import Dataset, nearest, rows_of
from r4subreport.records.loading import Records
from r4subreport.standards.domains import Domain, analysis_domain, domain_code, structure_of, tabulation_domain
from r4subreport.standards.guides import MAIN_GUIDES, SUPPLEMENTS, Guide, load_guide, version_key, versions
from r4subreport.standards.names import parse_standard
from r4subreport.standards.terminology import Codelist, Terminology, read_terminology, release_in, shipped_terminology

_IN_TS = {"SDTIGVER": "SDTMIG", "SNDIGVER": "SENDIG", "SNDCTVER": "SEND CT"}
# SEND and ADaM take many codelists from SDTM's terminology, such as SEX and UNIT.
_LOOK_IN = {"SDTM": ("SDTM",), "SEND": ("SEND", "SDTM"), "ADaM": ("ADaM", "SDTM")}


class Stated(NamedTuple):
    name: str
    version: str
    by: str  # "the settings", "define.xml" or "TS"


class Found(NamedTuple):
    """A codelist, and whether a term that it lacks could be in the study's own release."""

    codelist: Codelist
    terminology: Terminology
    other_release: str  # the study's, if it is not the one at hand
    is_stated: bool  # the study or the user names a release, so none was assumed


class Standards:
    def __init__(self, records: Records, named: Sequence[str] = (), terminology: Sequence[Path] = ()) -> None:
        """``named`` and ``terminology`` are the settings ``standards`` and ``terminology``."""
        self._records = records
        self._named = [Stated(*parse_standard(text), "the settings") for text in named]
        _settle_models(records, self._named)
        self._sources = rows_of(records.study.sources)
        self._files: dict[str, list[Terminology]] = {}
        for path in terminology:
            file = read_terminology(path)
            if any(other.release == file.release for other in self._files.get(file.model, ())):
                hint = "Give one file for each release, with the date of the release in its name."
                raise InputError(f"there is a second file of {file.model} terminology", path, hint=hint)
            self._files.setdefault(file.model, []).append(file)
        self._domains: dict[Dataset, Domain] = {}
        self._statements: dict[Dataset, list[Stated]] = {}
        self._summaries: dict[str, list[Stated]] = {}
        self._fits: dict[str, Guide] = {}
        self.used: dict[tuple[str, str], set[str]] = {}  # each standard and the reason for it, with the datasets
        self.lacking: set[str] = set()  # the study's releases for which another had to stand in

    def of(self, dataset: Dataset) -> Domain | None:
        """None if the dataset is not SDTM, SEND or ADaM."""
        if dataset.model and dataset not in self._domains:
            self._domains[dataset] = self._domain(dataset)
        return self._domains.get(dataset)

    def codelist(self, dataset: Dataset, code: str) -> Found | None:
        """None if no terminology at hand has the codelist."""
        for model in _LOOK_IN[dataset.model]:
            own = "SEND" if dataset.model == "SEND" else model
            stated = self._stated(dataset, f"{own} CT")
            release = stated.version if stated else ""
            at_hand = [*self._files.get(model, ()), *filter(None, [shipped_terminology(model)])]
            at_hand.sort(key=lambda each: each.release not in (release, "") if release else False)
            for terminology in at_hand:
                if codelist := terminology.codelist(code):
                    differs = bool(release) and terminology.release not in (release, "")
                    self._use(str(terminology), _why_terminology(terminology, stated, differs), dataset)
                    if differs:
                        self.lacking.add(f"{own} terminology {release}")
                    return Found(codelist, terminology, release if differs else "", bool(release or terminology.file))
        return None

    def table(self) -> pd.DataFrame:
        """What has been used so far, and why: the guides, and then the terminology."""
        rows = [(standard, why, sorted(names)) for (standard, why), names in self.used.items()]
        rows.sort(key=lambda row: ("terminology" in row[0], -len(row[2]), row[0]))
        return pd.DataFrame(rows, columns=["standard", "why", "datasets"], dtype=object)

    def _use(self, standard: str, why: str, dataset: Dataset) -> None:
        if (dataset.info or dataset.rows) and not dataset.error and not dataset.is_upstream:
            self.used.setdefault((standard, why), set()).add(dataset.name)

    def _domain(self, dataset: Dataset) -> Domain:
        guide, why = self._guide(dataset, MAIN_GUIDES[dataset.model])
        supplements = [self._guide(dataset, name) for name in SUPPLEMENTS[dataset.model]]
        if dataset.model == "ADaM":
            domain = analysis_domain(dataset, guide, supplements[0][0])
        else:
            # A declared SEND supplement describes the main guide's domains again, with its own variables.
            first = [each for each, _ in supplements if dataset.model == "SEND" and self._stated(dataset, each.name)]
            domain = tabulation_domain(dataset, guide, [*first, guide, *(each for each, _ in supplements)])
        self._use(str(guide), why, dataset)
        if domain.source is not guide:
            self._use(str(domain.source), dict(supplements)[domain.source], dataset)
        return replace(domain, is_assumed=not self._stated(dataset, guide.name))

    def _guide(self, dataset: Dataset, name: str) -> tuple[Guide, str]:
        stated, known = self._stated(dataset, name), versions(name)
        if stated and stated.version in known:
            return load_guide(name, stated.version), f"Stated in {stated.by}."
        if stated and stated.version[:2] == known[0][:2]:  # and not the version of a model, as in "CDISC ADaM 2.1"
            earlier = [each for each in known if version_key(each) < version_key(stated.version)]
            why = f"The nearest that r4subreport has to version {stated.version}, which is stated in {stated.by}."
            return load_guide(name, earlier[-1] if earlier else known[0]), why
        if name not in self._fits:
            self._fits[name] = _best_fit(name, [each for each in self._records.sound if each.model == dataset.model])
        return self._fits[name], "Assumed, since no version is stated. This version fits the variables best."

    def _stated(self, dataset: Dataset, name: str) -> Stated | None:
        if dataset not in self._statements:
            self._statements[dataset] = [*self._named, *self._in_metadata(dataset), *self._in_summary(dataset)]
        return next((each for each in self._statements[dataset] if each.name == name and each.version), None)

    def _in_metadata(self, dataset: Dataset) -> Iterator[Stated]:
        """The dataset's own standard, then those of its define, or else those of any define of its model."""
        row = dataset.declared.row if dataset.declared else None
        own = [each for each in self._sources if row and each["source"] == row["source"]]
        for source in own or [each for each in self._sources if each["model"] == dataset.model]:
            texts = [
                row["standard"] if row else "",
                *source["standard"].split("; "),
                *source["terminology"].split("; "),
            ]
            for text in filter(None, texts):
                yield Stated(*parse_standard(text), posixpath.basename(source["source"]))

    def _in_summary(self, dataset: Dataset) -> list[Stated]:
        summary = nearest("TS", self._records.datasets, dataset) if dataset.is_tabulation else None
        if not summary or summary.error or not summary.rows:
            return []
        if summary.path not in self._summaries:
            self._summaries[summary.path] = list(_summary_statements(summary))
        return self._summaries[summary.path]


def _settle_models(records: Records, named: Sequence[Stated]) -> None:
    """Without DM or a define, SEND cannot be told from SDTM. The guide that the settings name decides."""
    models = {each.name[:4] for each in named if each.name.startswith(("SDTMIG", "SENDIG"))}
    if len(models) == 1:
        for dataset in records.datasets:
            if dataset.is_tabulation:
                (dataset.model,) = models


def _summary_statements(summary: Dataset) -> Iterator[Stated]:
    """SDTM has no parameter for its terminology. The latest release that a value cites stands for it."""
    cited = set()
    for row in summary.records(["TSPARMCD", "TSVAL", "TSVCDREF", "TSVCDVER"]):
        if name := _IN_TS.get(row["TSPARMCD"]):
            yield Stated(*parse_standard(f"{name} {row['TSVAL']}"), "TS")  # the value may name a supplement
        if row["TSVCDREF"].upper().startswith("CDISC"):
            cited.add(release_in(row["TSVCDVER"]))
    if cited:
        yield Stated("SDTM CT", max(cited), "TS")


def _why_terminology(terminology: Terminology, stated: Stated | None, differs: bool) -> str:
    origin = f"From {terminology.file}." if terminology.file else "Shipped with r4subreport."
    if not stated:
        return f"{origin} The study states no release, so this one is assumed."
    if differs:
        return (
            f"{origin} This is not the study's release, {stated.version}, which is stated in {stated.by}, so a missing "
            'term is only a warning. To check that release, give its file as the setting "terminology".'
        )
    if not terminology.release:
        return f"{origin} The name has no date, so the file is assumed to be the study's release, {stated.version}."
    return f"{origin} This is the release that is stated in {stated.by}."


def _best_fit(name: str, datasets: Sequence[Dataset]) -> Guide:
    """The version that knows most of the variables and misses fewest. Of equals, the latest."""

    def fit(guide: Guide) -> int:
        score = 0
        for dataset in datasets:
            code = structure_of(dataset) if dataset.model == "ADaM" else domain_code(dataset)
            if table := guide.tables.get("BDS" if code == "TTE" else code):
                wanted = [each.name for each in table.variables.values() if each.core in ("Req", "Exp")]
                score += sum(name in table.variables for name in dataset.columns)
                score -= 2 * sum(not dataset.has(name) for name in wanted if name.isalnum() and name.isupper())
        return score

    return max((load_guide(name, version) for version in reversed(versions(name))), key=fit)
