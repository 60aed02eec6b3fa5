"""Files as one zip."""

import io
import zipfile
from collections.abc import Mapping

# Without a date, the same files give the same zip.
_UNDATED = (1980, 1, 1, 0, 0, 0)


def zipped(files: Mapping[str, str | bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path in sorted(files, key=lambda path: ("/" in path, path)):
            entry = zipfile.ZipInfo(path, _UNDATED)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, files[path], zipfile.ZIP_DEFLATED)
    return packed.getvalue()
