"""What a SAS transport v5 file can hold, and what the agencies ask of its names, labels and text."""

import re
from collections.abc import Callable, Iterator, Sequence

from r4subreport.checks.config import QualityConfig
from r4subreport.checks.define.declared import MAX_LABEL
from r4subreport.checks.probes import Probe
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.read.datasets.sas_formats import moment_of
from r4subreport.records.datasets import Dataset, Declared, size_in_bytes
from r4subreport.records.sql import is_in
from r4subreport.wording import count, listing

DATASET_NAME = Rule(
    "Q-DATASET-NAME", "Dataset names are valid and match their files", "quality", "high", "dataset",
    "A dataset's name must be that of its file: up to 8 letters and digits, starting with a letter.",
    "Rename the dataset and write the file again. Renaming the file alone leaves the old name inside it.",
    problem="{n} dataset [name is invalid or differs from its file|names are invalid or differ from their files]",
)  # fmt: skip
VARIABLE_NAME = Rule(
    "Q-VAR-NAME", "Variable names are valid", "quality", "high", "dataset",
    "A name has up to 8 capital letters and digits, and starts with a letter. An underscore or a lower-case "
    "letter gives only a warning.",
    "Rename the variable in the dataset and in the define.", "AD0013",
    problem="{n} variable [name is|names are] not valid",
)  # fmt: skip
LABEL_LENGTH = Rule(
    "Q-LABEL-LEN", "Labels fit in 40 bytes", "quality", "medium", "dataset",
    "A transport file keeps only 40 bytes of a label. A Chinese or Japanese character takes 2 or 3 bytes.",
    "Shorten the label, and put the detail in a comment.", "AD0016",
    problem="{n} [label is|labels are] longer than 40 bytes",
)  # fmt: skip
LABEL_TEXT = Rule(
    "Q-LABEL-TEXT", "Labels are plain ASCII, with quotes and brackets paired", "quality", "low", "dataset",
    "Characters that are not ASCII, and a quote, apostrophe or bracket without its partner, can break a "
    "reviewer's programs.",
    "Reword the label.",
    problem="{n} [label has|labels have] special characters, or unpaired quotes or brackets",
)  # fmt: skip
SAS_FORMAT = Rule(
    "Q-SAS-FORMAT", "No custom SAS formats", "quality", "low", "dataset",
    "A variable has a format that does not seem to come with SAS. Without the format catalog, the file may not open.",
    "Remove the format before writing the file, and put the decodes in a codelist.",
    problem="{n} [variable has|variables have] a custom SAS format",
)  # fmt: skip
VALUE_LENGTH = Rule(
    "Q-VALUE-LEN", "Text values fit in 200 bytes", "quality", "high", "dataset",
    "Version 5 of the transport format allows 200 bytes for a value.",
    "Continue long text in further variables or in supplemental qualifiers.",
    problem="{n} [variable has|variables have] values longer than 200 bytes",
)  # fmt: skip
VALUE_ASCII = Rule(
    "Q-VALUE-ASCII", "Text values are printable ASCII", "quality", "medium", "dataset",
    "A transport file does not say its encoding, so other characters may show wrongly. This fails for values that "
    "become names or labels (--TEST, --TESTCD, --PARM, --PARMCD, QNAM, QLABEL) and warns elsewhere.",
    "Replace curly quotes, symbols and line breaks with plain characters.",
    problem="{n} [variable has|variables have] text that is not printable ASCII", answers=("SD1029",),
)  # fmt: skip
VALUE_BLANKS = Rule(
    "Q-VALUE-BLANKS", "SDTM and SEND text has no leading blanks", "quality", "low", "dataset",
    "Text that starts with a blank, or is only a full stop, is usually a number converted carelessly. Such text does "
    "not match when datasets are merged.",
    "Strip the text when converting it, and leave missing values empty.", "SD1021",
    problem="{n} [variable has|variables have] values with a leading blank or only a full stop",
)  # fmt: skip
COLUMN_WIDTH = Rule(
    "Q-COLUMN-WIDTH", "Text columns are no wider than needed", "quality", "low", "dataset",
    "A column is wider than that variable's longest value in the study, or in its own dataset for a SUPP--. The "
    "padding makes files needlessly large.",
    "Resize the text columns as the last step, and update the lengths in the define.", "SD1082",
    problem="{n} [dataset has|datasets have] text columns that are wider than needed",
)  # fmt: skip
RULES: tuple[Rule, ...] = (
    DATASET_NAME, VARIABLE_NAME, LABEL_LENGTH, LABEL_TEXT, SAS_FORMAT, VALUE_LENGTH, VALUE_ASCII, VALUE_BLANKS,
    COLUMN_WIDTH,
)  # fmt: skip

