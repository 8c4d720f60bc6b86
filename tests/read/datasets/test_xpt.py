"""The transport reader, against pyreadstat and against files put together here, byte by byte, from TS-140."""

import contextlib
import math
import struct
from fractions import Fraction

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from r4subreport.errors import InputError, R4SubWarning
from r4subreport.read.datasets import dataset_info, iter_batches, read_dataset, xpt

requirement = pytest.mark.requirement
ONE = bytes.fromhex("4110000000000000")


def cards(data):
    return data + b" " * (-len(data) % 80)


def header(kind, digits="0" * 30):
    return cards(f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{digits}".encode())


LIBRARY = header("LIBRARY") + cards(b"SAS     SAS     SASLIB  9.4") + cards(b"01JAN24:00:00:00")


def member(variables, records, name="DM", label=b"Demographics", size=140, positions=None):
    """variables: (name, 1 for numeric or 2 for text, width)."""
    starts = positions or np.cumsum([0] + [width for _, _, width in variables]).tolist()
    names = b"".join(
        struct.pack(">4h8s40s8s3h2x8s2hi", kind, 0, width, n, v.encode().ljust(8), b"Label".ljust(40), b" " * 8,
                    0, 0, 0, b" " * 8, 0, 0, starts[n - 1]).ljust(size, b"\0")
        for n, (v, kind, width) in enumerate(variables, 1)
    )  # fmt: skip
    return (
        header("MEMBER", f"{160:020}{size:010}")
        + header("DSCRPTR")
        + cards(f"SAS     {name:8}SASDATA 9.4".encode())
        + cards(b"01JAN24:00:00:00".ljust(32) + label)
        + header("NAMESTR", f"{len(variables):010}" + "0" * 20)
        + cards(names)
        + header("OBS")
        + cards(b"".join(records))
    )


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("xpt") / "dm.xpt"

    def save_(*parts, library=LIBRARY):
        path.write_bytes(library + b"".join(parts))
        return path

    return save_


@requirement("READ-01")
def test_every_public_file_agrees_with_pyreadstat(shared):
    paths = [path for path in sorted((shared / "data").rglob("*")) if path.suffix.lower() == ".xpt"]
    assert len(paths) >= 95
    for path in paths:
        theirs, meta = pyreadstat.read_xport(
            path, encoding="cp1252", disable_datetime_conversion=True, output_format="dict"
        )
        ours, info = read_dataset(path), dataset_info(path)
        assert list(ours) == list(theirs), path
        assert (info.name, info.label, info.rows) == (meta.table_name, meta.file_label or "", len(ours)), path
        for variable in info.variables:
            name = variable.name
            assert variable.label == (meta.column_names_to_labels[name] or ""), (path, name)
            assert variable.length == meta.variable_storage_width[name], (path, name)
            assert variable.format.rstrip(".") == (meta.original_variable_types[name] or "").rstrip("."), (path, name)
            if meta.readstat_variable_types[name] == "string":
                assert ours[name].tolist() == list(theirs[name]), (path, name)
            else:
                assert np.array_equal(ours[name], np.array(theirs[name], dtype=float), equal_nan=True), (path, name)


@requirement("READ-01")
def test_the_last_record_that_pandas_drops_is_read(shared):
    assert len(read_dataset(shared / "data/package/phuse-send-nimble/TA.xpt")) == 8


@requirement("READ-01")
def test_the_numbers_in_the_specification(save):
    known = {"4110": 1.0, "c110": -1.0, "0000": 0.0, "4120": 2.0, "4000": 0.0, "8000": 0.0, "c276a0": -118.625}
    missing = [bytes([code]).ljust(8, b"\0") for code in b"._AZ"]
    path = save(member([("X", 1, 8)], [bytes.fromhex(text).ljust(8, b"\0") for text in known] + missing))
    numbers = read_dataset(path)["X"]
    assert numbers[: len(known)].tolist() == list(known.values())
    assert numbers[len(known) :].isna().tolist() == [True] * 4


@requirement("READ-01")
@given(st.integers(2, 8).flatmap(lambda n: st.lists(st.binary(min_size=n, max_size=n), min_size=1, max_size=30)))
def test_any_number_of_any_length_is_its_exact_value_cut_to_a_double(save, words):
    path = save(member([("X", 1, len(words[0])), ("END", 2, 1)], [word + b"x" for word in words]))
    for word, number in zip(words, read_dataset(path)["X"], strict=True):
        fraction = int.from_bytes(word[1:].ljust(7, b"\0"))
        if not fraction and word[:1] in b"._ABCDEFGHIJKLMNOPQRSTUVWXYZ":
            assert math.isnan(number)
            continue
        exact = Fraction(fraction, 2**56) * Fraction(16) ** (word[0] % 128 - 64)
        assert abs(number) <= exact < math.nextafter(abs(number), math.inf)
        assert (number < 0) == (word[0] > 127 and fraction > 0)


@requirement("READ-01")
@pytest.mark.parametrize("width", [3, 4, 7, 8])
def test_short_and_unrounded_numbers_agree_with_pyreadstat(save, width):
    random = np.random.default_rng(width)
    words = [bytes([first, second]) + random.bytes(width - 2) for first in (62, 65, 196) for second in range(16, 256)]
    path = save(member([("X", 1, width), ("END", 2, 1)], [word + b"x" for word in words]))
    assert read_dataset(path)["X"].tolist() == pyreadstat.read_xport(path)[0]["X"].tolist()


@requirement("READ-02")
@given(
    texts=st.lists(st.text("ab é日", max_size=6), max_size=60),
    width=st.integers(18, 100),
    rows=st.integers(1, 40),
    second=st.booleans(),
)
def test_records_survive_any_width_chunk_size_and_following_member(save, texts, width, rows, second):
    first = member([("N", 1, 2), ("T", 2, width)], [ONE[:2] + text.encode().ljust(width) for text in texts])
    path = save(first, member([("X", 1, 8)], [ONE] * 30, name="AE") if second else b"")
    notes = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(xpt, "CHUNK_ROWS", rows)
        frames = [batch.to_pandas() for batch in iter_batches(path, notes=notes)]
    whole = pd.concat(frames)
    assert whole["T"].tolist() == [text.rstrip(" ") for text in texts]
    assert whole["N"].tolist() == [1] * len(texts)
    assert max(map(len, frames)) <= rows + 8
    assert [(note.kind, note.example) for note in notes] == [("several_members", "AE")] * second


@requirement("READ-02")
def test_only_the_variables_asked_for_are_given_in_that_order(save):
    path = save(member([("A", 2, 2), ("B", 1, 8), ("SEX", 2, 1)], [b"a " + ONE + b"F"] * 3))
    assert next(iter_batches(path, ["sex", "A"])).to_pydict() == {"SEX": ["F"] * 3, "A": ["a"] * 3}
    assert next(iter_batches(path, [])).num_rows == len(read_dataset(path, [])) == 3
    with pytest.raises(InputError, match=r"no variable 'SEXX'. Did you mean 'SEX'"):
        read_dataset(path, ["SEXX"])


@requirement("READ-02")
def test_a_large_file_is_described_from_its_header_alone(save, monkeypatch):
    monkeypatch.setattr(xpt, "COUNTED_BYTES", 100)
    path = save(member([("A", 2, 90)], [b"a" * 90] * 5)[:-80])
    assert dataset_info(path).rows is None
    with pytest.raises(InputError, match="record 5: the transport file is truncated"):
        read_dataset(path)


@requirement("READ-01")
@pytest.mark.parametrize(
    ("variables", "records", "rows"),
    [
        ([("A", 2, 4)], [b"a   "], 1),
        ([("A", 2, 4)], [b"a   ", b"    ", b"b   "], 3),
        ([("A", 2, 100)], [b"a" * 100, b" " * 100], 2),  # too long to be padding
        ([("A", 1, 8)], [ONE] * 10 + [b" " * 80], 10),  # a whole card of padding
        ([("A", 2, 90), ("B", 1, 8)], [b"a" * 90 + ONE, b"\0" * 62], 1),
        ([("A", 2, 4), ("B", 1, 8)], [], 0),
    ],
)
def test_padding_is_not_a_record(save, variables, records, rows):
    path = save(member(variables, records))
    assert len(read_dataset(path)) == dataset_info(path).rows == rows


@requirement("READ-01")
@pytest.mark.parametrize(
    ("options", "record"),
    [({"size": 136}, b"ab" + ONE), ({"positions": [8, 0]}, ONE + b"ab"), ({"positions": [0, 0]}, b"ab" + ONE)],
)
def test_vax_descriptions_and_stated_positions(save, options, record):
    path = save(member([("A", 2, 2), ("B", 1, 8)], [record], **options))
    assert read_dataset(path).to_dict("list") == {"A": ["ab"], "B": [1.0]}


@requirement("READ-07")
@pytest.mark.parametrize(("encoding", "text"), [("shift_jis", "頭痛、表示"), ("gbk", "不良事件"), ("cp1251", "Боль")])
def test_a_stated_encoding_is_used_and_is_asked_for_when_missing(save, encoding, text):
    raw = text.encode(encoding)
    path = save(member([("TERM", 2, 20)], [raw.ljust(20)] * 2, label=raw))
    frame, (theirs, meta) = read_dataset(path, encoding=encoding), pyreadstat.read_xport(path, encoding=encoding)
    assert frame["TERM"].tolist() == theirs["TERM"].tolist() == [text] * 2
    assert frame.attrs["label"] == meta.file_label == text
    with pytest.raises(InputError, match="`encoding` setting"):
        read_dataset(path)
    with pytest.raises(InputError, match="is not utf-8 text"):
        read_dataset(path, encoding="utf-8")


@requirement("READ-06")
def test_windows_1252_and_cut_characters_are_counted(save):
    values = [b"caf\xe9", b"caf\xe9", b"it\x92s", "née".encode(), "日本".encode()[:5]]
    notes = []
    frame = read_dataset(save(member([("T", 2, 5)], [value.ljust(5) for value in values])), notes=notes)
    assert frame["T"].tolist() == ["café", "café", "it’s", "née", "日\ufffd"]
    assert {note[:3] for note in notes} == {("windows_1252", "T", 3), ("cut_character", "T", 1)}


@requirement("READ-03")
@pytest.mark.parametrize("form", ["DATE9.", "LONGFORMATNAME12."])
def test_version_8_is_read_and_reported(tmp_path, form):
    frame = pd.DataFrame({"A_LONG_VARIABLE_NAME": [1.5, np.nan], "B": ["x" * 300, ""]})
    path, label = tmp_path / "v8.xpt", "A label of well over forty characters, which version 5 cannot hold"
    options = {"column_labels": [label, "B"], "variable_format": {"A_LONG_VARIABLE_NAME": form}}
    pyreadstat.write_xport(frame, path, table_name="A_LONG_NAME", file_format_version=8, **options)
    info = dataset_info(path)
    assert (info.name, [note.kind for note in info.notes]) == ("A_LONG_NAME", ["transport_v8"])
    assert (info.variables[0].label, info.variables[0].format) == (label, form)
    pd.testing.assert_frame_equal(read_dataset(path), frame)


@requirement("READ-03")
def test_a_second_member_is_a_warning_and_not_more_records(save):
    path = save(member([("A", 2, 80)], [b"a" * 80]), member([("B", 1, 8)], [ONE], name="AE"))
    with pytest.warns(R4SubWarning, match=r"more than one dataset.*AE"):
        assert read_dataset(path)["A"].tolist() == ["a" * 80]


WHOLE = LIBRARY + member([("ID", 2, 89), ("X", 1, 8)], [b"a" * 89 + ONE] * 4)


@requirement("READ-03")
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (LIBRARY, "holds no dataset"),
        (b"**COMPRESSED** **COMPRESSED** " * 9, "CPORT"),
        (b"PK\x03\x04" + bytes(300), "zip archive"),
        (b"USUBJID,AGE\n1,2\n", "not a SAS transport"),
        (b"\r\n".join(WHOLE[at : at + 80] for at in range(0, len(WHOLE), 80)), "text mode"),
        (WHOLE.replace(b"NAMESTR", b"NAMESTX"), "its NAMESTR header"),
        (LIBRARY + member([("X", 1, 9)], []), "X has type 1 and length 9"),
        (LIBRARY + member([("X", 2, 1), ("X", 2, 1)], []), "two variables are named X"),
        (LIBRARY + member([], []), "no variables"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_sound_transport_file_is_named(save, content, cause):
    with pytest.raises(InputError, match=f"dm.xpt.*{cause}"):
        dataset_info(save(content, library=b""))


@requirement("READ-03")
def test_a_cut_at_any_byte_is_noticed(save):
    no_records = len(WHOLE) - 400  # a sound dataset with no records
    for size in set(range(1, len(WHOLE))) - {len(LIBRARY), no_records}:
        with pytest.raises(InputError, match="truncated"):
            dataset_info(save(WHOLE[:size], library=b""))
    assert dataset_info(save(WHOLE + b"\r\n", library=b"")).rows == 4


@requirement("READ-03")
@given(st.dictionaries(st.integers(240, len(WHOLE) - 1), st.integers(0, 255), min_size=1, max_size=20))
def test_damage_gives_a_message_or_a_valid_table(save, changes):
    content = bytes(changes.get(at, byte) for at, byte in enumerate(WHOLE))
    with contextlib.suppress(InputError):
        for batch in iter_batches(save(content, library=b"")):
            batch.validate(full=True)
            assert batch.num_columns <= 2
