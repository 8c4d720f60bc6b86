"""Data guidelines, settings and API, generated from the code so that they cannot drift from it."""

import collections.abc
import contextlib
import dataclasses
import enum
import functools
import importlib
import inspect
import os
import re
import sys
import types
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import AliasChoices, BaseModel
from pydantic.fields import FieldInfo

from r4subreport.errors import InputError, located, suggest
from r4subreport.qc.docstrings import Help, read_help
from r4subreport.qc.specs import Source, Specs
from r4subreport.read.results.junit import without_folders

_WORDS = {str: "text", int: "whole number", float: "number", bool: "true or false", Any: "anything", Path: "path"}
_LIMITS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_SETTING_COLUMNS = ["Setting", "Type", "Default", "Description"]
# Modules that requirement files name as version 0.1.0 had them, such as the file that its demo wrote.
_MOVED = {
    "r4subreport.analysis.over_time": "r4subreport.over_time",
    "r4subreport.analysis.plan_file": "r4subreport.plans.plan_file",
    "r4subreport.score.settings": "r4subreport.assessment.settings",
}


@dataclasses.dataclass(frozen=True, eq=False)
class Entry:
    title: str
    source: str
    summary: str
    table: pd.DataFrame
    helps: Sequence[Help] = ()  # of an API


def build_reference(specs: Specs, folders: Sequence[Path]) -> dict[str, list[Entry]]:
    """The entries under ``data``, ``settings`` and ``api``. Modules are also looked for in ``folders``."""
    describers: dict[str, Callable[[Any], pd.DataFrame]] = {"data": _data, "settings": _settings, "api": _api}
    entries: dict[str, list[Entry]] = {key: [] for key in describers}
    with _importable(folders):
        for path, file in specs.files.items():
            for key, describe in describers.items():
                for number, source in enumerate(getattr(file, key), 1):
                    with located(f"{key}, item {number}", path):
                        entries[key].append(_entry(source, describe))
    return entries


@contextlib.contextmanager
def _importable(folders: Sequence[Path]) -> Iterator[None]:
    before = list(sys.path), sys.dont_write_bytecode
    sys.path[:0], sys.dont_write_bytecode = list(map(str, folders)), True  # the project is left as it was found
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path[:], sys.dont_write_bytecode = before


def _entry(source: Source, describe: Callable[[Any], pd.DataFrame]) -> Entry:
    try:
        found = _find(source.source)
        table = describe(found)
        helps = helps_of(found) if describe is _api else []
    except InputError:
        raise
    except Exception as error:  # the project's own code, which can raise anything
        cause = f"{source.source} cannot be loaded ({type(error).__name__}: {error})"
        raise InputError(cause, hint="Check the import path, and install the project in this environment.") from error
    summary = "" if isinstance(found, pd.DataFrame) else _summary(found)
    return Entry(source.title or source.source.rpartition(":")[2], source.source, summary, table, helps)


def _find(path: str) -> Any:
    if not re.fullmatch(r"\w+(\.\w+)*(:\w+)?", path):
        raise InputError(f"{path!r} is not an import path", hint="Write package.module or package.module:name.")
    module_name, _, name = path.partition(":")
    module = importlib.import_module(_MOVED.get(module_name, module_name))
    if name and not hasattr(module, name):
        raise InputError(f"{module_name} has no {name!r}", hint=suggest(name, _public_names(module)))
    return getattr(module, name) if name else module


def _summary(thing: Any) -> str:
    """The first paragraph of its own docstring, as plain text."""
    text = inspect.cleandoc(thing.__doc__ or "")
    if dataclasses.is_dataclass(thing) and text.startswith(f"{getattr(thing, '__name__', '')}("):
        return ""  # what dataclasses write where there is none
    return " ".join(text.partition("\n\n")[0].replace("`", "").split())


def _is_model(kind: Any) -> bool:
    is_class = isinstance(kind, type) and not typing.get_origin(kind)
    return is_class and (issubclass(kind, BaseModel) or dataclasses.is_dataclass(kind))


