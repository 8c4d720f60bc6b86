"""A mighty.metadata study: a folder with one YAML file for each dataset, and a few side files."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from r4subreport.errors import InputError, suggest
from r4subreport.read.files.hrefs import resolve_href
from r4subreport.read.files.yaml_file import read_yaml
from r4subreport.read.metadata.documents import FILE_NAMES, document_faults, mappings_in, read_entries, schema_faults
from r4subreport.read.metadata.terms import name_fault, one_line, page_kind, type_name, whole_number, yes_or_no
from r4subreport.read.metadata.where import describe_where
from r4subreport.study import Rows, note

Entry = dict[str, Any]
_SHARED = "id include component depends"
_KEYS = {
    "dataset": "id include label structure keys class subclass comment documents usecore population "
    "columns rows parameters",
    "columns": f"{_SHARED} label method codelist comment documents origin core is_core format",
    "parameters": f"{_SHARED} label columns",
    "rows": f"{_SHARED} method subset",
}
_COPY = re.compile(r"([A-Za-z]\w*)\.([A-Za-z]\w*)")
_INHERITED = ("label", "format", "codelist", "core", "comment")


def read_mighty(root: Path, files: Sequence[str]) -> Rows:
    """Read the YAML files of one folder. Their rows all have one source: ``_study.yml``, or else the first file."""
    by_name = {re.sub(r"\.yaml$", ".yml", posixpath.basename(file).lower()): file for file in files}
    study = _Study(root, by_name.get("_study.yml", files[0]))
    study.read_settings(by_name.get("_study.yml"))
    if documents := next((by_name[name] for name in FILE_NAMES if name in by_name), None):
        study.read_documents(documents)
    if codelists := by_name.get("_codelists.yml"):
        study.read_codelists(codelists)
    study.read_datasets([file for name, file in by_name.items() if name[0] != "_" and name not in FILE_NAMES])
    return study.rows


def _text(value: object) -> str:
    return "" if value is None else str(value).strip()


class _Study:
    """One folder while it is being read."""

    def __init__(self, root: Path, source: str) -> None:
        self.root, self.source = root, source
        self.rows: Rows = defaultdict(list)
        self.doctypes: dict[str, str] = {}
        self.columns: dict[str, dict[str, Entry]] = {}

    def _add(self, table: str, row: Entry) -> None:
        self.rows[table].append({**row, "source": self.source})

    def _note(self, kind: str, location: str, message: str, subject: str = "") -> None:
        note(self.rows, kind, self.source, location, message, subject)

    def _entries(self, value: object, kind: str, place: str) -> Iterator[Entry]:
        """The entries of a list that can be used: each has an id of its own, and is not switched off."""
        if not isinstance(value, list | None):
            self._note("structure", place, f"In {place}, {kind} must be a list.")
            return
        seen = set()
        for number, entry in enumerate(value or [], 1):
            if not isinstance(entry, dict) or not (key := _text(entry.get("id"))):
                self._note("structure", place, f"In {place}, entry {number} of {kind} has no id, so it was not read.")
            elif yes_or_no(entry.get("include")) == "No":
                self._note("unused", place, f"In {place}, {key} is left out by include: false.")
            elif key in seen:
                self._note("structure", place, f"In {place}, {key} is in {kind} twice; the first is used.")
            else:
                seen.add(key)
                self._check_keys(entry, kind, place)
                yield {**entry, "id": key}

    def _check_keys(self, entry: Entry, kind: str, place: str) -> None:
        known = _KEYS.get(kind, "").split()
        for key in entry:
            if known and key not in known:
                message = f"In {place}, {entry['id']} has the unknown key {key!r}. {suggest(key, known)}"
                self._note("structure", place, message)

    def read_settings(self, file: str | None) -> None:
        settings = (read_yaml(self.root / file) if file else None) or {}
        if not isinstance(settings, dict):
            raise InputError("must hold keys and values", self.root / self.source, hint="Start with study_id: NAME.")
        standards = self._entries(settings.get("standards"), "standards", self.source)
        standard = "; ".join(f"{each['id']} {_text(each.get('version'))}".strip() for each in standards)
        row = {"kind": "mighty", "model": "ADaM", "study_id": _text(settings.get("study_id")), "standard": standard}
        self._add("sources", {**row, "has_origins": True, "has_derivations": True})

    def read_documents(self, file: str) -> None:
        entries = read_entries(self.root / file)
        for fault in document_faults(entries):
            self._note("structure", file, f"In {file}, {fault}")
        for entry in mappings_in(entries):
            if (key := _text(entry.get("id"))) and key not in self.doctypes:
                doctype, href = _text(entry.get("doctype")), _text(entry.get("href"))
                self.doctypes[key] = doctype
                row = {"document": key, "title": _text(entry.get("title")), "doctype": doctype}
                self._add("documents", {**row, "href": href, "path": resolve_href(href, file)})
                if doctype == "suppdoc":
                    self._add("references", {"document": key, "level": "study", "location": file, "role": doctype})

    def read_codelists(self, file: str) -> None:
        for entry in self._entries(read_yaml(self.root / file), "codelists", file):
            key = entry["id"]
            row = {"codelist": key, "name": _text(entry.get("label")) or key, "type": _text(entry.get("datatype"))}
            parts = [entry.get(part) for part in ("values", "subset", "extend", "restore")]
            if not any(parts[:2]):  # it changes a published codelist, whose other terms are not here
                self._add("codelists", {**row, "dictionary": "CDISC CT"})
                continue
            for term in [term for part in parts if isinstance(part, list) for term in part]:
                term = term if isinstance(term, dict) else {"code": term}
                self._add("codelists", {**row, "code": _text(term.get("code")), "decode": _text(term.get("decode"))})

    def read_datasets(self, files: list[str]) -> None:
        domains: dict[str, tuple[str, Entry]] = {}
        for file in files:
            domain = read_yaml(self.root / file)
            if not isinstance(domain, dict) or not (name := _text(domain.get("id"))):
                raise InputError(
                    "names no dataset", self.root / file, hint="Start the file with a line such as id: ADSL."
                )
            if yes_or_no(domain.get("include")) == "No":
                self._note("unused", file, f"{name} is left out by include: false.")
            elif name in domains:
                self._note("structure", file, f"{name} is in both {domains[name][0]} and {file}; the first is used.")
            else:
                domains[name] = file, domain
                self._check_keys(domain, "dataset", file)
                if fault := name_fault(name):
                    self._note("structure", file, fault)
                self.columns[name] = {
                    each["id"]: each for each in self._entries(domain.get("columns"), "columns", file)
                }
        for name, (file, domain) in domains.items():
            if yes_or_no(domain.get("usecore")) == "Yes" and name != "ADSL":
                self._add_core(name, file)
        for name, (file, domain) in domains.items():
            self._read_dataset(name, file, domain)

    def _add_core(self, name: str, file: str) -> None:
        for key, column in self.columns.get("ADSL", {}).items():
            if yes_or_no(column.get("is_core")) == "Yes":
                if key in self.columns[name]:
                    self._note("structure", f"{name}.{key}", f"{file} uses ADSL's core columns, and has its own {key}.")
                self.columns[name].setdefault(key, {"id": key, "method": f"ADSL.{key}"})

    def _read_dataset(self, name: str, file: str, domain: Entry) -> None:
        keys = domain.get("keys") or []
        row = {key: one_line(_text(domain.get(key))) for key in ("label", "class", "subclass", "structure", "comment")}
        keys = tuple(map(_text, keys if isinstance(keys, list) else [keys]))
        self._add("datasets", {**row, "dataset": name, "model": "ADaM", "keys": keys})
        self._refer(domain, file, {"level": "dataset", "location": name})
        list(self._entries(domain.get("rows"), "rows", file))  # rows add records, not metadata: they are only checked
        with_values = set()
        for parameter in self._entries(domain.get("parameters"), "parameters", file):
            condition = {"dataset": name, "variable": "PARAMCD", "comparator": "EQ", "values": (parameter["id"],)}
            key, where = f"{name}.{parameter['id']}", describe_where([[condition]], name)
            self._add("conditions", {**condition, "where_id": key})
            for column in self._entries(parameter.get("columns"), "columns", file):
                with_values.add(column["id"])
                if column["id"] not in self.columns[name]:
                    message = f"In {file}, parameter {parameter['id']} has {column['id']}, which is not a column."
                    self._note("reference", f"{name}.{column['id']}", message)
                item = self._item(name, file, {"label": parameter.get("label"), **column}, where)
                self._add("values", {**item, "where": where, "where_ids": (key,)})
        for order, column in enumerate(self.columns[name].values(), 1):
            item = self._item(name, file, self._with_inherited(column))
            self._add("variables", {**item, "order": order, "has_values": column["id"] in with_values})

    def _with_inherited(self, column: Entry) -> Entry:
        """A copy takes what it does not state from the column that it copies, and that from its own source."""
        filled, seen = dict(column), set()
        while (copied := _COPY.fullmatch(_text(column.get("method")))) and copied[0] not in seen:
            seen.add(copied[0])
            column = self.columns.get(copied[1], {}).get(copied[2], {})
            filled = {**{key: column[key] for key in _INHERITED if key in column}, **filled}
        return filled

    def _item(self, dataset: str, file: str, column: Entry, where: str = "") -> Entry:
        location, text = f"{dataset}.{column['id']}", one_line(_text(column.get("method")))
        origin = _text(column.get("origin")) or ("Predecessor" if _COPY.fullmatch(text) else "")
        layout = column.get("format") or {}
        if not isinstance(layout, dict):
            self._note("structure", location, f"In {file}, the format of {column['id']} must have a type and a length.")
            layout = {}
        self._refer(column, file, {"level": "value" if where else "variable", "location": location, "where": where})
        return {
            "dataset": dataset,
            "variable": column["id"],
            "model": "ADaM",
            **{key: one_line(_text(column.get(key))) for key in ("label", "codelist", "comment")},
            "origin": origin,
            "derivation": text,
            "predecessor" if origin.casefold() == "predecessor" else "method": text,
            "type": type_name(_text(layout.get("type"))),
            "length": whole_number(_text(layout.get("length"))),
            "format": _text(layout.get("display")),
        }

    def _refer(self, entry: Entry, file: str, user: Entry) -> None:
        if "documents" not in entry:
            return
        references, location = entry["documents"], user["location"]
        for fault in schema_faults(references, "references"):
            self._note("structure", location, f"In {file}, under the documents of {location}, {fault}")
        for reference in mappings_in(references):
            if key := _text(reference.get("id")):
                if key not in self.doctypes:
                    message = f"{file} refers to document {key}, which is not defined."
                    self._note("reference", location, message, f"document {key}")
                pages = one_line(_text(reference.get("page")))
                row = {
                    "document": key,
                    "role": self.doctypes.get(key, ""),
                    "pages": pages,
                    "page_kind": page_kind(pages),
                }
                self._add("references", {**row, **user})