MAX_NAME, MAX_VALUE = 8, 200
_BECOMES_A_NAME = re.compile(r"[A-Z]{2}(TEST|PARM)(CD)?|QNAM|QLABEL")
_CONTINUED = re.compile(r"(CO|TS)VAL\d+")  # text split at 200 bytes may go on with a blank
# The formats that come with SAS, by name without the width. `moment_of` knows those of dates and times.
_SAS_FORMATS = re.compile(
    r"|\$?(F|CHAR|ASCII|BINARY|HEX|OCTAL|QUOTE|UPCASE|VARYING|N8601\w+)|BESTD?X?|D|E|Z|COMMAX?|DOLLARX?|EUROX?|FRACT"
    r"|NEGPAREN|NUMX|PERCENTN?|PVALUE|ODDSR|ROMAN|WORD[SF]|SSN|NL\w+|\$"
)

Fault = tuple[str, str] | None  # the result, and the message


def check_names_and_labels(
    name: str, declared: Declared | None, dataset: Dataset | None, encoding: str, config: QualityConfig
) -> Iterator[Outcome]:
    """Of a dataset's declaration, its file, or both. The same fault in both is one finding."""
    items = declared.variables if declared else {}
    columns = dataset.columns if dataset else {}
    names = {key: [item["variable"]] for key, item in items.items()}
    labels = {"": [declared.row["label"] if declared else ""], **{key: [item["label"]] for key, item in items.items()}}
    for key, column in columns.items():
        names.setdefault(key, []).append(column.name)
        labels.setdefault(key, []).append(column.label)
    if dataset and dataset.info:
        labels[""].append(dataset.info.label)
    yield _dataset_name(name, dataset)
    yield from _each(VARIABLE_NAME, name, names, _name_fault, "Every name is valid")
    yield from _each(LABEL_LENGTH, name, labels, lambda label: _length_fault(label, encoding), "Every label fits")
    yield from _each(LABEL_TEXT, name, labels, lambda label: _text_fault(label, config), "Every label is plain")
    if dataset and dataset.is_transport:
        formats = {key: [column.format] for key, column in columns.items()}
        yield from _each(SAS_FORMAT, name, formats, _format_fault, "No format is a custom one")


def text_probes(dataset: Dataset, config: QualityConfig) -> Iterator[Probe]:
    for name in dataset.columns:
        if dataset.is_numeric(name):
            continue
        text = dataset.column(name).sql
        fault, sound = f"is longer than {MAX_VALUE} bytes", f"No value is longer than {MAX_VALUE} bytes"
        yield Probe(VALUE_LENGTH, name, _is_too_long(dataset, name), fault, sound, whole_dataset=True)
        if config.require_ascii:
            fault, sound = "has characters outside printable ASCII", "All text is printable ASCII"
            unprintable = f"regexp_matches({text}, '[^ -~]')" if name in dataset.unprintable else "false"
            probe = Probe(VALUE_ASCII, name, unprintable, fault, sound, whole_dataset=True)
            strict = dataset.is_tabulation and _BECOMES_A_NAME.fullmatch(name)
            probe.result, probe.rule_ref = ("fail", "SD1029") if strict else ("warn", None)
            yield probe
        if dataset.is_tabulation and not _CONTINUED.fullmatch(name):
            fault, sound = "starts with a blank or is only a full stop", "No text starts with a blank"
            is_sound = dataset.always(name, lambda value: value[0] != " " and value != ".")
            padded = "false" if is_sound else f"(starts_with({text}, ' ') OR {text} = '.')"
            yield Probe(VALUE_BLANKS, name, padded, fault, sound, result="warn", whole_dataset=True)


def check_widths(
    declarations: Sequence[Declared], datasets: Sequence[Dataset], config: QualityConfig
) -> Iterator[Outcome]:
    """``datasets`` were read to their ends."""
    longest: dict[str, int] = {}
    for dataset in datasets:
        for name, size in dataset.longest.items():
            longest[name] = max(size, longest.get(name, 0))
    # A dataset that could not be read may hold a longer value of any variable that it is declared to have.
    unread = [each for each in declarations if not each.row["has_no_data"] and not set(each.files) & set(datasets)]
    unknown = {name for declared in unread for name in declared.variables}
    tabulated = any(dataset.is_tabulation for dataset in datasets)
    for dataset in datasets:
        if not dataset.is_transport or not dataset.rows:
            continue
        if config.column_widths == "dataset" or dataset.name.startswith("SUPP"):
            yield _widths(dataset, dataset.longest, set(), dataset.name)
        elif tabulated:
            yield _widths(dataset, longest, unknown, "the study")
        else:
            yield COLUMN_WIDTH.not_checked(
                dataset.name, "The study's longest values may be in SDTM, which is not here."
            )


