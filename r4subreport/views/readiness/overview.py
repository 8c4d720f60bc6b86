"""The report's first screen, which answers the question, and its last section, which says what it was made from."""

import re
from typing import Any, NamedTuple

import pandas as pd

from r4subreport.assessment.result import Assessment
from r4subreport.checks.package.rejection import RULES as CRITERIA
from r4subreport.evidence import PACKAGE
from r4subreport.rounding import format_number, percent
from r4subreport.views.blocks import Block, Provenance, Raw, Stack, Table, Text, Title
from r4subreport.views.blocks.base import asset, included
from r4subreport.views.blocks.fit import breakable
from r4subreport.views.blocks.table import tone, typst_array
from r4subreport.views.escape import html_text, typst_string
from r4subreport.views.readiness.words import PILLARS, STYLE, plain, short_paths
from r4subreport.wording import deciding, listing

_SHOWN = 5
_LETTERS = 200  # of a finding under Fix first
_CAUTION = (
    "The score is a mean of the rules' scores. It shows progress from run to run, and does not overrule the verdict."
)


class _Pillar(NamedTuple):
    name: str
    figure: str
    share: float
    note: str


def title(assessment: Assessment) -> Block:
    """Show the title of the report, with the profile, the size of the study and the date.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        The title.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> readiness.title(assessment).title
    'Submission readiness: DEMO01'
    """
    counts, sources = assessment.counts(), assessment.study.sources
    models = {*sources["model"], *assessment.study.data["model"]} - {""}
    used = [] if assessment.standards is None else sorted(set(assessment.standards["standard"]))
    guides = {model: ", ".join(each for each in used if each.startswith(f"{model}IG ")) or model for model in models}
    facts = {
        "Profile": assessment.profile.name,
        "Data": ", ".join(sorted(guides.values())) or "–",
        "Datasets": f"{counts['datasets']:,}",
        "Variables": f"{counts['variables']:,}",
        "Rules applied": f"{counts['rules']:,}",
        "Checked on": f"{assessment.ctx.created_at:%Y-%m-%d}",
    }
    return Title(f"Submission readiness: {assessment.ctx.study_id}", facts=facts)


def verdict(assessment: Assessment) -> Block:
    """Show the verdict with its reasons, and the score beside its four pillars.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        The banner and the scores.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> "Blocked" in readiness.verdict(assessment).html()
    True
    """
    return Stack(_banner(assessment), _scores(assessment))


def _banner(assessment: Assessment) -> Block:
    """The verdict with its reasons, the open findings by severity, and what the verdict does not cover."""
    word, colour = plain(assessment.verdict).capitalize(), tone(assessment.verdict)
    reasons = deciding(assessment.reasons)
    if len(reasons) > _SHOWN:
        reasons = [*reasons[:_SHOWN], f"{len(reasons) - _SHOWN} more reasons are under Findings."]
    reasons = list(map(short_paths, reasons))
    tally, caption = _tally(assessment), "Open findings"
    if waived := assessment.counts()["waived"]:
        caption += f", besides {waived:,} waived"
    gaps = f"{'; '.join(assessment.not_covered)}." if assessment.not_covered else ""
    figures = "".join(
        f"<div><strong>{number}</strong>{name}<small>{note}</small></div>" for number, name, note in tally
    )
    html = (
        f'<section class="r4-verdict r4-{colour}" aria-label="Verdict"><div><strong>{html_text(word)}</strong>'
        + "".join(f"<p>{html_text(reason)}</p>" for reason in reasons)
        + f'</div><div class="r4-open"><span>{caption}</span>{figures}</div>'
        + (f'<p class="r4-uncovered"><b>The verdict does not cover</b> {html_text(gaps)}</p>' if gaps else "")
        + "</section>"
    )
    arguments = [
        *map(typst_string, (word, colour)),
        typst_array(map(breakable, reasons)),
        typst_string(caption),
        typst_array(typst_array(map(typst_string, figure)) for figure in tally),
        breakable(gaps),
    ]
    return Raw(included(STYLE) + html, f"{asset('readiness.typ')}\n#r4-verdict({', '.join(arguments)})")


