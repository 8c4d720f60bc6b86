"""Find a notebook, and check parameters against it before anything runs: papermill only warns of a wrong one."""

import ast
import datetime
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from r4subreport.errors import InputError, suggest
from r4subreport.read.files.json_file import read_json
from r4subreport.resources import NOTEBOOKS

OUTPUT_PARAMETER = "output_dir"
# The parameters of the built-in notebooks that name files.
INPUT_PARAMETERS = ("path", "data", "config", "settings", "history", "plan", "specs", "junit", "pulls", "project")
_PATH_NAME = re.compile(rf"(.*_)?(paths|files?|folder|dir|{'|'.join(INPUT_PARAMETERS)})")


@dataclass(frozen=True)
class Notebook:
    path: Path
    content: dict[str, Any]
    defaults: dict[str, Any]  # by parameter; None where the default is not a plain value

    def check(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """``parameters`` as the plain values that papermill passes unchanged."""
        for name in parameters:
            if name == OUTPUT_PARAMETER:
                raise InputError(f"the parameter {name!r} is set by the run itself", self.path, hint="Leave it out.")
            if name not in self.defaults:
                known = [name for name in self.defaults if name != OUTPUT_PARAMETER]
                hint = suggest(name, known) or 'Declare it in a cell with the tag "parameters".'
                raise InputError(f"the notebook has no parameter {name!r}", self.path, hint=hint)
        return {name: self._plain(value, name) for name, value in parameters.items()}

    def _plain(self, value: Any, name: str) -> Any:
        if isinstance(value, os.PathLike):
            return str(Path(value).absolute())
        if isinstance(value, datetime.date):
            return value.isoformat()
        if isinstance(value, list | tuple):
            return [self._plain(item, name) for item in value]
        if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
            return {key: self._plain(item, name) for key, item in value.items()}
        if value is None or isinstance(value, bool):
            return value
        for kind in (str, int, float):  # not a subclass, whose text papermill would write as it stands
            if isinstance(value, kind) and not (isinstance(value, float) and math.isnan(value)):
                return kind(value)
        hint = "Pass text, a number, true or false, a path, or a list or mapping of these."
        raise InputError(f"the parameter {name!r} cannot be a {type(value).__name__}", self.path, hint=hint)


def anchored(value: Any, name: str, home: Path, built_in: bool, found: list[Path]) -> Any:
    """Make each path from ``home`` absolute, because a notebook runs elsewhere. The paths are added to ``found``."""
    if isinstance(value, list | tuple):
        return [anchored(item, name, home, built_in, found) for item in value]
    if isinstance(value, dict):
        return {key: anchored(item, key, home, False, found) for key, item in value.items()}
    is_path_name = bool(_PATH_NAME.fullmatch(name))
    if is_path_name and isinstance(value, int) and (built_in or (home / str(value)).is_dir()):
        value = str(value)  # a study's folder can be named 101
    if not isinstance(value, str) or not value:
        return value
    # A site 029 is not the folder 029 that happens to lie beside the batch file.
    looks_like_path = re.search(r"\w[/\\]|[/\\]\w|\w\.[A-Za-z]\w*$", value)
    path = Path(os.path.normpath(home / value.replace("\\", "/")))
    exists = os.path.exists(path)  # noqa: PTH110 - Path.exists raises on text that is too long for a name
    if (is_path_name and (built_in or exists or name == "history")) or (looks_like_path and exists):
        found.append(path)
        return str(path)
    return value


def built_in_names() -> list[str]:
    return sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb"))


def load_notebook(notebook: str | os.PathLike[str], folder: Path = Path()) -> Notebook:
    """A built-in notebook by its name, or any other by its path from ``folder``."""
    path = NOTEBOOKS / f"{notebook}.ipynb" if notebook in built_in_names() else folder / notebook
    if not path.is_file():
        is_name = re.fullmatch(r"[\w-]+", os.fspath(notebook))
        hint = suggest(notebook, built_in_names()) if is_name else "Check the path."
        raise InputError("there is no such notebook", notebook if is_name else path, hint=hint)
    content = read_json(path)
    cells = content.get("cells") if isinstance(content, dict) and content.get("nbformat") == 4 else None
    if not isinstance(cells, list) or not all(map(_is_cell, cells)) or not isinstance(content.get("metadata"), dict):
        raise InputError("is not a Jupyter notebook of format 4", path, hint="Open it in JupyterLab and save it again.")
    language = (content["metadata"].get("kernelspec") or {}).get("language", "python")
    if str(language).lower() != "python":
        raise InputError(f"is a notebook in {language}", path, hint="Only Python notebooks can be run.")
    return Notebook(path.absolute(), content, _defaults(cells, path))


def _is_cell(cell: object) -> bool:
    kinds = {"cell_type": str, "source": str | list, "metadata": dict}
    return isinstance(cell, dict) and all(isinstance(cell.get(key), kind) for key, kind in kinds.items())


def _defaults(cells: list[dict[str, Any]], path: Path) -> dict[str, Any]:
    tagged = [number for number, cell in enumerate(cells, 1) if "parameters" in cell["metadata"].get("tags", ())]
    if len(tagged) > 1:
        # papermill puts the given values after the first, and the second would quietly set them back.
        raise InputError('a second cell has the tag "parameters"', path, f"cell {tagged[1]}", "Join the two cells.")
    if not tagged:
        return {}
    source = re.sub(r"(?m)^[%!].*", "", "".join(cells[tagged[0] - 1]["source"]))
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        place = f"cell {tagged[0]}, line {error.lineno}"
        raise InputError(f"the parameters are not valid Python ({error.msg})", path, place, "Correct it.") from error
    defaults: dict[str, Any] = {}
    for statement in statements:
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            defaults |= {target.id: _literal(statement.value) for target in targets if isinstance(target, ast.Name)}
    return defaults


def _literal(node: ast.expr | None) -> Any:
    try:
        return ast.literal_eval(node) if node else None
    except (ValueError, TypeError):
        return None