def _widths(dataset: Dataset, longest: dict[str, int], unknown: set[str], scope: str) -> Outcome:
    excess = {name: (dataset.columns[name].length or 0) - max(longest[name], 1) for name in dataset.longest}
    wide = {name: extra for name, extra in excess.items() if extra > 0 and name not in unknown}
    doubtful = [name for name, extra in excess.items() if extra > 0 and name in unknown]
    aside = f"{listing(doubtful)} may have longer values in a dataset that could not be read." if doubtful else ""
    if wide:
        named = listing(f"{name} by {extra}" for name, extra in wide.items())
        message = f"Wider, in bytes, than the longest value in {scope}: {named}. {aside}".rstrip()
        return COLUMN_WIDTH.warned(dataset.name, message, metric=len(wide), unit="variables", payload={"excess": wide})
    if doubtful:
        return COLUMN_WIDTH.not_checked(dataset.name, aside)
    return COLUMN_WIDTH.passed(dataset.name, f"No text column is wider than its longest value in {scope}.")


def _each(
    rule: Rule, dataset: str, texts: dict[str, list[str]], fault_of: Callable[[str], Fault], sound: str
) -> Iterator[Outcome]:
    faults = {key: fault for key, each in texts.items() if (fault := next(filter(None, map(fault_of, each)), None))}
    for key, (result, message) in faults.items():
        location = f"{dataset}.{key}" if key else dataset
        yield rule.outcome(result, location, message, severity="low" if result == "warn" else None)
    if texts and not faults:
        yield rule.passed(dataset, f"{sound} ({count(len(texts.keys() - {''}), 'variable')}).")


def _dataset_name(name: str, dataset: Dataset | None) -> Outcome:
    inner = dataset.info.name.upper() if dataset and dataset.info else ""
    declared = dataset.declared if dataset else None
    if fault := _name_fault(name):
        return DATASET_NAME.outcome(fault[0], name, fault[1], severity="low" if fault[0] == "warn" else None)
    if dataset and inner and inner != name:
        return DATASET_NAME.failed(name, f"The dataset inside {dataset.path} is named {inner}.")
    if dataset and declared and not name.startswith(declared.name):
        return DATASET_NAME.failed(name, f"{dataset.path} is declared under another name, {declared.name}.")
    return DATASET_NAME.passed(name, "The name is valid.")


def _name_fault(name: str) -> Fault:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        return "fail", f'The name "{name}" must start with a letter and hold only the letters A to Z and digits.'
    if len(name) > MAX_NAME:
        return "fail", f"The name {name} has {len(name)} characters, and {MAX_NAME} are allowed."
    if "_" in name or not name.isupper():
        return "warn", f"The name {name} has {'an underscore' if '_' in name else 'lower-case letters'}."
    return None


def _length_fault(label: str, encoding: str) -> Fault:
    if (size := size_in_bytes(label, encoding)) <= MAX_LABEL:
        return None
    why = f" ({len(label)} characters in {encoding.upper()})" if size != len(label) else ""
    return "fail", f'The label "{label}" takes {size} bytes{why}, and {MAX_LABEL} are allowed.'


def _text_fault(label: str, config: QualityConfig) -> Fault:
    if config.require_ascii and not label.isascii():
        return "fail", f'The label "{label}" has characters outside ASCII.'
    marks = "".join(re.findall(r"[][(){}]", label))
    while marks != (shorter := re.sub(r"\(\)|\[]|{}", "", marks)):
        marks = shorter
    if unpaired := marks[:1] or next((quote for quote in "'\"" if label.count(quote) % 2), ""):
        return "warn", f'The label "{label}" has a {unpaired} without its partner.'
    return None


def _format_fault(style: str) -> Fault:
    if _SAS_FORMATS.fullmatch(style.upper().rstrip(".0123456789")) or moment_of(style):
        return None
    return "warn", f"The format {style} is not one that is known to come with SAS."


def _is_too_long(dataset: Dataset, name: str) -> str:
    """In the file's own encoding, which only Python knows. No character takes more than four bytes."""
    if dataset.longest[name] <= MAX_VALUE:
        return "false"
    text = dataset.column(name).sql
    doubtful = dataset.distinct([name], f"length({text}) * 4 > {MAX_VALUE}")
    return is_in(text, [each for (each,) in doubtful if size_in_bytes(each, dataset.encoding_of(name)) > MAX_VALUE])
