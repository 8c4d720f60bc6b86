"""A new kernel in this environment's Python, whatever kernels the user has registered."""

import atexit
import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import psutil

from r4subreport import errors
from r4subreport.publish.launcher import kill_tree
from r4subreport.write.files import temporary_folder

_lock = threading.Lock()
_launcher: subprocess.Popen[bytes] | None = None


def _request(request: dict[str, object]) -> subprocess.Popen[bytes]:
    """Ask this process's launcher for a kernel, without waiting for it."""
    global _launcher
    with _lock:
        if _launcher is None or _launcher.poll() is not None:
            _launcher = subprocess.Popen(
                [sys.executable, "-P", "-m", "r4subreport.publish.launcher"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                # Out of Ctrl-C's reach, so that it is still there to clean up.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            atexit.register(_dismiss, _launcher)
        assert _launcher.stdin is not None
        with contextlib.suppress(OSError):  # a launcher that has died shows as a kernel that did not start
            _launcher.stdin.write(json.dumps(request).encode() + b"\n")
        return _launcher


def _dismiss(launcher: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        launcher.communicate(timeout=5)  # closes its input, which is its sign to end


@contextlib.contextmanager
def new_kernel(variables: Mapping[str, str], preload: Sequence[str] = ()) -> Iterator["Kernel"]:
    """It starts at once and in the background, in an empty folder of its own. Leaving the block kills it."""
    with temporary_folder() as folder:
        kernel = Kernel(folder, variables, preload)
        try:
            yield kernel
        finally:
            kernel.kill()


class Kernel:
    """A kernel's process, and what it has left word of in its folder."""

    def __init__(self, folder: Path, variables: Mapping[str, str], preload: Sequence[str]) -> None:
        self.folder = folder
        self.cwd = self.folder / "cwd"
        self.cwd.mkdir()
        self._process: psutil.Process | None = None
        self._swept = False
        # An IPython folder of its own keeps the user's start-up files out of the report.
        environment = {**os.environ, **variables, "IPYTHONDIR": str(self.folder)}
        self._launcher = _request({"folder": str(self.folder), "environment": environment, "preload": list(preload)})

    def is_ready(self) -> bool:
        return (self.folder / "ready").exists()

    def is_alive(self) -> bool:
        """True too while it is still to be started."""
        try:
            if self._process is None and (mark := next(self.folder.glob("*.pid"), None)):
                self._process = psutil.Process(int(mark.stem))
            if self._process is None:
                return self._launcher.poll() is None
            return self._process.is_running() and self._process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    def kill(self) -> None:
        while self.is_alive():
            if self._process is not None:
                kill_tree(self._process)
            time.sleep(0.005)
        if self._process is not None and not self._swept and sys.platform != "win32":
            self._swept = True
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)  # what a kernel that crashed has left behind

    def check_room(self) -> None:
        """On a full disk the kernel fails in odd ways, and its errors and warnings are lost."""
        (probe := self.folder / "room").write_bytes(os.urandom(65_536))  # zeros might be compressed away
        probe.unlink()

    def last_words(self) -> str:
        """The last line that the kernel itself wrote to its error stream."""
        with contextlib.suppress(OSError, IndexError):
            return (self.folder / "kernel.log").read_text(encoding="utf-8", errors="replace").strip().splitlines()[-1]
        return ""

    def warnings(self) -> list[str]:
        """The distinct `R4SubWarning`s of the notebook."""
        with contextlib.suppress(OSError, ValueError):
            lines = (self.folder / "warnings.jsonl").read_text(encoding="utf-8").splitlines()
            return list(dict.fromkeys(map(json.loads, lines)))
        return []

    def reads(self) -> set[Path]:
        """What the notebook read and did not itself write, if it was asked to keep a list."""
        with contextlib.suppress(OSError):
            lines = (self.folder / "reads.jsonl").read_text(encoding="utf-8").split("\n")[:-1]
            opened = [(Path(path), writes) for path, writes in map(json.loads, lines)]
            own = (self.folder, self.folder.resolve())
            read = {path for path, _ in opened if not any(map(path.is_relative_to, own))}
            return read - {path for path, writes in opened if writes}
        return set()

    def error(self) -> errors.R4SubError | None:
        """The last `R4SubError` that a cell raised."""
        with contextlib.suppress(OSError, ValueError):
            kind, *fields = json.loads((self.folder / "error.json").read_text(encoding="utf-8"))
            error: errors.R4SubError = getattr(errors, kind, errors.InputError)(*fields)
            return error
        return None
