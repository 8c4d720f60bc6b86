"""A new project to edit: a Quarto website with its reports, settings, notebooks and templates."""

import json
import os
import re
import warnings
from pathlib import Path

from r4subreport.errors import OutputError, R4SubWarning
from r4subreport.resources import NOTEBOOKS, TEMPLATES, TUTORIAL
from r4subreport.write.files import staged, write_file

_FILES = Path(__file__).with_name("files")
_STUDY = "demo-study"
# The look of pages and PDFs. The other templates are scripts that must match the version that is installed.
_TEMPLATES = ("page.html", "page.css", "page.typ", "site.css")
# The rest of our Quarto format, which Quarto finds only in this folder.
_EXTENSION = "_extensions/r4subreport"
_FORMAT = ("outputs.lua", "page.lua", "offline.lua", "page.js", "blocks.css", "blocks.typ")


def init_project(folder: str | os.PathLike[str], example: Path) -> list[Path]:
    """Make a project whose reports read a copy of the ``example`` study. Returns what was written.

    Nothing is overwritten, and a warning names what was left as it was.
    """
    folder = Path(folder)
    manifest = (TEMPLATES / "_extension.yml").read_bytes().replace(b"template: ", b"template: ../../templates/")
    contents: dict[str, bytes | Path] = {
        **{path.name.replace("dot-", "."): path.read_bytes() for path in sorted(_FILES.iterdir()) if path.is_file()},
        **{f"notebooks/{path.name}": path.read_bytes() for path in sorted(NOTEBOOKS.glob("*.ipynb"))},
        **{f"templates/{name}": (TEMPLATES / name).read_bytes() for name in _TEMPLATES},
        **{f"{_EXTENSION}/{name}": (TEMPLATES / name).read_bytes() for name in _FORMAT},
        f"{_EXTENSION}/_extension.yml": manifest,
        "tutorial.ipynb": _tutorial(),
        _STUDY: example,  # whole or not at all: its files must never be mixed with those of another study
    }
    left = [name for name in contents if os.path.lexists(folder / name)]
    for inner in (folder / "notebooks", folder / "templates", folder / "_extensions", folder / _EXTENSION):
        if os.path.lexists(inner) and not inner.is_dir():
            raise OutputError("the project needs a folder of this name", inner, hint="Rename that file.")
    new = {name: content for name, content in contents.items() if name not in left}
    with staged(folder) as scratch:
        for name, content in new.items():
            if isinstance(content, bytes):
                write_file(scratch / name, content)
            else:
                for path in filter(Path.is_file, content.rglob("*")):
                    write_file(scratch / name / path.relative_to(content), path.read_bytes())
    if left:
        warnings.warn(f"These were there already, and are left as they were: {', '.join(left)}.", R4SubWarning, 2)
    return [folder / name for name in new]


def _tutorial() -> bytes:
    """The tutorial without what only the manual has: its front matter, its pictures and its links."""
    notebook = json.loads(TUTORIAL.read_bytes())
    notebook["cells"][0] |= {"cell_type": "markdown", "source": "# Tutorial"}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            text = re.sub(r"!\[.*\n+", "", "".join(cell["source"]))
            cell["source"] = re.sub(r"\[([^]]+)\]\([^)]+\)", r"\1", text)
    return json.dumps(notebook, indent=1).encode()


def write_example_plan(folder: Path, study: str) -> Path:
    """Write the example plan and its function, for a copy of the demo study at the relative path ``study``."""
    write_file(folder / "my_tables.py", (_FILES / "my_tables.py").read_bytes())
    text = (_FILES / "plan.yml").read_text(encoding="utf-8")
    return write_file(folder / "plan.yml", text.replace(f": {_STUDY}/", f": {study}/"))
