"""The findings: by severity, by dataset, all in one list, those that are waived, and the checks that did not run."""

import re
from typing import Any

import pandas as pd

from r4subreport.assessment.breakdown import findings_by_dataset
from r4subreport.assessment.result import Assessment
from r4subreport.score.coverage import unchecked_rows
from r4subreport.score.problems import payload_of
from r4subreport.views.blocks import Block, Details, Facts, Heading, Listing, Note, Raw, Stack, Table, Text
from r4subreport.views.blocks.table import tone
from r4subreport.views.readiness.words import columns, short_paths
from r4subreport.wording import count, listing

_SHOWN = 5  # findings under each problem
_UNFOLDED = 8  # problems of one severity
_EXAMPLES = 3
_PLACES = 6  # named beside one reason
_LOW = ("low", "info")
_MEANINGS = {
    "critical": "A failure blocks the submission.",
    "high": "An analysis result could be wrong, or a reviewer could be unable to work. Until a failure is fixed or "
    "waived, the best verdict is conditional.",
    "medium": "Fix these problems, or explain them in the reviewer's guide. Until a failure is fixed or waived, the "
    "study is not ready.",
}


def by_rule(assessment: Assessment) -> Block:
    """Show the problems by severity, each with its findings and the way to fix it.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        The problems. Those of medium severity open on a click, and those of low severity share one table.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> readiness.by_rule(assessment).blocks[0].text
    'Critical severity: 1 problem'
    """
    problems = assessment.problems
    if problems.empty:
        return Text("Every rule that could be checked is met.")
    blocks: list[Block] = []
    for severity, meaning in _MEANINGS.items():
        found = problems[problems["severity"] == severity]
        if len(found):
            blocks += [Heading(f"{severity.capitalize()} severity: {count(len(found), 'problem')}", 3), Text(meaning)]
        for number, problem in enumerate(found.itertuples()):
            if severity == "medium" or number >= _UNFOLDED:
                blocks.append(Details(problem.problem, _problem(assessment, problem)))
            else:
                blocks += [Heading(problem.problem, 4), _problem(assessment, problem)]
    low = problems[problems["severity"].isin(_LOW)]
    return Stack(*blocks, _low_problems(assessment, low) if len(low) else None)


def _problem(assessment: Assessment, problem: Any) -> Block:
    rule = assessment.rules[assessment.rules["indicator_id"] == problem.indicator_id].iloc[0]
    findings, followers = assessment.evidence.loc[problem.rows], assessment.evidence.loc[problem.followers]
    results = {"failure": problem.failures, "warning": problem.findings - problem.failures}
    found = listing(count(number, result) for result, number in results.items() if number)
    refs = listing(findings["rule_ref"].dropna().unique(), 4)
    name = f"{problem.indicator_id} ({refs})" if refs and refs != problem.indicator_id else problem.indicator_id
    facts = {
        "What it means": rule["meaning"],
        "How to fix it": rule["fix"],
        "Rule": f"{name}: {found} in {rule['checked']:,} checked.",
    }
    if len(followers):
        facts["Same cause"] = "; ".join(
            f"{other} at {listing(map(short_paths, places.unique()), 3)}"
            for other, places in followers.groupby("indicator_id", sort=False)["location"]
        )
    first, rest = findings.head(_SHOWN), len(findings) - _SHOWN
    table = columns(first.assign(message=_with_examples(first)), location="Where", message="Finding").map(short_paths)
    note = f"The section All findings lists {rest:,} more." if rest > 0 else ""
    return Stack(Facts(facts), Table(table, notes=note, widths={"Where": 0.2}))


def _low_problems(assessment: Assessment, problems: pd.DataFrame) -> Block:
    fixes = dict(zip(assessment.rules["indicator_id"], assessment.rules["fix"], strict=True))
    rows = []
    for problem in problems.itertuples():
        places = assessment.evidence["location"].loc[problem.rows].dropna().unique()
        where = listing(map(short_paths, places), 3)
        rows.append((f"{problem.problem}\n{problem.indicator_id}", where, fixes[problem.indicator_id]))
    table = Table(pd.DataFrame(rows, columns=["Problem", "Where", "How to fix it"]), widths={"Where": 0.27})
    summary = f"{count(problems['findings'].sum(), 'finding')} that a ready study may have"
    return Stack(Heading(f"Low severity: {count(len(problems), 'problem')}", 3), Details(summary, table))


def by_dataset(assessment: Assessment) -> Block:
    """Show each dataset's open findings and problems, so that the work can be shared among the programmers.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        A table with one row for each dataset that has a problem above low severity.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> "ADSL" in readiness.by_dataset(assessment).html()
    True
    """
    counts = findings_by_dataset(assessment)
    if counts.empty:
        return Text("No dataset has an open finding.")
    counts = counts.assign(dataset=counts["dataset"].replace("", "Other files"), low=counts["low"] + counts["info"])
    is_grave = counts["problems"].map(len) > 0
    grave, tidy = counts[is_grave], counts[~is_grave]
    note = f"Datasets with only findings of low severity: {listing(tidy['dataset'], 60)}." if len(tidy) else ""
    if grave.empty:
        return Text(note)
    numbers = {name: name.capitalize() for name in ("critical", "high", "medium", "low") if grave[name].any()}
    shown = grave.assign(
        problems=grave["problems"].map(_first_problems),
        **{name: [f"{number:,}" if number else "–" for number in grave[name]] for name in numbers},
    )
    frame = columns(shown, dataset="Dataset", **numbers, problems="Problems above low severity")
    notes = [note, "You can filter by dataset in the section All findings, and in findings.xlsx."]
    severities = list(numbers.values())
    fills, spanners = {name: tone(name) for name in severities if name != "Low"}, {"Open findings": severities}
    return Table(frame, notes=notes, align=dict.fromkeys(severities, "center"), spanners=spanners, fills=fills)


