"""Who is counted, in which arm, and which of their records. Whatever is left out on the way is counted in a note."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from r4subreport import wording
from r4subreport.errors import InputError, suggest
from r4subreport.plans.definition.build import id_column, observation_role
from r4subreport.plans.definition.entries import as_list
from r4subreport.plans.definition.model import Definition, entry_of, source_of, table_of
from r4subreport.plans.tables.outputs import TOTAL, Behind
from r4subreport.records.frame_columns import alike_spellings, cell_text, column_text, ordered_levels, require_columns
from r4subreport.records.subsets import all_of, select_rows, subset_notes, undecided_by


@dataclass(frozen=True, eq=False)
class Cohort:
    """A population's subjects. ``person`` and ``arm`` have one entry for each row of the population table."""

    name: str
    frame: pd.DataFrame
    ids: pd.Index  # of those who are counted
    person: np.ndarray  # a position in ids, or -1 for a row that is not counted
    arm: np.ndarray  # the arm's name
    arm_of: np.ndarray  # for each of ids, a position in arms
    arms: list[str]
    total: bool
    notes: list[str]
    mock: bool = False

    @property
    def columns(self) -> list[str]:
        return [*self.arms, TOTAL] if self.total else list(self.arms)

    @cached_property
    def sizes(self) -> list[int]:
        return self.count(np.arange(len(self.ids)))[: len(self.columns)]

    @property
    def labels(self) -> dict[str, str]:
        """Column headings, such as "Placebo (N=86)"."""
        sizes = ["xx"] * len(self.columns) if self.mock else self.sizes
        return {name: f"{name}\n(N={size})" for name, size in zip(self.columns, sizes, strict=True)}

    def count(self, people: np.ndarray) -> list[int]:
        """How many distinct subjects these are in each arm, and then in all."""
        counts = np.bincount(self.arm_of[np.unique(people)], minlength=len(self.arms)).tolist()
        return [*counts, sum(counts)]

    def behind(self, rows: np.ndarray) -> Behind:
        return Behind(self.frame, self.arm, rows)

    def reference(self, stated: object) -> int:
        """The position of the arm that others are compared with. As in metalite: the second of two, else the first."""
        if stated is None:
            filled = [index for index, size in enumerate(self.sizes[: len(self.arms)]) if size or self.mock]
            return filled[1] if len(filled) == 2 else next(iter(filled), 0)
        if cell_text(stated) in self.arms:
            return self.arms.index(cell_text(stated))
        if cell_text(stated) in map(str, range(1, len(self.arms) + 1)):
            return int(cell_text(stated)) - 1
        raise InputError(f"the reference_group {stated!r} is not an arm", hint=suggest(stated, self.arms))


@dataclass(frozen=True, eq=False)
class Records:
    """The cohort's records that meet the subsets. ``person`` and ``arm`` have one entry for each row of the table."""

    frame: pd.DataFrame
    rows: np.ndarray
    person: np.ndarray
    arm: np.ndarray
    notes: list[str]

    def behind(self, rows: np.ndarray) -> Behind:
        return Behind(self.frame, self.arm, rows)


def require_shared_ids(meta: Definition, population: str, observation: str) -> None:
    """Two tables with no subject in common would pass for a study with no events."""
    role, key = observation_role(entry_of(meta, "observation", observation)), id_column(meta, population, observation)
    ids, everyone = table_of(meta, role)[key], table_of(meta, "population")[id_column(meta, population)]
    if len(ids) and len(everyone) and not set(column_text(ids)) & set(column_text(everyone)) - {""}:
        cause = f"no {key} of {source_of(meta, role).name} is in {source_of(meta, 'population').name}"
        hint = "Check that both datasets are from one study, and store the ids in the same way (001 is not 1)."
        raise InputError(cause, hint=hint)


