"""The programs that come with a study, and whatever else lies in their folders."""

import posixpath
import re
from collections.abc import Iterator, Sequence

from r4subreport.checks.config import QualityConfig
from r4subreport.checks.rule import Outcome, Rule
from r4subreport.evidence import PACKAGE
from r4subreport.read.submission.ectd import ectd_path
from r4subreport.records.datasets import Row
from r4subreport.study import Study

PROGRAM_ASCII = Rule(
    "Q-PROGRAM-ASCII", "Programs are ASCII text", "quality", "low", "program",
    "FDA asks for programs as ASCII text. Other characters may show wrongly on the reviewer's system.",
    "Replace the characters, which are often curly quotes or dashes in comments, and save without a byte-order mark.",
    problem="{n} [program is|programs are] not ASCII text",
)  # fmt: skip
EXECUTABLE = Rule(
    "Q-PROGRAM-EXECUTABLE", "No file is an executable", "quality", "medium", "program",
    "A reviewer reads programs as text. An executable cannot be read, and an agency's systems may refuse it.",
    "Take the file out, and send its source code as text.",
    problem="{n} [file is an executable|files are executables]",
)  # fmt: skip
RULES: tuple[Rule, ...] = (PROGRAM_ASCII, EXECUTABLE)

_EXECUTABLES = (".exe", ".dll", ".com", ".msi", ".scr", ".so", ".dylib", ".jar")
_MACHINE_CODE = (b"MZ\x90\x00", b"\x7fELF", b"\xcf\xfa\xed\xfe")  # Windows, Linux and macOS


def check_programs(study: Study, files: Sequence[Row], config: QualityConfig) -> Iterator[Outcome]:
    any_program = False
    for file in files:
        path = file["path"]
        is_program = file["kind"] == "program"
        is_beside = file["kind"] == "other" and "programs" in posixpath.dirname(path).lower().split("/")
        any_program = any_program or is_program or is_beside
        will_be_sent = is_program or is_beside or (file["kind"] == "other" and ectd_path(study.root, path))
        if will_be_sent and _is_executable(study, path):
            yield EXECUTABLE.failed(path, f"{path} is an executable.", asset=path)
        elif is_program:
            yield EXECUTABLE.passed(path, "The file is not an executable.", asset=path)
            if config.require_ascii:
                yield _ascii(study, path)
        elif is_beside:
            why = f"{path} is among the programs, but is of no known type of program, so its content was not checked."
            yield PROGRAM_ASCII.not_checked(path, why, asset=path)
    if not any_program:
        yield PROGRAM_ASCII.not_applicable(PACKAGE, "There are no programs.")


def _is_executable(study: Study, path: str) -> bool:
    if path.lower().endswith(_EXECUTABLES):
        return True
    try:
        with (study.root / path).open("rb") as file:
            return file.read(4) in _MACHINE_CODE
    except OSError:
        return False


def _ascii(study: Study, path: str) -> Outcome:
    line = 1
    try:
        with (study.root / path).open("rb") as file:
            while block := file.read(1 << 20):
                if found := re.search(rb"[\x00\x80-\xff]", block):
                    line += block.count(b"\n", 0, found.start())
                    return PROGRAM_ASCII.failed(path, f"{path} is not ASCII text, first on line {line:,}.", asset=path)
                line += block.count(b"\n")
    except OSError as error:
        return PROGRAM_ASCII.not_checked(path, f"The program cannot be read ({error.strerror}).", asset=path)
    return PROGRAM_ASCII.passed(path, "The program is ASCII text.", asset=path)
