"""A method that was understood, as the recomputation of one variable."""

from dataclasses import replace
from typing import NamedTuple

from r4subreport.checks.derivations.methods.bind import bind, bind_condition, is_baseline, source_of
from r4subreport.checks.derivations.methods.names import Names, datasets_named
from r4subreport.checks.derivations.methods.scope import Scope
from r4subreport.checks.derivations.methods.sentences import Case, Method
from r4subreport.checks.derivations.methods.shown import show_formula
from r4subreport.checks.derivations.methods.text import NotUnderstood
from r4subreport.checks.derivations.methods.values import MISSING
from r4subreport.checks.derivations.recomputation import (
    ADDED,
    BLANK_AT_BASELINE,
    IMPUTED,
    Basis,
    Recomputation,
    is_added,
    is_filled,
    is_left_blank,
    may_precede_baseline,
)
from r4subreport.checks.derivations.rules import METHOD
from r4subreport.records.expressions import COMPARISONS, Node
from r4subreport.records.sql import every, some
from r4subreport.records.translate import one_of
from r4subreport.records.values import DATES, DAY, Value, alike, as_text, convert, is_missing, is_same

UNDECIDED = "in which a missing value or a partial date leaves the condition undecided"
NO_CASE = "for which the text gives no value"
LEFT_BLANK = "left blank"
HALF = "in which a half is rounded the other way, as R may do"
OVERLAP = "that meet two cases"
_FROM_BASELINE = ("CHG", "PCHG", "R2BASE", "BASE", "BASEC", "BNRIND", "BTOXGR", "BR2", "SHIFT")  # how their names start
_FALSE, _YES, _NO = (Node("value", value=value) for value in (False, "Y", "N"))


class _Branch(NamedTuple):
    when: str
    value: Value
    is_chained: bool


def recompute(method: Method, variable: str, names: Names, basis: Basis, *, per_value: bool = False) -> Recomputation:
    """``per_value`` says that the method is a value-level one, which may well describe a derived parameter."""
    dataset = names.home
    scope = Scope(names, datasets_named(method.walk()))
    _check_target(method, variable, names)
    method = _as_case(method, variable, scope)
    found = dataset.column(variable)
    cases = [
        case._replace(when=bind_condition(case.when, scope), then=_result(case.then, variable, scope, basis))
        for case in method.cases
    ]
    otherwise = method.otherwise and _result(method.otherwise, variable, scope, basis)
    if variable in scope.inputs:
        raise NotUnderstood(f"it derives {variable} from itself")
    kept, unusual = _flag_as_kept(cases, otherwise, found, names)
    expected = _expected(cases, kept, found, scope)
    if method.after_baseline or variable.startswith(_FROM_BASELINE):
        scope.set_aside(BLANK_AT_BASELINE, is_left_blank(found, expected, may_precede_baseline(dataset)))
    if not cases and not scope.values and not _is_required(variable, names):  # DTYPE's "Value: LOCF" is not for all
        scope.set_aside(LEFT_BLANK, is_left_blank(found, expected))
    for node in (*(case.then for case in cases), otherwise):
        if node and node.operation == "round":
            scope.set_aside(HALF, _is_other_half(node, found, scope))
    if method.imputes:
        scope.set_aside(IMPUTED, every([is_missing(expected), f"NOT {is_missing(found)}"]))
    joins = scope.finish()
    aside = {reason: some(tests) for reason, tests in scope.aside.items()}
    if _reads_a_source(variable, scope):
        aside = {ADDED: is_filled(dataset, "DTYPE") if per_value else is_added(dataset)} | aside
    is_loose = any(node.operation == "joined" for node in method.walk())
    formula = _shown(cases, otherwise) + (", apart from blanks and punctuation" if is_loose else "")
    if basis == "settings":
        notes = [note for node in (*(c.then for c in cases), otherwise) if node for note in scope.unit_notes(node)]
        formula = ". ".join([formula, *(note.rstrip(".") for note in dict.fromkeys(notes))])
    shown = {name: value for name, value in scope.values.items() if name in scope.inputs and "." in name}
    return Recomputation(
        dataset, variable, expected, formula, basis, METHOD, joins, aside=aside,
        inputs=tuple(dict.fromkeys(scope.inputs)), shown=shown, unusual=unusual,
        agrees=f"{_letters(found)} = {_letters(expected)}" if is_loose else "",
    )  # fmt: skip


