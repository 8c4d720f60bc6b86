"""What a row may say. A row is one rule, with one check of its own or a list of them."""

from collections.abc import Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, model_validator

from r4subreport.checks.config import Model
from r4subreport.checks.rule import Rule
from r4subreport.errors import InputError, suggest
from r4subreport.read.files.settings import ONE_OR_MORE, StrictModel
from r4subreport.read.files.yaml_file import read_yaml
from r4subreport.records.expressions import Expression, parse

SHAPES = ("require", "unique", "one_to_one", "one_value", "exists", "not_exists", "has", "lacks")
_FOLDER = Path(__file__).resolve().parents[1] / "rules"
_SEVERITIES = ("high", "medium", "low")


@cache
def parsed(text: str) -> Expression:
    return parse(text, "condition")


def _severity(word: str) -> str:
    if word.lower() not in _SEVERITIES:
        raise InputError(f"{word!r} is not a severity that a rule can have", hint=suggest(word, _SEVERITIES))
    return word.lower()


def _named(value: Any) -> Any:
    return {"dataset": value} if isinstance(value, str) else value


Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Names = Annotated[tuple[Text, ...], ONE_OR_MORE]
Guide = Annotated[str, StringConstraints(pattern=r"^(\S+ \d+(\.\d+)*)?$")]