def _tally(assessment: Assessment) -> list[tuple[str, str, str]]:
    """Number, severity and a note. Warnings cap nothing, so above low severity their share is given."""
    found = assessment.open_by_severity()
    tally = []
    for severity in ("critical", "high", "medium"):
        failures, warnings = found[severity]["fail"], found[severity]["warn"]
        note = "1 is a warning" if warnings == 1 else f"{warnings:,} are warnings"
        tally.append((f"{failures + warnings:,}", severity, note if warnings else ""))
    return [*tally, (f"{sum(found['low'].values()) + sum(found['info'].values()):,}", "low", "")]


def _scores(assessment: Assessment) -> Block:
    share = 0.0 if pd.isna(assessment.sci) else assessment.sci / 100
    score = _Pillar("Score", format_number(assessment.sci, 1, missing="–"), share, "Out of 100.")
    shown = [score, *map(_pillar, assessment.pillars.itertuples())]
    html = f'<div class="r4-pillars">{"".join(map(_pillar_html, shown))}</div><p class="r4-footnote">{_CAUTION}</p>'
    cards = (
        f"({typst_string(p.name)}, {typst_string(p.figure)}, {p.share:.4f}, {breakable(p.note, 10)})" for p in shown
    )
    call = f"#r4-pillars({typst_array(cards)})\n#r4-footnotes(({typst_string(_CAUTION)},))"
    return Raw(included(STYLE) + html, f"{asset('readiness.typ')}\n{call}")


def _pillar(row: Any) -> _Pillar:
    if row.status != "scored":
        return _Pillar(
            PILLARS[row.pillar], "–", 0.0, f"{'Does not apply' if row.complete else 'Not checked'}. {row.note}"
        )
    note = f"Weight {format_number(100 * row.weight)}%. {row.note}".strip()
    return _Pillar(PILLARS[row.pillar], percent(row.pillar_score), row.pillar_score, note)


def _pillar_html(pillar: _Pillar) -> str:
    bar = f'<div class="r4-bar" aria-hidden="true"><div style="width:{pillar.share:.1%}"></div></div>'
    return f"<div><span>{pillar.name}</span><strong>{pillar.figure}</strong>{bar}<p>{html_text(pillar.note)}</p></div>"


def fix_first(assessment: Assessment) -> Block:
    """Show the five problems to fix first. They are ordered by severity, and then by how much of the study they affect.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        A table, or a sentence if no finding is open.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> readiness.fix_first(assessment).frame.columns.tolist()
    ['#', 'Severity', 'Problem', 'What was found', 'How to fix it']
    """
    problems = assessment.problems
    if problems.empty:
        return Text("There is nothing to fix, because no finding is open.")
    fixes = dict(zip(assessment.rules["indicator_id"], assessment.rules["fix"], strict=True))
    rows = [
        (
            str(number),
            "blocker" if problem.blocker else problem.severity,
            f"{problem.problem}\n{problem.indicator_id}" + ("" if problem.failures else ", a warning"),
            _what_was_found(assessment.evidence.loc[problem.rows]),
            fixes[problem.indicator_id],
        )
        for number, problem in enumerate(problems.head(_SHOWN).itertuples(), 1)
    ]
    frame = pd.DataFrame(rows, columns=["#", "Severity", "Problem", "What was found", "How to fix it"])
    note = "The problems are ordered by severity, and then by how much of the study they affect."
    if rest := problems["severity"].iloc[_SHOWN:].value_counts(sort=False).to_dict():
        note += f" More problems are under Findings: {listing(f'{n:,} {severity}' for severity, n in rest.items())}."
    return Table(frame, notes=note, status=["Severity"], widths={"Problem": 0.24, "What was found": 0.34})


