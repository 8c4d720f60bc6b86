"""JSON files, with a message that names the line when one is broken."""

import json
from typing import Any

from r4subreport.errors import InputError
from r4subreport.read.files.limits import NESTING, PathLike, too_deep
from r4subreport.read.files.text import read_text

_HINT = "Correct the file, or export it again."


def read_json(path: PathLike) -> Any:
    """The value in a JSON file, in any encoding that `read_text` takes."""
    return parse_json(read_text(path), path)


def parse_json(text: str, path: PathLike) -> Any:
    """The value in JSON text that came from ``path``."""
    if not text.strip():
        raise InputError("the file is empty", path, hint="Export it again.")
    try:
        value = json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        cut_short = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "it ends too early" if cut_short else error.msg.removesuffix(" at").lower()
        raise InputError(f"this is not valid JSON: {cause}", path, place, _HINT) from None
    except RecursionError:
        raise too_deep(path) from None
    except ValueError as error:  # a repeated key, or an integer of thousands of digits
        raise InputError(str(error).split(";")[0], path, hint=_HINT) from None
    _check_nesting(value, path)
    return value


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        for key, value in pairs:
            if value is not found[key] and value != found[key]:
                raise ValueError(f"the key {key!r} is given twice, with different values")
    return found


def _check_nesting(value: Any, path: PathLike) -> None:
    level = [value] if isinstance(value, list | dict) else []
    for _ in range(NESTING):
        children = (parent.values() if isinstance(parent, dict) else parent for parent in level)
        level = [child for group in children for child in group if isinstance(child, list | dict)]
    if level:
        raise too_deep(path)
