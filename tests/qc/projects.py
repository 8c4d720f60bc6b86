"""Small projects for the QC tests: requirements, JUnit files and git repositories."""

import json
import os
import subprocess
from xml.sax.saxutils import quoteattr


def specs(folder, *ids, optional=(), name="requirements.yml", **more):
    listed = [{"id": id_, "text": f"Wording of {id_}.", "risk": "high", "optional": id_ in optional} for id_ in ids]
    (folder / name).write_text(json.dumps({"requirements": listed, **more}), encoding="utf-8")
    return folder / name


def _properties(pairs):
    listed = "".join(f"<property name={quoteattr(name)} value={quoteattr(value)}/>" for name, value in pairs)
    return f"<properties>{listed}</properties>"


def case(name, *ids, result=None, message="", screenshots=()):
    properties = [*(("requirement", id_) for id_ in ids), *(("screenshot", path) for path in screenshots)]
    outcome = f"<{result} message={quoteattr(message)}/>" if result else ""
    return f'<testcase classname="tests.lab" name={quoteattr(name)}>{_properties(properties)}{outcome}</testcase>'


def junit(folder, *cases, name="junit.xml", timestamp="", **properties):
    suite = f'<testsuite hostname="build-box-7" timestamp="{timestamp}">{_properties(properties.items())}'
    (folder / name).write_text(f"<testsuites>{suite}{''.join(cases)}</testsuite></testsuites>", encoding="utf-8")
    return folder / name


def git(folder, *arguments, date="2024-03-01T12:00:00Z"):
    settings = {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
    for role in ("AUTHOR", "COMMITTER"):
        settings |= {f"GIT_{role}_NAME": "Tëster", f"GIT_{role}_EMAIL": "tester@example.org", f"GIT_{role}_DATE": date}
    environment = {**os.environ, **settings}
    done = subprocess.run(["git", *arguments], cwd=folder, env=environment, capture_output=True, check=True)
    return done.stdout.decode().strip()


def commit(folder, subject="Start", **options):
    """Commit a new content of code.txt, and return the commit."""
    if not (folder / ".git").exists():
        git(folder, "init", "--initial-branch=main")
    (folder / "code.txt").write_text(subject, encoding="utf-8")
    git(folder, "add", "code.txt")
    git(folder, "commit", "-m", subject, **options)
    return git(folder, "rev-parse", "HEAD")
