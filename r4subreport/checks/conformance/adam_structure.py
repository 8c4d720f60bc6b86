"""The variables of an ADaM dataset against the guide's tables, and its periods against ADSL."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from r4subreport.checks.conformance.guide.findings import on_variables
from r4subreport.checks.probes import Probe, probe_outcomes
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.read.datasets.sas_formats import moment_of
from r4subreport.read.files.text import fold_name
from r4subreport.records.datasets import Dataset, nearest
from r4subreport.records.loading import Records
from r4subreport.records.values import is_missing
from r4subreport.standards.choice import Standards
from r4subreport.standards.domains import Domain
from r4subreport.standards.guides import Variable, load_guide, name_pattern, versions
from r4subreport.wording import listing, show

REQUIRED = Rule(
    "Q-ADAM-REQUIRED", "ADaM datasets have the variables that the guide requires", "quality", "medium", "dataset",
    "The guide requires this variable. Reviewers' tools need it to find subjects, treatments and results.",
    "Add the variable. If the dataset has another structure, correct its class in the define.",
    problem="{n} required ADaM [variable is|variables are] missing", answers=("AD0047", "AD0048", "AD0090", "AD0198"),
)  # fmt: skip
LABEL = Rule(
    "Q-ADAM-LABEL", "Standard ADaM variables have the guide's labels", "quality", "low", "dataset",
    "A standard variable, or ADSL itself, has a label that no version of the guide gives it.",
    "Use the guide's label. If the name has the index y or zz, as in ANL01FL, you may add words to the label.",
    problem="{n} ADaM [dataset has|datasets have] labels that are not the guide's", answers=("AD0018", "AD0320"),
)  # fmt: skip
TYPE = Rule(
    "Q-ADAM-TYPE", "ADaM variables have the type that their names call for", "quality", "medium", "dataset",
    "A standard variable is text where the guide has a number, or the reverse. A variable whose name ends in DT, TM "
    "or DTM must be numeric, and one whose name ends in FL must be character. Programs that rely on this fail.",
    "Change the type, or give the variable another name.",
    problem="{n} ADaM [variable has|variables have] the wrong type", answers=("AD0058", "AD0059", "AD0060"),
)  # fmt: skip
FORMAT = Rule(
    "Q-ADAM-FORMAT", "Dates, times and datetimes have matching SAS formats", "quality", "medium", "dataset",
    "With no format a reviewer sees a bare number. With a format of another kind, SAS and R show a wrong date.",
    "Give DT variables a format such as DATE9., TM variables TIME8. and DTM variables DATETIME20.",
    problem="Dates or times lack a matching format in {n} [place|places]",
    answers=("AD0041", "AD0041A", "AD0042", "AD0042A", "AD0043", "AD0043A"),
)  # fmt: skip
# Each numeric version with its primary variable, where the pair has an id of its own or the name is not just N longer.
_PRIMARIES = {
    "*FN": ("{}FL", "AD0007"), "TRTxxAN": ("TRT{}A", "AD0064"), "TRxxPGyN": ("TR{}PG{}", "AD0066"),
    "TRxxAGyN": ("TR{}AG{}", "AD0070"), "TRTxxPN": ("TRT{}P", "AD0075"), "TRTPGyN": ("TRTPG{}", "AD0097"),
    "TRTAGyN": ("TRTAG{}", "AD0201"), "AVALCAyN": ("AVALCAT{}", "AD0543"), "BASECAyN": ("BASECAT{}", "AD0544"),
    "CHGCATyN": ("CHGCAT{}", "AD0545"), "PCHGCAyN": ("PCHGCAT{}", "AD0546"), "MCRITyMN": ("MCRIT{}ML", "AD0552"),
    "BCHGCAyN": ("BCHGCAT{}", "AD1012A"), "PBCHGCyN": ("PBCHGCA{}", "AD1012A"), "APERIODC": ("APERIOD", "AD1012A"),
    "ASPERC": ("ASPER", "AD1012A"),
}  # fmt: skip
PRIMARY = Rule(
    "Q-ADAM-PRIMARY", "Each numeric version has its primary variable", "quality", "medium", "dataset",
    "A variable such as TRT01PN or SAFFN is the numeric code of a variable that is not in the dataset. A "
    "reviewer cannot read the codes.",
    "Add the primary variable, or remove its numeric version.",
    problem="{n} secondary [variable has|variables have] no primary variable",
    answers=(*dict.fromkeys(rule for _, rule in _PRIMARIES.values()), "AD1012"),
)  # fmt: skip
# The names that have a two-digit index, with any digits in its place.
_INDEXED = {
    r"TRT(\d+)A": "AD0062", r"TRT(\d+)AN": "AD0063", r"TRT(\d+)P": "AD0073", r"TRT(\d+)PN": "AD0074",
    r"AOCC(\d+)FL": "AD0273", r"SMQ(\d+)(?:NAM|CD|SCN?)": "AD0299", r"CQ(\d+)NAM": "AD0303", r"ANL(\d+)F[LN]": "AD1018",
    r"(?:TR|AP)(\d+)[SE](?:DT|TM|DTM|DTF|TMF)": "AD1019",
}  # fmt: skip
INDEX = Rule(
    "Q-ADAM-INDEX", "An index in a variable's name is 01 to 99", "quality", "low", "dataset",
    "A name such as TRT1P or ANL1FL is not a standard name, so reviewers' tools do not recognize the variable.",
    "Write the index with two digits, from 01, as in TRT01P and ANL01FL.",
    problem="{n} ADaM [dataset has|datasets have] names with a badly formed index", answers=tuple(_INDEXED.values()),
)  # fmt: skip
PERIOD = Rule(
    "Q-ADAM-PERIOD", "ADSL gives each period's treatment and dates", "quality", "medium", "dataset",
    "ADSL lacks the planned treatment of a period, or its dates in a study with several periods, or TRTEDT is not the "
    "end of the last period. A reviewer cannot tell which treatment a record belongs to.",
    "Give ADSL TRTxxP for each period, and TRxxSDT and TRxxEDT if there are several. Make TRTEDT the last TRxxEDT.",
    problem="{n} period [variable is|variables are] missing or wrong in ADSL",
    answers=("AD0078", "AD0079", "AD0084", "AD0102", "AD0103", "AD0104"),
)  # fmt: skip
RULES: tuple[Rule, ...] = (REQUIRED, TYPE, FORMAT, PRIMARY, PERIOD, INDEX, LABEL)

_ADSL_LABEL = "Subject-Level Analysis Dataset"
# Of the guide to ADAE, which came before OCCDS and whose table is not shipped.
_OLDER_LABELS = {"ADURN": "AE Duration (N)", "ADURU": "AE Duration Units", "AOCCFL": "1st Occurrence of Any AE Flag"}
_TREATMENTS = r"(ACT)?ARM|TRT(\d\d|SEQ)?[PA]|(TR\d\d|TRT|TSEQ)[PA]G\d+"
_IN_ADVERSE_EVENTS = ("AESEQ", "AETERM", "AEDECOD", "AEBODSYS", "AESER")
_ANALYSIS_NEEDS = ("USUBJID", "PARAMCD", "AVAL")  # without these, nothing can be analysed
_MOMENTS = {
    "DTM": ("datetime", "AD0060", "AD0043"),
    "DT": ("date", "AD0058", "AD0041"),
    "TM": ("time", "AD0059", "AD0042"),
}


def check_structure(records: Records, standards: Standards) -> Iterator[Outcome]:
    for dataset, why in records.unread():
        if dataset.model == "ADaM":
            rules = (rule for rule in RULES if rule is not PERIOD or dataset.name == "ADSL")
            yield from (rule.not_checked(dataset.name, why) for rule in rules)
    analyses = [dataset for dataset in records.sound if dataset.model == "ADaM"]
    for dataset in analyses:
        if not (domain := standards.of(dataset)):
            continue
        findings = {
            TYPE: _types(dataset, domain),
            FORMAT: _formats(dataset),
            PRIMARY: _primaries(dataset, domain),
            INDEX: _indexes(dataset),
            LABEL: _labels(dataset, domain),
        }
        if domain.code != "OTHER":
            findings[REQUIRED] = _required(dataset, domain)
        if dataset.name == "ADSL":
            users = [each for each in analyses if each.has("APERIOD") and nearest("ADSL", analyses, each) is dataset]
            findings[PERIOD] = _periods(dataset, users)
        for rule, found in findings.items():
            yield from list(found) or [rule.passed(dataset.name, f"No finding in {dataset.name}.")]


def _like(dataset: Dataset, pattern: str | re.Pattern[str]) -> list[re.Match[str]]:
    return [found for name in dataset.columns if (found := re.fullmatch(pattern, name))]


def _standard(name: str, domain: Domain) -> Variable | None:
    """As the dataset's structure or ADSL has it. A bare ending such as *DT, or a copy such as --SEQ, does not count."""
    found = (table.find(name) for table in (domain.table, domain.guide.tables["ADSL"]))
    return next((each for each in found if each and each.name[0].isalpha()), None)


