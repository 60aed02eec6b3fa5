"""Bytes to text."""

import codecs
import contextlib
import re

from lifeapp.data.reading.files.code_pages import code_page, is_garbled
from lifeapp.data.reading.options import advice
from lifeapp.errors import InputError, Note, shortened

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"PAR1": "a Parquet file",
    b"{\\rtf": "a rich-text document",
}
# In UTF-8 text, a byte that belongs to no character was most likely typed in an older Windows editor.
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)}
_SAVE_AS = "Save the table as CSV, text, xlsx, xls or ods."


def decode(content: bytes, encoding: str | None) -> tuple[str, tuple[Note, ...]]:
    for start, what in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"The file is {what}, not a table. {_SAVE_AS}")
    text, notes = (_as_told(content, encoding), ()) if encoding else _as_found(content)
    opening = text[:4096]
    if len(re.findall("[\x01-\x08\x0e-\x19\ufffd]", opening)) > 2 + len(opening) / 25:
        raise InputError(f"The file is not text or a workbook. {_SAVE_AS}")
    if re.match(r'\s*(<\?xml|<!doctype|<html|<table|\[?\s*\{\s*")', opening, re.IGNORECASE):
        raise InputError(f"The file holds HTML, XML or JSON, not a plain table. {_SAVE_AS}")
    return text, notes


def _as_told(content: bytes, encoding: str) -> str:
    try:
        # These are Python's own codecs, not ways of saving a file, and one takes quadratic time.
        if re.search("punycode|idna|escape", codecs.lookup(encoding).name):
            raise LookupError
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"encoding: row {row} of the file is not {shortened(encoding)} text.") from None
    except (LookupError, ValueError):
        raise InputError(f"encoding: '{shortened(encoding)}' is unknown. Try utf-8, utf-16 or cp1252.") from None


def _as_found(content: bytes) -> tuple[str, tuple[Note, ...]]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace"), ()
    opening = content[:4096]
    for zeros, others, encoding in ((opening[1::2], opening[::2], "le"), (opening[::2], opening[1::2], "be")):
        if zeros.count(0) > len(zeros) / 2 > others.count(0):
            return content.decode(f"utf-16-{encoding}", errors="replace"), ()
    with contextlib.suppress(UnicodeDecodeError):
        text = content.decode()
        if text.isascii() or not is_garbled(text[:4096]):
            return text, ()
    encoding = code_page(content)
    note = f"The text was read as {encoding}. If letters look wrong, give {advice('encoding', 'NAME')}."
    if encoding == "utf-8":
        return content.decode(errors="surrogateescape").translate(_STRAY_BYTES), (Note("encoding", note),)
    return content.decode(encoding, errors="replace"), (Note("encoding", note),)
