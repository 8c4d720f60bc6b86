"""Groups against the ranges that their labels state, and range indicators against the limits."""

import re
from collections import defaultdict
from collections.abc import Iterator
from math import isfinite

from r4subreport.checks.derivations.identities.conventions import Identity
from r4subreport.checks.derivations.identities.labels import Range, stated_range
from r4subreport.checks.derivations.identities.scope import Scope
from r4subreport.checks.derivations.recomputation import Recomputation, is_filled
from r4subreport.checks.rule import Rule
from r4subreport.records.sql import bind, double, every, is_in, some
from r4subreport.records.values import Value, as_text, compare, constant, is_missing

GROUP = Rule(
    "T-GROUP", "Groups hold the values that their labels state", "trace", "high", "dataset",
    meaning="A record is in a group, such as <65, whose range does not hold its value. The record is counted in the "
    "wrong row of a table.",
    fix="Check each boundary, and missing values: in SAS a missing number is less than any other.",
    problem="{n} grouping [variable does not fit its|variables do not fit their] labels",
)  # fmt: skip
INDICATOR = Rule(
    "T-RANGE-INDICATOR", "Range indicators follow from the value and its limits", "trace", "high", "dataset",
    meaning="ANRIND or AyIND is not what AVAL and the limits give, or has a value where there is no result or no "
    "range. Shift tables will be wrong.",
    fix="Compare AVAL with the limits in the same unit, and leave the indicator blank where either is missing.",
    problem="{n} range [indicator does not fit its|indicators do not fit their] limits",
)  # fmt: skip
RULES = (GROUP, INDICATOR)

_MOST_LABELS = 2000  # with their parameters. A variable with more is no grouping.
_NO_VALUE = re.compile(r"|missing|unknown|not (done|reported|available|applicable|collected)|n/?a", re.IGNORECASE)
_LEVELS = ("L", "LL", "LOW", "LOW LOW", "N", "NORMAL", "H", "HH", "HIGH", "HIGH HIGH", "")
# Multiples of the lower and upper limit that a study may use. The first marks a potentially important result.
_MULTIPLES = ((0.5, 1.5), (0.5, 2), (0.75, 1.25), (0.8, 1.2), (0.9, 1.1))


def find(scope: Scope) -> Iterator[Identity]:
    for match in scope.targets(r"(.+)GR\d+|(AVAL|BASE|CHG|PCHG)CAT\d+"):
        name, stem = match[0], match[1] or match[2]
        if scope.has(name, "text"):
            exact = [each for each in (f"A{stem}", stem) if scope.has(each, "number")]
            sources = exact or _abbreviated(scope, stem)
            yield Identity(
                _groups(scope, name, sources), "custom" if match[1] and exact else "guess", may_be_blank=True
            )
    for match in scope.targets(r"(ANR|A\d+)IND"):
        if scope.has(match[0], "text") and scope.has("AVAL", "number"):
            yield Identity(_indicators(scope, match[0], match[1]), "custom", may_be_blank=True)


def _abbreviated(scope: Scope, stem: str) -> list[str]:
    """The numbers whose name the stem may shorten, as DURDS does DURDIS."""
    letters = re.compile(".*".join(map(re.escape, stem)))
    names = (name for name in scope.dataset.columns if letters.match(name) and not re.search(r"GR?\d+N$", name))
    return [name for name in names if scope.has(name, "number")]


def _groups(scope: Scope, name: str, sources: list[str]) -> Iterator[Recomputation]:
    schemes = _schemes(scope, name) if sources else {}
    if not schemes:
        return
    label = scope.column(name).sql
    for source in sources:
        value, expected, agrees = scope.column(source), [], []
        for chosen, ranges in schemes.items():
            holds = {text: _holds(each, value) for text, each in ranges.items()}
            fitting = " ".join(f"WHEN {test} THEN {bind(text)}" for text, test in holds.items())
            expected.append(f"WHEN {chosen} THEN CASE {fitting} ELSE '' END")
            in_none = f"NOT {some(holds.values())}"
            own = " ".join(
                f"WHEN {bind(text)} THEN {holds[text]} OR ({in_none} AND {_is_beside(each, value)})"
                for text, each in ranges.items()
            )
            agrees.append(f"WHEN {chosen} THEN CASE {label} {own} ELSE {in_none} END")
        yield scope.recomputation(
            name,
            Value("text", f"(CASE {' '.join(expected)} END)"),
            f"the group whose label holds {source}",
            GROUP,
            [source],
            covers=some(schemes),
            aside=_other_age_units(scope, source, schemes),
            agrees=f"(CASE {' '.join(agrees)} END)",
        )


