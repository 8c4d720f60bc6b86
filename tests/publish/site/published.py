"""What can be read from a built site."""

import base64
import re
import zipfile
import zlib

import pyreadstat

from r4subreport import demo_study


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def demo_ids():
    return set(pyreadstat.read_xport(next(demo_study().rglob("dm.xpt")))[0]["USUBJID"])


def readable(folder, pdf_text):
    """Each file of a folder, with all that can be unpacked from it."""

    def unpack(path):
        text = path.read_bytes().decode("latin-1")
        if path.suffix == ".pdf":
            return text + re.sub(r"[\n\u200b]", "", pdf_text(path))
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as book:
                return "".join(book.read(name).decode() for name in book.namelist())
        packed = re.findall(r'"type":"[if]\d","data":"([^"]+)"', text)
        assert bool(packed) == ("<r4-chart " in text)
        return text + "".join(zlib.decompress(base64.b64decode(column)).decode("latin-1") for column in packed)

    return {name: unpack(folder / name) for name in contents(folder)}
