"""A study's list of documents, as mighty.metadata keeps it, and changes to that list."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, Self

import pandas as pd

from r4subreport.display import summary_html
from r4subreport.errors import InputError, suggest
from r4subreport.read.files.yaml_file import read_yaml

FILE_NAMES = ("_documents.yml", "_documents.yaml", "documents.yml", "documents.yaml")
_FIELDS = ("id", "title", "doctype", "href")


def documents_schema() -> dict[str, Any]:
    """Get the JSON Schema of a list of documents, for use in an editor or another tool.

    Returns
    -------
    dict
        The schema. Its part ``$defs/references`` describes a reference to a document.

    Examples
    --------
    >>> import r4subreport as r4
    >>> r4.documents_schema()["type"]
    'array'
    """
    return json.loads(Path(__file__).with_name("documents.schema.json").read_text(encoding="utf-8"))


def schema_faults(value: object, part: str | None = None) -> Iterator[str]:
    """Each way in which ``value`` breaks the schema, or one of its ``$defs``, in plain words."""
    from jsonschema import Draft202012Validator

    schema = documents_schema()
    schema = {"$defs": schema["$defs"], "$ref": f"#/$defs/{part}"} if part else schema
    for error in Draft202012Validator(schema).iter_errors(value):
        path, rules, found = list(error.absolute_path), error.schema, error.instance
        assert isinstance(rules, dict)
        entry = f"entry {int(path[0]) + 1}" if path else "the documents"
        if error.validator == "additionalProperties":
            key = next(key for key in found if key not in rules["properties"])
            yield f"{entry} has the unknown key {key!r}. {suggest(key, rules['properties'])}"
        elif error.validator == "required":
            yield f"{entry} has no {next(key for key in rules['required'] if repr(key) in error.message)}."
        elif error.validator == "enum":
            yield f"{entry} has the unknown {path[-1]} {found!r}. {suggest(found, rules['enum'])}"
        elif len(path) > 1:
            yield f"{entry} cannot have the {path[-1]} {found!r}. {rules['description']}"
        else:
            yield f"{entry} must be {'a set of keys and values' if path else 'a list of one or more entries'}."


def document_faults(entries: object) -> list[str]:
    """The schema's faults, and repeated ids, which a JSON Schema cannot see."""
    faults, seen = list(schema_faults(entries)), dict[str, int]()
    if not isinstance(entries, list):
        return faults
    for number, entry in enumerate(entries, 1):
        key = entry.get("id") if isinstance(entry, dict) else None
        if isinstance(key, str) and (first := seen.setdefault(key, number)) != number:
            faults.append(f"entries {first} and {number} have the same id, {key}. Give each entry a different id.")
    return faults


