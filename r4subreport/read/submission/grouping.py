"""Decide which defines, specifications and datasets make one study, and which study was asked for."""

import posixpath
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from r4subreport.errors import InputError, suggest
from r4subreport.read.files.text import fold_name
from r4subreport.read.submission.ectd import without_sequence
from r4subreport.study import Rows

_ECTD_STUDY = re.compile(r"((?:.*/)?m[45]/datasets/[^/]+)(?:/|$)", re.IGNORECASE)
_LAYOUT = re.compile(
    r"adam|sdtm|send|analysis|tabulations?|data(sets?)?|split|legacy|misc|xpt|json|sas|define|specs?"
    r"|metadata",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Source:
    """A define or specification that has been read, or the reason why it could not be."""

    path: str
    kind: str
    rows: Rows = field(default_factory=lambda: defaultdict(list))
    error: InputError | None = None
    parts: tuple[str, ...] = ()  # its files, where it has several

    @property
    def study_id(self) -> str:
        return next((row["study_id"] for row in self.rows["sources"] if row.get("study_id")), "")

    @property
    def models(self) -> set[str]:
        return {row["model"] for row in self.rows["sources"] + self.rows["datasets"]} - {""}

    @property
    def folder(self) -> str:
        return posixpath.dirname(self.path)

    def rivals(self, other: "Source") -> bool:
        """Whether the two describe the same thing, so that a study can have only one of them."""
        if self is other:
            return False
        if self.kind == other.kind == "define" and self.models & other.models:
            return True
        return bool(
            {row["dataset"] for row in self.rows["datasets"]} & {row["dataset"] for row in other.rows["datasets"]}
        )


@dataclass(eq=False)
class Group:
    """What may be one study: the folders that hold it, its metadata, and the rows of its dataset files."""

    name: str
    homes: list[str]
    sources: list[Source] = field(default_factory=list)
    data: list[dict[str, Any]] = field(default_factory=list)

    @property
    def models(self) -> set[str]:
        return {row["model"] for row in self.data}.union(*(source.models for source in self.sources)) - {""}

    @property
    def study_id(self) -> str:
        """The tabulations' name for the study, which is the one that TS and the agency know."""
        ranked = sorted(self.sources, key=lambda source: "ADaM" in source.models)
        return next(filter(None, (source.study_id for source in ranked)), "")

    @property
    def pooled_ids(self) -> set[str]:
        """The studies of an integrated analysis, which has ADaM alone and several values of STUDYID in ADSL."""
        adsl = next((row for row in self.data if row["dataset"] == "ADSL"), None)
        return adsl["ids"].all if adsl and self.models == {"ADaM"} and len(adsl["ids"].all) > 1 else set()

    @property
    def recorded_id(self) -> str:
        """STUDYID, as the records have it."""
        if self.pooled_ids:
            return ""
        ranked = sorted(self.data, key=lambda row: row["dataset"] not in ("TS", "DM", "ADSL"))
        return next(filter(None, (row["ids"].first for row in ranked[:3])), "")

    def absorb(self, other: "Group") -> None:
        self.homes += other.homes
        self.sources += other.sources
        self.data += other.data


def is_under(path: str, folder: str) -> bool:
    return folder in ("", ".") or path == folder or path.startswith(f"{folder}/")


def ectd_home(folder: str) -> str:
    """The study's folder under ``m4/datasets`` or ``m5/datasets``, whatever the sequence. Empty outside an eCTD."""
    found = _ECTD_STUDY.match(folder)
    return without_sequence(found[1]) if found else ""


def data_folder(path: str) -> str:
    """The folder of a dataset file. For a part in ``split/``, it is the folder of the whole."""
    folder = posixpath.dirname(path)
    return posixpath.dirname(folder) if posixpath.basename(folder).lower() == "split" else folder


def home_of(folder: str) -> str:
    """A study's own folder, from one that holds its files: ``abc/analysis/adam/datasets`` gives ``abc``."""
    if ectd := _ECTD_STUDY.match(folder):
        return ectd[1]
    parts = [part for part in folder.split("/") if part not in ("", ".")]
    while parts and _LAYOUT.fullmatch(parts[-1]):
        parts.pop()
    return "/".join(parts)


def find_groups(sources: Sequence[Source], data: Sequence[dict[str, Any]], starts: Sequence[str]) -> list[Group]:
    """The studies. ``starts`` are the paths given."""
    by_home: dict[str, Group] = {}

    def group_of(folder: str) -> Group:
        home = home_of(folder)
        group = by_home.setdefault(without_sequence(home), Group(home, []))
        if home not in group.homes:
            group.homes.append(home)
        return group

    for source in sources:
        group_of(source.folder).sources.append(source)
    for row in data:
        group_of(posixpath.dirname(row["path"])).data.append(row)
    groups: list[Group] = []
    for _, group in sorted(by_home.items()):
        if host := next((host for host in reversed(groups) if _is_inside(group, host)), None):
            held = {row["model"] for row in host.data}
            group.data = [{**row, "model": ""} if row["model"] in held else row for row in group.data]
            host.absorb(group)
        else:
            groups.append(group)
    partners = [[b for b in groups if a is b or _complete_each_other(a, b, starts)] for a in groups]
    for found in partners:
        if partners.count(found) == len(found):  # each could go with no other, so there is nothing to guess
            for group in [group for group in found[1:] if group in groups]:
                found[0].absorb(group)
                groups.remove(group)
    groups = [group for group in groups if group.sources or group.models] or groups[:1]
    short = Counter(posixpath.basename(group.name) for group in groups)
    for group in groups:
        if short[posixpath.basename(group.name)] == 1:
            group.name = posixpath.basename(group.name) or "."
    return [each for group in groups for each in _without_rivals(group)]


def _is_inside(group: Group, host: Group) -> bool:
    """Whether some datasets with no metadata, such as QC copies, just lie in a folder of the host's.

    They then have no model, if the host has its own datasets of that model.
    """
    if group.sources or not is_under(group.name, host.name):
        return False
    return len({fold_name(host.recorded_id), fold_name(group.recorded_id)} - {""}) < 2


def _complete_each_other(host: Group, group: Group, starts: Sequence[str]) -> bool:
    first, second = host.name, group.name
    if host.models & group.models or any(mine.rivals(other) for mine in host.sources for other in group.sources):
        return False
    if _ECTD_STUDY.match(first) and _ECTD_STUDY.match(second):
        return posixpath.basename(first) == posixpath.basename(second)  # one study, in two sequences
    is_apart = not any(is_under(first, start) and is_under(second, start) for start in starts)
    if is_apart and "SEND" not in host.models | group.models:
        return True  # SDTM and ADaM given as separate paths. If their ids differ, that is a finding.
    mine, theirs = _ids(host), _ids(group)
    return bool(mine & theirs) or not (mine and theirs)


def _ids(group: Group) -> set[str]:
    names = [group.recorded_id, *(source.study_id for source in group.sources)]
    return {fold_name(name) for name in names} - {""}


def _without_rivals(group: Group) -> list[Group]:
    """The group itself, or else one choice for each of the sources that describe the same thing."""
    rivals = [source for source in group.sources if any(map(source.rivals, group.sources))]
    if not rivals:
        return [group]
    others = [source for source in group.sources if source not in rivals]
    choices = []
    for source in rivals:
        kept = [other for other in others if other.folder != source.folder or other.study_id == source.study_id]
        elsewhere = {rival.folder for rival in rivals} - {source.folder}
        data = [row for row in group.data if data_folder(row["path"]) not in elsewhere]
        choices.append(replace(group, name=source.path, sources=[source, *kept], data=data))
    left = [other for other in others if not any(other in choice.sources for choice in choices)]
    return choices + [replace(group, name=other.path, sources=[other]) for other in left]


def candidates(groups: list[Group], wanted: str | None, where: Path) -> list[Group]:
    """The studies called ``wanted`` by their folder or else by their id, or all of them."""
    if wanted is None:
        return groups
    key = wanted.replace("\\", "/").rstrip("/").casefold()
    found = [group for group in groups if key in map(str.casefold, (group.name, *group.homes))]
    if found := found or [group for group in groups if fold_name(wanted) in _ids(group)]:
        return found
    if len(groups) == 1 and key in map(str.casefold, where.absolute().parts):
        return groups
    names = [name for group in groups for name in (group.name, group.study_id) if name not in ("", ".")]
    raise InputError(f"holds no study called {wanted!r}", where, hint=suggest(wanted, names))


def only(found: list[Group], where: Path) -> Group:
    if len(found) > 1:
        names = [f"{group.name} ({group.study_id})" if group.study_id else group.name for group in found]
        hint = f"Say which, as in --study {found[-1].name}, or give that study's own path."
        raise InputError(f"holds {len(found)} studies: {', '.join(names)}", where, hint=hint)
    return found[0]
