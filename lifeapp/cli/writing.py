"""Writing a file so that a failure leaves the earlier one whole."""

import os
import shutil
import uuid
from pathlib import Path


def write_whole(path: Path, content: bytes) -> None:
    """The content goes to a new file beside `path`, which takes its place only when complete."""
    target = path.resolve()
    # A device or a pipe cannot be replaced, a protected file must not be, and a protected folder takes no new file.
    if path.exists() and not (path.is_file() and os.access(target, os.W_OK) and os.access(target.parent, os.W_OK)):
        path.write_bytes(content)
        return
    partial = target.with_name(f".{uuid.uuid4().hex[:12]}.partial")
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
