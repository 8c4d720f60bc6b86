"""The user's own analysis functions. A name is looked up; no text of the plan is run as code."""

import hashlib
import importlib
import importlib.util
import re
import sys
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from r4subreport.errors import InputError, suggest
from r4subreport.plans.definition.entries import Entry, as_list
from r4subreport.plans.definition.options import OPTIONS
from r4subreport.plans.tables.outputs import Output
from r4subreport.records.frame_columns import cell_text, column_text
from r4subreport.rounding import format_number

_REFERENCE = re.compile(r"(?:(?P<file>.+\.py)|(?P<module>[^\W\d]\w*(?:\.\w+)*)):(?P<name>[^\W\d_]\w*)")
_HOW = "Name a built-in analysis, my_tables.py:my_function beside the plan, or my_package.module:my_function."


def function_file(reference: object, plan: Path | None) -> Path | None:
    """The user's file that a reference names, if it names one."""
    match = _REFERENCE.fullmatch(reference) if isinstance(reference, str) else None
    return (plan.parent if plan else Path()) / match["file"].replace("\\", "/") if match and match["file"] else None


def find_function(reference: object, analysis: str, plan: Path | None) -> Callable[..., Any]:
    if callable(reference):
        return reference
    if reference is None:
        raise InputError(f"the analysis {analysis!r} has no function", hint=f"{suggest(analysis, OPTIONS)} {_HOW}")
    if (match := _REFERENCE.fullmatch(str(reference))) is None:
        raise InputError(f"{reference!r} does not name a function", hint=f"{suggest(reference, OPTIONS)} {_HOW}")
    file = function_file(reference, plan)
    if file and not file.is_file():
        raise InputError(f"there is no file {match['file']} for the analysis {analysis!r}", hint=_HOW)
    try:
        module = _load(file) if file else importlib.import_module(match["module"])
    except Exception as error:
        cause = f"{match['file'] or match['module']} cannot be loaded ({type(error).__name__}: {error})"
        raise InputError(cause, hint=_HOW) from error
    functions = {name: value for name, value in vars(module).items() if callable(value) and name[0] != "_"}
    if match["name"] not in functions:
        cause = f"{match['file'] or match['module']} has no function {match['name']!r}"
        raise InputError(cause, hint=suggest(match["name"], functions))
    return functions[match["name"]]


def as_output(result: Any, analysis: Entry) -> Output:
    """The frame or Altair chart that a user's function returned, ready to print."""
    if type(result).__module__.startswith("altair."):
        import altair

        with altair.data_transformers.enable("default", max_rows=None):
            return Output(pd.DataFrame(), pd.DataFrame(), "Figure", figure=result.to_dict())
    if not isinstance(result, pd.DataFrame | pd.Series):
        cause = f"the function of the analysis {analysis.name!r} returned {type(result).__name__}"
        raise InputError(cause, hint="Return a pandas data frame or an Altair chart.")
    notes = list(map(str, as_list(result.attrs.get("notes"))))
    frame = pd.DataFrame(result)
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True, names=[name or "" for name in frame.index.names])
    decimals = analysis.get("decimals")
    if decimals is not None and decimals not in range(16):
        raise InputError(f"the decimals of the analysis {analysis.name!r} must be a whole number from 0 to 15")
    names = [
        " ".join(map(cell_text, name)).strip() if isinstance(name, tuple) else cell_text(name) for name in frame.columns
    ]
    columns = [
        [format_number(value, int(decimals)) for value in column.to_numpy(float, na_value=float("nan"))]
        if decimals is not None and column.dtype.kind == "f"
        else column_text(column.map(lambda value: value if pd.api.types.is_scalar(value) else str(value)))
        for _, column in frame.items()
    ]
    keys = [name if names.count(name) == 1 else f"{name} ({at + 1})" for at, name in enumerate(names)]
    table = pd.DataFrame(dict(zip(keys, columns, strict=True)), dtype=object)
    return Output(
        table, frame.set_axis(keys, axis="columns"), labels=dict(zip(keys, names, strict=True)), data_notes=notes
    )


def _load(file: Path) -> ModuleType:
    """Import a file once for each content, so that an edit is seen and two studies' files never mix."""
    content = file.read_bytes()
    name = f"_r4subreport_plan_{hashlib.sha256(bytes(file.resolve()) + content).hexdigest()[:16]}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, file, loader=_Uncached(name, str(file)))
        assert spec and spec.loader
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


class _Uncached(SourceFileLoader):
    """Writes no bytecode beside the user's file, and reads none that a same-second edit has made stale."""

    def path_stats(self, path: str) -> dict[str, Any]:
        raise OSError
