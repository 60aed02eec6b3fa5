"""Starting up, beside the first release: `lifeapp fit` on a small file, and a cold dashboard's first fit.

Both trees run with their bytecode cached, as an installed package does. The release comes from git.
"""

import contextlib
import io
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import psutil

from benchmarks.measure import against_peers
from lifeapp.bundle import ROOT
from tests.browser.client import User
from tests.browser.serving import served

RELEASE = "5ee8f4e"
LIFEAPP = [sys.executable, "-P", "-c", "from lifeapp.cli import main; main()"]


@contextlib.contextmanager
def release(commit=RELEASE):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def side_by_side(seconds_in, repeats, commit=RELEASE):
    """The median for this tree and for the release, taken in turns after a run that writes the bytecode."""
    timings = [], []
    with release(commit) as released:
        for _ in range(1 + repeats):
            for tree, times in zip((ROOT, released), timings, strict=True):
                with mock.patch.dict(os.environ, PYTHONPATH=str(tree), PYTHONDONTWRITEBYTECODE=""):
                    times.append(seconds_in(tree))
    return [np.median(times[1:], axis=0).tolist() for times in timings]


def whole_process(tree):
    """CPU seconds, the interpreter's start and exit included."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([*LIFEAPP, "fit", tree / "sample_data/ball_bearings.csv"], stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def to_first_fit(tree):
    """The server's CPU seconds until it has sent the Fit page: from its start, and from a request when idle."""
    with served(LIFEAPP, tree) as (address, server), contextlib.closing(User(address)) as user:
        process = psutil.Process(server.pid)
        while process.cpu_percent(1.0) > 3:
            pass
        idle = sum(process.cpu_times()[:2])
        user.go("")
        if "fail by" not in user.text:
            raise AssertionError("The first page shows no fit.")
        whole = sum(process.cpu_times()[:2])
        return whole, whole - idle


def command_line():
    ours, theirs = side_by_side(whole_process, 9)
    row = against_peers("`lifeapp fit` on 23 rows, the whole process", ours, {RELEASE: theirs}, 2)
    yield row._replace(result=f"{theirs / ours:.2f} ×")


def cold_dashboard():
    ours, theirs = side_by_side(to_first_fit, 3)
    yield against_peers("A cold dashboard, from its start to its first fit", ours[0], {RELEASE: theirs[0]}, 1)
    yield against_peers("The same, from the browser's request", ours[1], {RELEASE: theirs[1]}, 1)
