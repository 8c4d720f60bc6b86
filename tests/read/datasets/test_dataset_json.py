import gzip
import json
import zlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from r4subreport.errors import InputError, R4SubWarning
from r4subreport.read.datasets import dataset_info, dataset_json, json_stream, read_dataset

requirement = pytest.mark.requirement


def document(columns, rows, **changes):
    described = [
        {"name": name, "label": name.title(), **dict(zip(("dataType", "targetDataType"), kind.split(), strict=False))}
        for name, kind in columns.items()
    ]
    return {"records": len(rows), "name": "DM", "label": "Demographics", "columns": described, "rows": rows} | changes


def as_json(content, **options):
    return json.dumps(content, ensure_ascii=False, **options).encode()


def as_ndjson(content):
    head = {key: value for key, value in content.items() if key != "rows"}
    return b"".join(as_json(line) + b"\n" for line in [head, *content["rows"]])


def as_version_1(content, **options):
    items = [{"name": column["name"], "type": column["dataType"]} for column in content["columns"]]
    rows = [[number, *row] for number, row in enumerate(content["rows"], 1)]
    counter = {"name": "ITEMGROUPDATASEQ", "type": "integer"}
    dataset = {"records": len(rows), "name": "DM", "items": [counter, *items], "itemData": rows}
    return as_json({"referenceData": {"itemGroupData": {"IG.DM": dataset}}}, **options)


FORMS = {
    "plain.json": as_json,
    "indented.json": lambda content: as_json(content, indent=2).replace(b"\n", b"\r\n"),
    "rows-first.json": lambda content: as_json(dict(reversed(content.items()))),
    "sorted.json": lambda content: as_json(content | {"studyOID": "S"}, sort_keys=True),
    "escaped.json": lambda content: json.dumps(content).encode(),
    "marked.json": lambda content: b"\xef\xbb\xbf" + as_json(content),
    "utf16.json": lambda content: as_json(content).decode().encode("utf-16"),
    "version-1.json": as_version_1,
    "version-1-sorted.json": lambda content: as_version_1(content, sort_keys=True),
    "lines.ndjson": as_ndjson,
    "gzip.dsjc": lambda content: gzip.compress(as_ndjson(content)),
    "joined.dsjc": lambda content: gzip.compress(as_ndjson(content)[:50]) + gzip.compress(as_ndjson(content)[50:]),
    "zlib.dsjc": lambda content: zlib.compress(as_ndjson(content)),
    "short-header.dsjc": lambda content: b"\x1f\x8b\x08\0\0\0\0\0" + zlib.compress(as_ndjson(content)),
}


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    folder = tmp_path_factory.mktemp("json")

    def save_(content, name="dm.json"):
        (folder / name).write_bytes(content if isinstance(content, bytes) else as_json(content))
        return folder / name

    return save_


@requirement("READ-04")
@pytest.mark.parametrize(
    ("folder", "package"),
    [("v1.0-adam-msg", "cdisc-adam-msg"), ("v1.1-adam-msg", "cdisc-adam-msg"), ("v1.1-send-cber1", "cdisc-send-cber1")],
)
def test_cdiscs_examples_equal_their_transport_files(shared, folder, package):
    paths = [path for path in sorted((shared / "data/datasetjson" / folder).iterdir()) if path.stem != "adadas"]
    assert len(paths) >= 3
    for path in paths:
        ours, transport = read_dataset(path), read_dataset(shared / "data/package" / package / f"{path.stem}.xpt")
        pd.testing.assert_frame_equal(ours, transport, rtol=1e-9, obj=path.name)  # the JSON has 12 digits
        assert ours.attrs["notes"] == []


@requirement("READ-06")
def test_the_oddities_of_the_public_files_are_reported(shared):
    def notes_of(name):
        read_dataset(shared / "data/datasetjson" / name, notes=(notes := []))
        return {(note.kind, note.variable): note for note in notes}

    source = json.loads((shared / "data/datasetjson/v1.1-adam-msg/adadas.json").read_bytes())
    position = [column["name"] for column in source["columns"]].index("AVAL")
    fractions = sum(bool(row[position] % 1) for row in source["rows"] if row[position])
    assert notes_of("v1.1-adam-msg/adadas.json")["fractions", "AVAL"].number == fractions > 0
    count = notes_of("v1.1-extension/extended_dataset.json")["record_count", ""]
    assert count.message == "The file declares 72 records and holds 2."
    assert list(notes_of("atorus/invalid_dm.json")) == [("missing_type", "ITEMGROUPDATASEQ")]
    assert notes_of("v1.1-japanese/ae.json") == {}


@requirement("READ-04")
@given(
    rows=st.lists(st.tuples(st.text('a"],\\\n日😀', max_size=8), st.none() | st.floats(-1e300, 1e300)), max_size=25),
    form=st.sampled_from(list(FORMS)),
    size=st.integers(16, 400),
)
def test_every_form_gives_the_same_values_wherever_its_chunks_end(save, rows, form, size):
    path = save(FORMS[form](document({"T": "string", "X": "double"}, rows)), form)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_stream, "CHUNK_BYTES", size)
        patch.setattr(dataset_json, "CHUNK_CELLS", 14)
        frame = read_dataset(path)
    assert (list(frame), frame["T"].tolist()) == (["T", "X"], [text for text, _ in rows])
    assert np.array_equal(frame["X"], np.array([number for _, number in rows], dtype=float), equal_nan=True)


