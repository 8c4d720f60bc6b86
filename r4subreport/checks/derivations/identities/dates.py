"""A date against its datetime, and both against the ISO 8601 text that was collected."""

from collections.abc import Iterator
from dataclasses import replace

from r4subreport.checks.derivations.identities.conventions import Identity
from r4subreport.checks.derivations.identities.scope import Scope
from r4subreport.checks.derivations.recomputation import ADDED, Recomputation, is_added, is_filled
from r4subreport.checks.rule import Rule
from r4subreport.records.sql import every
from r4subreport.records.values import DATES, DAY, Value, convert, is_missing

DATE = Rule(
    "T-DATE", "Dates agree with their datetime and their source", "trace", "high", "dataset",
    meaning="A date or time is not that of its datetime, a date is not the one that was collected, or its imputation "
    "flag does not say what was missing. Study days, windows and flags that use the date will be wrong too.",
    fix="Convert the date again. If every record is off by 3,653 days, days from 1960 and from 1970 were mixed up.",
    problem="{n} date [variable disagrees with its|variables disagree with their] source",
    answers=("AD0044", "AD0045"),
)  # fmt: skip
RULES = (DATE,)

_COLLECTED = {"A": ("DTC", "STDTC"), "AST": ("STDTC", "DTC"), "AEN": ("ENDTC",)}  # what follows the domain's letters


def find(scope: Scope) -> Iterator[Identity]:
    for match in scope.targets("(.+?)(DTM|DT|TM)"):
        name, stem, ending = match[0], match[1], match[2]
        moment, covers = f"{stem}DTM", "true"
        if ending != "DTM" and scope.has(moment, "datetime") and scope.dataset.has_values(moment):
            yield Identity(_from_datetime(scope, name, moment))
            covers = is_missing(scope.column(moment))
        if ending != "TM" and scope.has(name, *DATES):
            for texts, numbered in _sources(scope, stem):
                yield Identity(_from_text(scope, name, texts, every([covers, numbered])), "custom", may_be_blank=True)
    for match in scope.targets("(.+)DTF", even_blank=True):
        for texts, numbered in _sources(scope, match[1]):
            yield Identity(_imputation_flag(scope, match[0], texts[0], numbered), "custom")


def _from_datetime(scope: Scope, name: str, moment: str) -> Iterator[Recomputation]:
    """A date may be known where its time is not, and a time may be left blank where it was imputed."""
    covers = is_filled(scope.dataset, moment)
    if name.endswith("DT") and scope.has(name, "date"):
        yield scope.formula(name, f"datepart({moment})", replace(DATE, rule_ref="AD0045"), covers=covers)
    elif name.endswith("TM") and scope.has(name, "time"):
        covers = every([covers, is_filled(scope.dataset, name)])
        yield scope.formula(name, f"timepart({moment})", replace(DATE, rule_ref="AD0044"), covers=covers)


def _sources(scope: Scope, stem: str) -> Iterator[tuple[list[str], str]]:
    """The texts that a date may come from, the likeliest first, and the records that have them."""
    if stem not in _COLLECTED:
        names = [f"{stem}DTC", f"DM.{stem}DTC"] if scope.dataset.name == "ADSL" else [f"{stem}DTC"]
        if text := scope.first(names, "text"):
            yield [text], "true"
        return
    for domain in scope.domains:
        names = [f"{domain}{ending}" for ending in _COLLECTED[stem]]
        if texts := [text for name in names if (text := scope.first([name, f"{domain}.{name}"], "text"))]:
            number = f"{domain}SEQ"
            yield texts, is_filled(scope.dataset, number) if scope.has(number) else "true"


def _from_text(scope: Scope, name: str, texts: list[str], covers: str) -> Iterator[Recomputation]:
    found = scope.column(name)
    for source in texts:
        text, agrees = scope.column(source), ""
        expected = convert(text, found.kind)
        if found.kind == "datetime":  # it may be any moment of the day, hour or minute that the text gives
            unknown = f"CASE strlen({text.sql}) WHEN 10 THEN {DAY - 1} WHEN 13 THEN 3599 WHEN 16 THEN 59 ELSE 0 END"
            expected = replace(expected, latest=f"({expected.latest} + {unknown})")
            agrees = f"coalesce({found.sql} BETWEEN {expected.sql} - 1e-3 AND {expected.latest} + 1e-3, false)"
        aside = {ADDED: is_added(scope.dataset), "with no collected date": is_missing(expected)}
        words = f"the {found.kind} in {source}"
        yield scope.recomputation(name, expected, words, DATE, [source], covers=covers, aside=aside, agrees=agrees)


def _imputation_flag(scope: Scope, name: str, source: str, covers: str) -> Iterator[Recomputation]:
    date = scope.first([name.removesuffix("F"), name.removesuffix("F") + "M"], *DATES)
    if date and scope.has(name, "text"):
        text = scope.column(source).sql
        known = {"": r"\d{4}-\d\d-\d\d", "D": r"\d{4}-\d\d", "M": r"\d{4}"}
        cases = " ".join(f"WHEN regexp_matches({text}, '^{start}') THEN '{flag}'" for flag, start in known.items())
        expected = Value("text", f"(CASE WHEN {is_missing(scope.column(date))} THEN '' {cases} ELSE 'Y' END)")
        aside = {ADDED: is_added(scope.dataset), "with no collected date": is_missing(scope.column(source))}
        words = f"D where {source} lacks its day, and M where it lacks its month"
        yield scope.recomputation(name, expected, words, DATE, [source, date], covers=covers, aside=aside)
