"""The one baseline record, the values that are taken from it, and the changes and ratios."""

from collections.abc import Iterator
from dataclasses import replace

from r4subreport.checks.derivations.compare import compare
from r4subreport.checks.derivations.identities.conventions import Identity
from r4subreport.checks.derivations.identities.scope import Scope
from r4subreport.checks.derivations.recomputation import (
    BLANK_AT_BASELINE,
    Recomputation,
    is_filled,
    is_left_blank,
    may_precede_baseline,
    place,
)
from r4subreport.checks.rule import Rule
from r4subreport.records.joins import summary
from r4subreport.records.sql import every, quote
from r4subreport.records.values import Value, constant
from r4subreport.wording import listing

FLAG = Rule(
    "T-BASELINE-RECORD", "Each baseline comes from one flagged record", "trace", "high", "dataset",
    meaning="A subject has several records with ABLFL of Y for one parameter, BASETYPE and time point, or has BASE and "
    "no such record. Tables at baseline will count the subject twice, or not at all.",
    fix="Flag exactly one record. Use BASETYPE where a parameter has several baselines.",
    problem="{n} [dataset has|datasets have] too many or too few baseline records",
    answers=("AD0127", "AD0127A", "AD0154"),
)  # fmt: skip
BASELINE = Rule(
    "T-BASELINE", "Baseline values are those of the baseline record", "trace", "high", "dataset",
    meaning="BASE, BASEC, BNRIND, BTOXGR or a similar variable is not the value in the record that ABLFL flags.",
    fix="Take the value from the flagged record of the same subject, parameter and BASETYPE.",
    problem="{n} baseline [variable is|variables are] not from the baseline record",
    answers=("AD0152", "AD0129", "AD0130", "AD0165", "AD0168", "AD0353"),
)  # fmt: skip
CHANGE = Rule(
    "T-CHANGE", "Changes and ratios follow from their inputs", "trace", "high", "dataset",
    meaning="CHG, PCHG or a ratio is not what AVAL and BASE, or AVAL and the limit, give in the same record.",
    fix="Calculate the variable after AVAL and BASE are final. Leave it blank where it would divide by zero.",
    problem="{n} [change or ratio is|changes or ratios are] miscalculated",
    answers=("AD0223", "AD0225", "AD0225A", "AD0132", "AD0132A", "AD0132B", "AD0133", "AD0134"),
)  # fmt: skip
RULES = (FLAG, BASELINE, CHANGE)

# A variable, the one whose baseline value it holds, and Pinnacle 21's id.
_KIN = (
    ("BASE", "AVAL", "AD0152"),
    ("BASEC", "AVALC", "AD0130"),
    ("BNRIND", "ANRIND", "AD0168"),
    (r"B(\d+IND)", r"A\1", "AD0353"),
    ("B(TOXGR[LH]?N?)", r"A\1", "AD0165"),
    (r"B(R2A(NR|\d+)(LO|HI))", r"\1", ""),
)
# A variable, Pinnacle 21's id, and its formulas.
_CHANGES = (
    ("CHG", "AD0223", ["AVAL - BASE"]),
    ("PCHG", "AD0225", ["100 * (AVAL - BASE) / BASE", "100 * (AVAL - BASE) / abs(BASE)"]),
    ("BCHG", "", ["BASE - AVAL"]),
    ("PBCHG", "", ["100 * (BASE - AVAL) / AVAL", "100 * (BASE - AVAL) / BASE"]),
    ("R2BASE", "AD0132", ["AVAL / BASE"]),
)
# Each of these may have a baseline of its own.
_OCCASIONS = (["ATPT"], ["ATPTN"], ["APERIOD"], ["APHASE"], ["APERIOD", "ATPT"], ["PARCAT1"])


def find(scope: Scope) -> Iterator[Identity]:
    yield from _baselines(scope)
    for name, rule_ref, formulas in _CHANGES:
        if scope.targets(name) and scope.has(name, "number"):
            yield Identity(_calculated(scope, name, "BASE", rule_ref, formulas), may_be_blank=True)
    for match in scope.targets(r"R2(A(?:NR|\d+)(LO|HI))"):
        name, limit, rule_ref = match[0], match[1], "AD0133" if match[2] == "LO" else "AD0134"
        if scope.has(name, "number") and scope.has(limit):
            yield Identity(_calculated(scope, name, limit, rule_ref, [f"AVAL / {limit}"]), may_be_blank=True)