def _fields(model: Any) -> dict[str, FieldInfo]:
    if issubclass(model, BaseModel):
        model.model_rebuild(raise_errors=False)  # resolves names that were defined after the model
        return {_key(name, field): field for name, field in model.model_fields.items()}
    hints = typing.get_type_hints(model, include_extras=True)
    fields = (field for field in dataclasses.fields(model) if field.init)
    return {field.name: FieldInfo.from_annotated_attribute(hints[field.name], field) for field in fields}


def _key(name: str, field: FieldInfo) -> str:
    """The name by which a file gives this field."""
    alias = field.validation_alias
    first = alias.choices[0] if isinstance(alias, AliasChoices) else alias
    return first if isinstance(first, str) else name


def _data(found: Any) -> pd.DataFrame:
    if _is_model(found):
        rows = [
            (name, _field_type(field), field.description or "", "Yes" if field.is_required() else "No")
            for name, field in _fields(found).items()
        ]
        return pd.DataFrame(rows, columns=["Column", "Type", "Description", "Required"])
    table = found() if callable(found) else found
    if not isinstance(table, pd.DataFrame):
        hint = "Name a pydantic model or a dataclass with a field for each column, or a function that returns a frame."
        raise InputError("this describes no data", hint=hint)
    return table.rename(columns=lambda name: str(name).capitalize() if str(name).islower() else name)


def _settings(found: Any) -> pd.DataFrame:
    if not _is_model(found):
        raise InputError("this is not a model of settings", hint="Name a pydantic model or a dataclass.")
    return pd.DataFrame(list(_setting_rows(found, "", {found: "the top level"}, None)), columns=_SETTING_COLUMNS)


def _setting_rows(model: Any, prefix: str, seen: dict[Any, str], outer: Any) -> Iterator[tuple[str, str, str, str]]:
    """``outer`` is the default that the enclosing setting gives to this model: it overrides the model's own."""
    for name, field in _fields(model).items():
        default = getattr(outer, name) if isinstance(outer, model) and hasattr(outer, name) else _default(field)
        nested, description = list(_models_in(field.annotation, "")), field.description or ""
        for inner, _ in nested:
            if inner in seen and not isinstance(default, inner):
                description += f" Has the keys of {seen[inner]}."
        shown = "" if _is_model(type(default)) else "required" if default is ... else _value(default)
        yield prefix + name, _field_type(field), shown, description.strip()
        for inner, step in nested:
            if inner not in seen or isinstance(default, inner):
                seen.setdefault(inner, f"{prefix}{name}{step}")
                yield from _setting_rows(inner, f"{prefix}{name}{step}.", seen, default)


def _default(field: FieldInfo) -> Any:
    if field.is_required():
        return ...
    try:
        return field.get_default(call_default_factory=True)
    except (ValueError, TypeError, KeyError):  # a factory that takes the other settings
        return "from other settings"


def _models_in(kind: Any, step: str) -> Iterator[tuple[Any, str]]:
    """Each model within a type, and how its keys are reached: ``[]`` through a list, ``.*`` through a mapping."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if _is_model(kind):
        yield kind, step
    elif origin is not typing.Literal:
        if isinstance(origin, type) and issubclass(origin, collections.abc.Collection):
            step += ".*" if issubclass(origin, Mapping) else "[]"
        for argument in arguments[:1] if origin is typing.Annotated else arguments:
            yield from _models_in(argument, step)


def _field_type(field: FieldInfo) -> str:
    limits = [
        f"{words} {getattr(limit, name)}"
        for limit in field.metadata
        for name, words in _LIMITS.items()
        if getattr(limit, name, None) is not None
    ]
    return ", ".join([_type(field.annotation), *limits])


def _type(kind: Any) -> str:
    """A type in the words of someone who writes YAML."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is typing.Annotated:
        return _type(arguments[0])
    if origin is typing.Literal or isinstance(kind, enum.EnumType):
        return f"one of {', '.join(map(_value, arguments or kind))}"
    if origin in (typing.Union, types.UnionType):
        return " or ".join(dict.fromkeys(_type(argument) for argument in arguments if argument is not type(None)))
    base = origin or kind
    if _is_model(kind) or (isinstance(base, type) and issubclass(base, Mapping)):
        return "keys with values"
    if base not in (str, bytes) and isinstance(base, type) and issubclass(base, collections.abc.Collection):
        items = [argument for argument in arguments if argument not in (..., Any) and not _is_model(argument)]
        return f"list of {' or '.join(dict.fromkeys(map(_type, items)))}" if items else "list"
    return _WORDS.get(base) or getattr(base, "__name__", str(base))