def _required(dataset: Dataset, domain: Domain) -> Iterator[Outcome]:
    if domain.code == "OCCDS":  # its table lists the variables of every kind of occurrence
        is_adverse = dataset.name == "ADAE" or dataset.has("AESER")
        names = ["STUDYID", "USUBJID", *_IN_ADVERSE_EVENTS] if is_adverse else ["STUDYID", "USUBJID"]
    else:
        names = [name for name, each in domain.table.variables.items() if each.core == "Req"]
    # What must be there, what to call it, and the outside id.
    wanted = [(name_pattern(name).pattern, name.replace("xx", "01"), "AD0047") for name in names if "AVAL" not in name]
    if domain.code == "ADSL":
        wanted.append((r"\w+FL", "SAFFL or another population flag", "AD0048"))
    elif domain.code != "OCCDS":
        wanted.append(("AVALC?", "AVAL or AVALC", "AD0198"))
        if "TRTP" not in names:
            wanted.append((_TREATMENTS, "TRTP or another treatment variable", "AD0090"))
    for pattern, words, rule_ref in wanted:
        if not _like(dataset, pattern):
            name = words.split()[0]
            location = f"{dataset.name}.{name}"
            message = f"{dataset.name} has no {words}, which {domain.source} requires."
            severity = "high" if name in _ANALYSIS_NEEDS else None
            yield REQUIRED.failed(location, message, severity=severity, rule_ref=rule_ref, cause=location)


