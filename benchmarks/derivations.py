"""How much of pilot 3's ADaM is verified on its values, and how often one changed cell is caught."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measure import SHARED, Figure
from r4subreport import read_study
from r4subreport.checks.derivations.run import Derivations, check_derivations
from r4subreport.checks.trace.build import trace_study
from r4subreport.checks.trace.model import TraceModel
from r4subreport.records.datasets import Dataset
from r4subreport.records.loading import Records, open_records
from r4subreport.records.sql import RECORD, bind, double, quote

SEED = 13
COVERED, CAUGHT = 0.8, 0.95


def with_data(records: Records) -> dict[str, Dataset]:
    """Every variable of the ADaM datasets that are there."""
    analysed = [dataset for dataset in records.sound if dataset.model == "ADaM"]
    return {f"{dataset.name}.{name}": dataset for dataset in analysed for name in dataset.columns}


def inputs_of_verified(found: Derivations) -> dict[str, set[str]]:
    """The variables of which a value was really compared, each with those that it was compared with."""
    inputs: dict[str, set[str]] = {}
    for copy in found.verified.query("compared > 0").itertuples():
        inputs.setdefault(copy.location, set()).add(copy.source)
    for row in found.recomputed.query("compared > 0").itertuples():
        inputs.setdefault(row.location, set()).update(row.inputs)
    return inputs


def missed(records: Records, model: TraceModel, before: Derivations, seed: int = SEED) -> list[str]:
    """Change one cell of each verified variable in turn. Gives those where no new finding stands at that variable."""
    chance, datasets, misses = random.Random(seed), with_data(records), []
    for location, inputs in sorted(inputs_of_verified(before).items()):
        dataset = datasets[location]
        with _one_cell_changed(dataset, location.partition(".")[2], chance) as record:
            after = check_derivations(records, model, only={location, *inputs, *_copied_with(location, before)})
        if record not in _blamed(after, location) - _blamed(before, location):
            misses.append(location)
    return misses


def _copied_with(location: str, found: Derivations) -> list[str]:
    """A key is judged by the copies that it matches, and any variable may be excused by a wrong key."""
    dataset, _, name = location.partition(".")
    copies = [each for each in found.verified["location"] if each.startswith(f"{dataset}.")]
    return [each for each in copies if _is_key(name) or _is_key(each)]


def _is_key(name: str) -> bool:
    return name.endswith(("USUBJID", "SEQ"))


def _blamed(found: Derivations, location: str) -> set[int]:
    findings = (row for row in found.outcomes if row.location == location and row.result in ("fail", "warn"))
    return {number for row in findings if row.records for number in row.records.first["record"].to_pylist()}


@contextmanager
def _one_cell_changed(dataset: Dataset, name: str, chance: random.Random) -> Iterator[int]:
    """In any record, to another value of the same column. Gives the record's number."""
    values = [
        value for (value,) in dataset.database.rows(f"SELECT {quote(name)} FROM {dataset.table} ORDER BY {RECORD}")
    ]
    record = chance.randrange(len(values)) + 1
    old = values[record - 1]
    others = [value for value in values if value != old and value not in (None, "")]
    if others:
        new = chance.choice(others)
    elif dataset.is_numeric(name):
        new = (old or 0) + 1
    else:
        new = {"Y": "N", "N": "Y", "": "Y"}.get(old, f"{old[:-1]}X")

    def put(value: float | str | None, was: float | str | None) -> None:
        sql = "NULL" if value is None else bind(value) if isinstance(value, str) else double(value)
        dataset.database.rows(f"UPDATE {dataset.table} SET {quote(name)} = {sql} WHERE {RECORD} = {record}")
        dataset.missing[name] += (value in (None, "")) - (was in (None, ""))
        dataset.unique = {key: unique for key, unique in dataset.unique.items() if name not in key}

    put(new, old)
    try:
        yield record
    finally:
        put(old, new)


def run(_: Path) -> list[Figure]:
    study = read_study(SHARED / "data/package/pilot3")
    with open_records(study) as records:
        model = trace_study(study, records=records)
        before = check_derivations(records, model)
        variables, verified = with_data(records), inputs_of_verified(before)
        misses = missed(records, model, before)
    measures = [
        (
            "Pilot 3's ADaM variables with data that are verified",
            list(variables),
            sorted({*variables} - {*verified}),
            COVERED,
        ),
        ("One changed cell in each of those, caught at its variable", list(verified), misses, CAUGHT),
    ]
    figures = []
    for work, every, left, target in measures:
        share = 1 - len(left) / len(every)
        measured = f"{len(every) - len(left)} of {len(every)}. Not: {', '.join(left) or 'none'}"
        figures.append(Figure(work, measured, "", f"{share:.1%}", f"at least {target:.0%}", share >= target))
    return figures
