"""The quality pillar: would the package be accepted, and are the data what the define says they are?"""

from collections.abc import Iterator, Sequence
from functools import cache

from r4subreport.checks.quality import adam, declared, files, links, rejection, transport, unique, values
from r4subreport.checks.quality.config import QualityConfig
from r4subreport.checks.quality.datasets import Dataset, Declared, gather
from r4subreport.checks.quality.scan import Probe, probe_outcomes, scan
from r4subreport.checks.quality.wording import PACKAGE
from r4subreport.checks.rule import Outcome
from r4subreport.study import Study

__all__ = ["RULES", "QualityConfig", "check_quality"]

RULES = (
    *rejection.RULES, *files.RULES, *transport.RULES, *declared.RULES, *values.RULES, *unique.RULES, *links.RULES,
    *adam.RULES,
)  # fmt: skip
_ORDER = {rule.id: place for place, rule in enumerate(RULES)}
# Shown as not checked for each dataset that is missing or damaged. They stand for all the rules that need its records.
_NEED_RECORDS = (
    declared.MISSING_VARIABLE,
    declared.TYPE,
    values.CODELIST,
    values.MANDATORY,
    values.ISO_8601,
    unique.KEYS,
)


def check_quality(study: Study, config: QualityConfig | None = None, *, authority: str = "FDA") -> list[Outcome]:
    """Run every quality rule. Each gives at least one row, if only to say why it was not checked."""
    config = config or QualityConfig()
    declarations, datasets = gather(study)
    outcomes = list(_check_package(study, declarations, datasets, config, authority)) if study.is_package else []
    for each in declarations:
        if not each.files:
            outcomes += transport.check_names_and_labels(each.name, each, None, study.encoding or "utf-8", config)
    seen = {outcome.indicator_id for outcome in outcomes}
    for rule in RULES:
        if rule.id not in seen and not study.is_package:
            outcomes.append(
                rule.not_checked(PACKAGE, "It needs the study's folder, and only a part of the study was given.")
            )
        elif rule.id not in seen and (not datasets or any(dataset.error for dataset in datasets)):
            outcomes.append(rule.not_checked(PACKAGE, "No dataset that it applies to could be read."))
        elif rule.id not in seen:
            outcomes.append(rule.not_applicable(PACKAGE, "There is nothing here that it applies to."))
    return sorted(outcomes, key=lambda outcome: _ORDER[outcome.indicator_id])


def _check_package(
    study: Study, declarations: Sequence[Declared], datasets: Sequence[Dataset], config: QualityConfig, authority: str
) -> Iterator[Outcome]:
    originals = [dataset for dataset in datasets if not dataset.copy_of]
    yield from _check_records(study, datasets, config)
    sound = [dataset for dataset in originals if not dataset.error]
    yield from rejection.check_rejection(study, originals, authority)
    yield from files.check_files(study, datasets, config, authority)
    for dataset in datasets:
        yield from files.check_dataset_file(dataset, datasets, config)
    yield from declared.check_presence(declarations, datasets)
    for dataset in originals:
        yield from transport.check_names_and_labels(dataset.name, dataset.declared, dataset, dataset.encoding, config)
    for dataset in sound:
        yield from declared.check_header(dataset)
        yield from links.check_parents(dataset, originals, declarations)
    yield from transport.check_widths(declarations, sound, config)
    yield from adam.check_adam(originals)
    unread = {dataset.name: "The file cannot be read." for dataset in originals if dataset.error}
    unread |= {each.name: "The file is missing." for each in declarations if each.is_missing}
    yield from (rule.not_checked(name, why) for name, why in unread.items() for rule in _NEED_RECORDS)


def _check_records(study: Study, datasets: Sequence[Dataset], config: QualityConfig) -> Iterator[Outcome]:
    """Scan each dataset once, DM and ADSL first because the others' subjects are looked up in them."""
    readable = [dataset for dataset in datasets if not dataset.error]
    keys, skipped = unique.plan_keys([dataset for dataset in readable if not dataset.copy_of])
    yield from skipped
    terms, subjects = values.Terms(study), cache(links.subjects_of)
    for dataset in sorted(readable, key=lambda dataset: dataset.name not in ("DM", "ADSL")):
        if dataset.copy_of:
            scan(dataset, [], [])
            continue
        planned = [
            *transport.text_probes(dataset, config),
            *values.value_probes(dataset, terms),
            *links.subject_probe(dataset, datasets, subjects),
        ]
        probes = [each for each in planned if isinstance(each, Probe)]
        own_keys = [key for key in keys if dataset in key.parts]
        scan(dataset, probes, [key.parts[dataset] for key in own_keys])
        if not dataset.error:
            yield from probe_outcomes(dataset, probes)
            yield from (each for each in planned if isinstance(each, Outcome))
        for key in own_keys:
            key.scanned += 1
            if key.scanned == len(key.parts):
                yield from unique.check_key(key)
