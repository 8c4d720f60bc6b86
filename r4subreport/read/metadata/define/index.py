"""A define's elements by their identifiers, and the record of who refers to what."""

import re
from collections import defaultdict
from pathlib import Path

from r4subreport.errors import InputError
from r4subreport.read.files.xml_file import LANGUAGE, Attributes, Element, child, children, read_xml, text_of
from r4subreport.read.metadata.terms import one_line
from r4subreport.study import Rows, note

MAX_EXPANDED = 200_000  # rows of a table that can grow faster than the file does
_KINDS = (
    "ItemGroupDef", "ItemDef", "ValueListDef", "WhereClauseDef", "CodeList", "MethodDef", "ComputationMethod",
    "CommentDef", "Standard", "leaf",
)  # fmt: skip
_UNNAMED = ("MetaDataVersion", "ItemRef", "DocumentRef", "ResultDisplay")  # nothing refers to these


def translated(element: Element, name: str = "Description") -> str:
    """The English text of a description or a decode, or else the first that has any."""
    holder = child(element, name)
    texts = children(holder, "TranslatedText")
    if len(texts) > 1:
        texts.sort(key=lambda text: (not text_of(text), not text.get(LANGUAGE, "en").lower().startswith("en")))
    return text_of(texts[0] if texts else holder)


class Define:
    """One define.xml while it is being read."""

    def __init__(self, path: Path, source: str) -> None:
        self.path, self.source = path, source
        self.rows: Rows = defaultdict(list)
        notes: list[str] = []
        self.root = read_xml(path, notes)
        for message in notes:
            self.note("structure", source, message)
        if (kind := self.root.tag.rpartition("}")[2]) != "ODM":
            cause = f"is not Define-XML: it starts with <{kind}>, not <ODM>"
            raise InputError(cause, path, f"line {self.root.sourceline}", "Give the study's define.xml, or its folder.")
        self.metadata = child(self.root, "Study", "MetaDataVersion")
        namespace = re.search(r"/ns/def/v(\d\.\d)", " ".join(self.root.nsmap.values()))
        self.version = Attributes(self.metadata)["DefineVersion"] or (namespace[1] if namespace else "")
        self.users: dict[Element, list[tuple[str, str]]] = defaultdict(list)  # element -> (level, location) served
        self.elements: dict[str, list[Element]] = defaultdict(list)
        if self.metadata is not None:
            for element in self.metadata.iter(*(f"{{*}}{kind}" for kind in (*_KINDS, *_UNNAMED))):
                self.elements[element.tag.rpartition("}")[2]].append(element)
            if self.version.startswith("1"):  # its analysis results name a document on elements of their own
                self.elements["DocumentRef"] = self.metadata.xpath(".//*[@*[local-name() = 'leafID']]")
        self.by_id: dict[str, dict[str, Element]] = {kind: self._index(kind) for kind in _KINDS}

    def _index(self, kind: str) -> dict[str, Element]:
        found: dict[str, Element] = {}
        for element in self.elements[kind]:
            key = element.get("ID" if kind == "leaf" else "OID", "").strip()
            first: Element = found.setdefault(key, element)
            if first is not element and key:
                lines = f"lines {first.sourceline} and {element.sourceline}"
                self.note("structure", self.source, f"{kind} {key} is defined twice, at {lines}; the first is used.")
        return found

    def follow(self, kind: str, key: str, at: Element, level: str, location: str) -> Element:
        """The element that ``at`` refers to, or None. A reference that leads nowhere is noted."""
        if not key:
            return None
        found = self.by_id[kind].get(key)
        if found is None:
            message = f"Line {at.sourceline} refers to {kind} {key}, which is not defined."
            place = self.source if level == "result" else location
            note(self.rows, "reference", self.source, place, message, f"{kind} {key}")
        else:
            self.users[found].append((level, location))
        return found

    def comment(self, attributes: Attributes, at: Element, level: str, location: str) -> str:
        found = self.follow("CommentDef", attributes["CommentOID"], at, level, location)
        return one_line(attributes["Comment"] if found is None else translated(found))

    def add(self, table: str, row: dict[str, object]) -> None:
        row["source"] = self.source
        self.rows[table].append(row)
        if table in ("values", "references") and len(self.rows[table]) > MAX_EXPANDED:
            cause = f"its shared or nested definitions expand to more than {MAX_EXPANDED:,} {table}"
            raise InputError(cause, self.path, hint="Check that its value lists are attached to the right variables.")

    def note(self, kind: str, location: str, message: str) -> None:
        note(self.rows, kind, self.source, location, message)
