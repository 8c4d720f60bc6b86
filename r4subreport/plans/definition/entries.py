"""The named definitions that a plan refers to, and those that are built in."""

import copy
import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, Literal

from r4subreport.errors import InputError, located
from r4subreport.records.subsets import all_of, parse_subset

Kind = Literal["population", "observation", "parameter", "analysis"]
KINDS = {"population": "populations", "observation": "observations", "parameter": "parameters", "analysis": "analyses"}
_TEXT_FIELDS = ("name", "id", "group", "subset", "label", "title", "data", "soc", "term1", "term2", "summ_row")
_KNOWN_FIELDS = (*_TEXT_FIELDS, "var", "levels", "function", "reference_group", "footnotes")


class Entry(Mapping[str, Any]):
    """One population, observation, parameter or analysis. Read a field as ``entry.label`` or ``entry["label"]``."""

    __slots__ = ("_fields",)

    def __init__(self, /, **fields: Any) -> None:
        self._fields = {key: _detached(value) for key, value in fields.items() if value is not None}

    def __getitem__(self, key: str) -> Any:
        return _detached(self._fields[key])

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or (key not in self._fields and key not in _KNOWN_FIELDS):
            raise AttributeError(key)
        return self.get(key)

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __repr__(self) -> str:
        return f"Entry({', '.join(f'{key}={value!r}' for key, value in self.items())})"


def _detached(value: Any) -> Any:
    return copy.deepcopy(value) if isinstance(value, list | dict | set) else value


def as_list(value: Any) -> list[Any]:
    """A field that may hold nothing, one value or several."""
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def is_built_in(kind: str, name: object) -> bool:
    return isinstance(name, str) and name in BUILT_IN[kind]


def make_entry(kind: str, name: str, fields: Mapping[str, Any]) -> Entry:
    """A checked entry, with its unset fields filled from the built-in of that name."""
    place = f"{kind} {name!r}"
    if not isinstance(name, str) or not name.strip() or ";" in name:
        raise InputError("a name must be text without a semicolon", place=place)
    given: dict[str, Any] = {k: list(v) if isinstance(v, Iterator) else v for k, v in fields.items() if v is not None}
    for key, value in given.items():
        if key in _TEXT_FIELDS and not isinstance(value, str):
            raise InputError(f"{key} must be text, not {type(value).__name__}", place=place, hint="Put it in quotes.")
        if meant := _misspelt(key):
            raise InputError(f"{key!r} is not a known field", place=place, hint=f"Did you mean {meant!r}?")
    if given.get("subset", "").strip():
        with located(place):
            given["subset"] = parse_subset(given["subset"]).text
    elif "subset" in given:
        raise InputError("the subset is empty", place=place, hint="Leave it out, or write TRUE, to keep every row.")
    model = BUILT_IN[kind].get(name, {})
    if kind == "analysis" and is_built_in(kind, given.get("function")):
        model = BUILT_IN[kind][given["function"]]
    if kind == "parameter" and (not model or "label" in given):
        model = {**model, **_terms_from_label(name, given, model)}
    if "subset" in given:
        model = {key: value for key, value in model.items() if key != "parents"}
    return Entry(**{**model, **given, "name": name})


def with_actions(parameter: Entry, columns: list[str]) -> Entry:
    """A built-in test of AEACN, made to test the ``columns`` too, which say what MULTIPLE there stands for."""
    subset = parameter.subset or ""
    if not columns or "AEACN" not in subset or subset != _PARAMETERS.get(parameter.name, {}).get("subset"):
        return parameter
    return Entry(**{**parameter, "subset": " | ".join(subset.replace("AEACN", name) for name in ("AEACN", *columns))})


@lru_cache(maxsize=256)
def _misspelt(key: str) -> str | None:
    """The field that was meant. Further fields are welcome, but a misspelt subset would keep every row unnoticed."""
    if key in (*_KNOWN_FIELDS, "var_name"):
        return None
    near = difflib.get_close_matches(key.lower(), _KNOWN_FIELDS, 1, 0.82)
    near += [known for known in _KNOWN_FIELDS if sorted(known) == sorted(key)]
    return "subset" if key in ("filter", "where") else next(iter(near), None)


def _terms_from_label(name: str, given: Mapping[str, Any], model: Mapping[str, Any]) -> dict[str, str]:
    """Title words for a parameter of the user's, so that its table is never titled as if it held every event."""
    if "term1" in given or "term2" in given:
        return {}
    label = given.get("label", name)
    if (found := re.fullmatch(r"(.*?)\s*adverse events\s*(.*)", label, re.IGNORECASE | re.DOTALL)) is None:
        return {} if model else {"term2": f"({label})"}
    before = re.sub(r"^(any|all)\b\s*", "", found[1], flags=re.IGNORECASE)
    return {"term1": re.sub(r"\b[a-z]", lambda letter: letter[0].upper(), before), "term2": found[2]}


