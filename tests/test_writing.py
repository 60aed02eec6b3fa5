"""What the command line keeps when an output fails."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from lifeapp.cli import main
from lifeapp.data.samples import SAMPLES
from lifeapp.planning.study.checkpoint import Checkpoint

BEARINGS = str(SAMPLES["ball_bearings"].file)
STUDY = {"truth": {"shape": 2, "scale": 10}, "plans": [{"kind": "complete", "n": 10}], "replicates": 20}


def run(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


@pytest.fixture(autouse=True)
def short_report(monkeypatch):
    monkeypatch.setattr("lifeapp.present.output.report.report_html", lambda _: "new")


def full_disk(_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_failed_write_keeps_the_earlier_report_and_still_prints(tmp_path, monkeypatch):
    (report := tmp_path / "report.html").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full_disk)
    done = run("fit", BEARINGS, "--json", "--report", report)
    assert done.exit_code == 2
    assert "No space left" in done.stderr
    assert json.loads(done.stdout)["data"]["units"] == 23
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("report.html", "earlier")]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_report_is_written_through_its_link_and_stays_private(tmp_path):
    (real := tmp_path / "real.html").touch(0o600)
    (link := tmp_path / "link.html").symlink_to(real)
    run("fit", BEARINGS, "--json", "--report", link)
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_finished_study_outlasts_a_failed_write(tmp_path, monkeypatch):
    document, kept = tmp_path / "study.json", tmp_path / "kept"
    document.write_text(json.dumps({"version": 1, "model": {"distribution": "weibull"}, "study": STUDY}))
    arguments = "run", document, "--json", "--workers", 1, "--checkpoint", kept, "--report", tmp_path / "report.html"
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        failed = run(*arguments)
    assert "checkpoint" in failed.stderr
    monkeypatch.setattr(Checkpoint, "save", lambda *_: pytest.fail("A chunk was run again."))
    again = run(*arguments)
    assert (again.exit_code, again.stdout) == (0, failed.stdout)
    assert not list(kept.iterdir())


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [("fit", BEARINGS, "--json"), ("--help",)])
def test_a_full_standard_output_gets_one_line(arguments):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-c", "from lifeapp.cli import main; main()", *arguments]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr) == (2, "Error: The output cannot be printed: No space left on device.\n")