@requirement("READ-03")
@pytest.mark.parametrize("form", FORMS)
def test_a_cut_file_never_passes_as_whole(save, form):
    content = FORMS[form](document({"T": "string", "X": "float"}, [["é", 1.5], ["b", 20]])).rstrip(b"\n")
    for size in [*range(0, len(content), 7), len(content) - 1]:
        try:
            read_dataset(save(content[:size], form), notes=(notes := []))
        except InputError:
            continue
        assert [note.kind for note in notes] == ["record_count"], size


@requirement("READ-04", "READ-06")
@pytest.mark.parametrize(
    ("kind", "cells", "values", "noted"),
    [
        ("float", [1.23e-7, -0.0, None, 10**20], [1.23e-7, 0, None, 1e20], {}),
        ("decimal decimal", ["30.8983333232059", "1,234.5", ""], [30.8983333232059, 1234.5, None], {}),
        ("decimal", ["1.23e-7", 2], [1.23e-7, 2], {}),
        ("decimal", ["1,5", "<5"], [None, None], {"unreadable_values": 2}),
        ("integer", [1, 2.5, 3.0, -0.25], [1, 2.5, 3, -0.25], {"fractions": 2}),
        ("integer", ["7", 8, ".", "1,234", [1]], [7, 8, None, None, None], {"wrong_type": 1, "unreadable_values": 2}),
        ("float", [10**400, float("inf"), 1], [None, None, 1], {"unreadable_values": 2}),
        ("boolean", [True, False, None], [1, 0, None], {}),
        ("string", ["NA", "001 ", None, 5, "\ud800"], ["NA", "001", "", "5", "?"], {"wrong_type": 1}),
        ("date", ["2014-01", ""], ["2014-01", ""], {}),
        ("date integer", ["1960-01-02", "2014-01-02", "", "2014-01"], [1, 19725, None, None], {"unreadable_values": 1}),
        ("date integer", [19725, "2014-01-02"], [19725, 19725], {"wrong_type": 1}),
        ("datetime integer", ["1960-01-02T00:00:01.5", "1960-01-01T02:00+01:00"], [86401.5, 3600], {}),
        ("time integer", ["12:34:56", "01:02", "25:00:00"], [45296, 3720, 90000], {}),
    ],
)  # fmt: skip
def test_values_of_each_declared_type(save, kind, cells, values, noted):
    path = save(json.dumps(document({"X": kind}, [[cell] for cell in cells])).encode())
    column = read_dataset(path, notes=(notes := []))["X"]
    assert [None if pd.isna(value) else value for value in column] == values
    assert {note.kind: note.number for note in notes} == noted


@requirement("READ-06")
def test_short_rows_and_a_wrong_count_are_warnings(save):
    path = save(document({"T": "string", "X": "float"}, [["a", 1], ["b"], [], {"X": 2}], records=9))
    with pytest.warns(R4SubWarning) as caught:
        frame = read_dataset(path)
    assert (frame["T"].tolist(), frame["X"].fillna(0).tolist()) == (["a", "b", "", ""], [1, 0, 0, 2])
    assert [str(warning.message) for warning in caught] == [
        "dm.json: The file has 2 rows with too few values, first at row 2; the rest were read as missing.",
        "dm.json: The file declares 9 records and holds 4.",
    ]


@requirement("READ-04")
def test_rows_are_optional(save):
    content = document({"T": "string", "D": "date integer"}, [])
    del content["rows"]
    assert read_dataset(save(content)).shape == (0, 2)
    assert [variable.type for variable in dataset_info(save(content)).variables] == ["character", "numeric"]


@requirement("READ-07")
def test_an_encoding_applies_only_where_the_file_is_not_unicode(save, monkeypatch):
    monkeypatch.setattr(json_stream, "CHUNK_BYTES", 200)
    for word, saved, stated in [("頭痛", "utf-8", "sjis"), ("頭痛", "sjis", "sjis"), ("café", "cp1252", None)]:
        text = as_json(document({"T": "string"}, [["plain"]] * 50 + [[word]])).decode()
        frame = read_dataset(save(text.encode(saved)), encoding=stated)
        assert (frame["T"].iloc[-1], len(frame.attrs["notes"])) == (word, int(saved == "cp1252"))


@requirement("READ-03")
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        ({"Issue_Summary": []}, "not Dataset-JSON"),
        (document({"T": "string"}, [["a"], ["a", "b"]]), "row 2: the row has 2 values for 1 columns"),
        (document({"T": "string"}, ["a"]), "row 1: the row has no list"),
        (document({}, []), "no variables"),
        (
            as_ndjson(document({"T": "string"}, [["a"]] * 9)).replace(b'["a"]', b"[oops]", 1),
            "line 2: this is not valid JSON",
        ),
        (gzip.compress(as_ndjson(document({"T": "string"}, [["a"]])))[:-8] + bytes(8), "compressed file is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named(save, content, message):
    with pytest.raises(InputError, match=f"dm.json.*{message}"):
        read_dataset(save(content))
