"""Whether a PDF opens, the pages and named destinations that links can point to, and its text."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

MAX_PDF_BYTES = 2**30
_ENDS = 4096
# PDFium marks a hyphen at a line's end. Typst 0.11 stores hyphens as soft ones, and spaces as unbreakable.
_PLAIN = str.maketrans({"\ufffe": "-\n", "\xad": "-", "\xa0": " ", "\u200b": ""})
_pdfium = threading.Lock()  # it serves one thread at a time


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
            if b"%%EOF" not in tail and tail.strip(b"\0\r\n "):
                return Pdf("is damaged: its end is missing")
            return _parse(file, destinations)
    except OSError as error:
        return Pdf(f"cannot be read ({error.strerror})")


def pdf_lines(path: Path) -> list[str] | None:
    """The lines of text on every page. None if it cannot be opened."""
    import pypdfium2 as pdfium

    try:
        with _pdfium, path.open("rb") as file, closing(pdfium.PdfDocument(file)) as document:
            text = "\n".join(page.get_textpage().get_text_range() for page in document)
    except pdfium.PdfiumError:
        return None
    return text.translate(_PLAIN).splitlines()


def _parse(file: BinaryIO, destinations: bool) -> Pdf:
    import pypdfium2 as pdfium

    try:
        with _pdfium, closing(pdfium.PdfDocument(file)) as document:
            is_encrypted = pdfium.raw.FPDF_GetSecurityHandlerRevision(document) != -1
            names = frozenset(_destinations(document)) if destinations else frozenset()
            return Pdf("", is_encrypted, len(document), names)
    except pdfium.PdfiumError as error:
        if error.err_code == pdfium.raw.FPDF_ERR_PASSWORD:
            return Pdf("is encrypted, and needs a password", True)
        if error.err_code == pdfium.raw.FPDF_ERR_SECURITY:  # by a scheme that PDFium lacks
            return Pdf("", True)
        return Pdf("is damaged")


def _destinations(document: Any) -> Iterator[str]:
    from pypdfium2 import raw

    for number in range(raw.FPDF_CountNamedDests(document)):
        size = ctypes.c_long()
        if raw.FPDF_GetNamedDest(document, number, None, size):  # without a buffer, it gives the size to make one
            name = ctypes.create_string_buffer(size.value)
            raw.FPDF_GetNamedDest(document, number, name, size)
            yield name.raw.decode("utf-16-le", "replace").rstrip("\0").removeprefix("/")
