"""The define against the files' headers: datasets, variables, types and labels."""

import posixpath
from collections.abc import Iterator, Sequence

from r4subreport.checks.rule import Outcome, Rule
from r4subreport.read.datasets import Variable
from r4subreport.records.datasets import Dataset, Declared, Row, size_in_bytes
from r4subreport.wording import count, listing

MISSING_DATASET = Rule(
    "Q-MISS-DATASET", "Declared datasets are there", "quality", "high", "dataset",
    "The define describes a dataset that is not in the package.",
    "Add the file, remove the dataset from the define, or mark it HasNoData if it has no records.", "SD0061",
    problem="{n} declared [dataset is|datasets are] missing",
)  # fmt: skip
EXTRA_DATASET = Rule(
    "Q-EXTRA-DATASET", "Dataset files are declared", "quality", "high", "define",
    "The package holds a dataset that the define does not describe, so a reviewer cannot tell what it is.",
    "Describe the dataset in the define, or take the file out.", "SD1063",
    problem="{n} [dataset is|datasets are] not declared in the define",
)  # fmt: skip
MISSING_VARIABLE = Rule(
    "Q-MISS-VAR", "Declared variables are in the data", "quality", "high", "dataset",
    "The define describes a variable that the dataset does not have.",
    "Add the variable to the dataset, or remove it from the define.", "SD0054",
    problem="{n} declared [variable is|variables are] missing from the data",
)  # fmt: skip
EXTRA_VARIABLE = Rule(
    "Q-EXTRA-VAR", "Variables in the data are declared", "quality", "high", "define",
    "The dataset has a variable that the define does not describe.",
    "Describe the variable in the define. If the variable was only temporary, drop it.", "SD0060",
    problem="{n} [variable is|variables are] not declared in the define",
)  # fmt: skip
TYPE = Rule(
    "Q-TYPE-MISMATCH", "Types agree with the define", "quality", "high", "dataset",
    "The define says numeric (integer or float) and the dataset holds text, or the other way round.",
    "Correct the variable's type in the dataset or in the define.", "SD0059",
    problem="{n} [variable does|variables do] not have the declared type",
)  # fmt: skip
VARIABLE_LABEL = Rule(
    "Q-VAR-LABEL", "Variable labels agree with the define", "quality", "low", "dataset",
    "A variable has one label in the dataset and another in the define.",
    "Apply the labels from the same specification that makes the define.", "SD1324",
    problem="{n} variable [label differs|labels differ] from the define",
)  # fmt: skip
DATASET_LABEL = Rule(
    "Q-DATASET-LABEL", "Dataset labels agree with the define", "quality", "low", "dataset",
    "The label stored in the file is not the define's description of the dataset.",
    "Take the dataset's label from the same specification that makes the define.", "SD1325",
    problem="{n} dataset [label differs|labels differ] from the define",
)  # fmt: skip
LABELLED = Rule(
    "Q-DATASET-LABELLED", "Dataset files carry a label", "quality", "low", "dataset",
    "The file stores no label for its dataset, so review tools list it by its bare name.",
    "Set the dataset's label when the file is written.",
    problem="{n} dataset [file has|files have] no label",
)  # fmt: skip
NO_DATA = Rule(
    "Q-NO-DATA", "Datasets have records unless declared empty", "quality", "medium", "dataset",
    "A submitted dataset has no records, or something that the define marks HasNoData does have data.",
    "Leave out an empty dataset and mark it HasNoData. Remove that mark from anything that has data.",
    problem="{n} [dataset or variable is|datasets or variables are] empty, or wrongly declared empty",
    answers=("SD0001",),
)  # fmt: skip
RULES: tuple[Rule, ...] = (
    MISSING_DATASET, EXTRA_DATASET, MISSING_VARIABLE, EXTRA_VARIABLE, TYPE, VARIABLE_LABEL, DATASET_LABEL, LABELLED,
    NO_DATA,
)  # fmt: skip
# The rules that need both a dataset's file and its declaration.
COMPARISONS: tuple[Rule, ...] = (MISSING_VARIABLE, EXTRA_VARIABLE, TYPE, VARIABLE_LABEL, DATASET_LABEL)

NUMERIC_TYPES = ("integer", "float")
MAX_LABEL = 40  # bytes


