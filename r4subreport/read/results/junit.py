"""Test results in JUnit XML, as pytest and testthat write it."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from r4subreport.errors import InputError
from r4subreport.read.files.xml_file import Element, child, children, read_xml, text_of

_LONGEST_MESSAGE = 240
_FAILED = ("fail", "failed", "error")
# The folders of an absolute path, on any system. A folder's name may hold spaces, but does not end in one.
_FOLDERS = re.compile(
    r"""(?:file:/+(?:[A-Za-z]:/)?|(?<![\w.:/\\<)\]])(?:[A-Za-z]:[\\/]+|~?/|\\\\+)|(?<=\w:)/(?!/))"""
    r"""(?:[^\s'"\\/:]+(?: [^\s'"\\/:]+){0,4}(?<![=(\[])[\\/]+)+"""
)


@dataclass(frozen=True)
class Case:
    """One ``testcase``. testthat writes one for each expectation, so a name may come many times."""

    suite: str
    name: str
    result: str  # passed, failed or skipped
    message: str
    marked: tuple[str, ...]  # the requirements that its properties name
    screenshots: tuple[str, ...]


@dataclass(frozen=True)
class Run:
    """One ``testsuite``, or neighbouring ones with the same properties."""

    path: Path
    properties: dict[str, str]
    started: datetime | None  # without a time zone where the file gives none
    cases: list[Case]


def without_folders(text: str) -> str:
    """``text`` with only the last name of each absolute path in it."""
    return _FOLDERS.sub("…/", text)


def read_junit(path: Path) -> list[Run]:
    root = read_xml(path)
    if (kind := root.tag.rpartition("}")[2]) not in ("testsuites", "testsuite"):
        hint = "Write it with pytest --junitxml=FILE, or with testthat's JunitReporter."
        raise InputError(f"is not JUnit XML: it starts with <{kind}>", path, hint=hint)
    runs: list[Run] = []
    for suite in root.iter("{*}testsuites", "{*}testsuite"):
        lineage = [*reversed(list(suite.iterancestors())), suite]
        properties = {name: value for element in lineage for name, value in _properties(element)}
        cases = [_case(element, suite) for element in children(suite, "testcase")]
        cases += _suite_faults(suite, cases)
        if not cases and children(suite, "testsuite"):
            continue
        if not runs or runs[-1].properties != properties:
            runs.append(Run(path, properties, _started(suite.get("timestamp", "")), []))
        runs[-1].cases.extend(cases)
    return runs


def _suite_faults(suite: Element, cases: list[Case]) -> list[Case]:
    """A fault of the suite itself, as when its file cannot be loaded, as a failed test."""
    name = "(the suite itself)"
    if children(suite, "failure", "error"):
        return [replace(_case(suite, suite), name=name, marked=(), screenshots=())]
    below = list(suite.iterdescendants("{*}testsuite", "{*}testcase", "{*}failure", "{*}error"))
    is_explained = any(case.result == "failed" for case in cases) or any(map(_tells_of_fault, below))
    if _tells_of_fault(suite) and not is_explained:
        message = "The suite counts a failure or an error, and names no test that had it."
        return [Case(without_folders(suite.get("name", "")), name, "failed", message, (), ())]
    return []


def _tells_of_fault(element: Element) -> bool:
    counts = (element.get(name, "").strip() for name in ("failures", "errors"))
    return (
        element.tag.rpartition("}")[2] in ("failure", "error")
        or element.get("status", "").lower() in _FAILED
        or any(text.isdecimal() and text.strip("0") for text in counts)
    )


def _properties(element: Element) -> list[tuple[str, str]]:
    found = children(child(element, "properties"), "property")
    return [(item.get("name", "").strip().lower(), item.get("value", "").strip() or text_of(item)) for item in found]


def _started(text: str) -> datetime | None:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        return None
    return time.astimezone(UTC) if time.tzinfo else time


def _case(element: Element, suite: Element) -> Case:
    faults, skips = children(element, "failure", "error"), children(element, "skipped")
    message = _message((faults or skips)[0]) if faults or skips else ""
    result = "failed" if faults else "skipped" if skips else "passed"
    status = element.get("status", "").lower()  # some runners say it here instead
    if result == "passed" and status in _FAILED:
        result = "failed"
    elif result == "passed" and status in ("notrun", "disabled", "skipped"):
        result = "skipped"
    elif result == "passed" and not element.get("name"):  # what pytest leaves of the test that Ctrl-C cut short
        result, message = "skipped", "The test did not finish."
    if host := suite.get("hostname"):
        message = re.sub(rf"(?i)(?<![\w-]){re.escape(host)}(?![\w-])", "(host)", message)
    properties = _properties(element)
    marked = (value for name, value in properties if name in ("requirement", "requirements"))
    return Case(
        suite=without_folders(element.get("classname") or suite.get("name", "")),
        name=without_folders(element.get("name") or "(no name)"),
        result=result,
        message=message if len(message) <= _LONGEST_MESSAGE else f"{message[:_LONGEST_MESSAGE]}…",
        marked=tuple(dict.fromkeys(name for value in marked for name in re.findall(r"[^\s,;]+", value))),
        screenshots=tuple(dict.fromkeys(value for name, value in properties if name == "screenshot" and value)),
    )


def _message(element: Element) -> str:
    """The one line that says what went wrong. A whole traceback would publish source code and local values."""
    text = element.get("message", "").strip() or text_of(element)
    # pytest marks that line with an E. Its older versions give the whole traceback as the message.
    in_traceback = text == "collection failure" or re.search(r"\sE {3}", text)
    marked = re.search(r"(?m)^\s*E +(\S.*)", text_of(element)) if in_traceback else None
    line = (marked[1] if marked else text.partition("\n")[0]).strip()[: _LONGEST_MESSAGE * 10]
    expected = "Expected to fail. " if element.get("type") == "pytest.xfail" else ""
    return (expected + without_folders(line)).strip()
