"""Repeats and unmatched records, against Python's own sets."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from r4subreport.records.datasets import pooled
from r4subreport.records.joins import is_unique, lookup, repeats
from r4subreport.records.loading import open_records
from r4subreport.records.offending import offending
from tests.records.studies import study_of

pytestmark = pytest.mark.requirement("QUAL-10")

TEXT = st.sampled_from(["", "a", "ab", "b", "A", "性"])
NUMBER = st.sampled_from([0.0, -0.0, 1.0, 1.0000000000000002, None])
ROWS = st.lists(st.tuples(TEXT, TEXT, NUMBER), max_size=40)
NAMES = ["A", "B", "N"]


def frame(rows):
    return pd.DataFrame(rows, columns=NAMES).astype({"A": "string", "B": "string", "N": float})


@settings(max_examples=25)
@given(ROWS)
def test_repeats_are_exact_across_the_parts_of_a_dataset(tmp_path_factory, rows):
    expected = [place for place, row in enumerate(rows) if row in rows[:place]]
    with open_records(study_of(tmp_path_factory.mktemp("s"), LB1=frame(rows[:10]), LB2=frame(rows[10:]))) as records:
        whole = pooled("LB", records.datasets)
        found = offending(whole, "true", {}, repeats(whole, NAMES))
        assert is_unique(whole, NAMES) == (not expected)
    assert [row["record"] - 1 + 10 * (row["dataset"] == "LB2") for row in found.rows()] == expected


@settings(max_examples=25)
@given(ROWS, ROWS)
def test_a_lookup_finds_exactly_the_records_with_a_partner(tmp_path_factory, left, right):
    with open_records(study_of(tmp_path_factory.mktemp("s"), AE=frame(left), DM=frame(right))) as records:
        ae, dm = records.datasets
        partner = lookup(dm, [(ae.column(name), name) for name in ("A", "N")], ["B"])
        columns = f"{partner.found}, {partner.disagree('B')}"
        found = records.database.rows(f'SELECT {columns} FROM {ae.source}{partner.sql} ORDER BY d."#record"')
    partners = [{b for a, b, n in right if (a, n) == (row[0], row[2]) and n is not None} for row in left]
    assert found == [(bool(each), len(each) > 1) for each in partners]


def test_only_dates_with_no_unknown_or_wrong_part_are_plain(tmp_path):
    odd = {"AESTDTC": "2020---15", "AEENDTC": "2021-02-29", "AEXDTC": "2020/02/01", "AEYDTC": "2020-02-01T07"}
    columns = {name: ["2020", "", text] for name, text in {"AEDTC": "2020-02-29T07:15", **odd}.items()}
    with open_records(study_of(tmp_path, AE=columns)) as records:
        assert records.datasets[0].plain_dates == {"AEDTC"}
