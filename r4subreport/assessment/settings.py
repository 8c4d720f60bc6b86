"""The settings of ``check`` and ``report``."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from r4subreport.checks.config import QualityConfig
from r4subreport.checks.conformance.rows.own import own_rows
from r4subreport.checks.conformance.rows.row import Row
from r4subreport.checks.derivations.methods.settings import check_formulas
from r4subreport.checks.trace.config import TraceConfig
from r4subreport.checks.usability.config import UsabilityConfig
from r4subreport.errors import InputError
from r4subreport.read.files.settings import StrictModel, load_settings
from r4subreport.score.catalogue import RULES
from r4subreport.score.index import Bands, Weights
from r4subreport.score.profiles import DEFAULT_PROFILE, submission_profile
from r4subreport.score.risk.register import RiskConfig
from r4subreport.standards.names import checked_standard

_FILES = ("mapping", "waivers", "risk_register", "mitigations")
_FILE_LISTS = ("reports", "terminology")


def _profile_name(name: str) -> str:
    return submission_profile(name).name


def _mapped(formulas: Any) -> Any:
    return {} if formulas is None else formulas


def _forward(path: Any) -> Any:
    """A settings file written on Windows should work elsewhere too."""
    return path.replace("\\", "/") if isinstance(path, str) else path


def _listed(paths: Any) -> Any:
    return [paths] if isinstance(paths, str | os.PathLike) else paths or []


def _rules(given: object) -> list[Row]:
    return own_rows(given, RULES)


File = Annotated[Path, BeforeValidator(_forward)]


class Settings(StrictModel):
    """What to check and how to score it. Paths in a settings file are relative to that file."""

    study: str | None = Field(None, description="Which study, where the path holds several.")
    profile: Annotated[str, AfterValidator(_profile_name)] = Field(
        DEFAULT_PROFILE, description="Whose rules apply, as AUTHORITY:TYPE."
    )
    encoding: str | None = Field(None, description="The encoding of the datasets, such as shift_jis.")
    date_order: Literal["dmy", "mdy"] | None = Field(None, description="How to read 01/02/2024 in a CSV file.")
    standards: Annotated[tuple[Annotated[str, AfterValidator(checked_standard)], ...], BeforeValidator(_listed)] = (
        Field(
            (), description="The guides to check against, such as SDTMIG 3.4, in place of those that the study states."
        )
    )
    terminology: Annotated[tuple[File, ...], BeforeValidator(_listed)] = Field(
        (), description="NCI's text files of SDTM, SEND or ADaM terminology."
    )
    mapping: File | None = Field(None, description="A sheet that maps ADaM variables to SDTM.")
    waivers: File | None = Field(None, description="A YAML list of findings that have been explained.")
    risk_register: File | None = Field(None, description="The study's FMEA register, as CSV or Excel.")
    mitigations: File | None = Field(None, description="New ratings and statuses for risks in that register.")
    reports: Annotated[tuple[File, ...], BeforeValidator(_listed)] = Field(
        (), description="Pinnacle 21 workbooks, CORE reports and evidence files to score with the study."
    )
    derivations: Annotated[dict[str, str], BeforeValidator(_mapped), AfterValidator(check_formulas)] = Field(
        {}, description="Your team's own formula for a variable, by DATASET.VARIABLE."
    )
    rules: Annotated[tuple[Row, ...], BeforeValidator(_rules)] = Field(
        (), description="Your team's own rules on the records."
    )
    weights: Weights | None = Field(None, description="Pillar weights in place of the profile's. They add up to 1.")
    bands: Bands | None = Field(None, description="The lowest score of each band, in place of the profile's.")
    participant_ids: bool = Field(True, description="Whether outputs may hold participant ids and example records.")
    excel: bool = Field(False, description="Whether check also writes findings.xlsx.")
    quality: QualityConfig = Field(default_factory=QualityConfig, description="Settings of the quality checks.")
    trace: TraceConfig = Field(
        default_factory=lambda: TraceConfig.model_validate({}), description="Settings of the traceability checks."
    )
    usability: UsabilityConfig = Field(
        default_factory=lambda: UsabilityConfig.model_validate({}), description="Settings of the usability checks."
    )
    risk: RiskConfig = Field(default_factory=lambda: RiskConfig.model_validate({}), description="How risks are rated.")

    def files(self) -> list[Path]:
        """Every file that the settings name."""
        return [*filter(None, (getattr(self, name) for name in _FILES)), *self.reports, *self.terminology]

    def describe(self) -> dict[str, Any]:
        """The profile and whatever differs from the defaults, fit to publish: files appear by name alone."""
        shown = {"profile": self.profile, **self.model_dump(mode="json", exclude_defaults=True)}
        shown |= {name: getattr(self, name).name for name in _FILES if name in shown}
        return shown | {name: [path.name for path in getattr(self, name)] for name in _FILE_LISTS if name in shown}


SettingsSource = Settings | Mapping[str, Any] | str | os.PathLike[str] | None


def read_settings(source: SettingsSource, *, profile: str | None = None, study: str | None = None) -> Settings:
    """The settings, with usable paths. ``profile`` and ``study`` override those in ``source``."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    settings = load_settings(Settings, path or source)
    folder = path.parent if path else Path()
    changes: dict[str, Any] = {name: folder / file for name in _FILES if (file := getattr(settings, name))}
    changes |= {name: tuple(folder / file for file in getattr(settings, name)) for name in _FILE_LISTS}
    changes["profile"] = submission_profile(str(profile)).name if profile else settings.profile
    settings = settings.model_copy(update={**changes, "study": study or settings.study})
    for file in settings.files():
        if not file.is_file():
            hint = "Paths in a settings file are relative to that file." if path else "Check the path."
            raise InputError(f"the settings name the file {file}, which is not there", path, hint=hint)
    if settings.mitigations and not settings.risk_register:
        raise InputError("there are mitigations but no risk_register", path, hint="Name the register that they update.")
    return settings
