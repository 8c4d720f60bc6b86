"""Requirements against test results: what passed on this code, and everything that did not."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from r4subreport.errors import suggest
from r4subreport.qc.specs import Requirement, Specs, TitleReader
from r4subreport.read.results.git import Checkout
from r4subreport.read.results.junit import Case, Run
from r4subreport.wording import count

STATUSES = ("passed", "failed", "stale", "skipped", "no test", "not run")
_TIME_ZONES = timedelta(hours=14)  # the most by which a local time can differ from UTC


@dataclass(frozen=True)
class Result:
    case: Case
    run: Run
    ids: tuple[str, ...]
    stale: bool

    @property
    def status(self) -> str:
        """A pass on other code is no pass. A failure stays one."""
        return "stale" if self.stale and self.case.result == "passed" else self.case.result

    @property
    def label(self) -> str:
        return f"{self.case.suite}: {self.case.name}" if self.case.suite else self.case.name


@dataclass(frozen=True)
class Row:
    group: str
    requirement: Requirement
    results: list[Result]

    @property
    def status(self) -> str:
        found = {result.status for result in self.results}
        worst = next((status for status in ("failed", "stale", "skipped", "passed") if status in found), "no test")
        return "not run" if worst == "skipped" and self.requirement.optional else worst


@dataclass(frozen=True)
class Problem:
    kind: str  # a status, or "unknown id", "unfinished" or "missing"
    subject: str
    detail: str

    def __str__(self) -> str:
        return f"{self.subject} ({self.kind}): {self.detail}"


def why_stale(run: Run, runs: Sequence[Run], checkout: Checkout | None) -> str:
    """Why a run's results are not those of the code at hand. Empty if nothing says so."""
    commit = run.properties.get("commit", "").lower()
    if checkout is None:
        others = {other.properties.get("commit", "").lower() for other in runs}
        if commit and not all(other.startswith(commit) or commit.startswith(other) for other in others):
            return f"The run is from commit {commit[:7]}, but others are not. No repository says which is current."
        return ""
    if not commit:
        if run.started and _latest(run.started) < checkout.committed:
            return f"The run records no commit. It dates from {run.started:%Y-%m-%d}, before the current commit."
        return ""
    if len(commit) < 7 or not checkout.commit.startswith(commit):
        return f"The run is from commit {commit[:7]}, and the project is at {checkout.commit[:7]}."
    changes = run.properties.get("changes", "unknown" if run.properties.get("dirty", "").lower() == "true" else "")
    if changes == checkout.changes:
        return ""
    if checkout.changes:
        return "Tracked files have been changed since the run."
    return "The run was made with uncommitted changes that are no longer there."


def _latest(started: datetime) -> datetime:
    return started if started.tzinfo else started.replace(tzinfo=UTC) + _TIME_ZONES


def link_results(specs: Specs, runs: Sequence[Run], checkout: Checkout | None) -> list[Result]:
    reader, results = TitleReader(specs.ids), []
    for run in runs:
        stale = bool(why_stale(run, runs, checkout))
        for case in run.cases:
            # In a marked test, the parameters in brackets are data, which may well look like an id.
            title = function_name(case) if case.marked else case.name
            results.append(Result(case, run, tuple(dict.fromkeys([*case.marked, *reader.ids_in(title)])), stale))
    return sorted(results, key=lambda result: (result.case.suite, result.case.name))  # workers finish in any order


def function_name(case: Case) -> str:
    """A pytest test's name without its parameters."""
    return re.sub(r"(?s)^(\w+)\[.*\]$", r"\1", case.name)


def build_matrix(specs: Specs, results: Sequence[Result]) -> list[Row]:
    by_id = _by_id(results)
    files = specs.files.values()
    return [Row(file.title, item, by_id.get(item.id, [])) for file in files for item in file.requirements]


def _by_id(results: Iterable[Result]) -> dict[str, list[Result]]:
    by_id = defaultdict(list)
    for result in results:
        for name in result.ids:
            by_id[name].append(result)
    return by_id


def tally(results: Sequence[Result]) -> dict[str, int]:
    """The counts as the JUnit files give them, an error being a failure."""
    counts = Counter(result.case.result for result in results)
    return {"total": len(results), **{name: counts[name] for name in ("passed", "failed", "skipped")}}


def find_problems(rows: Sequence[Row], results: Sequence[Result]) -> list[Problem]:
    """One for each test at fault, unknown id and untested requirement. A stale run is reported once, as a run."""
    known = {row.requirement.id: row.requirement for row in rows}
    problems = []
    for status in ("failed", "skipped"):
        for result in results:
            excused = result.ids and all(name in known and known[name].optional for name in result.ids)
            if result.status == status and not (status == "skipped" and excused):
                affects = f"Affects {', '.join(result.ids)}." if result.ids else ""
                said = result.case.message or "No reason is given"
                problems.append(Problem(status, result.label, f"{said.removesuffix('.')}. {affects}".strip()))
    for name, named_by in sorted(_by_id(results).items()):
        if rows and name not in known:
            more = f" and {count(len(named_by) - 1, 'other test')}" if len(named_by) > 1 else ""
            detail = f"Named by {named_by[0].label}{more}."
            if (hint := suggest(name, known)).startswith("Did"):
                detail += f" {hint}"
            problems.append(Problem("unknown id", name, detail))
    if results:
        problems += [Problem("no test", row.requirement.id, row.requirement.text) for row in rows if not row.results]
    return list(dict.fromkeys(problems))
