"""Subject-level variables against ADSL, and ADSL's treatment against DM."""

from collections.abc import Iterator
from dataclasses import replace

from r4subreport.checks.derivations.identities.conventions import Identity
from r4subreport.checks.derivations.identities.scope import Scope
from r4subreport.checks.derivations.recomputation import Recomputation
from r4subreport.checks.rule import Rule
from r4subreport.records.sql import every, some
from r4subreport.records.values import Value, as_text, is_missing, is_same

AS_ADSL = Rule(
    "T-SUBJECT-LEVEL", "Subject-level variables agree with ADSL", "trace", "high", "dataset",
    meaning="A variable that ADSL has too, or the record's treatment, is not what ADSL gives for the subject. Tables "
    "made from the two datasets will disagree.",
    fix="Rebuild the dataset from the current ADSL. Give a variable that means something else another name.",
    problem="{n} subject-level [variable differs|variables differ] from ADSL",
)  # fmt: skip
AS_DM = Rule(
    "T-TREATMENT", "ADSL's treatment agrees with DM", "trace", "medium", "dataset",
    meaning="For some subjects, TRT01P is not DM.ARM, TRT01A is not DM.ACTARM, or TRTSDT is not DM.RFXSTDTC. A "
    "reviewer who starts from DM will get other numbers.",
    fix="Correct the variable or, if the analysis plan asks for the difference, explain it in the reviewer's guide.",
    problem="{n} treatment [variable in ADSL differs|variables in ADSL differ] from DM",
)  # fmt: skip
RULES = (AS_ADSL, AS_DM)


def find(scope: Scope) -> Iterator[Identity]:
    for name in scope.from_adsl:
        source = f"ADSL.{name}"
        yield Identity([scope.recomputation(name, scope.column(source), source, AS_ADSL, [source])])
    for match in scope.targets("TRT([PA]N?)"):
        yield from _record_treatment(scope, match[0], match[1])
    if scope.dataset.name == "ADSL":
        yield Identity(_arm(scope, "TRT01P", "DM.ARM"), "custom")
        yield Identity(_arm(scope, "TRT01A", "DM.ACTARM"), "custom")
        yield Identity(_first_dose(scope), "guess")


def _record_treatment(scope: Scope, name: str, ending: str) -> Iterator[Identity]:
    """It is only a guess where the dataset has treatments that ADSL does not, such as the dose on the day."""
    periods = {number: f"ADSL.TRT{number:02}{ending}" for number in range(1, 100)}
    periods = {number: source for number, source in periods.items() if scope.has(source)}
    if periods and (adsl := scope.joined("ADSL")):
        known = adsl.other.distinct([source.removeprefix("ADSL.") for source in periods.values()])
        used = {value for (value,) in scope.dataset.distinct([name])}
        is_worded_alike = used <= {"", *(value for values in known for value in values)}
        yield Identity(_of_period(scope, name, ending, periods), "custom" if is_worded_alike else "guess")


def _of_period(scope: Scope, name: str, ending: str, periods: dict[int, str]) -> Iterator[Recomputation]:
    """TRTP is the subject's TRT01P or, in a study with several periods, that of the record's APERIOD."""
    found, sources = scope.column(name), list(periods.values())
    blank = {"left blank outside treatment": f"{is_missing(found)} AND NOT {_is_on_treatment(scope)}"}
    if len(sources) == 1:
        yield scope.recomputation(name, scope.column(sources[0]), sources[0], AS_ADSL, sources, aside=blank)
        return
    blank = {"left blank": is_missing(found)}
    any_period = some(is_same(found, scope.column(source)) for source in sources)
    if scope.has("APERIOD", "number"):
        period = scope.column("APERIOD").sql
        cases = " ".join(f"WHEN {number} THEN {as_text(scope.column(source))}" for number, source in periods.items())
        expected = Value("text", f"(CASE {period} {cases} END)")
        agrees = f"CASE WHEN {expected.sql} IS NULL THEN {any_period} ELSE {is_same(found, expected)} END"
        words = f"ADSL.TRTxx{ending} of the record's APERIOD"
        yield scope.recomputation(name, expected, words, AS_ADSL, [*sources, "APERIOD"], aside=blank, agrees=agrees)
    else:
        words = f"one of the subject's ADSL.TRTxx{ending}"
        yield scope.recomputation(
            name, scope.column(sources[0]), words, AS_ADSL, sources, aside=blank, agrees=any_period
        )


def _is_on_treatment(scope: Scope) -> str:
    day = scope.first(["ADT", "ASTDT"], "date")
    if not (day and scope.has("ADSL.TRTSDT", "date") and scope.has("ADSL.TRTEDT", "date")):
        return "false"
    return scope.test(f"ADSL.TRTSDT < {day} <= ADSL.TRTEDT")


def _arm(scope: Scope, name: str, source: str) -> Iterator[Recomputation]:
    """Only where DM's arm is a value that the variable takes, since a study may word its treatments otherwise.

    It holds whatever the method says: a method that copies the planned treatment hides the subjects who got another.
    """
    if scope.has(name, "text") and scope.has(source, "text"):
        dataset, arm = scope.dataset, scope.column(source)
        is_taken = f"{arm.sql} IN (SELECT {dataset.column(name).sql} FROM {dataset.source})"
        covers = every([is_taken, f"NOT {is_missing(arm)}", f"NOT {is_missing(dataset.column(name))}"])
        yield scope.recomputation(name, arm, source, AS_DM, [source], covers=covers, yields=False)


def _first_dose(scope: Scope) -> Iterator[Recomputation]:
    if scope.has("TRTSDT", "date") and scope.has("DM.RFXSTDTC", "text") and not scope.dataset.has_values("TRTSDTM"):
        first_dose = scope.formula("TRTSDT", "date(DM.RFXSTDTC)", AS_DM)
        yield replace(first_dose, covers=scope.test("present(TRTSDT) and present(DM.RFXSTDTC)"))
