from math import nan

import pytest

from r4subreport.checks.derivations.compare import compare, direction
from r4subreport.checks.derivations.recomputation import Recomputation, beside
from r4subreport.checks.derivations.rules import METHOD
from r4subreport.records.datasets import Declared
from r4subreport.records.expressions import parse
from r4subreport.records.loading import open_records
from r4subreport.records.translate import translate
from r4subreport.records.values import Value
from tests.checks.derivations.studies import study_of


def compared(folder, variable, formula, declared=None, **columns):
    """(compared, different, rounded, set aside) and the examples."""
    with open_records(study_of(folder, {}, ADXX=columns)) as records:
        (dataset,), expression = records.sound, parse(formula)
        dataset.declared = declared and Declared("ADXX", {"keys": []}, {variable: declared}, [])
        expected = translate(expression.tree, dataset.column)
        each = Recomputation(dataset, variable, expected, formula, "define", METHOD, inputs=tuple(expression.columns))
        (result,) = compare([each])
        return (result.compared, result.different, result.rounded, sum(result.aside.values())), result.examples


@pytest.mark.requirement("METHOD-02")
def test_a_difference_gives_expected_beside_found(tmp_path):
    counts, examples = compared(tmp_path, "Y", "X + 1", USUBJID=["A", "B", "C"], X=[1, 2, nan], Y=[2, 2, nan])
    assert (counts, examples) == ((3, 1, 0, 0), ['USUBJID "B": found 2, expected 3, from X 2'])


@pytest.mark.requirement("METHOD-03")
@pytest.mark.parametrize(
    ("found", "different", "rounded"),
    [
        ([3.3, 6.7, 2.5, 2], 0, 3),
        ([3, 7, 3, 2], 0, 4),
        ([3, 7, 2, 2], 0, 4),  # R rounds a half to the even number
        ([3.3, 6.7, 2.5, 2.1], 1, 2),
        ([3.3, 6.6, 2.5, 2], 1, 2),
        ([3.3, 7, 2.5, 2], 1, 2),  # the others show a decimal
        ([3.3, 6.7, 2.5, 2.123456], 1, 2),  # a wrong value does not set the precision
        ([3.3, 6.7, 2.53, 2], 1, 3),  # within a twentieth of 2.5, but not a rounding of it
        ([10 / 3, 20 / 3, 2.5, 2], 1, 0),
    ],
)
def test_rounding_is_allowed_at_the_precision_of_the_data(tmp_path, found, different, rounded):
    counts, _ = compared(tmp_path, "Y", "X / 3", X=[10, 20, 7.5, 6.03], Y=found)
    assert counts == (4, different, rounded, 0)


@pytest.mark.requirement("METHOD-03")
def test_each_parameter_has_its_own_precision_and_zeros_show_none(tmp_path):
    columns = {"PARAMCD": ["A", "A", "B", "B", "C"], "X": [10, 20, 10, 20, 1], "Y": [3, 7, 3.333, 6.667, 0]}
    assert compared(tmp_path, "Y", "X / 3", **columns)[0] == (5, 1, 4, 0)


@pytest.mark.requirement("METHOD-03")
@pytest.mark.parametrize(
    ("declared", "rounded"), [({"format": "8.1"}, 1), ({"significant_digits": 1}, 1), ({"format": "8.2"}, 0), (None, 0)]
)
def test_the_decimals_that_the_define_states_are_allowed_too(tmp_path, declared, rounded):
    counts, _ = compared(tmp_path, "Y", "X / 3", declared, X=[10, 10, 20, 20, 20], Y=[10 / 3, 3.3, 20 / 3, 6.6, 6.68])
    assert counts == (5, 3 - rounded, rounded, 0)


@pytest.mark.requirement("METHOD-03")
def test_an_imputed_date_must_lie_within_its_partial_source(tmp_path):
    source = ["1960-02-01", "1960-02", "1960", "", "1960-02", ""]
    columns = {"XDTC": source, "ADT": [31, 31, nan, 5, 70, 5], "ADTF": ["", "D", "", "Y", "D", ""]}
    assert compared(tmp_path, "ADT", "date(XDTC)", **columns)[0] == (3, 2, 0, 3)


@pytest.mark.requirement("METHOD-02")
def test_a_window_reaches_each_record(tmp_path):
    with open_records(study_of(tmp_path, {}, ADXX={"X": [1, 2, 3], "Y": [6, 6, 5]})) as records:
        (dataset,) = records.sound
        joins = beside(dataset, {"total": 'sum(d."X") OVER ()'})
        (result,) = compare([Recomputation(dataset, "Y", Value("number", "w.total"), "", "ADaM", METHOD, joins)])
        assert result.examples == ["Record 3: found 5, expected 6"]


@pytest.mark.requirement("METHOD-02")
def test_a_finding_points_to_the_program_or_to_the_text():
    found = [direction(*counts) for counts in ((0, 100), (3, 100), (1, 6), (40, 100), (95, 100), (2, 2))]
    assert found == ["", "program", "program", "either", "text", "either"]