def _moment(name: str) -> tuple[str, str, str] | None:
    """The kind that a name promises, and the ids of its type and format. ARELTM and --ELTM are elapsed times."""
    if name.endswith("ELTM"):
        return None
    return next((about for ending, about in _MOMENTS.items() if name.endswith(ending)), None)


def _types(dataset: Dataset, domain: Domain) -> Iterator[Outcome]:
    for name, column in dataset.columns.items():
        location, rule_ref = f"{dataset.name}.{name}", None
        if moment := _moment(name):
            is_numeric, rule_ref, why = True, moment[1], f"its name promises a SAS {moment[0]}"
        elif name.endswith("FL"):
            is_numeric, why = False, "its name promises a flag of Y or N"
        elif (standard := _standard(name, domain)) and standard.type not in ("", column.type):
            if any(each.type == column.type for each in _in_all_versions()[standard.name]):
                continue
            is_numeric = standard.type == "numeric"
            why = f"the guide makes it {'a number' if is_numeric else 'text'}"
        else:
            continue
        # A file with no types of its own, such as CSV, says nothing by an empty column.
        if dataset.is_numeric(name) != is_numeric and (dataset.is_transport or dataset.has_values(name)):
            message = f"{name} is {'text' if is_numeric else 'a number'}, but {why}."
            yield TYPE.failed(
                location, message, rule_ref=rule_ref, payload={"ids": [rule_ref or TYPE.id]}, cause=location
            )


def _formats(dataset: Dataset) -> Iterator[Outcome]:
    if not dataset.is_transport:
        yield FORMAT.not_applicable(dataset.name, "Only a transport file needs SAS formats.")
        return
    bare = {}
    for name, column in dataset.columns.items():
        if not (moment := _moment(name)) or not dataset.is_numeric(name):
            continue
        kind, _, rule_ref = moment
        shown = moment_of(column.format)
        if shown and shown != kind and not (kind == "datetime" and column.format.upper().startswith("TOD")):
            message = f"{name} has the {shown} format {column.format}, but its name promises a {kind}."
            yield FORMAT.failed(f"{dataset.name}.{name}", message, rule_ref=rule_ref)
        elif not shown:
            bare[name] = rule_ref if column.format else f"{rule_ref}A"
    if bare:
        yield _on_variables(FORMAT, dataset, bare, f"There is no date or time format on {listing(bare)}.")


def _on_variables(rule: Rule, dataset: Dataset, ids: dict[str, str], message: str) -> Outcome:
    """One finding of low severity for the dataset. ``ids`` has the outside id for each variable."""
    return on_variables(rule, "fail", dataset, list(ids), message, severity="low", ids=[*dict.fromkeys(ids.values())])


def _primaries(dataset: Dataset, domain: Domain) -> Iterator[Outcome]:
    """Any name may end in N by chance, so a sponsor's own variable counts only if its label ends in (N)."""
    labels = {fold_name(column.label) for column in dataset.columns.values()}
    pairs = {}
    for name, column in dataset.columns.items():
        standard = _standard(name, domain)
        if standard and standard.label.endswith("(N)"):
            pairs[name] = name[:-1], "AD1012A"
        elif name.endswith("N") and column.label.endswith("(N)") and fold_name(column.label[:-3]) not in labels:
            pairs[name] = name[:-1], "AD1012"
    for pattern, (primary, rule_ref) in _PRIMARIES.items():
        for found in _like(dataset, name_pattern(pattern)):
            if pattern != "*FN" or dataset.is_numeric(found[0]):
                pairs[found[0]] = primary.format(*found.groups()), rule_ref
    for name, (primary, rule_ref) in pairs.items():
        if not dataset.has(primary) and name != "ADURN" and not name.endswith("STREFN"):
            location, message = f"{dataset.name}.{name}", f"{dataset.name} has {name}, but not {primary}."
            if rule_ref == "AD1012":
                yield PRIMARY.warned(location, message, severity="low", rule_ref=rule_ref)
            else:
                yield PRIMARY.failed(location, message, rule_ref=rule_ref, cause=f"{dataset.name}.{primary}")


