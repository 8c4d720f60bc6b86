"""Run the quality rules in the order that they need, and account for those that could not run."""

from collections.abc import Iterator, Sequence

from r4subreport.checks.config import QualityConfig
from r4subreport.checks.conformance import adam, links, unique
from r4subreport.checks.define import declared, values
from r4subreport.checks.package import files, rejection, transport
from r4subreport.checks.probes import Probe, probe_outcomes
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.evidence import PACKAGE
from r4subreport.records.datasets import Dataset
from r4subreport.records.loading import Records
from r4subreport.study import Study

RULES: tuple[Rule, ...] = (
    *rejection.RULES, *files.RULES, *transport.RULES, *declared.RULES, *values.RULES, *unique.RULES, *links.RULES,
    *adam.RULES,
)  # fmt: skip
_ORDER = {rule.id: place for place, rule in enumerate(RULES)}
_NEED_DEFINE = (*declared.COMPARISONS, *values.VARIABLE_LEVEL)


def check_quality(
    records: Records, config: QualityConfig | None = None, *, authority: str = "FDA", application: str = "NDA"
) -> list[Outcome]:
    """Run every quality rule. Each gives at least one row, if only to say why it was not checked."""
    config = config or QualityConfig()
    study, declarations, datasets = records.study, records.declarations, records.datasets
    originals = [each for each in datasets if not each.copy_of]
    outcomes = [*_check_records(study, originals, config), *_check_datasets(records, originals, config)]
    outcomes += adam.check_adam(originals + records.upstream)
    if study.is_package:
        outcomes += rejection.check_rejection(study, originals, authority, application)
        outcomes += files.check_files(study, datasets, config, authority)
        outcomes += declared.check_presence(declarations, datasets)
        outcomes += _unchecked(records)
    seen = {outcome.indicator_id for outcome in outcomes}
    outcomes += (_idle(rule, study) for rule in RULES if rule.id not in seen)
    return sorted(outcomes, key=lambda outcome: _ORDER[outcome.indicator_id])


def _idle(rule: Rule, study: Study) -> Outcome:
    if not study.is_package:
        return rule.not_checked(PACKAGE, "Only a part of the study was given. This rule needs its whole folder.")
    if study.data.empty:
        return rule.not_checked(PACKAGE, "There are no dataset files.")
    return rule.not_applicable(PACKAGE, "The study has nothing that this rule applies to.")


def _check_datasets(records: Records, originals: Sequence[Dataset], config: QualityConfig) -> Iterator[Outcome]:
    study, declarations, sound = records.study, records.declarations, records.sound
    for dataset in records.datasets:
        yield from files.check_dataset_file(dataset, records.datasets, config)
    for dataset in originals:
        yield from transport.check_names_and_labels(dataset.name, dataset.declared, dataset, dataset.encoding, config)
    for each in declarations:
        if not each.files:
            yield from transport.check_names_and_labels(each.name, each, None, study.encoding or "utf-8", config)
    for dataset in sound:
        yield from declared.check_header(dataset)
        yield from links.check_parents(dataset, originals, declarations)
    yield from transport.check_widths(declarations, sound, config)


def _unchecked(records: Records) -> Iterator[Outcome]:
    """A dataset that is missing, damaged or undeclared is one finding. The rules that needed it say so."""
    for dataset, why in records.unread():
        yield from (rule.not_checked(dataset.name, why) for rule in _rules_needing(dataset))
    for dataset in records.sound:
        if not dataset.declared:
            yield from (rule.not_checked(dataset.name, "The dataset is not declared.") for rule in _NEED_DEFINE)


def _rules_needing(dataset: Dataset) -> list[Rule]:
    """The rules that would have read this dataset."""
    rules = [*_NEED_DEFINE, files.FORMAT, files.CONTENT, declared.LABELLED, declared.NO_DATA, values.ISO_8601]
    rules += [transport.VALUE_LENGTH, transport.VALUE_ASCII, transport.COLUMN_WIDTH, unique.KEYS]
    name = dataset.name
    if dataset.declared and dataset.declared.values:
        rules += values.VALUE_LEVEL
    if name == "ADSL":
        return [*rules, unique.ADSL_SUBJECTS, adam.IN_DM, adam.ADSL_AS_DM, adam.TREATMENT_DATES]
    if dataset.model == "ADaM":
        events = [adam.AE_IN_ADAE, adam.ADAE_IN_AE] if name == "ADAE" else []
        return [*rules, links.SUBJECT_IN_ADSL, adam.IN_DM, *events]
    if name == "DM":
        return [*rules, transport.VALUE_BLANKS, unique.DM_SUBJECTS]
    points = name.startswith("SUPP") or name in ("RELREC", "CO")
    return [*rules, transport.VALUE_BLANKS, links.SUBJECT_IN_DM, links.PARENT if points else unique.SEQUENCE]


def _check_records(study: Study, datasets: Sequence[Dataset], config: QualityConfig) -> Iterator[Outcome]:
    """DM and ADSL come first, as they do in a define."""
    originals = [dataset for dataset in datasets if dataset.info]
    originals.sort(key=lambda dataset: dataset.name not in ("DM", "ADSL"))
    yield from unique.check_keys(originals)
    terms = values.Terms(study)
    for dataset in originals:
        if not dataset.error:
            planned = [*transport.text_probes(dataset, config), *values.value_probes(dataset, terms)]
            yield from probe_outcomes(dataset, [each for each in planned if isinstance(each, Probe)])
            yield from (each for each in planned if isinstance(each, Outcome))
            yield from links.check_subjects(dataset, datasets)
