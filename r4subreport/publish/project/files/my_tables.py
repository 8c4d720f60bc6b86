"""Analysis functions of your own. ``plan.yml`` names this one as ``my_tables.py:worst_severity``."""

from typing import Any

import pandas as pd

GRADES = ("UNKNOWN", "MILD", "MODERATE", "SEVERE")


def worst_severity(meta: Any, population: str, observation: str, parameter: str) -> pd.DataFrame:
    """Subjects by the severity of their worst event."""
    definition = meta.collect_adam_mapping(population)
    people = meta.collect_population_record(population).drop_duplicates("USUBJID")
    events = meta.collect_observation_record(population, observation, parameter, var="AESEV")
    ranks = events["AESEV"].map(lambda grade: GRADES.index(grade) if grade in GRADES else 0)
    worst = people["USUBJID"].map(ranks.groupby(events["USUBJID"]).max() + 1).fillna(0).astype(int)
    names = pd.Index(["No event", *(grade.capitalize() for grade in GRADES)], name="Worst severity")
    table = pd.crosstab(worst.to_numpy(), people[definition.group].to_numpy())
    arms = definition.levels or list(table.columns)
    return table.reindex(index=range(len(names)), columns=arms, fill_value=0).set_axis(names)
