"""Fixtures that every part uses: the public test files, Chromium with no network, and the command line."""

import contextlib
import functools
import gc
import io
import os
import pickle
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import pypdf
import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import r4subreport
from r4subreport.cli import main
from r4subreport.demo.study import make_study
from r4subreport.evidence import hash_id

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# As `check` does. The workers, commands and kernels inherit the variable.
gc.set_threshold(1_000_000)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# These run notebooks or a browser. They go first, so that the workers end together, on small files.
SLOW = tuple(f"tests/{start}" for start in ("test_", "demo/", "publish/", "released/", "views/"))


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(SLOW))
    gc.freeze()  # what has been imported stays, and need not be searched for garbage again and again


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
def _common(tmp_path_factory, worker_id):
    """A folder that all the workers of this run share."""
    own = tmp_path_factory.getbasetemp()
    return own if worker_id == "master" else own.parent


@pytest.fixture(scope="session")
def clean_study(_common):
    """The demo study without its faults. Copy it before you change a file."""
    folder = _common / "clean study"
    with FileLock(f"{folder}.lock"):
        return folder if folder.exists() else make_study(folder, faults=False)


@pytest.fixture(scope="session")
def assessed(_common):
    """`assess(path)` of a study that no test changes. It runs once for all workers, and each caller gets a copy."""

    def assessed_(path):
        kept = _common / f"assessment-{hash_id(path)}"
        with FileLock(f"{kept}.lock"):
            if not kept.exists():
                kept.write_bytes(pickle.dumps(r4subreport.assess(path)))
        return pickle.loads(kept.read_bytes())

    return assessed_


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=found)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def _window(browser):
    """Chromium takes longer to open a window or a tab than to load a report, so the tests use the same ones in turn."""
    context = browser.new_context(offline=True, accept_downloads=True)
    context.set_default_timeout(60_000)
    yield context
    context.close()


@pytest.fixture
def open_page(_window):
    """Open a file with the network blocked. A console error or a request for the network fails the test."""
    faults, blank, used = [], list(_window.pages), []
    listeners = {
        "request": lambda request: re.match("https?:|wss?:", request.url) and faults.append(request.url),
        "console": lambda message: message.type == "error" and faults.append(message.text),
        "weberror": lambda raised: faults.append(str(raised.error)),
    }

    def open_(path, suffix=""):
        used.append(page := blank.pop(0) if blank else _window.new_page())
        page.bring_to_front()  # a tab in the background is drawn once a second, and each click waits for that
        page.set_viewport_size({"width": 1280, "height": 900})
        page.goto(Path(path).resolve().as_uri() + suffix)
        return page

    for event, listener in listeners.items():
        _window.on(event, listener)
    yield open_
    for page in used:
        page.mouse.move(0, 0)
        page.goto("about:blank")
    for event, listener in listeners.items():
        _window.remove_listener(event, listener)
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
    """The text of a PDF, or of its first ``pages``."""

    @functools.cache
    def text_of(content, pages):
        return "\n".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages[:pages])

    return lambda path, pages=None: text_of(Path(path).read_bytes(), pages)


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


@pytest.fixture(scope="session")
def quick_cli():
    """`cli` in this process, which spares the imports. A notebook still gets a new kernel."""

    def run(*arguments, status=0, env=None, cwd="."):
        out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True) for _ in range(2))
        with pytest.MonkeyPatch.context() as patch, contextlib.chdir(cwd), warnings.catch_warnings():
            patch.setattr(sys, "argv", ["r4subreport", *map(str, arguments)])
            for name, value in (env or {}).items():
                patch.setenv(name, value)
            with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), pytest.raises(SystemExit) as ended:
                main()
        done = SimpleNamespace(stdout=out.buffer.getvalue().decode(), stderr=err.buffer.getvalue().decode())
        assert ended.value.code == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run
