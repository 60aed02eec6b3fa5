"""The dashboards of this tree and of the last release, for the benchmarks that set them side by side."""

import argparse
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from unittest import mock

import psutil

from benchmarks.startup import LIFEAPP, release
from lifeapp.bundle import ROOT
from tests.browser.serving import served

RELEASE = "17a0d13"


@dataclass
class Tree:
    name: str
    folder: Path

    @contextmanager
    def served(self, by_cpu=False):
        with (
            mock.patch.dict(os.environ, PYTHONPATH=str(self.folder)),
            served(LIFEAPP, self.folder) as (address, server),
        ):
            yield Server(self.name, self.folder, address, psutil.Process(server.pid), by_cpu)


@dataclass
class Server:
    name: str
    folder: Path
    address: str
    process: psutil.Process
    by_cpu: bool

    def cpu_seconds(self):
        return sum(self.process.cpu_times()[:2])

    def clock(self):
        return self.cpu_seconds() if self.by_cpu else time.perf_counter()

    @cached_property
    def families(self):
        listing = "from lifeapp.model.families.distributions import DISTRIBUTIONS; print(*DISTRIBUTIONS)"
        environment = os.environ | {"PYTHONPATH": str(self.folder)}
        return subprocess.check_output([sys.executable, "-P", "-c", listing], env=environment, text=True).split()


@contextmanager
def trees(alone):
    if alone:
        yield [Tree("this tree", ROOT)]
        return
    with release(RELEASE) as folder:
        yield [Tree("this tree", ROOT), Tree(RELEASE, folder)]


def options(description, with_cpu=True):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--alone", action="store_true", help=f"without release {RELEASE}")
    if with_cpu:
        parser.add_argument("--cpu", action="store_true", help="the server's CPU time, for a busy machine")
    return parser
