"""A project's specifications: its requirements, and the objects from which its reference is generated."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AliasChoices, BeforeValidator, Field, field_validator, model_validator

from r4subreport.errors import InputError
from r4subreport.read.files.settings import ONE_OR_MORE, StrictModel, load_settings
from r4subreport.read.files.yaml_file import read_yaml

RISKS = ("high", "medium", "low")


class Requirement(StrictModel):
    id: str = Field(description="The id by which tests name it, such as CHART-01.")
    text: str = Field(min_length=1, validation_alias=AliasChoices("text", "description"), description="Its wording.")
    risk: Annotated[Literal["high", "medium", "low"], BeforeValidator(lambda risk: str(risk).strip().lower())] = Field(
        description="How much harm its failure would do."
    )
    rationale: str = Field("", description="Why it has that risk. The risk assessment shows this.")
    optional: bool = Field(False, description="Whether its tests may be skipped. It then shows as not run.")

    @field_validator("id")
    @classmethod
    def _one_word(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9]+([-_.][A-Za-z0-9]+)*", name):
            hint = "Use letters and digits, joined by hyphens, underscores or points, such as CHART-01."
            raise InputError(f"{name!r} cannot be an id", hint=hint)
        return name


class Source(StrictModel):
    source: str = Field(description="An import path, as package.module or package.module:name.")
    title: str = Field("", description="Its heading. The default is the object's name.")

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"source": value} if isinstance(value, str) else value


Sources = Annotated[tuple[Source, ...], ONE_OR_MORE]


class SpecsFile(StrictModel):
    """One YAML file of specifications. A project may have a folder of them."""

    project: str = Field("", description="The project's name, for the page's title.")
    title: str = Field("", description="The heading above these requirements. The default is the file's name.")
    description: str = Field("", description="A paragraph under that heading.")
    requirements: Annotated[tuple[Requirement, ...], ONE_OR_MORE] = Field((), description="What the project must do.")
    data: Sources = Field((), description="Data guidelines: models of a record, or functions that return a table.")
    settings: Sources = Field((), description="Configuration: pydantic models or dataclasses.")
    api: Sources = Field((), description="The API: modules, functions or classes.")


@dataclass(frozen=True)
class Specs:
    files: dict[Path, SpecsFile]

    @property
    def project(self) -> str:
        return next((file.project for file in self.files.values() if file.project), "")

    @property
    def ids(self) -> list[str]:
        return [requirement.id for file in self.files.values() for requirement in file.requirements]


def read_specs(paths: Sequence[Path]) -> Specs:
    files = {}
    seen: dict[str, str] = {}
    for path in paths:
        given = read_yaml(path)
        file = load_settings(SpecsFile, {"requirements": given} if isinstance(given, list) else given, path=path)
        files[path] = file.model_copy(update={"title": file.title or path.stem})
        for number, requirement in enumerate(file.requirements, 1):
            key = requirement.id.replace("-", "_")  # testthat writes both alike
            if key in seen:
                cause = f"the id {requirement.id} is already taken by {seen[key]}"
                raise InputError(cause, path, f"requirements, item {number}", "Give each requirement an id of its own.")
            seen[key] = f"item {number} of {path.name}"
    return Specs(files)


class TitleReader:
    """Finds ids in the titles of tests. testthat turns hyphens and spaces into underscores, so either will do."""

    def __init__(self, ids: Sequence[str]) -> None:
        # A bare number in a title is no evidence that a requirement was meant.
        self._known = {name.replace("-", "_"): name for name in ids if name[0].isalpha() and not name.isalpha()}
        known = [re.escape(name) for name in sorted(self._known, key=len, reverse=True)]
        # An id that is not ours is told from words such as UTF-8 by starting as one of ours does.
        stems = {match[1] for name in self._known if (match := re.fullmatch(r"(\D+)\d[\w.]*", name))}
        stems |= {f"{stem.partition('_')[0]}_[A-Z]*" for stem in stems if "_" in stem}
        others = [rf"{stem.replace('.', '[.]')}\d+(?:\.\d+)*[A-Za-z]?" for stem in sorted(stems)]
        choices = "|".join([*known, *others]) or "(?!)"
        self._pattern = re.compile(rf"(?<![A-Za-z0-9])(?:{choices})(?![A-Za-z0-9]|\.\d)")

    def ids_in(self, title: str) -> list[str]:
        """Known ids as the specifications spell them, and unknown ones as the title does."""
        found = self._pattern.finditer(title.replace("-", "_"))
        return [self._known.get(match[0], title[match.start() : match.end()]) for match in found]