def _schemes(scope: Scope, name: str) -> dict[str, dict[str, Range]]:
    """The range of each label, by SQL for the parameters that use those labels. All must be ranges, in one unit."""
    dataset = scope.dataset
    parameter = as_text(dataset.column("PARAMCD")) if "CAT" in name and dataset.has("PARAMCD") else "''"
    listed = f"SELECT DISTINCT {parameter}, {dataset.column(name).sql} FROM {dataset.source} ORDER BY ALL"
    rows = dataset.database.rows(f"{listed} LIMIT {_MOST_LABELS + 1}")
    labels, codes = defaultdict(list), defaultdict(list)
    for code, label in rows if len(rows) <= _MOST_LABELS else []:
        if not _NO_VALUE.fullmatch(label):
            labels[code].append(label)
    for code, used in labels.items():
        codes[tuple(used)].append(code)
    schemes = {}
    for texts, parameters in codes.items():
        ranges = {text: found for text in texts if (found := stated_range(text))}
        units = {each.unit for each in ranges.values()} - {""}
        if len(ranges) == len(texts) and len(units) <= 1 and any(each.low < each.high for each in ranges.values()):
            schemes[is_in(parameter, parameters)] = ranges
    return schemes


def _holds(stated: Range, value: Value) -> str:
    tests = []
    if isfinite(stated.low):
        tests.append(compare(">=" if stated.has_low else ">", value, constant(stated.low)))
    if isfinite(stated.high):
        tests.append(compare("<=" if stated.has_high else "<", value, constant(stated.high)))
    return f"coalesce({every(tests)}, false)"


def _is_beside(stated: Range, value: Value) -> str:
    """An age of 64.5 is rightly in 18-64, where the next group is >=65."""
    gap = f"greatest({double(stated.low)} - {value.sql}, {value.sql} - {double(stated.high)})"
    return f"coalesce({gap} > 0 AND {gap} < 1, false)"


def _other_age_units(scope: Scope, source: str, schemes: dict[str, dict[str, Range]]) -> dict[str, str]:
    if source not in ("AGE", "AAGE") or not scope.has(f"{source}U", "text"):
        return {}
    unit = max(each.unit for ranges in schemes.values() for each in ranges.values())
    initial = f"lower(left({scope.column(f'{source}U').sql}, 1))"
    return {"with an age in another unit": f"{initial} NOT IN ('', {bind(unit[0]) if unit else initial})"}


def _indicators(scope: Scope, name: str, stem: str) -> Iterator[Recomputation]:
    stems = [stem, "A1"] if stem == "ANR" else [stem]
    limits = [(f"{each}LO", f"{each}HI") for each in stems]
    limits = [pair for pair in limits if scope.present(*pair) and all(scope.has(each, "number") for each in pair)]
    for low, high in limits:
        yield _indicator(scope, name, f"AVAL < {low}", f"AVAL > {high}", [low, high])
    if limits and stem == "ANR":
        yield from _as_collected(scope, name)
    for low, high in limits:
        unusual = "a result that equals a limit is called abnormal here, but most studies call it normal"
        yield _indicator(scope, name, f"AVAL <= {low}", f"AVAL >= {high}", [low, high], unusual)
        for below, above in _MULTIPLES:
            unusual = "" if (below, above) == _MULTIPLES[0] else "these multiples of the limits are seldom used"
            yield _indicator(scope, name, f"AVAL < {below} * {low}", f"AVAL > {above} * {high}", [low, high], unusual)


def _indicator(
    scope: Scope, name: str, is_low: str, is_high: str, limits: list[str], unusual: str = ""
) -> Recomputation:
    dataset, found = scope.dataset, f"upper({scope.column(name).sql})"
    low, high, normal = ("L", "H", "N") if dataset.longest.get(name) in (1, 2) else ("LOW", "HIGH", "NORMAL")
    no_result, no_limit = is_missing(scope.column("AVAL")), [is_missing(scope.column(limit)) for limit in limits]
    expected = (
        f"(CASE WHEN {scope.test(is_low)} THEN '{low}' WHEN {scope.test(is_high)} THEN '{high}' "
        f"WHEN {no_result} OR {every(no_limit)} THEN '' ELSE '{normal}' END)"
    )
    as_text_only = is_filled(dataset, "AVALC", *scope.prefixed("STRESC"))
    aside = {
        "with a result that is not a number": every([no_result, as_text_only]),
        "left blank with only one limit": f"{found} = '' AND {some(no_limit)} AND {expected} = '{normal}'",
    }
    words = f"{low} if {is_low}, {high} if {is_high}, otherwise {normal}; blank with no result or no range"
    details = {"covers": is_in(found, _LEVELS), "agrees": f"(left({found}, 1) = left({expected}, 1))", "aside": aside}
    inputs = ["AVAL", *limits]
    return scope.recomputation(name, Value("text", expected), words, INDICATOR, inputs, unusual=unusual, **details)


def _as_collected(scope: Scope, name: str) -> Iterator[Recomputation]:
    """The laboratory's own indicator, which it may have set before the units were converted."""
    for domain in scope.domains:
        if source := scope.first([f"{domain}NRIND", f"{domain}.{domain}NRIND"], "text"):
            initials = (f"upper(left({scope.column(each).sql}, 1))" for each in (name, source))
            agrees, covers = f"({' = '.join(initials)})", is_filled(scope.dataset, f"{domain}SEQ", source)
            yield scope.recomputation(
                name, scope.column(source), source, INDICATOR, [source], covers=covers, agrees=agrees
            )