class Documents:
    """The documents that a specification refers to. The methods that add, update and remove return a new list.

    Parameters
    ----------
    entries
        One mapping for each document, with ``id``, ``title``, ``doctype`` and ``href``.

    Examples
    --------
    >>> import r4subreport as r4
    >>> documents = r4.Documents([{"id": "ADRG", "title": "Guide", "doctype": "suppdoc", "href": "adrg.pdf"}])
    >>> len(documents)
    1
    """

    def __init__(self, entries: Iterable[Mapping[str, str]] = ()) -> None:
        copies = [dict(entry) if isinstance(entry, Mapping) else entry for entry in entries]
        if faults := document_faults(copies):
            raise InputError(faults[0], place="documents")
        self._entries = {entry["id"]: {name: entry[name] for name in _FIELDS} for entry in copies}

    def list_documents(self) -> list[str]:
        """List the identifiers of the documents.

        Returns
        -------
        list of str
            The identifiers, in order.

        Examples
        --------
        >>> import r4subreport as r4
        >>> documents = r4.Documents([{"id": "ADRG", "title": "Guide", "doctype": "suppdoc", "href": "adrg.pdf"}])
        >>> documents.list_documents()
        ['ADRG']
        """
        return list(self._entries)

    def select_document(self, id: str) -> dict[str, str]:
        """Get one document.

        Parameters
        ----------
        id
            The document's identifier.

        Returns
        -------
        dict
            The document's ``id``, ``title``, ``doctype`` and ``href``.

        Examples
        --------
        >>> import r4subreport as r4
        >>> documents = r4.Documents([{"id": "ADRG", "title": "Guide", "doctype": "suppdoc", "href": "adrg.pdf"}])
        >>> documents.select_document("ADRG")["href"]
        'adrg.pdf'
        """
        if id not in self._entries:
            raise InputError(f"there is no document {id!r}", hint=suggest(id, self._entries))
        return dict(self._entries[id])

    def add_document(
        self,
        id: str,
        *,
        title: str,
        doctype: Literal["suppdoc", "comment", "method"],
        href: str,
        position: int | None = None,
    ) -> Self:
        """Add a document.

        Parameters
        ----------
        id
            The document's identifier.
        title
            The document's title.
        doctype
            What the document is for: ``"suppdoc"``, ``"comment"`` or ``"method"``.
        href
            The path or the URL of the document.
        position
            The document's place in the list, counted from 1. The default is the end.

        Returns
        -------
        Documents
            A new list.

        Examples
        --------
        >>> import r4subreport as r4
        >>> r4.Documents().add_document("ADRG", title="Guide", doctype="suppdoc", href="adrg.pdf").list_documents()
        ['ADRG']
        """
        entries = list(self)
        if position is not None and not 1 <= position <= len(entries) + 1:
            raise InputError(f"there is no position {position}", hint=f"Give 1 to {len(entries) + 1}.")
        index = len(entries) if position is None else position - 1
        entries.insert(index, {"id": id, "title": title, "doctype": doctype, "href": href})
        return type(self)(entries)

    def update_document(self, id: str, **fields: str) -> Self:
        """Change some fields of a document, and keep the other fields.

        Parameters
        ----------
        id
            The document's identifier.
        **fields
            The new ``title``, ``doctype`` or ``href``.

        Returns
        -------
        Documents
            A new list.

        Examples
        --------
        >>> import r4subreport as r4
        >>> documents = r4.Documents([{"id": "ADRG", "title": "Guide", "doctype": "suppdoc", "href": "adrg.pdf"}])
        >>> documents.update_document("ADRG", href="adrg-v2.pdf").select_document("ADRG")["href"]
        'adrg-v2.pdf'
        """
        return type(self)({**self._entries, id: {**self.select_document(id), **fields}}.values())

    def remove_documents(self, *ids: str) -> Self:
        """Remove documents.

        Parameters
        ----------
        *ids
            The identifiers of the documents to remove.

        Returns
        -------
        Documents
            A new list.

        Examples
        --------
        >>> import r4subreport as r4
        >>> documents = r4.Documents([{"id": "ADRG", "title": "Guide", "doctype": "suppdoc", "href": "adrg.pdf"}])
        >>> documents.remove_documents("ADRG")
        Documents([])
        """
        removed = [self.select_document(each) for each in ids]
        return type(self)(entry for entry in self if entry not in removed)

    def to_frame(self) -> pd.DataFrame:
        """Get the documents as a data frame.

        Returns
        -------
        pandas.DataFrame
            One row for each document.

        Examples
        --------
        >>> import r4subreport as r4
        >>> documents = r4.Documents([{"id": "ADRG", "title": "Guide", "doctype": "suppdoc", "href": "adrg.pdf"}])
        >>> documents.to_frame()
             id  title  doctype      href
        0  ADRG  Guide  suppdoc  adrg.pdf
        """
        return pd.DataFrame(list(self), columns=list(_FIELDS))

    def __iter__(self) -> Iterator[dict[str, str]]:
        return map(dict, self._entries.values())

    def __len__(self) -> int:
        return len(self._entries)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Documents) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"Documents({list(self)!r})"

    def _repr_html_(self) -> str:
        return summary_html("Documents", [], {"": self.to_frame()})


def documents_file(path: str | os.PathLike[str]) -> Path:
    """The file itself or, in a study's folder, the list under whichever of its names is there."""
    path = Path(path)
    if not path.is_dir():
        return path
    present = {each.name.lower(): each for each in path.iterdir()}
    return next((present[name] for name in FILE_NAMES if name in present), path / FILE_NAMES[0])


def mappings_in(value: object) -> list[dict[str, Any]]:
    """The entries of a list that have keys and values. `schema_faults` reports whatever else it is or holds."""
    return [entry for entry in value if isinstance(entry, dict)] if isinstance(value, list) else []


def read_entries(path: Path) -> Any:
    """The list as it was typed. A title such as 2024 is text."""
    entries = read_yaml(path)
    for entry in mappings_in(entries):
        entry.update({name: str(value) for name, value in entry.items() if type(value) in (int, float)})
    return [] if entries is None else entries


def read_documents(path: str | os.PathLike[str]) -> Documents:
    """Read the list of documents of a specification.

    Parameters
    ----------
    path
        A YAML file, or the folder of a mighty.metadata study.

    Returns
    -------
    Documents
        The list. A fault in the file raises an `InputError`.

    Examples
    --------
    >>> import r4subreport as r4
    >>> documents = r4.Documents([{"id": "ADRG", "title": "Guide", "doctype": "suppdoc", "href": "adrg.pdf"}])
    >>> file = r4.write_documents(documents, "_documents.yml")
    >>> r4.read_documents(file).list_documents()
    ['ADRG']
    """
    file = documents_file(path)
    entries = read_entries(file)
    if faults := document_faults(entries):
        raise InputError(faults[0], file)
    return Documents(entries)
