"""Write the demo study as an eCTD tree: SDTM and ADaM transport files, their defines, and their guides."""

import shutil
from pathlib import Path

import platformdirs
import typst

from r4subreport.demo.define import define_xml
from r4subreport.demo.design import STUDY_ID
from r4subreport.demo.faults import FAULTS
from r4subreport.demo.metadata import ADAM, CRF_PAGES, SDTM, Dataset, Draft, make_draft
from r4subreport.demo.transport import write_xpt
from r4subreport.evidence import hash_id
from r4subreport.provenance import sha256
from r4subreport.write.files import scratch_in, staged, writing_to

SDTM_FOLDER = Path("m5/datasets/demo01/tabulations/sdtm")
ADAM_FOLDER = Path("m5/datasets/demo01/analysis/adam/datasets")
_SDTM_DOCUMENTS = {"acrf": "Annotated Case Report Form", "csdrg": "Clinical Study Data Reviewer's Guide"}
_ADAM_DOCUMENTS = {"adrg": "Analysis Data Reviewer's Guide"}


def make_study(folder: Path, *, scale: int = 1, faults: bool = True) -> Path:
    """Write the study into ``folder``, with ``scale`` times 120 subjects. The same arguments give the same bytes."""
    draft = make_draft(scale)
    if faults:
        for fault in FAULTS:
            fault.plant(draft)
    with staged(folder) as scratch:
        _write_model(scratch / SDTM_FOLDER, draft, SDTM, _SDTM_DOCUMENTS)
        _write_model(scratch / ADAM_FOLDER, draft, ADAM, _ADAM_DOCUMENTS)
    return folder


def demo_study() -> Path:
    """Get a synthetic study with planted faults, to try things on. It is made on first use and kept in your cache.

    Returns
    -------
    pathlib.Path
        The study's folder. Copy the folder before you change a file in it.

    Examples
    --------
    >>> import r4subreport as r4
    >>> sorted(file.name for file in r4.demo_study().rglob("*.pdf"))
    ['acrf.pdf', 'adrg.pdf', 'csdrg.pdf']
    """
    here = Path(__file__).parent
    recipe = hash_id(*map(sha256, [*sorted(here.glob("*.*")), here.parent / "write/define.py"]))
    folder = platformdirs.user_cache_path("r4subreport") / recipe[:12] / "demo-study"
    if not folder.is_dir():
        with writing_to(folder.parent), scratch_in(folder.parent) as scratch:
            study = make_study(scratch / "study")
            try:
                study.rename(folder)
            except OSError:
                if not folder.is_dir():  # else another process got there first, with the same bytes
                    raise
    return folder


def _write_model(folder: Path, draft: Draft, datasets: dict[str, Dataset], documents: dict[str, str]) -> None:
    folder.mkdir(parents=True)
    for name, about in datasets.items():
        records, labels = draft.records[name], draft.variables["file_label"].xs(name).to_dict()
        formats = {column: "DATE9." for column in records if column.endswith("DT")}
        write_xpt(folder / f"{name.lower()}.xpt", records, name, about.label, labels, formats=formats)
    (folder / "define.xml").write_bytes(define_xml(draft, datasets, documents))
    shutil.copyfile(Path(__file__).with_name("define.xsl"), folder / "define.xsl")
    for name, title in documents.items():
        forms = [SDTM[domain].label for domain in CRF_PAGES if not domain.startswith("SUPP")]
        (folder / f"{name}.pdf").write_bytes(_pdf(title, forms if name == "acrf" else ["About this guide"]))


def _pdf(title: str, headings: list[str]) -> bytes:
    body = f"Study {STUDY_ID} is synthetic. Its drug, sites and subjects do not exist."
    pages = "\n#pagebreak()\n".join(f"= {title}\n== {heading}\n{body}" for heading in headings)
    return typst.compile(f"#set document(date: none)\n{pages}".encode(), ignore_system_fonts=True)
