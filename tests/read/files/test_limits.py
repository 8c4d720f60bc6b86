"""Files past each limit are refused in a process that has little memory and little processor time."""

import gzip
import io
import json
import os
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from r4subreport.errors import InputError
from r4subreport.read.datasets import json_stream, read_dataset
from r4subreport.read.files import limits
from r4subreport.read.files.json_file import read_json
from r4subreport.read.files.xml_file import read_xml
from r4subreport.read.files.yaml_file import read_yaml

pytestmark = pytest.mark.requirement("READ-13")

CAPPED = """
import json, resource, sys
from pathlib import Path
import psutil, python_calamine
from r4subreport.errors import InputError
from r4subreport.read.datasets import dataset_json
from r4subreport.read.datasets import sheet as dataset_sheet
from r4subreport.read.files import json_file
from r4subreport.read.files import sheets
from r4subreport.read.files import yaml_file
from r4subreport.read import datasets

readers = {"yaml": yaml_file.read_yaml, "json": json_file.read_json, "sheet": sheets.read_sheet, "data": datasets.read_dataset}
memory = psutil.Process().memory_info().vms + 400 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
messages = {}
for path in Path(sys.argv[1]).iterdir():
    try:
        readers[path.name.split("-")[0]](path)
    except InputError as error:
        messages[path.name] = error.cause
print(json.dumps(messages))
"""  # noqa: E501
HEAD = b'{"name": "A", "records": 1, "columns": [{"name": "A", "dataType": "string"}]}\n'
EXPECTED = {
    "yaml-large.yml": "the limit for its kind is 16 MB",
    "yaml-deep.yml": "nested more than 100",
    "yaml-deep-by-alias.yml": "nested more than 100",
    "yaml-aliases.yml": "aliases expand to more than 1,000,000",
    "json-deep.json": "nested more than 100",
    "json-pipe.json": "a pipe or a device",
    "sheet-large.csv": "the limit for its kind is 512 MB",
    "sheet-cells.csv": "more than 30,000,000 cells",
    "sheet-corner.xlsx": "as far as column XFD and row 1,048,576",
    "sheet-unpacks.xlsx": "the limit is 1,024 MB",
    "sheet-understates.xlsx": "damaged",
    "data-deep.ndjson": "nested more than 100",
    "data-row.ndjson": "a row has more than 16 MB",
    "data-unpacks.dsjc": "more than 500 times its size",
}


def write_workbooks(folder):
    book = openpyxl.Workbook()
    book.active["A1"] = "a"
    book.save(plain := io.BytesIO())
    book.active["XFD1048576"] = "stray"
    book.save(folder / "sheet-corner.xlsx")
    for name, stated in [("sheet-unpacks.xlsx", 2 * limits.WORKBOOK_BYTES - 2), ("sheet-understates.xlsx", 10)]:
        (folder / name).write_bytes(plain.getvalue())
        with zipfile.ZipFile(folder / name, "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/padding.xml", b" " * limits.MB)
            archive.getinfo("xl/padding.xml").file_size = stated


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("the caps are set with Linux's resource limits")
    folder = tmp_path_factory.mktemp("limits")
    for name, size in [("yaml-large.yml", limits.YAML_BYTES + 1), ("sheet-large.csv", 5 * 2**30)]:
        with (folder / name).open("wb") as stream:
            stream.truncate(size)  # takes no room on disk
    contents = {
        "yaml-deep.yml": b"[" * 1_000_000,
        "yaml-deep-by-alias.yml": b"- &a0 [x]\n" + b"".join(b"- &a%d [*a%d]\n" % (n + 1, n) for n in range(500)),
        "yaml-aliases.yml": b"- &a0 [x]\n"
        + b"".join(b"- &a%d [%s]\n" % (n + 1, b"*a%d, " % n * 10) for n in range(30)),
        "json-deep.json": b"[" * 1_000_000,
        "sheet-cells.csv": b"a,b\n" + b"," * limits.SHEET_CELLS,
        "data-deep.ndjson": HEAD + b"[" * 1_000_000,
        "data-row.ndjson": HEAD + b'["' + b"a" * (limits.RECORD_BYTES + 2 * limits.MB) + b'"]',
        "data-unpacks.dsjc": gzip.compress(HEAD) + gzip.compress(b" " * 10 * limits.MB) * 1000,
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    os.mkfifo(folder / "json-pipe.json")
    write_workbooks(folder)
    done = subprocess.run([sys.executable, "-c", CAPPED, folder], capture_output=True, encoding="utf-8", timeout=300)
    for path in folder.iterdir():
        path.unlink()
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", EXPECTED)
def test_input_past_a_limit_is_refused_within_the_caps(refusals, name):
    assert EXPECTED[name] in refusals[name]


@pytest.mark.parametrize("read", [read_json, read_yaml])
def test_nesting_is_taken_up_to_the_limit_exactly(tmp_path, read):
    path, text = tmp_path / "a", "[" * limits.NESTING + "1" + "]" * limits.NESTING
    path.write_text(text, encoding="utf-8")
    assert read(path) == json.loads(text)
    path.write_text(f"[{text}]", encoding="utf-8")
    with pytest.raises(InputError, match="nested more than"):
        read(path)


def test_only_dataset_json_that_cannot_be_streamed_has_a_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(json_stream, "CHUNK_BYTES", 200)
    monkeypatch.setattr(json_stream, "WHOLE_JSON_BYTES", 1000)
    path, head, rows = tmp_path / "a.json", json.loads(HEAD) | {"records": 500}, {"rows": [["a"]] * 500}
    path.write_text(json.dumps(head | rows), encoding="utf-8")
    assert len(read_dataset(path)) == 500
    path.write_text(json.dumps(rows | head), encoding="utf-8")
    with pytest.raises(InputError, match=r"cannot be read row by row.*NDJSON"):
        read_dataset(path)


@pytest.mark.requirement("READ-13")
def test_only_a_dataset_that_is_too_large_is_told_to_become_parquet(tmp_path):
    for name, reader, is_data in (("define.xml", read_xml, False), ("lb.csv", read_dataset, True)):
        with (tmp_path / name).open("wb") as file:
            file.truncate(600 * 1024 * 1024)
        with pytest.raises(InputError, match="the limit for its kind") as error:
            reader(tmp_path / name)
        assert ("Parquet" in str(error.value)) == is_data
