"""Write SAS transport v5 files (SAS technical paper TS-140).

pyreadstat can write them too, but it stamps the time into the header, and a seeded study must have the same bytes on
every run.
"""

import struct
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

_STAMP = "01JAN24:00:00:00"


def write_xpt(
    path: Path,
    frame: pd.DataFrame,
    name: str,
    label: str = "",
    labels: Mapping[str, str] | None = None,
    *,
    lengths: Mapping[str, int] | None = None,
    formats: Mapping[str, str] | None = None,
) -> Path:
    """Write ``frame``. A text column is as wide as its longest value in UTF-8, unless ``lengths`` says otherwise."""
    fields = {column: encode(frame[column], (lengths or {}).get(column)) for column in frame}
    descriptions, offset = b"", 0
    for number, (column, field) in enumerate(fields.items(), 1):
        style, width = (formats or {}).get(column, ""), field.shape[1]
        style_name = style.rstrip(".0123456789")
        descriptions += struct.pack(
            ">hhhh8s40s8shhh2x8shhi52x",
            *(1 if pd.api.types.is_numeric_dtype(frame[column]) else 2, 0, width, number),
            *(_text(column, 8), _text((labels or {}).get(column, ""), 40)),
            *(_text(style_name, 8), int(style[len(style_name) :].partition(".")[0] or 0), 0, 0),
            *(_text("", 8), 0, 0, offset),
        )
        offset += width
    cards = [
        _header("LIBRARY"),
        _text(f"SAS     SAS     SASLIB  9.4     {'':32}{_STAMP}", 80),
        _text(_STAMP, 80),
        _header("MEMBER", "000000000000000001600000000140"),
        _header("DSCRPTR"),
        _text(f"SAS     {name:8}SASDATA 9.4     {'':32}{_STAMP}", 80),
        _text(_STAMP, 32) + _text(label, 40) + _text("", 8),
        _header("NAMESTR", f"000000{len(fields):04}".ljust(30, "0")),
        descriptions,
        _header("OBS"),
        np.hstack(list(fields.values())).tobytes(),
    ]
    with path.open("wb") as file:
        for card in cards:
            file.writelines([card, b" " * (-len(card) % 80)])
    return path


def encode(column: pd.Series, width: int | None = None) -> np.ndarray:
    """A column as a matrix of bytes, one row a record."""
    if pd.api.types.is_numeric_dtype(column):
        return _ibm(column.to_numpy(float, na_value=np.nan))
    codes, distinct = pd.factorize(column.fillna(""))
    texts = [text.encode() for text in distinct]
    width = width or max([1, *map(len, texts)])
    return np.frombuffer(b"".join(text.ljust(width) for text in texts), np.uint8).reshape(-1, width)[codes]


def _ibm(values: np.ndarray) -> np.ndarray:
    """IBM hexadecimal floating point: a sign, a power of 16 offset by 64, and a 56-bit fraction."""
    fraction, power_of_2 = np.frexp(np.abs(np.nan_to_num(values)))
    power_of_16 = -(-power_of_2 // 4)
    bits = np.ldexp(fraction, 56 + power_of_2 - 4 * power_of_16).astype(np.uint64)
    bits |= (power_of_16 + 64 + 128 * (values < 0)).astype(np.uint64) << np.uint64(56)
    bits[values == 0] = 0
    bits[np.isnan(values)] = ord(".") << 56
    return bits.astype(">u8").view(np.uint8).reshape(-1, 8)


def _header(kind: str, numbers: str = "0" * 30) -> bytes:
    return _text(f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{numbers}", 80)


def _text(text: str, width: int) -> bytes:
    if len(text.encode()) > width:
        raise ValueError(f"{text!r} does not fit in {width} bytes")
    return text.encode().ljust(width)
