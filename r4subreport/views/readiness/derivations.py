"""Whether each analysis variable is what the define says: a picture of each dataset, and the differences."""

from collections import Counter

import pandas as pd

from r4subreport.assessment.result import Assessment
from r4subreport.checks.derivations.results import RESULTS, variable_results
from r4subreport.views.blocks import Block, Details, Heading, Listing, Raw, Stack, Text
from r4subreport.views.blocks.base import asset, included
from r4subreport.views.blocks.table import typst_array
from r4subreport.views.escape import html_text, typst_string
from r4subreport.views.readiness.words import STYLE, plain
from r4subreport.wording import count, listing

BASES = {"copy": "Declared copy", "define": "Method", "settings": "Team's formula", "ADaM": "ADaM rule"}
# The heading of each row of a picture, and its tone.
_ROWS = {
    "differs": ("Differ", "bad"),
    "doubtful": ("Doubtful", "warn"),
    "not_recomputed": ("Not recomputed", "plain"),
    "agrees_in_part": ("Agree in part", "part"),
    "agrees": ("Agree", "good"),
}
_MOST_PICTURES = 30


def verified_copies(assessment: Assessment) -> Block:
    """Show whether each ADaM variable holds the values that its source, its method or the rules of ADaM give.

    Parameters
    ----------
    assessment
        The result of `r4subreport.assess`.

    Returns
    -------
    Block
        The result of each variable. The block is empty if the study has no ADaM variables.

    Examples
    --------
    >>> import r4subreport as r4
    >>> from r4subreport.views import readiness
    >>> assessment = r4.assess(r4.demo_study())
    >>> readiness.verified_copies(assessment).blocks[0].text
    'Is each variable what the define says?'
    """
    results = variable_results(assessment.trace, assessment.verified, assessment.derivations)
    if results.empty:
        return Stack()
    heading = Heading("Is each variable what the define says?", 3)
    groups = {str(name): rows for name, rows in results.groupby("dataset", sort=False)}
    compared = {name: rows for name, rows in groups.items() if (rows["result"] != "not_recomputed").any()}
    worst = sorted(compared, key=lambda name: -compared[name]["result"].isin(RESULTS[:2]).sum())[:_MOST_PICTURES]
    pictures = [_picture(name, rows) for name, rows in compared.items() if name in worst]
    checks = _checks(results)
    differing = checks[checks["Result"].isin(RESULTS[:2])]
    every = Listing(checks, filters=["Result", "Checked against"], status=["Result"])
    return Stack(
        heading,
        Text(_summary(results, compared)),
        *pictures,
        Text(f"These are the {len(worst)} of {len(compared):,} datasets with the most differences.")
        if len(worst) < len(compared)
        else None,
        _not_compared(assessment, [name for name in groups if name not in compared]),
        Listing(differing, "What differs", status=["Result"]) if len(differing) else None,
        Raw(Details("Every variable", every).html, Text("The HTML report gives the result of every variable.").typst),
    )


def _summary(results: pd.DataFrame, compared: dict[str, pd.DataFrame]) -> str:
    if not compared:
        return "No values could be compared."
    counts = Counter(results["result"][results["dataset"].isin(compared)])
    text = (
        f"{counts['agrees']:,} of {count(counts.total(), 'variable')} in {count(len(compared), 'dataset')} agree, "
        "record by record, with their source, their method or ADaM's own rule."
    )
    if counts["agrees_in_part"]:
        text += " A variable agrees in part if only some of its parameters, or only its consistency, could be checked."
    return text


def _not_compared(assessment: Assessment, names: list[str]) -> Block | None:
    with_data = set(assessment.study.data["dataset"])
    sentences = []
    if absent := [name for name in names if name.upper() not in with_data]:
        sentences.append(f"There is no data file for {listing(absent)}.")
    if others := [name for name in names if name not in absent]:
        sentences.append(f"Nothing could be compared in {listing(others)}.")
    return Text(" ".join(sentences)) if sentences else None


def _checks(results: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (location, BASES[check.basis], plain(check.result), check.detail)
        for location, checks in zip(results["location"], results["checks"], strict=True)
        for check in checks
    ]
    return pd.DataFrame(rows, columns=["Variable", "Checked against", "Result", "Detail"])


def _picture(dataset: str, results: pd.DataFrame) -> Block:
    """A bar, and under it each variable in the row of its result. On the page, a variable opens the explorer."""
    rows = [
        (word, tone, locations)
        for result, (word, tone) in _ROWS.items()
        if (locations := results["location"][results["result"] == result].tolist())
    ]
    caption = f"{(results['result'] == 'agrees').sum():,} of {count(len(results), 'variable')} agree"

    def html() -> str:
        bar = "".join(f'<span class="r4-{tone}" style="flex:{len(each)}"></span>' for _, tone, each in reversed(rows))
        listed = "".join(
            f"<dt>{word} <b>{len(each):,}</b></dt><dd>{''.join(_tile(location, tone) for location in each)}</dd>"
            for word, tone, each in rows
        )
        return (
            f'{included(STYLE)}<figure class="r4-dataset"><figcaption><strong>{html_text(dataset)}</strong>'
            f'<span class="r4-shares" aria-hidden="true">{bar}</span>{caption}</figcaption><dl>{listed}</dl></figure>'
        )

    def typst() -> str:
        listed = typst_array(
            f'("{word}", "{tone}", {typst_array(typst_string(each.partition(".")[2]) for each in locations)})'
            for word, tone, locations in rows
        )
        return f'{asset("readiness.typ")}\n#r4-dataset({typst_string(dataset)}, "{caption}", {listed})'

    return Raw(html, typst)


def _tile(location: str, tone: str) -> str:
    name = html_text(location.partition(".")[2])
    # The explorer's own lists serve the keyboard, which would otherwise have to pass through every variable here.
    stop = "" if tone in ("bad", "warn") else ' tabindex="-1"'
    return f'<button type="button" class="r4-{tone}" data-variable="{html_text(location)}"{stop}>{name}</button>'