def check_presence(declarations: Sequence[Declared], datasets: Sequence[Dataset]) -> Iterator[Outcome]:
    for declared in declarations:
        if declared.files:
            names = listing(posixpath.basename(dataset.path) for dataset in declared.files)
            yield MISSING_DATASET.passed(declared.name, f"{declared.name} is in {names}.")
        elif declared.row["has_no_data"]:
            yield MISSING_DATASET.passed(
                declared.name, f"{declared.name} is declared to have no data, and has no file."
            )
        else:
            absent = f"{declared.row['href']} is not there" if declared.row["href"] else "it has no file"
            yield MISSING_DATASET.failed(declared.name, f"{declared.name} is declared, but {absent}.")
    models = {declared.row["model"] for declared in declarations}
    for dataset in datasets:
        if dataset.declared:
            yield EXTRA_DATASET.passed(dataset.name, f"{dataset.path} is declared as {dataset.declared.name}.")
        elif dataset.copy_of:
            why = f"{dataset.path} seems to repeat the records of {dataset.copy_of.path}, which is checked instead."
            yield EXTRA_DATASET.not_applicable(dataset.path, why, asset=dataset.name)
        elif dataset.model in models:
            yield EXTRA_DATASET.failed(dataset.name, f"{dataset.path} is in the package, but is not declared.")
        else:
            why = f"No define or specification describes the {dataset.model or 'non-standard'} datasets."
            yield EXTRA_DATASET.not_checked(dataset.name, why)


def check_header(dataset: Dataset) -> Iterator[Outcome]:
    """For a dataset that was read to its end."""
    declared, label = dataset.declared, dataset.info.label if dataset.info else ""
    yield _records(dataset, bool(declared and declared.row["has_no_data"]))
    if label:
        yield LABELLED.passed(dataset.name, "The file has a label.")
    elif dataset.is_labelled:
        yield LABELLED.warned(dataset.name, f"{dataset.path} has no dataset label.")
    if declared and label:
        yield _label(DATASET_LABEL, dataset.name, declared.row["label"], label, dataset)
    elif declared:
        yield DATASET_LABEL.not_checked(dataset.name, "The file has no dataset label.")
    if declared and not declared.variables:
        yield EXTRA_VARIABLE.failed(dataset.name, f"{dataset.name} is declared without any of its variables.")
    elif declared:
        yield from _variables(dataset, declared)


def _variables(dataset: Dataset, declared: Declared) -> Iterator[Outcome]:
    if not dataset.is_labelled:
        yield VARIABLE_LABEL.not_checked(dataset.name, "The file holds no labels.")
    if not dataset.is_typed:
        yield TYPE.not_checked(dataset.name, "A CSV file does not say what types its columns have.")
    for name, item in declared.variables.items():
        location = f"{dataset.name}.{name}"
        if column := dataset.columns.get(name):
            yield MISSING_VARIABLE.passed(location, "It is in the dataset.")
            if dataset.is_typed:
                yield _type(location, item, column)
            if dataset.is_labelled:
                yield _label(VARIABLE_LABEL, location, item["label"], column.label, dataset)
        elif item["has_no_data"]:
            yield MISSING_VARIABLE.passed(location, "It is declared to have no data, and is left out.")
        else:
            yield MISSING_VARIABLE.failed(location, f"{name} is declared, but {dataset.name} has no such variable.")
    extra = [name for name in dataset.columns if name not in declared.variables]
    for name in extra:
        yield EXTRA_VARIABLE.failed(f"{dataset.name}.{name}", f"{name} is in {dataset.name}, but is not declared.")
    if not extra:
        yield EXTRA_VARIABLE.passed(
            dataset.name, f"No variable is undeclared ({count(len(dataset.columns), 'variable')})."
        )


def _records(dataset: Dataset, declared_empty: bool) -> Outcome:
    records = count(dataset.rows, "record")
    if declared_empty and dataset.rows:
        return NO_DATA.failed(dataset.name, f"{dataset.name} is declared to have no data, but has {records}.")
    if declared_empty:
        return NO_DATA.passed(dataset.name, f"{dataset.name} is empty, as declared.")
    if not dataset.rows:
        return NO_DATA.failed(dataset.name, f"{dataset.name} has no records.", rule_ref="SD0001")
    return NO_DATA.passed(dataset.name, f"{dataset.name} has {records}.", rule_ref="SD0001")


def _type(location: str, item: Row, column: Variable) -> Outcome:
    if not item["type"]:
        return TYPE.not_checked(location, "No type is declared.")
    if (item["type"] in NUMERIC_TYPES) == (column.type == "numeric"):
        return TYPE.passed(location, f"Declared {item['type']}, and {column.type} in the dataset.")
    return TYPE.failed(location, f"{column.name} is declared {item['type']}, but is {column.type} in the dataset.")


def _label(rule: Rule, location: str, declared: str, stored: str, dataset: Dataset) -> Outcome:
    wanted, found = " ".join(declared.split()), " ".join(stored.split())  # a define may wrap its lines
    if not wanted:
        return rule.not_checked(location, "No label is declared.")
    if wanted == found:
        return rule.passed(location, "The labels agree.")
    if found and wanted.startswith(found) and size_in_bytes(declared, dataset.encoding) > MAX_LABEL:
        return rule.not_checked(location, "The declared label is too long, and the file holds only its start.")
    in_file = f'"{stored}" in the file' if stored else "missing from the file"
    return rule.failed(location, f'The label is declared as "{declared}", but is {in_file}.')
