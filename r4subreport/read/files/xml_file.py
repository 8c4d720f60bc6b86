"""XML, with no entity expanded and nothing fetched."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any

from lxml import etree

from r4subreport.errors import InputError
from r4subreport.read.files.limits import MB, read_bytes
from r4subreport.read.files.text import decode_text, marked_encoding

Element = Any  # lxml ships no types
MAX_XML_BYTES = 256 * MB
NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # characters that it cannot hold
LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_OURS = ("{http://www.cdisc.org/ns/", "{http://www.w3.org/1999/xlink", "{http://www.w3c.org/1999/xlink")
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)")


def head_text(path: Path, size: int = 16384) -> str:
    """The start of a file, decoded well enough to recognise its format. Empty if it cannot be read."""
    try:
        with path.open("rb") as file:
            return _roughly(file.read(size))
    except OSError:
        return ""


def _roughly(content: bytes) -> str:
    return content.decode(marked_encoding(content) or "utf-8", "replace")


def explanation(error: InputError) -> str:
    """An error's message without its path, which is absolute and so cannot go into a report."""
    return str(InputError(error.cause, place=error.place, hint=error.hint))


def read_xml(path: Path, notes: list[str] | None = None) -> Element:
    """The root element. Nesting is limited to 256 levels, and one text to 10 MB, by libxml2.

    A file that an editor saved in another encoding than it declares is read, and ``notes`` is told.
    """
    content = read_bytes(path, MAX_XML_BYTES)
    try:
        root = parse_xml(content)
    except etree.XMLSyntaxError as first:
        root, encoding = _parse_as_saved(content, path, first)
        if notes is not None:
            notes.append(f"The file is {encoding} text, but does not start by declaring so. Other tools may refuse it.")
    declarations = root.getroottree().docinfo.internalDTD
    if declarations is not None and declarations.entities():
        raise _entities(path)
    return root


def parse_xml(content: bytes, encoding: str | None = None) -> Element:
    options = {"resolve_entities": False, "no_network": True, "load_dtd": False, "remove_comments": True}
    return etree.fromstring(content, etree.XMLParser(encoding=encoding, **options))


def _parse_as_saved(content: bytes, path: Path, first: Any) -> tuple[Element, str]:
    try:
        text, encoding = decode_text(content, path)
        return parse_xml(text.lstrip().encode(), "utf-8"), encoding
    except InputError:
        raise _explain(first, content, path) from None
    except etree.XMLSyntaxError as error:
        skipped = text[: len(text) - len(text.lstrip())].count("\n")
        raise _explain(error, text.encode(), path, skipped) from None


def _entities(path: Path) -> InputError:
    hint = "Remove the DOCTYPE and write the text in place."
    return InputError("declares XML entities, which are never expanded", path, "DOCTYPE", hint)


def _explain(error: Any, content: bytes, path: Path, skipped_lines: int = 0) -> InputError:
    text, number = _roughly(content), (error.lineno or 1) + skipped_lines
    if not text.strip():
        return InputError("is empty", path, hint="Export it again.")
    if "<!ENTITY" in text:
        return _entities(path)
    line = "".join(text.split("\n")[number - 1 : number])
    message = re.sub(r",? line \d+, column \d+$", "", error.msg).strip()
    if "entity" in message.lower() and (bare := _BARE_AMPERSAND.search(line)):
        near = line[max(0, bare.start() - 25) : bare.end() + 25].strip()
        cause, hint = f"a bare & in {near!r} is not allowed in XML", "Write it as &amp;."
    elif "encoding" in message.lower() or "UTF-8" in message:
        cause = "the text is not in the encoding that the first line declares"
        hint = 'Save it as UTF-8, or declare the true encoding, such as encoding="windows-1252".'
    elif "depth" in message.lower():
        cause, hint = "elements are nested more than 256 deep", "Check that it is the right file."
    else:
        cause, hint = f"is not well-formed XML ({message})", "Correct that line, or export the file again."
    return InputError(cause, path, f"line {number}", hint)


@lru_cache(maxsize=512)
def local(name: str) -> str:
    """A CDISC or XLink name without its namespace. A vendor's keeps it, so that it cannot pass for ours."""
    return name.rpartition("}")[2] if name.startswith(_OURS) else name


class Attributes(dict[str, str]):
    """An element's attributes, trimmed, under their local names. One that is absent is empty, even of None."""

    def __init__(self, element: Element) -> None:
        if element is not None:
            super().__init__({local(name): value.strip() for name, value in element.items()})

    def __missing__(self, name: str) -> str:
        return ""


def children(element: Element, *names: str) -> list[Element]:
    """The children with these names, in any namespace, since each version of a standard has its own."""
    return [] if element is None else list(element.iterchildren(*[f"{{*}}{name}" for name in names]))


def child(element: Element, *path: str) -> Element:
    for name in path:
        if element is not None:
            element = next(element.iterchildren(f"{{*}}{name}"), None)
    return element


def text_of(element: Element) -> str:
    if element is None:
        return ""
    return ("".join(element.itertext()) if len(element) else element.text or "").strip()
