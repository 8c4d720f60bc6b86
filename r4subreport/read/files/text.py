"""Bytes to text: byte-order marks, UTF-16, UTF-8, and Windows-1252 where the bytes look like it."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from r4subreport.errors import InputError
from r4subreport.read.files.limits import TEXT_BYTES, PathLike, read_bytes

ENCODING_HINT = "Save the file as UTF-8, or name its encoding in the `encoding` setting, such as shift_jis or gbk."

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAS_NAMES = {
    "wlatin1": "cp1252", "wlatin2": "cp1250", "wcyrillic": "cp1251", "ms-932": "cp932", "ms-936": "gbk",
    "ms-949": "cp949", "ms-950": "cp950",
}  # fmt: skip
# Windows writes these supersets under the name of the standard.
_SUPERSETS = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949", "big5": "cp950"}

_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_DECOMPOSED = re.compile(".[\u0300-\u036f\u3099\u309a\u1161-\u11c2]+")
_PUNCTUATION = "‘’“”„«»–—…•\xa0"
_WESTERN_RUN = re.compile(
    r"[^ƒˆ˜‚\ufffd]?|ç[ãõéàâûú]|[öüä]ß|[äöõü]{2}|[éè][éèâàçï]|[ñç][áéíóú]|[íúóáé]ñ[íóáé]?|[áéíóúöæ]ð|þ.|[ðaï]ç|[°µ±×][°µ²³½¼]",
    re.IGNORECASE,
)


def codec_name(encoding: str) -> str:
    """Python's name for an encoding that a user named, in Python's, Windows' or SAS's spelling."""
    try:
        name = codecs.lookup(_SAS_NAMES.get(encoding.strip().lower(), encoding)).name
        b"    ".decode(name, "ignore")  # refuses codecs, such as zlib, that do not make text
    except (LookupError, ValueError):
        hint = "Set `encoding` to a name such as utf-8, cp1252, shift_jis or gbk."
        raise InputError(f"{encoding!r} is not a known text encoding", hint=hint) from None
    return _SUPERSETS.get(name, name)


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away: by a byte-order mark, or by the zeros of UTF-16."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > max(len(start[:400]) // 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def looks_western(data: bytes) -> bool:
    """Whether bytes that are not UTF-8 make sense as Windows-1252.

    Western text has its accents one at a time. Japanese, Chinese, Korean, Greek and Cyrillic text has them in runs.
    """
    runs = [match[0].decode("cp1252", "replace") for match in islice(_BEYOND_ASCII.finditer(data), 2000)]
    odd = sum(not _WESTERN_RUN.fullmatch(run.strip(_PUNCTUATION)) for run in runs)
    return odd * 4 <= len(runs)


def decode_chunks(
    chunks: Iterable[bytes], path: PathLike, encoding: str | None = None, fallback: str | None = None
) -> Iterator[tuple[str, str]]:
    """Decode a stream piece by piece, giving each piece with the encoding used.

    A byte-order mark wins over ``encoding``. With neither, the text is UTF-8 until the first byte beyond ASCII shows
    that it is not; then it is ``fallback``, or Windows-1252 if it looks like that.
    """
    chunks = iter(chunks)
    chunk = next(chunks, b"")
    known = marked_encoding(chunk) or (encoding and codec_name(encoding))
    name, line, settled = known or "utf-8", 1, bool(known)
    decoder = codecs.getincrementaldecoder(name)()
    while chunk:
        following = next(chunks, b"")
        try:
            text = decoder.decode(chunk, final=not following)
        except UnicodeDecodeError as error:
            if settled or not (fallback or looks_western(error.object)):
                raise _undecodable(error, name, bool(known), path, line) from None
            known = name = codec_name(fallback or "cp1252")
            decoder, settled = codecs.getincrementaldecoder(name)(), True
            chunk, chunks = bytes(error.object), chain([following], chunks)
            continue
        yield text, name
        settled, line, chunk = settled or not text.isascii(), line + text.count("\n"), following


def _undecodable(error: UnicodeDecodeError, name: str, known: bool, path: PathLike, line: int) -> InputError:
    line += error.object[: error.start].decode(name, "replace").count("\n")
    byte = f"byte 0x{error.object[error.start]:02X}"
    readable = error.object[:100_000].decode("utf-8", "replace")
    if known:
        cause = f"{byte} is not {name} text"
    elif readable.count("\ufffd") * 2 <= sum(not character.isascii() for character in readable):
        cause = f"the text is mostly UTF-8, but {byte} is not"
        return InputError(cause, path, f"line {line}", "Type that character again, and save the file as UTF-8.")
    else:
        cause = f"the text is not UTF-8, and does not look like Windows-1252 ({byte})"
    return InputError(cause, path, f"line {line}", ENCODING_HINT)


def decode_text(data: bytes, path: PathLike, encoding: str | None = None) -> tuple[str, str]:
    """A text file's content with ``\\n`` for every line end, and the encoding that it had."""
    if len(set(_CONTROL.findall(data[:4096]))) > 2 and not (encoding or marked_encoding(data)):
        raise InputError("this is not a text file", path, hint="Check that its name ends as its format requires.")
    text, name = next(decode_chunks([data], path, encoding), ("", "utf-8"))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a\0"), name


def compose(text: str) -> str:
    """Join letters to their accents, which macOS stores apart, so that words that look the same are the same."""
    return text if text.isascii() else _DECOMPOSED.sub(lambda found: unicodedata.normalize("NFC", found[0]), text)


def fold_name(name: str) -> str:
    """What is left of a header or a term however it was typed: its letters, digits and ``%``, in lower case."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", name).casefold())


def read_text(path: PathLike, encoding: str | None = None, *, limit: int = TEXT_BYTES) -> str:
    """A file's text, however it was saved, with ``\\n`` for every line end."""
    return decode_text(read_bytes(path, limit), path, encoding)[0]
