"""The two forms that these rules' findings take."""

from collections.abc import Sequence
from typing import Any

from r4subreport.checks.probes import examples_of
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.records.datasets import Dataset
from r4subreport.records.offending import offending
from r4subreport.wording import share


def core(*numbers: int) -> tuple[str, ...]:
    return tuple(f"CORE-{number:06}" for number in numbers)


def own_id(dataset: Dataset, rule_ref: str) -> str:
    """Pinnacle 21 has some rules twice: SD0056 for SDTM is SE0056 for SEND."""
    return rule_ref.replace("SD", "SE") if dataset.model == "SEND" else rule_ref


def on_variables(
    rule: Rule, result: str, dataset: Dataset, names: Sequence[str], message: str, **details: Any
) -> Outcome:
    """One finding for the dataset, however many variables there are."""
    payload = {"variables": list(names), **details.pop("payload", {})}
    return rule.outcome(result, dataset.name, message, metric=len(names), unit="variables", payload=payload, **details)


def on_records(
    rule: Rule,
    dataset: Dataset,
    names: Sequence[str],
    condition: str,
    fault: str,
    *,
    examples: Sequence[str] = (),
    **details: Any,
) -> Outcome:
    """A finding at the first of ``names``. ``fault`` completes "In 3 of 200 records, …"."""
    found = offending(dataset, condition, {name: dataset.column(name) for name in names})
    location, message = f"{dataset.name}.{names[0]}", f"In {share(found.total, dataset.rows)}, {fault}."
    return rule.on_records(location, message, found, dataset.rows, examples or examples_of(found, names), **details)
