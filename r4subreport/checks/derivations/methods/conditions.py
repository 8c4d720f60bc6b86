"""Conditions as people write them, respelt for the expression language.

Beside that language's own nodes there are two more. ``word`` is text with no quotes, as in ``AEREL = NOT RELATED``.
``any`` is true where the subject has a record that meets its operand, in the dataset that is its value, if named.
"""

import re

from r4subreport.checks.derivations.methods.text import (
    HIDDEN,
    NAME,
    NUMBER,
    NotUnderstood,
    Text,
    pattern,
    split,
    unwrapped,
)
from r4subreport.records.expressions import COMPARISONS, Node

WORDS = r"\w[\w/-]*(?: [\w/-]+){0,9}"
TESTS = (*COMPARISONS, "and", "or", "not", "missing", "in", "same", "before", "starts", "ends", "matches", "contains")
_OPERAND = f"(?:{NAME}|{NUMBER}|{HIDDEN})"
_BLANK = r"(?:missing|null|blank|empty)"
_OR = pattern(r",? or(?: if)? (?!(?:after|before|equal|prior)\b)|\|\|?")
_AND = pattern(r",? (?:and|but)(?: if)? |&&?")
_BETWEEN = pattern(rf"({NAME}) (?:is )?between ({_OPERAND}) and ({_OPERAND})(?:,? inclusive| \(inclusive\))?")
_RANGE = pattern(rf"({NAME}) (?:is )?(?:from )?([0-9.]+)(?: ?- ?| to )([0-9.]+)(?:,? inclusive)?")
_CONTAINS = pattern(rf"({NAME}) contains (?:(?:any|one) of )?(?:the (?:character )?(?:strings?|text) (?:of )?)?(.+)")
_HAS = r"(?:(?:the )?subject has|there is) (at least one|an?|any|no)"
_HAS_RECORD = pattern(rf"{_HAS} (?:record in (\w+)|(\w+) record|record)(?: (?:with|where|for which) (.+))?")
_RECORD_EXISTS = pattern(r"(?:(an?|any|no) )?(?:record in (\w+)|(\w+) record) exists(?: (?:with|where) (.+))?")
_ANY = pattern(r"any ?(\(.+\))")
_EQUALS_WORDS = pattern(rf"({NAME}) ?(==?|!=|\^=| eq | ne ) ?({WORDS})")
_SPELLINGS = [
    (pattern(words), sign)
    for words, sign in (
        (rf" (?:is )?(?:not {_BLANK}|non-? ?(?:missing|null|blank)|populated|present|available)$", " != ."),
        (rf" is (?:{_BLANK}|not (?:populated|present|available))$", " == ."),
        (r" (?:is |occurs |occurred )?(?:on or after|greater than or equal to|at least) ", " >= "),
        (r" (?:is |occurs |occurred )?(?:on or (?:before|prior to)|less than or equal to|at most) ", " <= "),
        (r" (?:is |occurs |occurred )?(?:after|(?:greater|more|later) than|above) ", " > "),
        (r" (?:is |occurs |occurred )?(?:before|prior to|precedes|(?:less|earlier) than|below) ", " < "),
        (r" (?:is )?not (?:in|one of)\b", " not in "),
        (r" is (?:in|one of)\b", " in "),
        (r" (?:(?:is )?not equal to|does not equal|is not) ", " != "),
        (r" is (?=[<>=])", " "),
        (r" (?:(?:is )?equal to|equals|is) ", " == "),
        (rf"(?<![\w.])(?:{_BLANK}\b(?! ?\()|\.z\b)", "."),
    )
]


def read_condition(text: Text, masked: str) -> Node | None:
    masked = _BETWEEN.sub(r"between(\1, \2, \3)", unwrapped(masked))
    text.step()
    options: list[Node] = []
    for part in _within_has(split(_OR, masked), " or "):
        tests = [_test(text, each) for each in _within_has(split(_AND, part), " and ")]
        if options and tests[0] is None and len(tests) == 1:
            tests = [_another_value(text, options[-1], part)]
        if not all(tests):
            return None
        options.append(joined("and", list(filter(None, tests))))
    return joined("or", options)


def joined(operation: str, tests: list[Node]) -> Node:
    return tests[0] if len(tests) == 1 else Node(operation, tuple(tests))


def conjuncts(test: Node) -> list[Node]:
    return [each for part in test.operands for each in conjuncts(part)] if test.operation == "and" else [test]


def _within_has(parts: list[str], word: str) -> list[str]:
    """What follows "the subject has a record with" is about that record. After "or", that is too uncertain."""
    whole: list[str] = []
    for part in parts:
        if whole and _has(whole[-1]) and not _has(part):
            whole[-1] += word + part if word == " and " else " ? "
        else:
            whole.append(part)
    return whole


def _has(masked: str) -> re.Match[str] | None:
    return _HAS_RECORD.fullmatch(masked) or _RECORD_EXISTS.fullmatch(masked)


def _another_value(text: Text, previous: Node, masked: str) -> Node | None:
    """The 54 in ``TRT01PN = 0 or 54``."""
    value = text.expression(masked)
    if previous.operation == "==" and value and value.operation == "value":
        return Node("==", (previous.operands[0], value))
    return None


def _test(text: Text, masked: str) -> Node | None:
    if unwrapped(masked) != masked:
        return read_condition(text, masked)
    if found := _has(masked):
        if found[4] and _has(found[4]):
            raise NotUnderstood("the text is nested: it chooses one record by way of another")
        test = read_condition(text, found[4]) if found[4] else Node("value", value=True)
        has = test and Node("any", (test,), (found[2] or found[3] or "").upper())
        return Node("not", (has,)) if has and (found[1] or "").lower() == "no" else has
    if found := _ANY.fullmatch(masked):
        test = read_condition(text, found[1])
        return test and Node("any", (test,), "")
    if found := re.fullmatch(r"(?i:not |! ?)((?i:any) ?\(.+\)|\(.+\))", masked):
        test = _test(text, found[1])
        return test and Node("not", (test,))
    if found := _CONTAINS.fullmatch(masked):
        listed = text.expression(f"{found[1]} in ({unwrapped(found[2])},)")
        if not listed or listed.operation != "in" or not listed.value:
            return None
        return joined("or", [Node("contains", (*listed.operands, Node("value", value=each))) for each in listed.value])
    if found := _RANGE.fullmatch(masked):
        masked = found.expand(r"between(\1, \2, \3)")
    for words, sign in _SPELLINGS:
        masked = words.sub(sign, masked)
    test = text.expression(masked)
    if test and test.operation in TESTS:
        return _missing_made_plain(test)
    if found := _EQUALS_WORDS.fullmatch(masked):
        sign = "==" if found[2].strip().lower() in ("=", "==", "eq") else "!="
        return Node(sign, (Node("column", value=found[1]), Node("word", value=found[3])))
    return None


def _missing_made_plain(node: Node) -> Node:
    """SAS's ``. < X``, ``X > .`` and ``X ne ' '`` all say that X is not missing."""
    operands = tuple(map(_missing_made_plain, node.operands))
    if node.operation in COMPARISONS:
        for blank, other, present in ((operands[1], operands[0], ">"), (operands[0], operands[1], "<")):
            if blank.operation == "value" and isinstance(blank.value, str) and not blank.value.strip():
                if node.operation == "==":
                    return Node("missing", (other,))
                if node.operation in ("!=", present):
                    return Node("not", (Node("missing", (other,)),))
    return Node(node.operation, operands, node.value)
