"""Write outputs whole or not at all: a full disk or a kill leaves the earlier ones as they were."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from r4subreport.errors import InputError, OutputError

_UNSAFE = re.compile(r'[\\/:*?"<>|\x00-\x1f]|^[. ]|[. ]$|^$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)


def check_name(name: str, what: str) -> str:
    """Return ``name`` if it can name a file on every system and cannot reach outside its folder."""
    if _UNSAFE.search(name) or len(name.encode()) > 200:
        hint = "Use at most 200 letters, digits, spaces, hyphens and underscores."
        raise InputError(f"the {what} {name!r} cannot be used as a file name", hint=hint)
    return name


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder whose files replace their namesakes in ``folder`` once the block has succeeded."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
        try:
            yield scratch
            _move_in(scratch, folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        hint = "Check that the folder is writable, that the disk has room and that no output is open elsewhere."
        raise OutputError(f"cannot be written ({error.strerror or error})", folder, hint=hint) from error


def _move_in(scratch: Path, folder: Path) -> None:
    targets = {path: folder / path.relative_to(scratch) for path in sorted(scratch.rglob("*")) if path.is_file()}
    for target in targets.values():
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():
            target.open("r+b").close()  # one that is open in Excel cannot be replaced: stop before any is
    for path, target in targets.items():
        path.replace(target)


def write_file(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Write one file in one step. Text is written as UTF-8, with its line ends as they are."""
    path = Path(path)
    with staged(path.parent) as scratch:
        (scratch / path.name).write_bytes(content.encode() if isinstance(content, str) else content)
    return path
