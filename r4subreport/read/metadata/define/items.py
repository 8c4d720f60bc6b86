"""A define's variables, value-level metadata and where clauses."""

from collections import defaultdict
from typing import Any

from r4subreport.read.files.xml_file import Attributes, Element, child, children, text_of
from r4subreport.read.metadata.define.index import Define, translated
from r4subreport.read.metadata.terms import one_line, whole_number
from r4subreport.read.metadata.where import describe_where

Row = dict[str, Any]
_DEEPEST_VALUE_LIST = 3  # version 1.0 nests them: a category, a specimen, a test


def read_variables(define: Define, group: Element, dataset: str) -> tuple[str, ...]:
    """Add a dataset's variables and their values, and return its keys."""
    rows, keys = [], []
    for ref in children(group, "ItemRef"):
        attributes = Attributes(ref)
        item = _item_def(define, ref, attributes, dataset)
        if item is None:
            continue
        row = _item(define, ref, attributes, item, "variable", dataset, item.get("Name", "").strip())
        row["has_values"] = _read_values(define, item, dataset, row["variable"])
        rows.append(row)
        if (position := whole_number(attributes["KeySequence"])) is not None:
            keys.append((position, row["variable"]))
    if all(row["order"] is not None for row in rows):
        rows.sort(key=lambda row: row["order"])
    for row in rows:
        define.add("variables", row)
    return tuple(name for _, name in sorted(keys))


def _item_def(define: Define, ref: Element, attributes: Attributes, location: str) -> Element:
    if not attributes["ItemOID"]:
        define.note("reference", location, f"The ItemRef at line {ref.sourceline} has no ItemOID.")
        return None
    item = define.by_id["ItemDef"].get(attributes["ItemOID"])
    return item if item is not None else define.follow("ItemDef", attributes["ItemOID"], ref, "other", location)


def _item(define: Define, ref: Element, use: Attributes, item: Element, level: str, dataset: str, name: str) -> Row:
    """What an ItemRef and its ItemDef say together. One ItemDef can serve many datasets."""
    location = f"{dataset}.{name}" if dataset else define.source
    own = Attributes(item)
    define.users[item].append((level, location))
    origins = [(origin.get("Type", "").strip(), one_line(translated(origin))) for origin in children(item, "Origin")]
    origins = origins or [(own["Origin"], "")]
    if own["ComputationMethodOID"]:
        found = define.follow("ComputationMethod", own["ComputationMethodOID"], item, level, location)
        method, expressions = one_line(text_of(found)), []
    else:
        found = define.follow("MethodDef", use["MethodOID"], ref, level, location)
        expressions = [one_line(text_of(element)) for element in children(found, "FormalExpression")]
        method = one_line(translated(found)) or next(iter(expressions), "")
    comment = define.comment(own, item, level, location)
    derivation = method or next((text for _, text in origins if text), "")
    if not derivation and own["Origin"].casefold() == "derived":
        derivation = one_line(own["Comment"])  # version 1.0 keeps most derivations in the comment
    codelist = child(item, "CodeListRef")
    codelist_id = Attributes(codelist)["CodeListOID"]
    define.follow("CodeList", codelist_id, codelist, level, location)
    define.follow("CodeList", use["RoleCodeListOID"], ref, level, location)
    length = whole_number(own["Length"])
    if length is None and own["Length"]:
        define.note("structure", location, f"Length {own['Length']!r} at line {item.sourceline} is not a whole number.")
    return {
        "dataset": dataset,
        "variable": name,
        "label": translated(item) or own["Label"],
        "origin": origins[0][0],
        "other_origins": tuple(kind for kind, _ in origins[1:]),
        "derivation": derivation,
        "order": whole_number(use["OrderNumber"]),
        "type": own["DataType"],
        "length": length,
        "format": own["DisplayFormat"],
        "mandatory": use["Mandatory"].casefold() == "yes",
        "role": use["Role"],
        "codelist": codelist_id,
        "predecessor": ", ".join(text for kind, text in origins if text and kind.casefold() == "predecessor"),
        "method": method,
        "expressions": tuple(expressions),
        "significant_digits": whole_number(own["SignificantDigits"]),
        "comment": comment,
        "has_no_data": use["HasNoData"].casefold() == "yes",
        "oid": own["OID"],
    }


