"""Where the notebooks and templates are: inside an installed wheel, or beside the package in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_HOME = _PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent

NOTEBOOKS = _HOME / "notebooks"
TEMPLATES = _HOME / "quarto_templates"
TUTORIAL = _HOME / "docs/tutorial.ipynb"
RECORDS_PREFIX = "r4subreport-records-"  # of the folders, under TMPDIR, that hold the database of a run
