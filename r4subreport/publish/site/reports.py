"""Run a project's reports as a batch, without subject ids unless the project allows them."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from r4subreport.errors import InputError, NotebookError
from r4subreport.publish.batch.jobs import Job, read_jobs
from r4subreport.publish.batch.run import run_jobs
from r4subreport.publish.batch.state import read_state
from r4subreport.publish.notebook import anchored
from r4subreport.publish.render import Renderer
from r4subreport.publish.site.config import REPORTS, STEPS, Project
from r4subreport.publish.site.markup import title_of
from r4subreport.read.files.json_file import read_json
from r4subreport.read.files.yaml_file import read_yaml
from r4subreport.write.files import write_file

# The parameter that holds a notebook's settings, by the parameter that marks its kind, and the files that they name.
_SETTINGS = {
    "path": ("config", ("mapping", "waivers", "risk_register", "mitigations", "reports", "terminology")),
    "data": ("settings", ("subjects",)),
}


@dataclass(frozen=True)
class Report:
    """A finished job."""

    job: Job
    folder: Path
    files: list[str]  # all that it wrote, by path from ``folder``
    reads: list[Path]

    @property
    def address(self) -> str:
        """Its folder on the site."""
        return f"{REPORTS}/{self.job.name}"

    @property
    def downloads(self) -> list[str]:
        """The PDF first. The executed notebook is not published: its parameters are paths on this machine."""
        own = {f"{self.job.report}.html", "index.html"}
        names = [name for name in self.files if name not in own and not name.endswith((".ipynb", ".qmd"))]
        return sorted(names, key=lambda name: (name != f"{self.job.report}.pdf", "/" in name, name))

    @cached_property
    def html(self) -> str:
        return (self.folder / f"{self.job.report}.html").read_text(encoding="utf-8")

    @property
    def title(self) -> str:
        return title_of(self.html)

    def saved(self, name: str, keys: tuple[str, ...]) -> dict[str, Any] | None:
        """A JSON file that it wrote, if that has all the ``keys``: a user's notebook may save another kind."""
        content = read_json(self.folder / name) if name in self.files else None
        return content if isinstance(content, dict) and all(key in content for key in keys) else None


def run_reports(project: Project, engine: str) -> list[Report]:
    """Only the jobs whose inputs have changed are run. If one fails, there is no site."""
    write_file(project.work / ".gitignore", "*\n")
    if project.settings.reports is None:
        return []
    jobs = read_jobs(project.folder / project.settings.reports)
    jobs = jobs if project.settings.participant_ids else list(map(_without_ids, jobs))
    renderer = Renderer.choose(["html", *project.settings.formats], engine, project.templates)
    if failed := run_jobs(jobs, project.work / "jobs", renderer).failed:
        causes = " ".join(f"Job {name!r}: {message}" for name, message in failed.items())
        raise NotebookError(f"the site was not built. {causes}", jobs[0].batch_file)
    return finished_reports(project)


def finished_reports(project: Project) -> list[Report]:
    """The reports as `run_reports` left them."""
    if not project.settings.reports:
        return []
    reports = []
    for job in read_jobs(project.folder / project.settings.reports):
        if not (state := read_state(folder := project.work / "jobs" / job.name)):
            hint = f"Under project, set 'pre-render: {STEPS['pre-render']}'."
            raise InputError(f"the job {job.name!r} has not been run", project.file, hint=hint)
        reads = [*job.inputs, *(job.home / path for path in state["reads"])]
        reports.append(Report(job, folder, list(state["outputs"]), reads))
    return reports


def _without_ids(job: Job) -> Job:
    """The project's word overrides a job's own."""
    declared, parameters = job.notebook.defaults, dict(job.parameters)
    if "screenshots" in declared:
        parameters.setdefault("screenshots", False)  # a picture cannot be searched, so a job must ask for them
    if "participant_ids" in declared:
        return replace(job, parameters=parameters | {"participant_ids": False})
    for mark, (name, files) in _SETTINGS.items():
        if mark in declared and name in declared:
            parameters[name] = _private_settings(parameters.get(name, declared[name]), files, job.home)
    return replace(job, parameters=parameters)


def _private_settings(given: Any, files: tuple[str, ...], home: Path) -> Any:
    path = home / given if isinstance(given, str) else None
    settings = (read_yaml(path) if path else given) or {}
    if not isinstance(settings, dict):
        raise InputError("settings must be keys with values", path, hint="Write lines of the form 'key: value'.")
    if settings.get("participant_ids") is False:
        return given
    folder = path.parent if path else home
    paths = {name: anchored(settings[name], "path", folder, True, []) for name in files if settings.get(name)}
    return settings | paths | {"participant_ids": False}