def _read_values(define: Define, item: Element, dataset: str, variable: str, outer: tuple[Element, ...] = ()) -> bool:
    link = child(item, "ValueListRef")
    if link is None:
        return False
    location = f"{dataset}.{variable}"
    value_list = define.follow("ValueListDef", link.get("ValueListOID", "").strip(), link, "value", location)
    if item in outer or len(outer) >= _DEEPEST_VALUE_LIST:
        define.note("structure", location, f"The value list at line {link.sourceline} is nested too deeply to be read.")
    elif value_list is not None:
        _read_value_list(define, value_list, dataset, variable, (*outer, item))
    return value_list is not None


def _read_value_list(define: Define, value_list: Element, dataset: str, name: str, outer: tuple[Element, ...]) -> None:
    location = f"{dataset}.{name}" if dataset else define.source
    for ref in children(value_list, "ItemRef"):
        attributes = Attributes(ref)
        item = _item_def(define, ref, attributes, location)
        if item is None:
            continue
        row = _item(define, ref, attributes, item, "value", dataset, name)
        links = {link.get("WhereClauseOID", "").strip(): link for link in children(ref, "WhereClauseRef")}
        for key, link in links.items():
            define.follow("WhereClauseDef", key, link, "value", location)
        row.update(where_ids=tuple(links), value_list=value_list.get("OID", ""))
        define.add("values", row)
        if define.version.startswith("1"):  # an item is named after the value that it describes
            row["where"] = f"{name} = " + " / ".join(each.get("Name", "") for each in (*outer[1:], item))
            _read_values(define, item, dataset, name, outer)
        elif not links:
            define.note("section", location, f"The value-level item at line {ref.sourceline} has no where clause.")


def read_unattached_values(define: Define) -> None:
    """Value lists that no variable points to. Call it after every dataset has been read."""
    for key, value_list in define.by_id["ValueListDef"].items():
        if value_list not in define.users:
            message = f"No variable refers to ValueListDef {key} (line {value_list.sourceline})."
            define.note("structure", define.source, message)
            _read_value_list(define, value_list, "", "", ())


def read_conditions(define: Define) -> None:
    """Add the where clauses, and put each value's into words. Call it after their users have been read."""
    owners: dict[str, set[str]] = defaultdict(set)
    for row in define.rows["variables"]:
        owners[row["oid"]].add(row["dataset"])
    clauses: dict[str, list[Row]] = defaultdict(list)
    for key, clause in define.by_id["WhereClauseDef"].items():
        users = define.users.get(clause, [])
        level, location = users[0] if users else ("other", define.source)
        using = {place.partition(".")[0] for kind, place in users if kind == "value"}
        define.comment(Attributes(clause), clause, level, location)
        for check in children(clause, "RangeCheck"):
            attributes = Attributes(check)
            item = _item_def(define, check, attributes, location)
            datasets = owners[attributes["ItemOID"]] & using or owners[attributes["ItemOID"]]
            condition: Row = {
                "where_id": key,
                "dataset": next(iter(datasets)) if len(datasets) == 1 else "",
                "variable": attributes["ItemOID"] if item is None else item.get("Name", "").strip(),
                "comparator": attributes["Comparator"].upper(),
                "values": tuple(map(text_of, children(check, "CheckValue"))),
            }
            clauses[key].append(condition)
            define.add("conditions", condition)
    for row in define.rows["values"]:
        row.setdefault("where", describe_where([clauses.get(key, []) for key in row["where_ids"]], row["dataset"]))
