"""Other programs that some tests need."""

import os
import shutil

import pytest


def required(path, name):
    """Without the program a test is skipped. In CI, which installs them all, it fails."""
    if not path:
        message = f"{name} is not on the PATH."
        pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)
    return path


def pdflatex():
    return required(shutil.which("pdflatex"), "pdfLaTeX")
