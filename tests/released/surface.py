"""List all that a program may rely on. The same code lists the released version and the present one."""

import contextlib
import enum
import importlib
import inspect
import os
import typing
import warnings
from collections.abc import Mapping

import pandas as pd
import pydantic
import typer.main

import r4subreport as r4
from r4subreport.cli import app

MODULES = ("r4subreport", "r4subreport.views.blocks", "r4subreport.views.readiness", "r4subreport.views.escape")
_ESCAPE = ("html_text", "typst_string", "script_json")  # that module has no __all__
_OPERATORS = ("__len__", "__iter__", "__getitem__", "__add__", "__call__", "_repr_mimebundle_", "_repr_html_")
_INHERITED = {*dir(pydantic.BaseModel), *dir(Exception), *dir(tuple), *dir(dict)}


def parameters(function):
    """Each as ``name``, or ``name=default``. One that cannot be given by position starts with a colon."""
    marks = {"KEYWORD_ONLY": ":", "VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}
    listed = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name != "self" and not parameter.name.startswith("_"):
            default = "" if parameter.default is parameter.empty else f"={_default(parameter.default)}"
            listed.append(marks.get(parameter.kind.name, "") + parameter.name + default)
    return listed


def _default(value):
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    return repr(value) if value is None or type(value) in (str, int, float, bool, tuple) else "..."


def breaks(released, present):
    """Why a call that suited the ``released`` parameters may not suit the ``present`` ones."""
    found = []
    names = {parameter.lstrip(":").partition("=")[0] for parameter in released}
    for place, parameter in enumerate(released):
        if parameter.startswith("*"):
            stars = parameter.count("*")
            kept = any(x.startswith("*") and x.count("*") == stars for x in present[place:])
            kept = kept and (stars == 2 or present[place].startswith("*"))
        else:
            candidates = present if parameter.startswith(":") else present[place : place + 1]
            if not parameter.startswith(":") and candidates and candidates[0].startswith(":"):
                candidates = []
            wanted = parameter.lstrip(":")
            kept = any(wanted in (x.lstrip(":"), x.lstrip(":").partition("=")[0]) for x in candidates)
        if not kept:
            found.append(f"{parameter} is gone, has moved or has another default")
    for parameter in present:
        if "=" not in parameter and not parameter.startswith("*") and parameter.lstrip(":") not in names:
            found.append(f"{parameter} is new and has no default")
    return found


def _members(name, thing):
    """Its public methods and attributes, and the columns of those that are frames."""
    yield from ((f"{name}.{key}", None) for key in _OPERATORS if hasattr(thing, key))
    for key in dir(thing):
        if key.startswith("_") or (key in _INHERITED and key not in getattr(thing, "_fields", ())):
            continue
        member = getattr(thing, key)
        yield f"{name}.{key}", parameters(member) if inspect.isroutine(member) and callable(member) else None
        if isinstance(member, pd.DataFrame) and not name.startswith(("meta_", "plan(")):  # those hold the user's data
            yield from _columns(f"{name}.{key}", member)


def _columns(name, frame):
    return ((f"{name}[{column}]", None) for column in frame.columns)


def names():
    for module in map(importlib.import_module, MODULES):
        for key in getattr(module, "__all__", _ESCAPE):
            name, thing = f"{module.__name__}.{key}", getattr(module, key)
            try:
                yield name, parameters(thing)
            except ValueError:  # a warning class has no signature of its own
                yield name, None
            if inspect.isclass(thing):
                yield from _members(name, thing)


def commands():
    """A command's arguments are listed as a function's are, and each spelling of a flag as a keyword."""
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        listed = []
        for option in command.params:
            default = "" if option.required else f"={_default(getattr(option.default, 'value', option.default))}"
            if option.param_type_name == "argument":
                listed.append(f"argument{len(listed) + 1}{default}")
                continue
            listed += [f":{flag}{default}" for flag in option.opts]
            kind = typing.get_type_hints(command.callback)[option.name]
            if isinstance(option.default, enum.Enum):
                yield from ((f"$ {name} {option.opts[0]} {choice.value}", None) for choice in kind)
            elif typing.get_origin(kind) is typing.Literal:
                yield from ((f"$ {name} {option.opts[0]} {choice}", None) for choice in typing.get_args(kind))
        yield f"$ {name}", listed


def returned(folder, assessment, batch):
    """What the functions return, when they are run on the released project in ``folder``."""
    study, evidence = assessment.study, assessment.evidence
    adam = study.variables[study.variables["dataset"].str.startswith("AD")]
    meta = r4.read_plan(folder / "plan.yml")
    with warnings.catch_warnings(action="ignore"):
        report = r4.plan_report(folder / "plan.yml", rows=[2])
        register = r4.create_risk_register(r4.evidence_to_risks(evidence))
        profile = r4.submission_profile("FDA", "NDA")
        model = r4.build_trace_model(adam)
        things = {
            "assess()": assessment,
            "assess().history": assessment.history,
            "build_trace_model()": model,
            "collect_adam_mapping()": r4.collect_adam_mapping(meta, "apat"),
            "compare_risk_registers()": r4.compare_risk_registers(register, register),
            "compute_indicator_scores()": r4.compute_indicator_scores(evidence),
            "compute_pillar_scores()": r4.compute_pillar_scores(evidence),
            "compute_risk_scores()": r4.compute_risk_scores(register),
            "compute_sci()": r4.compute_sci(r4.compute_pillar_scores(evidence)),
            "compute_trace_levels()": r4.compute_trace_levels(model),
            "create_risk_register()": register,
            "evidence_summary()": r4.evidence_summary(evidence),
            "InputError()": r4.InputError("cause"),
            "meta_build()": meta,
            "meta_run()[]": next(iter(r4.meta_run(meta, [2]).values())),
            "plan()": r4.plan("ae_summary", "apat"),
            "plan_report()": report,
            "qc_report()": r4.qc_report(folder / "requirements.yml"),
            "r4sub_run_context()": r4.r4sub_run_context("DEMO01"),
            "rate_compare_sum()": r4.rate_compare_sum(50, 50, 10, 20),
            "read_documents()": r4.read_documents(folder / "stored/documents.yml"),
            "read_study()": study,
            "results_over_time()": r4.results_over_time(next(folder.rglob("adlb.xpt"))),
            "run_batch()": batch,
            "sci_config_default()": r4.sci_config_default(),
            "sci_explain()": r4.sci_explain(evidence),
            "submission_profile()": profile,
            "trace_config_default()": r4.trace_config_default(),
            "usability_config_default()": r4.usability_config_default(),
            "usability_summary()": r4.usability_summary(evidence),
            "validate_against_profile()": r4.validate_against_profile(evidence, profile),
        }
    for name, thing in things.items():
        if isinstance(thing, pd.DataFrame):
            yield from _columns(name, thing)
        else:
            yield from _members(name, thing)


def keys(value, path=""):
    """The path to each value in some JSON. The items of a list count as one."""
    found = {path}
    if isinstance(value, Mapping) and not path.endswith(("inputs", "versions", "environment")):
        for key, item in value.items():
            found |= keys(item, f"{path}/{key}")
    elif isinstance(value, list):
        for item in value:
            found |= keys(item, f"{path}[]")
    return found


def use(folder):
    """Check the study with the stored settings, and run the stored batch. Both add to what is in ``stored/``."""
    stored = folder / "stored"
    with contextlib.chdir(folder), warnings.catch_warnings(action="ignore"):  # most waivers match no finding
        assessment = r4.assess("demo-study", config=stored / "settings.yml", history=stored / "history.sqlite")
        batch = r4.run_batch(stored / "batch.yml", stored / "batch", formats=["html"], engine="embedded")
    return assessment, batch
