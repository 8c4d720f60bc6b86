"""The parser on any text: it gives a method or a reason, within its limits, and nothing else."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import r4subreport as r4
from r4subreport.checks.derivations.compare import compare
from r4subreport.checks.derivations.methods.formula import recompute
from r4subreport.checks.derivations.methods.names import Names
from r4subreport.checks.derivations.methods.sentences import read_method
from r4subreport.checks.derivations.methods.shown import show_formula
from r4subreport.checks.derivations.methods.text import MAX_DEPTH, MAX_LENGTH, NotUnderstood
from r4subreport.checks.trace.build import trace_study
from r4subreport.errors import InputError
from r4subreport.records.loading import open_records
from tests.checks.derivations.methods.test_formula import ADLB, ADSL, DM, EX, LB, OF_SUBJECTS
from tests.checks.derivations.studies import study_of

pytestmark = pytest.mark.requirement("METHOD-05")

PIECES = sorted({piece for _, text, _ in OF_SUBJECTS for piece in text.split()} | {*"()[]'\"`,.;:=~\\\0\ue000", "--"})
NAMES = st.sampled_from([*ADSL, "EX.EXDOSE", "EX.EXSTDTC", "EX.EXTRT", "ARMCD", "ADLB.AVAL", "1", "0", "'A'", "null"])
FORMS = [
    "{} + {}", "{} - {}", "({}) / {}", "{} ** {}", "{} || {}", "max({}, {})", "{} where {} > 1",
    "sum of {} where {} = 1", "1 if {} between {} and {}", "{} + 1 when {} is after {}",
    "first {} sorted by {}", "({}) converted to a date", "round({}, 1)", "concatenation of {} and {}", "min({})",
    "catx('-', {}, {})", "'Y' if {} = {}", "if {} < {} then {} else {}", "{} if any({} > 0). {} if {} is missing",
    "Y for the first record per {} sorted by {}", "1 if {} contains 'A' or {} in (1, 'A'), else {}",
]  # fmt: skip
METHODS = st.recursive(
    NAMES,
    lambda parts: st.builds(lambda form, each: form.format(*each), st.sampled_from(FORMS), st.tuples(*[parts] * 4)),
    max_leaves=12,
)


@settings(max_examples=600)
@given(st.text(max_size=80) | st.lists(st.sampled_from(PIECES), max_size=14).map(" ".join) | METHODS)
def test_any_text_gives_a_method_or_a_reason(text):
    try:
        assert read_method(text).walk()
    except NotUnderstood as error:
        assert str(error).startswith("the text is ")


@pytest.fixture(scope="module")
def names(tmp_path_factory):
    targets = {"X": [1, 2, 3], "XC": ["Y", "", "A"], "XDT": [1, 2, 3]}
    study = study_of(tmp_path_factory.mktemp("fuzz"), {}, ADSL=ADSL | targets, DM=DM, EX=EX, ADLB=ADLB, LB=LB)
    with open_records(study) as records:
        yield Names(records.sound[0], records, trace_study(study, records=records))


@settings(max_examples=100)
@given(METHODS, st.sampled_from(["X", "XC", "XDT"]))
def test_whatever_is_understood_can_be_run(names, text, variable):
    try:
        recomputation = recompute(read_method(text), variable, names, "define")
    except (NotUnderstood, InputError):
        return
    (result,) = compare([recomputation])
    assert result.compared + sum(result.aside.values()) == 3
    assert len(result.examples) == result.different


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("A + " * MAX_LENGTH + "A", "longer than 4,000 characters"),
        ("(" * (MAX_DEPTH + 1) + "A" + ")" * (MAX_DEPTH + 1), "nested more than 12 deep"),
        ("A + " * 900 + "A", "not a formula"),
        ("absolute value of " * 200 + "A", "not a formula|too complicated"),
        ("A" + " converted to a date" * 190, "not a formula|too complicated"),
        ("if A = 1 then 1, " * 230, "not a formula|too complicated"),
        ("1 if A, " * 490, "not a formula|too complicated"),
        ("1 if " + "subject has a record with " * 150 + "A = 1", "nested|too complicated"),
        ("__import__('os').system('ls')", "not a formula"),
    ],
    ids=lambda text: text[:24],
)
def test_the_limits(text, reason):
    with pytest.raises(NotUnderstood, match=reason):
        read_method(text)


def test_a_quoted_value_is_never_grammar():
    (case,) = read_method("""'a, if b; else (c' if X = "it's 1. Otherwise\\" """).cases
    assert (case.then.value, case.when.operands[1].value) == ("a, if b; else (c", "it's 1. Otherwise\\")


@given(st.recursive(st.sampled_from("AB2"), lambda part: st.tuples(part, st.sampled_from([*"+-*/", "**"]), part)))
def test_the_formula_shown_is_the_formula_understood(tree):
    def written(part):
        return part if isinstance(part, str) else f"({written(part[0])} {part[1]} {written(part[2])})"

    with suppress(NotUnderstood):  # too deep
        understood = read_method(written(tree)).otherwise
        assert read_method(show_formula(understood)).otherwise == understood


def test_every_public_method_is_read_without_an_error(shared):
    understood = 0
    for path in ("define/definer", "define/cdisc-2.1-adam-arm", "spec/metacore/mock_spec.xlsx"):
        for text in set(r4.read_study(shared / "data" / path).variables["derivation"]):
            with suppress(NotUnderstood):
                understood += bool(read_method(text).cases)
    assert understood > 20
