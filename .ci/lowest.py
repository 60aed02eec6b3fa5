"""Runs tests with each library at the lowest version that pyproject.toml allows, in an environment of its own.

Usage: python3 .ci/lowest.py [TEST FILE ...]. Run it after using something new in a library. It takes some minutes,
so CI does not. Without arguments it runs the tests that lean most on the libraries.
"""

import os
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv" / "lowest"
TOOLS = ["grimp", "hypothesis", "odfpy", "openpyxl", "pytest", "xlsxwriter", "xlwt"]
TESTS = [
    "tests/data",
    "tests/analysis",
    "tests/classical/test_published.py",
    "tests/bayes/test_laws.py",
    "tests/planning/study/test_study.py",
    "tests/present/output",
    "tests/present/primitives",
    "tests/ui/test_pages.py",
    "tests/test_cli.py",
]


def main(arguments: list[str]) -> int:
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lowest = [requirement.partition(",")[0].replace(">=", "==") for requirement in declared]
    python = str(ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin") / "python")
    venv.create(ENVIRONMENT, with_pip=True)
    install = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--prefer-binary"]
    if subprocess.call([*install, *lowest, *TOOLS, "--editable", "."], cwd=ROOT):
        return 1
    tests = [python, "-m", "pytest", "--quiet", "--ignore", "tests/browser", *(arguments or TESTS)]
    return subprocess.call(tests, cwd=ROOT, env={**os.environ, "OMP_NUM_THREADS": "1"})


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
