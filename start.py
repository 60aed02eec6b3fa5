"""Starts the dashboard, or with `test` runs the tests, in an environment that it makes in .venv.

Other arguments go to `lifeapp`, or after `test` to pytest: `test -m "not slow"` takes under a minute.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")


def install(target: str) -> None:
    """Only if it has not been done for this pyproject.toml."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + str(ROOT).encode()).hexdigest()
    done = ENVIRONMENT / f"installed-{'dev' if 'dev' in target else 'plain'}"
    if done.exists() and done.read_text() == wanted:
        return
    print("Installing lifeapp and its libraries into .venv. This takes a minute or two, once.", file=sys.stderr)
    if not any(PROGRAMS.glob("pip*")):
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    pip = [str(PROGRAMS / "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", target], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip's message is above.")
    done.write_text(wanted)


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file must run on older ones to say so)
        sys.exit("lifeapp needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install(".[dev]")
        command = [str(PROGRAMS / "python"), "-m", "pytest", "--numprocesses", "2"]
        # In the groups, and the order, that tests/conftest.py gives.
        command += ["--dist", "loadgroup", "--no-loadscope-reorder"]
        return subprocess.call([*command, *arguments[1:]], cwd=ROOT, env={**os.environ, "OMP_NUM_THREADS": "1"})
    install(".")
    if os.name == "posix":
        os.execv(PROGRAMS / "lifeapp", ["lifeapp", *arguments])
    return subprocess.call([str(PROGRAMS / "lifeapp"), *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