def _value(value: Any) -> str:
    if isinstance(value, enum.Enum):
        return _value(value.value)
    if value is None or isinstance(value, bool):
        return {None: "none", True: "true", False: "false"}[value]
    if isinstance(value, BaseModel):
        return _value(value.model_dump())
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple | set | frozenset):
        items = list(map(_value, value))
        return f"[{', '.join(sorted(items) if isinstance(value, set | frozenset) else items)}]"
    if isinstance(value, os.PathLike):
        return _publishable(Path(value).as_posix())
    return f'"{_publishable(value)}"' if isinstance(value, str) else _publishable(str(value))


def _publishable(text: str) -> str:
    """Without memory addresses and local folders. A pattern such as /unscheduled/i is not a path."""
    text = re.sub(r" at 0x[0-9a-fA-F]+", "", text)
    return text if re.fullmatch(r"/[^/]*[|^$*?(][^/]*/[a-z]*|/[^/]*/[gimsuy]{1,2}", text) else without_folders(text)


def _public_names(module: Any) -> list[str]:
    if hasattr(module, "__all__"):
        return sorted(module.__all__, key=str.casefold)
    package = module.__name__.partition(".")[0]
    is_own = {name: str(getattr(x, "__module__", "")).partition(".")[0] == package for name, x in vars(module).items()}
    return sorted((name for name, own in is_own.items() if own and not name.startswith("_")), key=str.casefold)


def _members(found: Any) -> Iterator[tuple[str, Any]]:
    """Each public function and class, with the methods that a class itself defines."""
    if inspect.ismodule(found):
        members = {name: getattr(found, name) for name in _public_names(found)}
    elif callable(found):
        members = {found.__name__: found}
    else:
        raise InputError("this has no signature", hint="Name a module, a function or a class.")
    for name, member in members.items():
        if callable(member):
            yield name, member
        if not inspect.isclass(member):
            continue
        for key, method in vars(member).items():
            if inspect.isroutine(method) and not isinstance(method, functools.cached_property) and key[0] != "_":
                bound = types.MethodType(method, member) if inspect.isfunction(method) else getattr(member, key)
                yield f"{name}.{key}", bound  # so that its signature leaves out the object itself


def _api(found: Any) -> pd.DataFrame:
    rows = [(name, _signature(member), _summary(member)) for name, member in _members(found)]
    return pd.DataFrame(rows, columns=["Name", "Signature", "Description"])


def helps_of(found: Any) -> list[Help]:
    """The docstrings of a function, of a class and its methods, or of a module's public names."""
    return [_help(name, member) for name, member in _members(found)]


def _help(name: str, member: Any) -> Help:
    """A class's properties are listed with its attributes."""
    described = dataclasses.replace(read_help(name, member.__doc__ or ""), signature=_signature(member))
    if not inspect.isclass(member) or issubclass(member, BaseModel):
        return described
    sections = described.sections
    for key, value in inspect.getmembers_static(member):
        if isinstance(value, property | functools.cached_property) and key[0] != "_" and value.__doc__:
            sections["Attributes"] = f"{sections.get('Attributes', '')}\n{key}\n    {' '.join(value.__doc__.split())}"
    return described


def _signature(function: Any) -> str:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # written in C
        return "(…)"

    def written(annotation: Any) -> Any:
        if annotation is inspect.Signature.empty:
            return annotation
        text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
        return _AsWritten(re.sub(r"(?<![\w.'\"])(?:[A-Za-z_]\w*\.)+(?=[A-Za-z_])", "", text))

    parameters = [
        parameter.replace(annotation=written(parameter.annotation))
        for parameter in signature.parameters.values()
        if parameter.name != "self" and not parameter.name.startswith("_")
    ]
    returns = inspect.Signature.empty if inspect.isclass(function) else written(signature.return_annotation)
    return _publishable(str(signature.replace(parameters=parameters, return_annotation=returns)))


class _AsWritten(str):
    """An annotation that a signature prints without quotes."""

    def __repr__(self) -> str:
        return str(self)
