"""Each record's baseline: from a column, from the record flagged as baseline, or from a visit."""

import numpy as np
import pandas as pd

from r4subreport.errors import InputError, suggest
from r4subreport.over_time.cleaning import Records, numbers
from r4subreport.over_time.columns import SERIES
from r4subreport.over_time.levels import Levels
from r4subreport.over_time.settings import ChartSettings


def find_baselines(records: Records, settings: ChartSettings) -> tuple[np.ndarray | None, list[str]]:
    """Each record's baseline, if the data says which it is, with sentences on how it was found."""
    frame, values, visits, visit = records.frame, records.values, records.visits, settings.baseline_visit
    if visit is None and "baseline" in frame:
        baselines = numbers(frame["baseline"], settings)
        if not np.isnan(baselines).all():
            return baselines, []
    if visit is not None and visit not in visits.names:
        raise InputError(f"there is no visit {visit!r}", place="baseline_visit", hint=suggest(visit, visits.names))
    if visit is None and settings.baseline_col == "":
        return None, []
    if visit is None and "baseline_flag" in frame:
        chosen, where = Levels.of(frame["baseline_flag"]).texts() == "Y", "in the record flagged as baseline"
    elif visit := visit or next((name for name in visits.names if name.casefold() == "baseline"), None):
        chosen, where = visits.codes == visits.names.index(visit), f"at the visit {visit}"
    else:
        return None, []
    keys = [records.participants, records.measures]
    keys += [Levels.of(frame[role]) for role in SERIES if role in frame]
    candidates = pd.Series(np.where(chosen, values, np.nan)).groupby([key.codes for key in keys])
    least, most = candidates.transform("min").to_numpy(), candidates.transform("max").to_numpy()
    if np.isnan(least).all():
        return None, []
    notes = [f"The baseline is the subject's result {where}."]
    if ambiguous := int(np.sum((least < most) & ~np.isnan(values))):
        notes.append(f"Records with no baseline because the subject has two different baseline results: {ambiguous:,}.")
    return np.where(least == most, least, np.nan), notes