def find_cohort(
    meta: Definition, population: str, *, total: bool = True, no_arm: str = "", reference: object = None
) -> Cohort:
    """Subjects with no arm are left out, unless ``no_arm`` names a place for them."""
    entry, source = entry_of(meta, "population", population), source_of(meta, "population").name
    if not entry.group:
        raise InputError(f"the population {population!r} has no group", hint="Set group to a variable such as TRT01A.")
    if meta.mock:
        unnamed = [reference if isinstance(reference, str) and not reference.isdigit() else "Group 1", "Group 2"]
        arms, none = list(map(cell_text, as_list(entry.levels) or unnamed)), np.array([], int)
        return Cohort(population, pd.DataFrame(), pd.Index([]), none, none, none, arms, total, [], mock=True)
    frame, key = table_of(meta, "population"), id_column(meta, population)
    require_columns(frame, [key, entry.group], source)
    kept, undecided = select_rows(frame, entry.subset, source)
    ids, arm = column_text(frame[key]), column_text(frame[entry.group])
    usable = kept & (ids != "") & (arm != "")
    arms = ordered_levels(frame[usable], entry.group, as_list(entry.levels) or None)
    if TOTAL in arms and total:
        raise InputError(f"{entry.group} has an arm named {TOTAL}", hint="Leave that arm out with the subset.")
    armless = set(ids[kept & (arm == "")]) - set(ids[usable]) - {""}
    notes = subset_notes(frame, entry.subset)
    notes += alike_spellings(arms, entry.group, "arms")
    notes += counted_note(undecided.sum(), "record", f"of {source}", _undecided(frame, entry.subset))
    notes += counted_note((kept & (ids == "")).sum(), "record", f"of {source}", f"left out, because {key} is missing")
    if no_arm and armless:
        placed = kept & pd.Series(ids).isin(armless).to_numpy()
        arm, usable, arms = np.where(placed, no_arm, arm), usable | placed, [*arms, no_arm]
    else:
        notes += counted_note(len(armless), "subject", f"with no arm in {entry.group}", "left out of every column")
    members = pd.DataFrame({"id": ids[usable], "arm": arm[usable]}, dtype=object).drop_duplicates()
    if twice := members["id"][members["id"].duplicated()].nunique():
        cause = f"{source} puts {wording.count(twice, 'subject')} in more than one arm of {entry.group}"
        raise InputError(cause, hint="Correct the data, or narrow the population's subset to one period.")
    index = pd.Index(members["id"])
    person = np.where(usable, index.get_indexer(ids), -1)
    if index.empty:
        notes.append(f"No subject is in the population {population}.")
    return Cohort(population, frame, index, person, arm, pd.Index(arms).get_indexer(members["arm"]), arms, total, notes)


def find_records(meta: Definition, cohort: Cohort, observation: str, parameter: str) -> Records:
    """Each record counts in its subject's arm, so that a numerator is always part of its denominator."""
    entry = entry_of(meta, "observation", observation)
    role, key = observation_role(entry), id_column(meta, cohort.name, observation)
    frame, source, people = table_of(meta, role), source_of(meta, role).name, source_of(meta, "population").name
    require_columns(frame, filter(None, (key, entry.group)), source)
    subset = all_of(entry.subset, entry_of(meta, "parameter", parameter).subset)
    kept, undecided = select_rows(frame, subset, source)
    ids, everyone = column_text(frame[key]), column_text(cohort.frame[id_column(meta, cohort.name)])
    person = cohort.ids.get_indexer(ids)
    arm = np.array([*(cohort.arms[index] for index in cohort.arm_of), ""], dtype=object)[person]

    def among(chosen: np.ndarray) -> np.ndarray:
        return pd.Series(ids).isin(set(chosen) - {""}).to_numpy()

    require_shared_ids(meta, cohort.name, observation)
    in_population, _ = select_rows(cohort.frame, entry_of(meta, "population", cohort.name).subset)
    counts = {
        _undecided(frame, subset): undecided & (person >= 0),
        f"left out, because the subject is not in {people}": kept & ~among(everyone),
        "left out, because the subject has no arm": kept & (person < 0) & among(everyone[in_population]),
    }
    if entry.group:
        reason = f"counted in the subject's arm from {people}, although {entry.group} gives another arm or none"
        counts[reason] = kept & (person >= 0) & (column_text(frame[entry.group]) != arm)
    elif own := _own_arm_column(entry_of(meta, "population", cohort.name).group, frame, cohort.arms):
        reason = f"counted in the subject's arm from {people}, although {own} gives another arm"
        stated = column_text(frame[own])
        counts[reason] = kept & (person >= 0) & (stated != arm) & (stated != "")
    notes = [note for text, mask in counts.items() for note in counted_note(mask.sum(), "record", f"of {source}", text)]
    notes += subset_notes(frame, subset)
    return Records(frame, np.flatnonzero(kept & (person >= 0)), person, arm, notes)


def _undecided(frame: pd.DataFrame, subset: str | None) -> str:
    return f"left out, because {undecided_by(frame, subset)} makes the subset {subset} neither true nor false"


def _own_arm_column(group: str, frame: pd.DataFrame, arms: list[str]) -> str | None:
    """ADaM's column for the treatment at the time of a record, if it names arms as the population's column does."""
    names = ("TRTP", "TRTA") if re.fullmatch(r"TRT\d*PN?|ARM(CD|N)?", group) else ("TRTA", "TRTP")
    for name in (*names, *(f"{name}N" for name in names)):
        if name in frame.columns and set(column_text(frame[name])) & set(arms):
            return name
    return None


def counted_note(number: int, noun: str, which: str, what: str) -> list[str]:
    """A sentence such as "3 records of ADAE are left out", unless the number is 0."""
    return [f"{wording.count(int(number), noun)} {which} {'is' if number == 1 else 'are'} {what}."] if number else []
