"""Fixtures that every part uses: the public test files, Chromium with no network, and the command line."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pypdf
import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public files, read in place. Its absence skips a test, except in CI."""
    if not (SHARED / "data").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the public test files are not in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def pilot3(shared):
    return shared / "data/package/pilot3"


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=found)
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """Open a file with the network blocked. A console error or a request for the network fails the test."""
    context = browser.new_context(viewport={"width": 1280, "height": 900}, offline=True, accept_downloads=True)
    context.set_default_timeout(60_000)
    faults = []
    context.on("request", lambda request: re.match("https?:|wss?:", request.url) and faults.append(request.url))

    def open_(path, suffix=""):
        page = context.new_page()
        page.messages = []
        page.on("console", lambda message: page.messages.append(message))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(Path(path).resolve().as_uri() + suffix)
        return page

    yield open_
    context.close()
    assert faults == []


@pytest.fixture
def screenshot(request, record_property):
    """Keep a picture of a page or a locator as this test's evidence on the QC page."""

    def keep(target):
        path = ROOT / "build/screenshots" / (re.sub(r"\W+", "-", request.node.name) + ".png")
        target.screenshot(path=path)
        record_property("screenshot", path.relative_to(ROOT / "build").as_posix())

    return keep


@pytest.fixture(scope="session")
def pdf_text():
    return lambda path: "\n".join(page.extract_text() for page in pypdf.PdfReader(path).pages)


@pytest.fixture(scope="session")
def cli():
    """Run the command line in a process of its own, and check its exit status."""

    def run(*arguments, status=0, env=None, cwd=None):
        command = [sys.executable, "-m", "r4subreport", *map(str, arguments)]
        environment = {**os.environ, **(env or {})}
        text = {
            "encoding": "utf-8",
            "errors": "replace" if os.name == "nt" else "strict",
        }  # Windows pipes are not UTF-8
        done = subprocess.run(command, capture_output=True, env=environment, cwd=cwd, check=False, **text)
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run