def _check_target(method: Method, variable: str, names: Names) -> None:
    """One method often serves a text and its code, as ``AGEGR1 = 1 if …`` does. Numbers are then the code's."""
    results = [*(case.then for case in method.cases), method.otherwise or MISSING]
    is_code = all(isinstance(result.value, float) or result == MISSING for result in results) and method.cases
    own = {variable, f"{names.home.name}.{variable}"}
    if is_code and names.home.is_numeric(variable):
        own.add(variable.removesuffix("N"))
    elif is_code and names.home.has(f"{variable}N"):
        raise NotUnderstood(f"it gives numbers, which are probably those of {variable}N")
    if others := sorted(method.targets - own):
        raise NotUnderstood(f"it gives a value to {others[0]}, and not to {variable}")


def _is_required(variable: str, names: Names) -> bool:
    declared = names.home.declared.variables.get(variable) if names.home.declared else None
    return variable in ("STUDYID", "PARAM", "PARAMCD") or bool(declared and declared["mandatory"])


def _flag_as_kept(cases: list[Case], otherwise: Node | None, found: Value, names: Names) -> tuple[Node | None, str]:
    """A flag that is blank wherever its method says N, or the other way round, is one remark and not many faults."""
    dataset = names.home
    if found.kind != "text" or not cases or any(case.then != _YES for case in cases) or otherwise not in (_NO, MISSING):
        return otherwise, ""
    blanks, noes = dataset.missing[found.name], dataset.database.counts(dataset.source, [f"{found.sql} = 'N'"])[0]
    if otherwise == _NO and blanks > 1 and not noes:
        return MISSING, "the variable is never 'N', but is left blank wherever the text says 'N'"
    if otherwise == MISSING and noes > 1 and not blanks:
        return _NO, "the variable is never blank, but is 'N' wherever the text says that it is blank"
    return otherwise, ""


def _as_case(method: Method, variable: str, scope: Scope) -> Method:
    """``AVAL - BASE where ADY > 1`` is a case, but ``AVAL where ABLFL = 'Y'`` chooses another record."""
    node = method.otherwise
    if method.cases or not node or node.operation != "pick" or node.value.way != "one" or node.value.within:
        return method
    value, test = node.operands
    if source_of(node, scope) or is_baseline(test, scope.home):
        return method
    if value.operation == "column" and "." not in value.value and scope.home.has("PARAMCD"):
        raise NotUnderstood(f"the text does not say which record gives {variable} its value")
    return method._replace(cases=(Case(test, value),), otherwise=None)


def _result(node: Node, variable: str, scope: Scope, basis: Basis) -> Node:
    bound = scope.literal(node, (scope.home, variable)) or bind(node, scope)
    return bound if basis == "settings" else _in_seconds(bound, scope)


def _in_seconds(node: Node, scope: Scope, divisor: float = 1) -> Node:
    """SAS counts datetimes in seconds, R in units of its choosing. Dividing by 60 or 3600 shows what is meant."""
    if node.operation in ("+", "-") and (times := [scope.value(each).kind for each in node.operands].count("datetime")):
        if times == 1 or divisor % 60:
            raise NotUnderstood("the text does not say in what unit it counts datetimes")
        return scope.add(f"seconds({show_formula(node)})", Value("number", f"({scope.value(node).sql} * {DAY})"))
    if node.operation == "/" and not any(each.operation == "column" for each in node.operands[1].walk()):
        factors = [each.value for each in node.operands[1].walk() if isinstance(each.value, float)]
        divisor = 60 if any(factor and factor % 60 == 0 for factor in factors) else divisor
    return replace(node, operands=tuple(_in_seconds(each, scope, divisor) for each in node.operands))


def _expected(cases: list[Case], otherwise: Node | None, found: Value, scope: Scope) -> Value:
    *values, last = _fitted(
        [scope.value(node) for node in (*(case.then for case in cases), otherwise or MISSING)], found
    )
    if not cases:
        return last
    plain = [
        _Branch(_decided(case.when, scope), value, case.is_chained) for case, value in zip(cases, values, strict=True)
    ]
    expected = _chosen(plain, last)
    if not all(_is_always_decided(case.when, scope) for case in cases):
        as_sas = [
            branch._replace(when=scope.test(_as_sas(case.when))) for case, branch in zip(cases, plain, strict=True)
        ]
        # In SAS a missing number is the smallest, and in R it gives a missing result.
        undecided = some(f"{scope.test(case.when)} IS NULL" for case in cases)
        doubts = [f"{expected.sql} IS DISTINCT FROM {_chosen(as_sas, last).sql}", is_left_blank(found, expected)]
        doubts += [f"{branch.when} IS NULL" for branch in as_sas]
        scope.set_aside(UNDECIDED, f"(CASE WHEN {undecided} THEN {some(doubts)} END)")
    if not all(branch.is_chained for branch in plain):  # SAS would let the last of two statements win
        scope.set_aside(OVERLAP, f"{expected.sql} IS DISTINCT FROM {_chosen(_last_wins(plain), last).sql}")
    if otherwise is None:
        given = [
            is_same(found, value) for case, value in zip(cases, values, strict=True) if case.then.operation == "value"
        ]
        scope.set_aside(
            NO_CASE,
            every([f"NOT {some(branch.when for branch in plain)}", f"NOT {is_missing(found)}", f"NOT {some(given)}"]),
        )
    return expected


