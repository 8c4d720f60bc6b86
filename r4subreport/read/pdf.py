"""Whether a PDF opens, and the pages and named destinations that links can point to."""

import logging
import os
from pathlib import Path
from typing import Any, NamedTuple

MAX_PDF_BYTES = 2**30
_ENDS = 4096


class Pdf(NamedTuple):
    fault: str = ""  # why it cannot be opened, as the end of a sentence
    is_encrypted: bool = False
    pages: int | None = None  # None where it was not opened
    destinations: frozenset[str] = frozenset()


def read_pdf(path: Path, *, pages: bool = False, destinations: bool = False) -> Pdf:
    """Look at a PDF. One that starts and ends as it should is parsed only if its pages or destinations are wanted."""
    try:
        with path.open("rb") as file:
            head, size = file.read(_ENDS), file.seek(0, os.SEEK_END)
            file.seek(max(0, size - _ENDS))
            tail = file.read()
            if b"%PDF-" not in head[:1024]:
                return Pdf("is empty" if size == 0 else "is not a PDF")
            is_ordinary = b"%%EOF" in tail and b"startxref" in tail and b"/Encrypt" not in head + tail
            if (is_ordinary and not pages and not destinations) or size > MAX_PDF_BYTES:
                return Pdf()
            return _parse(file, destinations, is_cut=b"%%EOF" not in tail and bool(tail.strip(b"\0\r\n ")))
    except OSError as error:
        return Pdf(f"cannot be read ({error.strerror})")


def _parse(file: Any, destinations: bool, is_cut: bool) -> Pdf:
    if is_cut:
        return Pdf("is damaged: its end is missing")
    import pypdf

    logger = logging.getLogger("pypdf")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # it logs each flaw that it mends
    try:
        reader: Any = pypdf.PdfReader(file)
        if reader.is_encrypted and not reader.decrypt(""):
            return Pdf("is encrypted, and needs a password", True)
        names = frozenset(str(name).removeprefix("/") for name in reader.named_destinations) if destinations else ()
        return Pdf("", reader.is_encrypted, int(reader.root_object["/Pages"]["/Count"]), frozenset(names))
    except pypdf.errors.DependencyError:  # AES, without the package that decrypts it
        return Pdf("", True)
    except Exception:  # a damaged file raises nearly any kind
        return Pdf("is damaged")
    finally:
        logger.setLevel(level)
