"""A text and its code are one to one."""

import re
from collections.abc import Iterator
from dataclasses import replace

from r4subreport.checks.derivations.identities.conventions import Identity
from r4subreport.checks.derivations.identities.scope import Scope
from r4subreport.checks.rule import Rule
from r4subreport.records.sql import RECORD, every, quote
from r4subreport.records.values import Value, as_text, is_missing

# The text, its code, whether they are paired only within a parameter, and Pinnacle 21's ids for the two sides.
_PAIRS = (
    ("PARAM", "PARAMCD", False, "AD0141", "AD0142"),
    ("PARAM", "PARAMN", False, "AD0146B", "AD0147B"),
    (r"TRT\d\dP", r"\g<0>N", False, "AD0077B", "AD0076B"),
    ("TRTP", "TRTPN", False, "AD0093B", "AD0092B"),
    ("TRTA", "TRTAN", False, "AD0096B", "AD0095B"),
    ("APERIODC", "APERIOD", False, "AD0105B", "AD0106B"),
    ("ASPERC", "ASPER", False, "", ""),
    ("AVISIT", "AVISITN", True, "AD0110B", "AD0109B"),
    ("ATPT", "ATPTN", True, "AD0117B", "AD0118B"),
    (r"PARCAT\d+", r"\g<0>N", False, "AD0125B", "AD0126B"),
    (r"SHIFT\d+", r"\g<0>N", True, "AD0135B", "AD0136B"),
    ("AVALC", "AVAL", True, "AD0149B", "AD0150"),
    ("AESEV", "AESEVN", False, "AD0280B", "AD0281B"),
    (r"AVALCAT(\d)", r"AVALCA\1N", True, "AD0327", "AD0328"),
    (r"(BASE|PCHG)CAT(\d)", r"\1CA\2N", True, "", ""),
    (r"(MCRIT\d)ML", r"\1MN", True, "", ""),
    (r".+GR\d+", r"\g<0>N", False, "AD0038B", "AD0037B"),
    (".+", r"\g<0>N", True, "", ""),
)
PAIR = Rule(
    "T-CODE-PAIR", "Codes and their texts are one to one", "trace", "medium", "dataset",
    meaning="One text has several codes, or one code several texts, as with TRTA and TRTAN. A table gives other "
    "numbers by the code than by the text. The severity is high for treatments and parameters.",
    fix="Derive both variables from one lookup table.",
    problem="{n} [variable is not one to one with its|variables are not one to one with their] code or text",
    answers=tuple(each for *_, of_text, of_code in _PAIRS for each in (of_text, of_code) if each),
)  # fmt: skip
RULES = (PAIR,)

_RARE = 0.1  # of a code's records. A text so rare is a misspelling, and a commoner one needs a code of its own.


def find(scope: Scope) -> Iterator[Identity]:
    dataset, seen = scope.dataset, set()
    for pattern, spelling, by_parameter, of_text, of_code in _PAIRS:
        for text in scope.present(*dataset.columns):
            match = re.fullmatch(pattern, text)
            code = match.expand(spelling) if match else ""
            if not scope.dataset.has_values(code) or (text, code) in seen or {text, code} <= set(scope.from_adsl):
                continue
            seen.add((text, code))
            if not dataset.is_numeric(text) and (dataset.is_numeric(code) or code == "PARAMCD"):
                within = ["STUDYID"] if dataset.is_pooled else []
                within += scope.present("PARAMCD") if by_parameter else []
                yield from _sides(scope, text, code, within, (of_text, of_code))


def _sides(scope: Scope, text: str, code: str, within: list[str], ids: tuple[str, str]) -> Iterator[Identity]:
    """The text and then the code, so that the code keeps the finding where nothing else tells which is wrong."""
    dataset = scope.dataset
    filled = every(f"NOT {is_missing(dataset.column(name))}" for name in (text, code))
    keys = _listed(*within, text, code)
    counted = f'SELECT {keys}, count(*) AS "#n", min({RECORD}) AS "#first"'
    pairs = f"({counted} FROM {dataset.source} WHERE {filled} GROUP BY ALL)"
    sides = ", ".join(f"count(DISTINCT row({_listed(*within, name)}))" for name in (text, code))
    ((records, *distinct),) = dataset.database.rows(f'SELECT sum("#n"), count(*), {sides} FROM {pairs}')
    if not records:
        return
    proved = int(records) if len(set(distinct)) == 1 else 0
    join = _commonest(pairs, text, code, within)
    own, usual = dataset.column(code), replace(dataset.column(code), sql='pair."#code"')
    is_usual = f"{own.sql} = {usual.sql}"
    is_shared = f'({is_usual} AND pair."#common" AND pair."#text" <> {dataset.column(text).sql})'
    expected_code = f"(CASE WHEN {is_shared} THEN 'a code of its own' ELSE {as_text(usual)} END)"
    severity = "high" if text.startswith(("TRT", "PARAM")) else PAIR.severity
    for name, other, rule_ref, expected, agrees in (
        (text, code, ids[0], 'pair."#text"', ""),
        (code, text, ids[1], expected_code, f"({is_usual} AND NOT {is_shared})"),
    ):
        words = f"one to one with {other}" + (" within each parameter" if "PARAMCD" in within else "")
        details = {"joins": join, "covers": filled, "agrees": agrees, "yields": False}
        rule = replace(PAIR, rule_ref=rule_ref, severity=severity)
        each = scope.recomputation(name, Value("text", expected), words, rule, [other], **details)
        yield Identity([each], proved=proved)


def _commonest(pairs: str, text: str, code: str, within: list[str]) -> str:
    """A join that gives each record the commonest text of its code, and the commonest code of its text."""
    same_text, same_code = (f"PARTITION BY {_listed(*within, name)}" for name in (text, code))
    columns = (
        f'first_value({quote(text)}) OVER ({same_code} ORDER BY "#n" DESC, "#first") AS "#text", '
        f'first_value({quote(code)}) OVER ({same_text} ORDER BY "#n" DESC, "#first") AS "#code", '
        f'"#n" > 1 AND "#n" > {_RARE} * sum("#n") OVER ({same_code}) AS "#common"'
    )
    keys = [*within, text, code]
    matched = every(f"d.{quote(name)} IS NOT DISTINCT FROM pair.{quote(name)}" for name in keys)
    return f" LEFT JOIN (SELECT {_listed(*keys)}, {columns} FROM {pairs}) pair ON {matched}"


def _listed(*names: str) -> str:
    return ", ".join(map(quote, names))