class Other(StrictModel):
    """The records of another dataset that belong to the record that is being checked."""

    dataset: str = Field("", description="Its name. The default is the dataset that is being checked.")
    match: Names = Field(("USUBJID",), description="The variables that must be equal, each as NAME or OURS=THEIRS.")
    within: Names = Field((), description="Further variables that must be equal, where both datasets have them.")
    where: str = Field("", description="Which of its records count.")
    take: Literal["min", "max"] | None = Field(None, description="Which value to use where the records differ.")
    if_absent: Literal["not_checked", "skip", "fail"] = Field(
        "not_checked", description="What becomes of the check in a study that has no such dataset."
    )

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The variables to match: ours and theirs."""
        return [(each.split("=")[0].strip(), each.split("=")[-1].strip()) for each in self.match]


Source = Annotated[Other, BeforeValidator(_named)]


class Check(StrictModel):
    """One question, and the datasets of which it is asked."""

    datasets: Names = Field((), description="Names, domains, classes or models. * is any text. The default is all.")
    not_datasets: Names = Field((), description="Datasets to leave out, given in the same way.")
    models: Annotated[tuple[Model, ...], ONE_OR_MORE] = Field((), description="Only datasets of these models.")
    since: Guide = Field("", description="Only from this version of a guide, such as SDTMIG 3.3.")
    until: Guide = Field("", description="Only up to this version of a guide.")
    needs: Names = Field((), description="Only datasets that have these variables.")
    needs_values: Names = Field((), description="Only datasets in which these variables are not blank throughout.")
    optional: Names = Field((), description="Variables that count as blank in a dataset that lacks them.")
    not_variables: Names = Field((), description="Variables that a name pattern must not stand for.")

    when: str = Field("", description="The records that are checked. The default is all.")
    require: str = Field("", description="What must be true of each record.")
    unique: Names = Field((), description="Variables whose values no two records may share.")
    one_to_one: Names = Field((), description="Two variables, each value of which has one value of the other.")
    one_value: str = Field("", description="A variable that has one value for each value of those in per.")
    exists: Source | None = Field(None, description="Where each record must have a partner.")
    not_exists: Source | None = Field(None, description="Where no record may have a partner.")
    has: Names = Field((), description="Variables of which the dataset must have at least one.")
    lacks: Names = Field((), description="Variables that the dataset must not have.")
    per: Names = Field((), description="See one_value.")
    within: Names = Field((), description="Records are compared only if equal in those of these that the dataset has.")
    order: Names = Field((), description="The order that gives PREVIOUS.NAME its meaning.")
    using: dict[str, Source] = Field({}, description="Other records, by the name that a condition gives them.")

    variable: str = Field("", description="Where a finding is located. The default is the first that is required.")
    cause: str = Field("", description="The variable from which the fault follows, if it is another.")
    message: str = Field("", description="What is wrong with a record.")
    severity: Annotated[str, AfterValidator(_severity)] = Field("medium", description="high, medium or low.")
    warning: bool = Field(False, description="Whether a finding is only a doubt, which caps no verdict.")
    ids: Names = Field((), description="The outside ids that the check answers.")

    @cached_property
    def shapes(self) -> list[str]:
        return [shape for shape in SHAPES if getattr(self, shape)]

    @property
    def others(self) -> list[Other]:
        return [other for other in (self.exists, self.not_exists, *self.using.values()) if other]

    @property
    def conditions(self) -> list[str]:
        return list(filter(None, [self.when, self.require, *(other.where for other in self.others)]))

    @cached_property
    def own_names(self) -> list[str]:
        """The variables of the dataset itself that the check reads. The first is where a finding is located."""
        matched = [name for other in self.others for name, _ in reversed(other.pairs)]
        shaped = [*reversed(self.unique), *reversed(self.one_to_one), self.one_value, *self.per]
        if self.exists or self.not_exists:
            shaped += matched
        read = [name for text in (self.require, self.when) if text for name in parsed(text).columns]
        names = [self.variable, *shaped, *read, *matched, *self.order, *self.needs]
        return [name for name in dict.fromkeys(names) if name and "." not in name]


class Row(Check):
    """A rule. Each of its ``checks`` takes from the row whatever it does not say itself."""

    id: Annotated[str, StringConstraints(pattern=r"^\w[\w.-]*$")] = Field(description="The id, as a waiver names it.")
    name: str = Field("", description="The goal, as a short sentence.")
    problem: str = Field("", description="The heading of the rule's findings.")
    meaning: str = Field("", description="What a finding means.")
    fix: str = Field("", description="How to correct it.")
    checks: tuple[Check, ...] = Field((), description="Several checks under one id.")

    @model_validator(mode="before")
    @classmethod
    def _hand_down(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not isinstance(given.get("checks"), list):
            return given
        shared = {key: value for key, value in given.items() if key in Check.model_fields}
        return {**given, "checks": [shared | each if isinstance(each, dict) else each for each in given["checks"]]}

    @model_validator(mode="after")
    def _ask_one_thing(self) -> "Row":
        for check in self.all_checks:
            if len(check.shapes) != 1:
                said = f"has both {' and '.join(check.shapes[:2])}" if check.shapes else "asks nothing"
                raise InputError(f"the rule {said}", hint=f"Give it one of: {', '.join(SHAPES)}.")
            if len(check.one_to_one) not in (0, 2):
                raise InputError("one_to_one needs two variables", hint="Write [CODE, NAME].")
            if bool(check.one_value) != bool(check.per):
                hint = "Write one_value: LBSTRESU and per: LBTESTCD."
                raise InputError("the rule needs both one_value and per", hint=hint)
        return self

    @property
    def all_checks(self) -> tuple[Check, ...]:
        return self.checks or (self,)

    @cached_property
    def rule(self) -> Rule:
        message = self.message.strip().rstrip(".")
        return Rule(
            self.id,
            self.name or message or self.id,
            "quality",
            self.severity,
            "dataset",
            self.meaning or f"{message or 'The data break the rule'}. This is one of your team's own rules.",
            self.fix or "Correct the data, or explain the finding in a waiver.",
            problem=self.problem or ("" if self.name else message),
            answers=tuple(dict.fromkeys(each for check in self.all_checks for each in check.ids)),
        )


@cache
def our_rows() -> tuple[Row, ...]:
    """Those of every file in the folder ``rules``."""
    return tuple(Row.model_validate(row) for path in sorted(_FOLDER.glob("*.yml")) for row in read_yaml(path))
