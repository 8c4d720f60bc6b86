"""The quality pillar's settings."""

from typing import Literal

from pydantic import Field, PositiveFloat, PositiveInt

from r4subreport.read.settings import StrictModel

Model = Literal["SDTM", "ADaM", "SEND"]
_EXPECTED: dict[Model, tuple[str, ...]] = {
    "SDTM": ("acrf.pdf", "csdrg.pdf"),
    "ADaM": ("adrg.pdf",),
    "SEND": ("nsdrg.pdf",),
}


class QualityConfig(StrictModel):
    """Limits that differ between agencies, or between editions of their guides. The defaults are FDA's."""

    max_dataset_gb: PositiveFloat = 5  # of 2**30 bytes
    max_name_length: PositiveInt = 64  # of a file, with its extension
    max_path_length: PositiveInt = 150  # from the sequence folder, such as 0001/m5/…
    require_ascii: bool = True  # in labels, values and programs
    column_widths: Literal["study", "dataset"] = "study"  # where a column's longest value is looked for
    expected_files: dict[Model, tuple[str, ...]] = Field(default_factory=_EXPECTED.copy)
