"""Complete a plan's definitions and check them, so that a slip fails before anything is counted."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from r4subreport.errors import InputError, R4SubWarning
from r4subreport.plans.definition.entries import BUILT_IN, Entry, as_list, is_built_in
from r4subreport.plans.definition.model import (
    AnyDefinition,
    Definition,
    entry_of,
    is_built,
    rows_of,
    source_of,
    table_of,
    with_entries,
)
from r4subreport.plans.definition.options import analysis_options
from r4subreport.plans.definition.rows import NAMES, parameter_names, row_options
from r4subreport.records.frame_columns import require_columns
from r4subreport.records.subsets import near_misses, parse_joined, select_rows


@contextmanager
def placed(place: str, meta: Definition | None = None) -> Iterator[None]:
    """Say where in the plan an error arose, unless it already names another file."""
    try:
        yield
    except InputError as error:
        if error.path and (meta is None or error.path != meta.path):
            raise
        where = ", ".join(filter(None, (place, error.place)))
        raise InputError(error.cause, meta.path if meta else None, where, error.hint) from error


def meta_build(meta: AnyDefinition) -> AnyDefinition:
    """Complete a plan and check it, so that a mistake is found before anything is counted.

    The built-in definitions that the plan names are added. Then every name, variable, subset and option is checked.

    Parameters
    ----------
    meta
        The analysis plan, from `meta_adam` or `read_plan`.

    Returns
    -------
    Meta
        A new plan that is ready to run.

    Examples
    --------
    >>> import r4subreport as r4
    >>> meta = r4.meta_adam().define_plan(r4.plan("ae_summary", "apat", "wk12", "ser"))
    >>> meta = meta.define_population("apat", group="TRT01A").define_observation("wk12").meta_build()
    >>> meta.collect_adam_mapping("ser").subset
    "AESER == 'Y'"
    """
    if not rows_of(meta):
        raise InputError("there is no plan to build", meta.path, hint="Add one with define_plan(plan(...)).")
    entries: dict[tuple[str, str], Entry] = {}
    for number, row in enumerate(rows_of(meta), 1):
        with placed(f"plan row {number}", meta):
            entries |= {(kind, name): entry_of(meta, kind, name) for kind, name in _named(row)}
    meta = with_entries(meta, entries, built=True)
    _check_plan(meta)
    return meta


def built(meta: AnyDefinition) -> AnyDefinition:
    return meta if is_built(meta) else meta_build(meta)


def observation_role(observation: Entry | None) -> str:
    return (observation and observation.data) or "observation"


def id_column(meta: Definition, population: str, observation: str | None = None) -> str:
    own = entry_of(meta, "observation", observation).id if observation else None
    return own or entry_of(meta, "population", population).id or "USUBJID"


def _check_plan(meta: Definition) -> None:
    checked: set[tuple[str, str, str, str]] = set()
    for number, row in enumerate(rows_of(meta), 1):
        with placed(f"plan row {number}", meta):
            function = entry_of(meta, "analysis", row["analysis"]).function
            built_in = function if is_built_in("analysis", function) else ""
            role = observation_role(entry_of(meta, "observation", row["observation"]) if row["observation"] else None)
            source_of(meta, role)
            if built_in:
                _check_built_in(meta, row, built_in, role)
            for kind, name in _named(row):
                if not meta.mock and kind != "analysis" and (kind, name, role, built_in) not in checked:
                    checked.add((kind, name, role, built_in))
                    with placed(f"{kind} {name!r}"):
                        _check_columns(meta, kind, entry_of(meta, kind, name), role, built_in)


def _named(row: dict[str, Any]) -> list[tuple[str, str]]:
    for kind in NAMES:
        if not isinstance(row[kind], str | None):
            raise InputError(f"the {kind} {row[kind]!r} is not a name", hint="Put it in quotes.")
    named = [(kind, row[kind]) for kind in NAMES[:3] if row[kind] or kind != "observation"]
    return named + [("parameter", name) for name in parameter_names(row["parameter"])]


def _check_built_in(meta: Definition, row: dict[str, Any], function: str, role: str) -> None:
    options = analysis_options(entry_of(meta, "analysis", row["analysis"]), row_options(row), strict=False)
    parameters = [entry_of(meta, "parameter", name) for name in parameter_names(row["parameter"])]
    if not entry_of(meta, "population", row["population"]).group:
        raise InputError(
            f"the population {row['population']!r} has no group", hint="Set group to the arm, such as TRT01A."
        )
    if not parameters or (len(parameters) > 1 and function not in ("ae_summary", "base_char")):
        hint = "To get one output for each parameter, give the parameters as a list."
        raise InputError(f"{function} takes one parameter here, not {len(parameters)}", hint=hint)
    if function == "base_char":
        if unusable := [entry.name for entry in parameters if len(as_list(entry.var)) != 1]:
            raise InputError(f"the parameter {unusable[0]!r} must name one var", hint="Give a variable such as AGE.")
    elif not row["observation"]:
        raise InputError(f"{function} needs an observation", hint="Define one, and name it in the plan.")
    elif function != "ae_summary" and any(len(as_list(entry.var)) > 1 for entry in parameters):
        raise InputError(f"the parameter {parameters[0].name!r} must name one var")
    elif not meta.mock:
        columns = [id_column(meta, row["population"], row["observation"]), *options.columns(parameters[0])]
        require_columns(table_of(meta, role), columns, source_of(meta, role).name)


def _check_columns(meta: Definition, kind: str, entry: Entry, role: str, built_in: str) -> None:
    columns = [name for name in (entry.id, entry.group) if name]
    default = BUILT_IN[kind].get(entry.name, {})
    if entry.var != default.get("var") or built_in == "base_char":  # not every analysis needs a built-in's AEDECOD
        columns += as_list(entry.var)
    if kind == "population" or (kind == "parameter" and built_in == "base_char"):
        role = "population"
    elif kind == "parameter" and not built_in:  # the user's function may apply it to either table
        used = set(columns)
        if entry.subset:
            used.update(parse_joined(entry.subset).columns)
        role = "population" if used <= set(table_of(meta, "population").columns) else role
    table, name = table_of(meta, role), source_of(meta, role).name
    require_columns(table, columns, name)
    try:
        select_rows(table, entry.subset, name)
    except InputError as error:
        own = " and ".join(map(repr, entry.get("parents", [entry.name])))
        advice = f"This is the built-in subset. Define {own} with a subset that suits your data."
        hint = advice if default.get("subset") == entry.subset else error.hint
        raise InputError(f"{error.cause}, in the subset {entry.subset}", hint=hint) from None
    if entry.subset:
        for sentence in near_misses(table, entry.subset):
            warnings.warn(f"{kind.capitalize()} {entry.name!r}: {sentence}", R4SubWarning, stacklevel=4)