def event_phrase(parameter: Entry) -> str:
    """Such as "drug-related adverse events". Abbreviations keep their capitals."""
    words = " ".join(filter(None, (parameter.term1, "adverse events", parameter.term2)))
    return re.sub(r"\b[A-Z][a-z]+\b", lambda word: word[0].lower(), words)


def _events(subset: str | None, term1: str = "", term2: str = "", **fields: Any) -> dict[str, Any]:
    terms = {"term1": term1, "term2": term2}
    label = event_phrase(Entry(**terms))
    return {"var": "AEDECOD", "soc": "AEBODSYS", "subset": subset, "label": label, **terms, **fields}


_WITHDRAWN = "toupper(AEACN) == 'DRUG WITHDRAWN'"
_STOPPING = "Resulting in Discontinuation"
_PARAMETERS = {
    "any": _events(None, label="any adverse events"),
    "rel": _events("toupper(AREL) %in% c('RELATED', 'Y')", "Drug-Related"),
    "ser": _events("AESER == 'Y'", "Serious"),
    "nonser": _events("AESER != 'Y' | is.na(AESER)", "Non-Serious"),
    "g34": _events("ATOXGRN %in% 3:4", "Grade 3-4"),
    "g35": _events("ATOXGRN %in% 3:5", "Grade 3-5"),
    "mod": _events(
        "toupper(AEACN) %in% c('DOSE REDUCED', 'DRUG INTERRUPTED', 'DRUG WITHDRAWN')",
        term2="Resulting in Dose Modification",
    ),
    "dth": _events("AESDTH == 'Y'", term2="Resulting in Death"),
    "disc": _events(_WITHDRAWN, term2=_STOPPING),
    "inj": _events("toupper(AECAT) == 'I'", "Injection-Site"),
    "noninj": _events("toupper(AECAT) != 'I' | is.na(AECAT)", "Non-Injection-Site"),
}
# These keep what all of their parents keep, as the plan defines the parents.
_COMBINED = {
    "disc0ser": ("disc", "ser"),
    "ser0rel": ("ser", "rel"),
    "g340rel": ("g34", "rel"),
    "g350rel": ("g35", "rel"),
    "dtc0rel": ("dth", "rel"),
    "disc0drel": ("disc", "rel"),
    "disc0ser0rel": ("disc", "ser", "rel"),
    "inj0rel": ("inj", "rel"),
    "noninj0rel": ("noninj", "rel"),
}


def _combined(parents: tuple[str, ...]) -> dict[str, Any]:
    subsets, term1, term2 = ([_PARAMETERS[name][key] for name in parents] for key in ("subset", "term1", "term2"))
    return _events(all_of(*subsets), " ".join(filter(None, term1)), "".join(term2), parents=parents)


_SPECIFIC = "Participants With {term1} Adverse Events {term2}"
_ANALYSES = {
    "ae_summary": ("Table: adverse event summary", "Adverse Event Summary"),
    "ae_specific": ("Table: specific adverse event", _SPECIFIC),
    "ae_listing": ("Listing: adverse event", f"Listing of {_SPECIFIC}"),
    "ae_forest": ("Figure: adverse event forest plot", f"Forest Plot for {_SPECIFIC}"),
    "ae_forestly": ("Figure: adverse event forest plot", f"Forest Plot for {_SPECIFIC}"),
    "ae_volcano": ("Figure: adverse event volcano plot", f"Volcano Plot for {_SPECIFIC}"),
    "base_char": ("Table: baseline characteristics", "Baseline Characteristics"),
    "results_over_time": ("Figure: results over time", "{label} Over Time"),
}
BUILT_IN: dict[str, dict[str, dict[str, Any]]] = {
    "population": {
        f"a{letter}{ending}": {"id": "USUBJID", "label": f"All {people} {how}"}
        for letter, people in (("p", "Participants"), ("s", "Subjects"))
        for ending, how in (("at", "as Treated"), ("r", "Randomized"), ("t", "Treated"))
    },
    "observation": {},
    "parameter": {**_PARAMETERS, **{name: _combined(parents) for name, parents in _COMBINED.items()}},
    "analysis": {
        name: {"label": label, "title": title, "function": name} for name, (label, title) in _ANALYSES.items()
    },
}