def _fitted(values: list[Value], found: Value) -> list[Value]:
    """All of one kind. ISO 8601 text becomes the date or time that the variable is."""
    if found.kind in (*DATES, "time"):
        values = [convert(value, found.kind) if value.kind == "text" else value for value in values]
    if found.kind == "date":
        values = [convert(value, "date") if value.kind == "datetime" else value for value in values]
    if found.kind == "text" and {"text", "number"} <= {value.kind for value in values}:
        values = [Value("text", as_text(value)) for value in values]
    if any(value.kind == "condition" for value in values):
        raise NotUnderstood("it is a condition, and gives no value")
    if all(value.kind == "missing" for value in values):
        return [convert(value, found.kind) for value in values]
    return alike(*values)


def _is_always_decided(test: Node, scope: Scope) -> bool:
    """Whether no missing value or partial date can reach the test, which then needs far less SQL."""
    if test.operation in ("and", "or", "not"):
        return all(_is_always_decided(each, scope) for each in test.operands)
    if test.operation not in COMPARISONS:
        return test.operation in ("missing", "in", "contains", "column")
    if any(each.operation not in ("value", "column") for each in test.operands):
        return False
    kinds = {scope.value(each).kind for each in test.operands}
    names = [each.value for each in test.operands if each.operation == "column"]
    if "text" in kinds:
        return kinds == {"text"} and test.operation in ("==", "!=") and all(map(scope.home.has, names))
    return all(scope.home.has(name) and not scope.home.missing[name] for name in names)


def _decided(test: Node, scope: Scope) -> str:
    return f"coalesce({scope.test(test)}, false)"


def _chosen(branches: list[_Branch], last: Value) -> Value:
    def case(values: list[str]) -> str:
        whens = (f"WHEN {branch.when} THEN {value}" for branch, value in zip(branches, values, strict=False))
        return f"(CASE {' '.join(whens)} ELSE {values[-1]} END)"

    return one_of([*(branch.value for branch in branches), last], case)


def _last_wins(branches: list[_Branch]) -> list[_Branch]:
    statements: list[list[_Branch]] = []
    for branch in branches:
        if not (statements and branch.is_chained):
            statements.append([])
        statements[-1].append(branch)
    return [branch for statement in reversed(statements) for branch in statement]


def _as_sas(test: Node) -> Node:
    """The condition as SAS decides it. Only a partial date then leaves it undecided."""
    if test.operation in ("and", "or", "not"):
        return replace(test, operands=tuple(map(_as_sas, test.operands)))
    if test.operation not in COMPARISONS:
        return Node("coalesce", (test, _FALSE))
    low, high = (Node("missing", (each,)) for each in test.operands[:: -1 if ">" in test.operation else 1])
    both, either = Node("and", (low, high)), Node("or", (low, high))
    answers = {"==": both, "!=": Node("not", (both,)), "<": Node("not", (high,)), ">": Node("not", (high,))}
    return Node("if", (either, answers.get(test.operation, low), test))


def _is_other_half(rounding: Node, found: Value, scope: Scope) -> str:
    number, *places = rounding.operands
    nudged = (Node(sign, (number, Node("value", value=1e-8))) for sign in "+-")
    either = some(is_same(found, scope.value(Node("round", (each, *places)))) for each in nudged)
    return every([either, f"NOT {is_same(found, scope.value(rounding))}"])


def _reads_a_source(variable: str, scope: Scope) -> bool:
    """Whether the value comes from a source record, which a record that the analysis added does not have."""
    home = scope.home
    domains = ("VISIT", *(name[:2] for name in home.columns if name[2:] == "SEQ"))
    for name in scope.inputs:
        owner, _, name = name.rpartition(".")
        if owner not in ("", home.name, "ADSL", "DM") or (not owner and name.startswith(domains)):
            return True
    return variable in ("AVAL", "AVALC")


def _letters(value: Value) -> str:
    return f"regexp_replace({as_text(value)}, '[^\\pL\\pN]', '', 'g')"


def _shown(cases: list[Case], otherwise: Node | None) -> str:
    parts = [f"{show_formula(case.then)} if {show_formula(case.when)}" for case in cases]
    if otherwise:
        parts.append(f"otherwise {show_formula(otherwise)}" if cases else show_formula(otherwise))
    return "; ".join(parts)