def _indexes(dataset: Dataset) -> Iterator[Outcome]:
    wrong = {
        found[0]: rule_ref
        for pattern, rule_ref in _INDEXED.items()
        for found in _like(dataset, pattern)
        if len(found[1]) != 2 or found[1] == "00"
    }
    if wrong:
        yield _on_variables(INDEX, dataset, wrong, f"The index is not 01 to 99 in {listing(wrong)}.")


@cache
def _in_all_versions() -> dict[str, list[Variable]]:
    """By name or pattern. What any version of an ADaM guide says is accepted, since some corrected earlier ones."""
    known = defaultdict(list)
    for guide in ("ADaMIG", "ADaM-OCCDS", "ADaM-TTE"):
        for table in (table for version in versions(guide) for table in load_guide(guide, version).tables.values()):
            for name, variable in table.variables.items():
                known[name].append(variable)
    return known


def _with_indexes(label: str, pattern: str, name: str) -> str:
    if found := name_pattern(pattern).fullmatch(name):
        for mark, index in zip(re.findall("xx|zz|y|w", pattern), found.groups(), strict=True):
            label = re.sub(rf"\b{mark}\b", index, label)
    return label


def _is_standard_label(label: str, name: str, standard: Variable) -> bool:
    may_go_on = bool(re.search("y|zz", standard.name))

    def fits(known: str) -> bool:
        wanted = fold_name(_with_indexes(known, standard.name, name))
        return fold_name(label).startswith(wanted) if may_go_on else fold_name(label) == wanted

    if standard.label.endswith("...") or fits(standard.label):  # the dots are for the sponsor to fill in
        return True
    return label == _OLDER_LABELS.get(name) or any(fits(each.label) for each in _in_all_versions()[standard.name])


def _labels(dataset: Dataset, domain: Domain) -> Iterator[Outcome]:
    if not dataset.is_labelled:
        yield LABEL.not_checked(dataset.name, "The file holds no labels.")
        return
    ids, examples = {}, []
    own = dataset.info.label if dataset.info else ""
    if dataset.name == "ADSL" and (own or dataset.is_transport) and fold_name(own) != fold_name(_ADSL_LABEL):
        ids["ADSL"] = "AD0320"
        examples.append(f"the dataset is {show(own)}, not {show(_ADSL_LABEL)}")
    for name, column in dataset.columns.items():
        if (standard := _standard(name, domain)) and not _is_standard_label(column.label, name, standard):
            ids[name] = "AD0018"
            examples.append(
                f"{name} is {show(column.label)}, not {show(_with_indexes(standard.label, standard.name, name))}"
            )
    if ids:
        yield _on_variables(LABEL, dataset, ids, f"Labels differ from the guide's: {listing(examples, 3)}.")


def _periods(adsl: Dataset, users: Sequence[Dataset]) -> Iterator[Outcome]:
    """With one period, TRTSDT and TRTEDT are its dates."""
    planned = {found[1] for found in _like(adsl, r"TRT(\d\d)P")}
    used = {
        value.zfill(2): dataset.name
        for dataset in reversed(users)
        for (value,) in dataset.distinct(["APERIOD"])
        if re.fullmatch(r"[1-9]\d?", value)
    }
    for period in sorted(planned | set(used)):
        wanted = {f"TRT{period}P": ["AD0102"]}
        if len(planned | set(used)) > 1:
            wanted |= {f"TR{period}SDT": ["AD0078", "AD0103"], f"TR{period}EDT": ["AD0079", "AD0104"]}
        why = f"{used[period]} has records of period {period}" if period in used else "The study has several periods"
        for name, ids in wanted.items():
            if not adsl.has(name) and not adsl.has(f"{name}M"):
                location, ids = f"ADSL.{name}", ids if period in used else ids[:1]
                message = f"{why}, but ADSL has no {name}."
                yield PERIOD.failed(location, message, ids=ids, cause=location)
    ends = [adsl.column(found[0]).sql for found in _like(adsl, r"TR\d\dEDT") if adsl.is_numeric(found[0])]
    if ends and adsl.has("TRTEDT") and adsl.is_numeric("TRTEDT"):
        last, end = f"greatest({', '.join(ends)})", adsl.column("TRTEDT")
        differs = f"({last} IS NOT NULL AND NOT {is_missing(end)} AND {end.sql} <> {last})"
        fault, sound = "is not the latest TRxxEDT", "TRTEDT is the end of the last period"
        yield from probe_outcomes(adsl, [Probe(PERIOD, "TRTEDT", differs, fault, sound, rule_ref="AD0084")])
