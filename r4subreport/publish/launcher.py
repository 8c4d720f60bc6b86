"""The process that starts kernels and outlives none of them: ``python -m r4subreport.publish.launcher``.

It reads one request a line. When its input closes, as it does however its parent ends, it kills what it started.
On Linux it imports the slow libraries once and forks, so that each kernel is new and clean yet ready at once.
Elsewhere it starts each kernel as a program.
"""

import contextlib
import gc
import importlib
import json
import os
import shutil
import subprocess
import sys
import traceback
from pathlib import Path

import psutil

_CAN_FORK = sys.platform == "linux" and not os.environ.get("R4SUBREPORT_NO_FORK")


def kill_tree(process: psutil.Process) -> None:
    """Kill a kernel and whatever it started."""
    with contextlib.suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            with contextlib.suppress(psutil.Error):
                member.kill()


def _fork(folder: Path, environment: dict[str, str], preload: list[str]) -> int:
    for name in ["r4subreport.publish.in_kernel", *preload]:
        with contextlib.suppress(Exception):  # the notebook meets the same fault, and reports it
            importlib.import_module(name)
    gc.freeze()  # else each kernel's first collection copies every page of memory
    if pid := os.fork():
        return pid
    try:
        os.setsid()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(os.open(folder / "kernel.log", os.O_WRONLY | os.O_CREAT), 2)
        os.environ.clear()
        os.environ.update(environment)
        if numpy_random := sys.modules.get("numpy.random"):
            numpy_random.seed()  # else every kernel would draw the same numbers
        importlib.import_module("r4subreport.publish.in_kernel").serve(folder)
    except BaseException:
        traceback.print_exc(file=sys.__stderr__)
    os._exit(1)


def _spawn(folder: Path, environment: dict[str, str]) -> int:
    command = [sys.executable, "-P", "-m", "r4subreport.publish.in_kernel", str(folder)]
    with (folder / "kernel.log").open("wb") as log:
        return subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, stderr=log).pid


def main() -> None:
    gc.disable()  # imports make no garbage, and collecting slows them
    folders = []
    try:
        for line in sys.stdin.buffer:
            request = json.loads(line)
            folder, environment = Path(request["folder"]), request["environment"]
            folders.append(folder)
            if _CAN_FORK:
                with contextlib.suppress(ChildProcessError):
                    while os.waitpid(-1, os.WNOHANG)[0]:  # clear away the kernels that have ended
                        pass
            if folder.is_dir():
                pid = _fork(folder, environment, request["preload"]) if _CAN_FORK else _spawn(folder, environment)
                (folder / f"{pid}.pid").touch()
    finally:
        kernels = psutil.Process().children()
        for kernel in kernels:
            kill_tree(kernel)
        psutil.wait_procs(kernels, timeout=3)  # Windows keeps a folder for as long as a process is in it
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main()
    os._exit(0)  # unloading pandas takes a while, and there is nothing to save
