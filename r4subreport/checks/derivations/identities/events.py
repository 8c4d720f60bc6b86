"""Treatment-emergent and first-occurrence flags."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from r4subreport.checks.derivations.identities.conventions import Identity
from r4subreport.checks.derivations.identities.scope import Scope
from r4subreport.checks.derivations.recomputation import IMPUTED, Recomputation, beside, is_filled
from r4subreport.checks.rule import Rule
from r4subreport.records.joins import summary
from r4subreport.records.sql import every, quote, some
from r4subreport.records.values import DATES, Value, convert, is_missing
from r4subreport.wording import listing

EMERGENT = Rule(
    "T-EMERGENT", "Treatment-emergent flags follow from the dates", "trace", "high", "dataset",
    meaning="An event that began on treatment has no TRTEMFL, or an event outside treatment has the flag. "
    "The adverse event tables will count too few or too many.",
    fix="Check the first day, the days after the last dose, and subjects with no last dose.",
    problem="TRTEMFL does not fit the dates in {n} [dataset|datasets]",
)  # fmt: skip
FIRST = Rule(
    "T-FIRST-OCCURRENCE", "First-occurrence flags mark one first record", "trace", "high", "dataset",
    meaning="A subject, body system or term has no flagged record, has several, or has a flag on a later one. A table "
    "that counts flags will count the wrong number of subjects.",
    fix="Select the records first, then sort them, and flag the first of each group.",
    problem="{n} first-occurrence [flag marks|flags mark] the wrong records",
)  # fmt: skip
RULES = (EMERGENT, FIRST)

# Days after the last dose. Where several fit the data, the first is shown.
_WINDOWS = (30, 28, 0, 7, 14, 1, 2, 3, 5, 10, 21, 35, 42, 45, 56, 60, 70, 84, 90, 100, 120, 140, 150, 180)
_ENOUGH = 3  # events that show a study to have a window, even where others are wrong
_UNSURE = {"D": 31, "M": 366, "Y": 40_000}  # days by which an imputed date may be wrong
_SEVERITIES = ("MILD", "MODERATE", "SEVERE", "LIFE THREATENING", "FATAL")


def find(scope: Scope) -> Iterator[Identity]:
    """A flag that is blank throughout is checked too."""
    start = scope.first(["ASTDT", "ASTDTM"], *DATES)
    if not (start and scope.has("USUBJID")):
        return
    if scope.has("TRTEMFL", "text") and scope.date("TRTSDT"):
        yield Identity(_emergent(scope, start), "custom")
    for level, intensity in product(("", "S", "P"), ("", "I")):
        if scope.has(name := f"AOCC{level}{intensity}FL", "text"):
            yield Identity(_first_occurrences(scope, name, start, level, by_intensity=bool(intensity)), "custom")


def _emergent(scope: Scope, start: str) -> Iterator[Recomputation]:
    """With no end and with a window after the last dose, and then each with the usual exceptions."""
    conventions = [_on_treatment(scope, start, None)]
    if scope.date("TRTEDT"):
        window, explained = _window(scope, start)
        conventions.insert(0 if explained >= _ENOUGH else 1, _on_treatment(scope, start, window))
    yield from conventions
    unflagged = f"NOT {scope.is_yes('TRTEMFL')}"
    if scope.dataset.has_values("APERIOD"):
        washout = {"between periods": every([unflagged, is_missing(scope.column("APERIOD"))])}
        yield from (replace(each, aside={**each.aside, **washout}) for each in conventions)
    if terms := scope.present(*scope.prefixed("DECOD")):
        yield from (_unless_present_before(scope, each, start, terms[0]) for each in conventions)


def _window(scope: Scope, start: str) -> tuple[int, int]:
    """The days after the last dose that fit the flags best, and how many more events fit than with no end.

    They are a customary number, or else the days to the last event that is flagged.
    """
    gap = scope.formula("TRTEMFL", f"{scope.day(start)} - {scope.day(scope.date('TRTEDT'))}", EMERGENT)
    counted = f"SELECT {gap.expected.sql}, {scope.is_yes('TRTEMFL')}, count(*) FROM {scope.dataset.source}{gap.joins}"
    late = scope.dataset.database.rows(f"{counted} WHERE {gap.expected.sql} BETWEEN 1 AND {_UNSURE['Y']} GROUP BY ALL")
    last = max((int(days) for days, is_flagged, _ in late if is_flagged), default=0)

    def misfits(window: int) -> int:
        return sum(events for days, is_flagged, events in late if is_flagged != (days <= window))

    best = min((*_WINDOWS, last), key=misfits)
    return best, misfits(_UNSURE["Y"]) - misfits(best)


def _on_treatment(scope: Scope, start: str, window: int | None) -> Recomputation:
    day, inputs = scope.day(start), [start, scope.date("TRTSDT")]
    bounds = [scope.day(inputs[1])]
    words = f"Y if {day} >= {bounds[0]}"
    emergent = scope.test(f"{day} >= {bounds[0]}")
    if window is not None:
        inputs.append(scope.date("TRTEDT"))
        bounds.append(f"{scope.day(inputs[2])} + {window}")
        words += f" and {day} <= {bounds[1]}"
        emergent = every([emergent, f"NOT {scope.test(f'{day} > {bounds[1]}')}"])
    flagged = scope.is_yes("TRTEMFL")
    agrees = f"({flagged} = {emergent})"
    unsure = [is_missing(scope.column(start))]
    if scope.has("ASTDTF", "text"):
        for bound, (flag, days) in product(bounds, _UNSURE.items()):
            unsure.append(scope.test(f"ASTDTF == '{flag}' and abs({day} - ({bound})) < {days}"))
    aside = {IMPUTED: every([f"NOT {agrees}", some(unsure)])}
    dose = scope.first(["TRTSDTM", "ADSL.TRTSDTM"], "datetime")
    if dose and scope.has("ASTDTM", "datetime"):
        inputs += ["ASTDTM", dose]
        earlier = scope.test(f"datepart(ASTDTM) == datepart({dose}) and ASTDTM <= {dose}")
        aside["on the day of the first dose, and not after it"] = every([f"NOT {agrees}", earlier])
    worsened = [
        flagged,
        is_filled(scope.dataset, *scope.prefixed("ITOXGR", "ISEV")),
        scope.test(f"{day} < {bounds[0]}"),
    ]
    aside["that began earlier and may have worsened"] = every(worsened)
    expected = Value("text", f"(CASE WHEN {emergent} THEN 'Y' ELSE '' END)")
    return scope.recomputation("TRTEMFL", expected, words, EMERGENT, inputs, aside=aside, agrees=agrees)


def _unless_present_before(scope: Scope, each: Recomputation, start: str, term: str) -> Recomputation:
    """Many plans do not count an event that the subject already had, unless it gets worse."""
    earliest = f'min({convert(scope.column(start), "date").sql}) AS "#earliest"'
    first_dose = convert(scope.column(scope.date("TRTSDT")), "date")
    had_it = [f"NOT {scope.is_yes('TRTEMFL')}", f"{each.expected.sql} = 'Y'", f'w."#earliest" < {first_dose.sql}']
    aside = {**each.aside, "whose term the subject had before treatment": every(had_it)}
    join = summary(scope.dataset.source, ["USUBJID", term], earliest, "w")
    return replace(each, joins=each.joins + join, aside=aside)


def _first_occurrences(
    scope: Scope, name: str, start: str, level: str, *, by_intensity: bool
) -> Iterator[Recomputation]:
    """A study chooses the records, the grouping and the order. Any of several records with one date may be first."""
    dataset = scope.dataset
    subsets = [*scope.present("TRTEMFL"), "", *scope.present("ANL01FL", "ONTRTFL", "SAFFL")]
    terms = scope.present(*scope.prefixed("CAT", "DECOD"))
    orders = dict.fromkeys([(start,), (*terms[-1:], start), (*terms, start), ()])
    periods = [[], *([each] for each in scope.present("APERIOD", "APHASE", "TRTA"))]
    intensities = _intensities(scope) if by_intensity else {"": ""}
    ways = list(product(orders, periods, intensities, _groupings(scope, level), subsets))
    for batch in (ways[:1], ways[1:]):  # the usual way alone, and then all the others in one query
        firsts = {}
        for number, (order, period, intensity, grouping, subset) in enumerate(batch):
            chosen, flagged = scope.is_yes(subset) if subset else "true", scope.is_yes(name)
            # A record with no date is sorted first in SAS and last in R, so it is first if it is flagged.
            when = f"coalesce({scope.column(start).sql}, CASE WHEN {flagged} THEN -1e99 ELSE 1e99 END)"
            sorts = [when if each == start else quote(each) for each in order]
            keys = filter(None, [f"NOT {chosen}", intensities[intensity], *sorts, f"NOT {flagged}", dataset.order])
            group = ", ".join(map(quote, [*scope.present("STUDYID"), "USUBJID", *period, *grouping]))
            firsts[str(number)] = (
                f"{chosen} AND row_number() OVER (PARTITION BY {group} ORDER BY {', '.join(keys)}) = 1"
            )
        join = beside(dataset, firsts)
        for number, (order, period, intensity, grouping, subset) in enumerate(batch):
            among = f", among those with {subset} of Y" if subset else ""
            worst = f" at the greatest {intensity}" if intensity else ""
            which = f"the first record by {listing(order)}" if order else "one record"
            words = f"Y in {which}{worst} for each {listing(['USUBJID', *period, *grouping])}{among}"
            unusual = ""
            if not order:
                unusual = f"the counts are right, but the flag is not always on the earliest record by {start}"
            elif subsets[0] and not subset:
                unusual = "events that are not treatment-emergent are flagged too"
            first, used = f'w."{number}"', list(filter(None, [*order, intensity, subset, *period, *grouping]))
            yield scope.recomputation(
                name,
                Value("text", f"(CASE WHEN {first} THEN 'Y' ELSE '' END)"),
                words,
                FIRST,
                [f"{dataset.name}.{each}" for each in used],
                joins=join,
                aside={"that are not coded": some(is_missing(scope.column(each)) for each in grouping)},
                shown={each: scope.column(each) for each in used},
                agrees=f"({first} = {scope.is_yes(name)})",
                unusual=unusual,
            )


def _groupings(scope: Scope, level: str) -> list[list[str]]:
    if not level:
        return [[]]
    classes = scope.present(*scope.prefixed("BODSYS", "SOC", "CLAS"), "ATC1", "ATC2", "ATC3", "ATC4")
    if level == "S":
        return [[each] for each in classes]
    terms = scope.present(*scope.prefixed("DECOD"))
    return [[*wider, term] for term in terms for wider in ([], *([each] for each in classes))]


def _intensities(scope: Scope) -> dict[str, str]:
    """The variables that may rank the records, each with SQL that sorts the worst first."""
    ranks = {}
    for stem in ("ASEV", "ATOXGR", *scope.prefixed("SEV", "TOXGR")):
        for name in scope.present(f"{stem}N", stem)[:1]:
            value = scope.column(name)
            rank = value.sql
            if value.kind == "text":
                rank = f"coalesce(list_position({list(_SEVERITIES)}, upper({rank})), {convert(value, 'number').sql})"
            ranks[name] = f"{rank} DESC NULLS LAST"
    return ranks
