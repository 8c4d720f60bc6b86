"""Settings: pydantic models that refuse what they do not know, filled from YAML or from a mapping."""

import os
import reprlib
from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar

from pydantic import AliasChoices, BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from r4subreport.errors import InputError, R4SubError, suggest
from r4subreport.read.files.limits import PathLike
from r4subreport.read.files.yaml_file import read_yaml

Model = TypeVar("Model", bound=BaseModel)


class StrictModel(BaseModel):
    """The base of all settings. They cannot be changed, and a misspelt key is an error that suggests the right one."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, coerce_numbers_to_str=True, populate_by_name=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and cls.model_config.get("extra") == "forbid":
            known = _keys(cls)
            for key in given:
                if key not in known and key not in cls.model_fields:
                    raise InputError(f"{key!r} is not a setting", hint=suggest(key, known))
        return given


def _listed(value: Any) -> Any:
    if value is None:
        return []
    return [value] if isinstance(value, str | Mapping | int | float) else value


ONE_OR_MORE = BeforeValidator(_listed)  # for a list setting that may also be written as one value, or left empty


@cache
def _keys(model: type[BaseModel]) -> list[str]:
    keys: list[str] = []
    for name, field in model.model_fields.items():
        alias = field.validation_alias
        keys += map(str, alias.choices) if isinstance(alias, AliasChoices) else [str(alias or name)]
    return keys


def load_settings(
    model: type[Model], source: PathLike | Mapping[str, Any] | Model | None, *, path: PathLike | None = None
) -> Model:
    """Settings from a YAML file, a mapping or a model; the defaults for None.

    ``path`` names, in messages, the file that a mapping came from.
    """
    if isinstance(source, model):
        return source
    given: Any = source
    if isinstance(source, str | os.PathLike):
        given, path = read_yaml(source), source
    if given is not None and not isinstance(given, Mapping):
        hint = f"Write lines of the form 'key: value'. {suggest('', _keys(model))}"
        raise InputError(f"settings must be keys with values, not {reprlib.repr(given)}", path, hint=hint)
    try:
        return model.model_validate(dict(given or {}))
    except ValidationError as error:
        raise _explain(error, given, path) from None


def _explain(error: ValidationError, given: Any, path: PathLike | None) -> InputError:
    # Each branch of a union reports its own failure. The one that got furthest is the one that was meant.
    faults = [(_steps(fault["loc"], given, fault["type"] == "missing"), fault) for fault in error.errors()]
    near = [(steps, fault) for steps, fault in faults if steps[:1] == faults[0][0][:1]]
    steps, fault = max(near, key=lambda pair: (len(pair[0]), pair[1]["type"] == "value_error"))
    place = "".join(f", item {step + 1}, " if isinstance(step, int) else f".{step}" for step in steps)
    place = place.replace(", .", ", ").replace(", , ", ", ").strip("., ")
    context, value = fault.get("ctx", {}), reprlib.repr(fault["input"])
    if isinstance(inner := context.get("error"), R4SubError):
        return InputError(inner.cause, inner.path or path, inner.place or place, inner.hint)
    if fault["type"] == "missing":
        return InputError("this setting is required", path, place, "Add it.")
    if fault["type"] in ("value_error", "assertion_error"):
        return InputError(str(context["error"]), path, place)
    wanted = _WANTED.get(fault["type"]) or fault["msg"].removeprefix("Input should be ")
    cause = "it has no value" if fault["input"] is None else f"{value} cannot be used"
    return InputError(cause, path, place, f"{wanted}." if wanted == fault["msg"] else f"It should be {wanted}.")


_WANTED = {
    **dict.fromkeys(("list_type", "tuple_type", "set_type", "frozen_set_type"), "a list, such as [a, b]"),
    **dict.fromkeys(("dict_type", "model_type", "model_attributes_type"), "keys with values, such as 'key: value'"),
    **dict.fromkeys(("int_parsing", "int_type", "int_from_float"), "a whole number"),
    **dict.fromkeys(("float_parsing", "float_type"), "a number, with a point as its decimal mark"),
    **dict.fromkeys(("bool_parsing", "bool_type"), "true or false"),
    "string_type": "text; put it in quotes",
}


def _steps(location: tuple[int | str, ...], given: Any, missing: bool) -> list[int | str]:
    """The keys and positions in a pydantic location, without its names for the branches of unions."""
    steps: list[int | str] = []
    for index, step in enumerate(location):
        if isinstance(given, Mapping) and step in given:
            steps.append(str(step))
            given = given[step]
        elif isinstance(given, list | tuple) and isinstance(step, int) and step < len(given):
            steps.append(step)
            given = given[step]
        elif missing and index == len(location) - 1:
            steps.append(step)
    return steps