def _what_was_found(findings: pd.DataFrame) -> str:
    """The widest finding, and where the others are."""
    first = findings.iloc[0]
    message, location = short_paths(first["message"]), short_paths(first["location"])
    message = message.removeprefix(f"{location.partition('.')[2]}: ")  # the location names the variable already
    is_named = location == PACKAGE or re.search(rf"(?<![\w.]){re.escape(location)}(?!\w)", message)
    folder, _, name = location.rpartition("/")
    if folder and message.startswith(f"{name} "):
        message, is_named = f"{folder}/{message}", True
    text = _shortened(message if is_named else f"{location}: {message}")
    others = [short_paths(place) for place in findings["location"].dropna().unique() if place != first["location"]]
    if others:
        return f"{text}\nAlso: {listing(others, 5 if max(map(len, others[:5])) < 12 else 2)}."
    return text if len(findings) == 1 else f"{text.rstrip('.')} (and {len(findings) - 1:,} more)"


def _shortened(text: str) -> str:
    """The whole sentences that fit, or else the words that fit. A point inside brackets or quotes ends no sentence."""
    if len(text) <= _LETTERS:
        return text
    for point in reversed(list(re.finditer(r"\.(?= [A-Z])", text[: _LETTERS + 2]))):
        start = text[: point.end()]
        if start.count("(") == start.count(")") and start.count('"') % 2 == 0:
            return start
    return f"{text[: _LETTERS - 1].rsplit(' ', 1)[0]}…"


def rejection_criteria(assessment: Assessment) -> Block:
    """Show the result of each of FDA's technical rejection criteria.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        A table with one row for each criterion.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> "1734" in readiness.rejection_criteria(assessment).html()
    True
    """
    evidence, rows = assessment.evidence, []
    for rule in CRITERIA:
        found = evidence[evidence["indicator_id"] == rule.id]
        results = found["na_reason"].where(found["result"] == "na", found["result"])
        order = ("fail", "warn", "not_checked", "pass", "not_applicable")
        worst = next((result for result in order if (results == result).any()), "not_checked")
        messages = list(dict.fromkeys(found["message"][results == worst])) or ["No study was given."]
        more = f" (and {len(messages) - 4:,} more)" if len(messages) > 4 else ""
        detail = short_paths(" ".join(messages[:4])) + more
        if worst == "fail" and "critical" not in set(found["severity"][results == "fail"]):
            detail += "\nThis failure does not block."
        rows.append((rule.rule_ref, rule.name, plain(worst), detail))
    frame = pd.DataFrame(rows, columns=["Criterion", "Requirement", "Result", "Detail"])
    text = "FDA checks these criteria on receipt, and rejects a submission with a critical failure."
    if assessment.profile.authority != "FDA":
        text = f"These are FDA's criteria. They do not block under {assessment.profile.name}."
    return Stack(Text(text), Table(frame, status=["Result"], widths={"Criterion": 0.12}))


def standards(assessment: Assessment) -> Block:
    """Show the guides and the terminology against which the datasets were checked, and why each was chosen.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        A table, or a sentence if no dataset was checked against a guide.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> "SDTMIG 3.3" in readiness.standards(assessment).html()
    True
    """
    if (used := assessment.standards) is None:
        return Text("There is no SDTM, SEND or ADaM dataset to check against a guide.")
    frame = pd.DataFrame({"Standard": used["standard"], "Why": used["why"], "Datasets": used["datasets"].map(listing)})
    return Table(
        frame,
        notes='To use other guides or releases, give the settings "standards" and "terminology".',
        widths={"Standard": 0.22, "Datasets": 0.3},
    )


def provenance(assessment: Assessment) -> Block:
    """Show the input files with their hashes, the settings, the versions of the software and the time.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        The last section of the report, with its heading.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> "adsl.xpt" in readiness.provenance(assessment).html()
    True
    """
    inputs = dict(zip(assessment.inputs["path"], assessment.inputs["sha256"], strict=True))
    return Provenance(inputs, {"run_id": assessment.ctx.run_id, **assessment.settings.describe()})
