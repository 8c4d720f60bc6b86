"""Small notebooks for tests, and a look at the processes that ran them."""

import json
import time

import psutil


def write_notebook(path, *cells, parameters=None):
    """A cell that starts with "md:" is markdown."""

    def cell(source, tags=()):
        if source.startswith("md:"):
            return {"cell_type": "markdown", "metadata": {}, "source": source[3:]}
        return {
            "cell_type": "code",
            "metadata": {"tags": tags},
            "source": source,
            "outputs": [],
            "execution_count": None,
        }

    listed = ([cell(parameters, ["parameters"])] if parameters else []) + list(map(cell, cells))
    kernel = {"name": "someone-elses", "display_name": "Other", "language": "python"}
    content = {"nbformat": 4, "nbformat_minor": 4, "metadata": {"kernelspec": kernel}, "cells": listed}
    path.write_text(json.dumps(content), encoding="utf-8")
    return path


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not (result := condition()):
        assert time.monotonic() < deadline, "what was waited for never happened"
        time.sleep(0.05)
    return result


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
