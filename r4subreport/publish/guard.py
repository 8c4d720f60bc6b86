"""``python -m r4subreport.publish.guard FOLDER`` ends a kernel whose parent was killed, and removes its folder.

It reads the kernel's process id and waits for its input to close, which happens however the parent ends. The kernel
cannot be left to do this itself: it may be busy in compiled code, and it does not end the programs that it started.
"""

import contextlib
import os
import shutil
import signal
import sys

import psutil


def kill_tree(pid: int) -> None:
    """Kill a process and whatever it started."""
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        for member in [process, *process.children(recursive=True)]:
            with contextlib.suppress(psutil.Error):
                member.kill()


def kill_kernel(pid: int) -> None:
    kill_tree(pid)
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)  # what a kernel that crashed has left behind


if __name__ == "__main__":
    if said := sys.stdin.read():
        kill_kernel(int(said))
    shutil.rmtree(sys.argv[1], ignore_errors=True)