def _calculated(scope: Scope, name: str, other: str, rule_ref: str, formulas: list[str]) -> Iterator[Recomputation]:
    if absent := [each for each in ("AVAL", other) if not scope.has(each)]:
        yield _unfounded(scope, name, absent[0], replace(CHANGE, rule_ref="AD0132B"))
    elif scope.has("AVAL", "number") and scope.has(other, "number"):
        for text in formulas:
            yield _blank_before_baseline(scope.formula(name, text, replace(CHANGE, rule_ref=rule_ref)))


def _unfounded(scope: Scope, name: str, absent: str, rule: Rule) -> Recomputation:
    words, covers = f"blank, since the dataset has no {absent}", is_filled(scope.dataset, name)
    return scope.recomputation(name, constant(None), words, replace(rule, severity="medium"), [], covers=covers)


def _blank_before_baseline(each: Recomputation) -> Recomputation:
    blank = is_left_blank(each.dataset.column(each.variable), each.expected, may_precede_baseline(each.dataset))
    return replace(each, aside={**each.aside, BLANK_AT_BASELINE: blank})


def _baselines(scope: Scope) -> Iterator[Identity]:
    if not scope.dataset.has("USUBJID", "PARAMCD"):
        return
    if not scope.has("ABLFL"):
        for name in scope.present("BASE", "BASEC")[:1]:
            yield Identity([_unfounded(scope, name, "ABLFL", replace(FLAG, rule_ref="AD0127A"))])
        return
    kin = {
        match[0]: (match.expand(source), rule_ref)
        for pattern, source, rule_ref in _KIN
        for match in scope.targets(pattern)
        if scope.has(match.expand(source))
    }
    sources = [source for source, _ in kin.values()]
    key = _key(scope)
    join = _join(scope, key, sources)
    yield from (Identity([each]) for each in _flags(scope, key, join))
    for name, (source, rule_ref) in kin.items():
        expected = Value(scope.column(source).kind, f"base.{quote(source)}")
        words = f"{source} where ABLFL is Y, for the same {listing(key)}"
        # With no baseline record, BASE is the fault of ABLFL. Any other variable should then be blank.
        aside = {
            "with no baseline record": every(['base."#flags" IS NULL', is_filled(scope.dataset, "BASE", "BASEC")]),
            "with several baseline records": 'base."#flags" > 1',
        }
        inputs = [f"{scope.dataset.name}.{each}" for each in (source, "ABLFL")]
        rule = replace(BASELINE, rule_ref=rule_ref)
        each = scope.recomputation(name, expected, words, rule, inputs, joins=join, aside=aside)
        yield Identity([_blank_before_baseline(each)], may_be_blank=True)


def _key(scope: Scope) -> list[str]:
    """What has one baseline. A time point or period joins the key where the flags fit that better."""
    dataset = scope.dataset
    key = [*(["STUDYID"] if dataset.is_pooled else []), "USUBJID", "PARAMCD", *scope.present("BASETYPE")]
    keys = [key, *(key + more for more in _OCCASIONS if scope.present(*more) == more)]
    if len(keys) == 1:
        return key

    def faults(key: list[str]) -> int:
        return sum(result.different for result in compare(list(_flags(scope, key, _join(scope, key, [])))))

    return min(keys, key=faults) if faults(key) else key


def _join(scope: Scope, key: list[str], sources: list[str]) -> str:
    columns = ['count(*) AS "#flags"', f'min({place(scope.dataset)}) AS "#first"']
    columns += [f"min({scope.column(name).sql}) AS {quote(name)}" for name in dict.fromkeys(sources)]
    return summary(f"{scope.dataset.source} WHERE {scope.is_yes('ABLFL')}", key, ", ".join(columns), "base")


def _flags(scope: Scope, key: list[str], join: str) -> Iterator[Recomputation]:
    """These hold whatever the method of ABLFL says."""
    dataset, flagged = scope.dataset, scope.is_yes("ABLFL")
    shown = {name: scope.column(name) for name in scope.present(*key, "AVISIT", "ADT", "AVAL", "BASE")}
    checks = (
        ("AD0154", "Y in only one record", flagged, f'base."#first" = {place(dataset)}', None),
        ("AD0127", "Y in some record, where BASE has a value,", is_filled(dataset, "BASE", "BASEC"),
         '(base."#flags" IS NOT NULL)', "Y in one of these records"),
    )  # fmt: skip
    for rule_ref, words, covers, agrees, expected in checks:
        details = {"joins": join, "covers": covers, "agrees": agrees, "shown": shown, "yields": False}
        rule = replace(FLAG, rule_ref=rule_ref)
        yield scope.recomputation("ABLFL", constant(expected), f"{words} for each {listing(key)}", rule, [], **details)