def _first_problems(problems: list[str]) -> str:
    if len(problems) > _SHOWN:
        problems = [*problems[: _SHOWN - 1], f"And {len(problems) - _SHOWN + 1:,} more"]
    return "\n".join(problems)


def _with_examples(findings: pd.DataFrame, most: int = _EXAMPLES) -> list[str]:
    texts = []
    for message, payload in zip(findings["message"], findings["evidence_payload"], strict=True):
        examples = payload_of(payload).get("examples")
        if examples and isinstance(examples, list):
            shown = "\nAlso: ".join(map(str, examples[:most]))
            texts.append(f"{message or ''}\nFor example: {shown}")
        else:
            texts.append(message or "")
    return texts


def all_findings(assessment: Assessment) -> Block:
    """List every failure and warning, with the waived findings.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        A listing that can be filtered. The PDF leaves out the findings of low severity.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> "T-LINEAGE" in readiness.all_findings(assessment).html()
    True
    """
    findings = assessment.findings
    if findings.empty:
        return Text("There are no findings.")
    shown = findings.assign(
        result=findings["result"].mask(findings["waived"], "waived"),
        message=_with_examples(findings, 1),
    )
    frame = columns(
        shown,
        indicator_id="Rule",
        rule_ref="Matching ids",
        dataset="Dataset",
        severity="Severity",
        result="Result",
        location="Where",
        message="Finding",
    )
    statuses = ["Severity", "Result"]
    listed = Listing(frame, filters=["Dataset", "Rule", *statuses], status=statuses, widths={"Finding": 0.4})
    is_low = findings["severity"].isin(_LOW)
    note = f"The PDF leaves out {count(is_low.sum(), 'finding')} of low severity. The HTML report has every finding."
    if is_low.all():
        return Raw(listed.html, Text(note).typst)
    # On paper the rule and its place share a column, which leaves the message room.
    first = "Rule and place"
    narrow = frame.assign(**{first: frame["Rule"] + "\n" + frame["Where"].map(short_paths)})[~is_low]
    printed = Listing(
        narrow[[first, *statuses, "Finding"]], status=statuses, widths={first: 0.24}, notes=note if is_low.any() else ""
    )
    return Raw(listed.html, printed.typst)


def waivers(assessment: Assessment) -> Block:
    """Show the waived findings in a form for the reviewer's guide, and any waiver that was not applied.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        The section, with its heading. The block is empty if there are no waivers, as in this example.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> readiness.waivers(assessment).html()
    ''
    """
    if assessment.waivers.empty:
        return Stack()
    explained, stale = assessment.issues_explained, assessment.waivers[assessment.waivers["status"] != "applied"]
    unused = columns(stale, rule="Rule", location="Where", who="By", until="Until", status="Status", note="Why")
    return Stack(
        Heading("Issues explained"),
        Text("These findings are waived. They are still listed, but they do not affect the verdict or the score."),
        Listing(explained.rename(columns=lambda name: name.replace("_", " ").capitalize()), pdf_rows=None),
        Note(f"{count(len(stale), 'waiver')} could not be applied.", "warning") if len(stale) else None,
        Table(unused, "Stale waivers", status=["Status"]) if len(stale) else None,
    )


def not_checked(assessment: Assessment) -> Block:
    """Show what was assumed or left out of the inputs, and the checks that apply but could not be run.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        The notes, and the checks with the reason for each.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> "could not be run" in readiness.not_checked(assessment).html()
    True
    """
    skipped = unchecked_rows(assessment.evidence)
    notes = [Note(note, "warning") for note in assessment.notes]
    if skipped.empty:
        return Stack(*notes, Text("Every check that applies was run."))
    places = columns(skipped, indicator_id="Rule", location="Where", message="Why")
    checks, rules = count(len(skipped), "check"), count(skipped["indicator_id"].nunique(), "rule")
    one_by_one = Details(f"The {checks}, one by one", Listing(places, filters=["Rule"], widths={"Where": 0.22}))
    return Stack(
        *notes,
        Text(f"{checks} under {rules} could not be run. They count as neither passed nor failed."),
        Listing(_by_reason(skipped), widths={"Where": 0.32, "Rules": 0.24}, pdf_rows=40),
        Raw(one_by_one.html) if len(skipped) > 1 else None,
    )


def _by_reason(skipped: pd.DataFrame) -> pd.DataFrame:
    """One row for each reason why checks were not run, the commonest first."""
    skipped = skipped.fillna({"location": "", "message": ""})
    reasons = pd.Series(list(map(_reason, skipped["location"], skipped["message"])), index=skipped.index)
    rows = []
    for reason, group in skipped.groupby(reasons, sort=False):
        places, rules = sorted(set(group["location"])), group["indicator_id"].unique()
        named = listing(rules) if len(rules) <= _SHOWN else count(len(rules), "rule")
        rows.append((reason, listing(map(short_paths, places), _PLACES), named, len(group)))
    frame = pd.DataFrame(rows, columns=["Why", "Where", "Rules", "Checks"])
    return frame.sort_values("Checks", ascending=False, kind="stable")


def _reason(location: str, message: str) -> str:
    """A message that starts with its variable ends with the cause: ``ADSL.BMI: not recomputed: there is no VS``."""
    found = re.fullmatch(rf"{re.escape(location)}(?:: [^:]+: | [^;]+; (?=counted under))(.+)", message)
    return f"{found[1][0].upper()}{found[1][1:].rstrip('.')}." if found and found[1][0].islower() else message
