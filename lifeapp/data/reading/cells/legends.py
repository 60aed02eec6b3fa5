"""The legend that a heading or a remark gives for a column's codes, such as '0-dead; 1-alive'."""

import re
from collections.abc import Collection

from lifeapp.data.reading.cells.table import folded
from lifeapp.data.reading.cells.units import UNITS

_MOST_CODES = 12
_LONGEST_CODE = 5
_JOINS = r" ?(?:[=:]|-+>?|–|—|→| if | for | means | is ) ?"


def legend(words: str, values: Collection[str]) -> dict[str, str]:
    """Each of the values that the text explains, and its explanation, in any language.

    An explanation is empty where it is plain that there is one, but not which.
    """
    codes = sorted((re.escape(value) for value in values if len(value) <= _LONGEST_CODE), key=len, reverse=True)
    if not codes or len(codes) > _MOST_CODES or not re.search(r"[\d=:]", words):
        return {}
    plain = folded(words[:400]).replace("_", " ")
    # A digit may touch its explanation, as in 0dead, but a letter may not.
    codes = [rf"(?<!\d)(?<!\d\.){code}(?!\.?\d)" if code[-1].isdigit() else rf"\b{code}\b" for code in codes]
    parts = re.split(f"({'|'.join(codes)})", plain)
    named, between = parts[1::2], parts[::2]
    after = [_clause(re.sub(f"^{_JOINS}", "", part), 0) for part in between[1:]]
    before = [_clause(re.sub(rf"(?:{_JOINS}| ?\()$", "", part), -1) for part in between[:-1]]
    if not named or (after[0] and after[0].split()[0] in UNITS):  # As in '1-year status'.
        return {}
    leads = re.match(_JOINS, between[1]) and after[0]
    bracketed = between[0].endswith(("(", "[")) and after[0]
    if len(set(named)) == 1 and not leads and not re.search(r"[=:] ?$", between[0]) and not bracketed:
        return {}
    if not leads and not after[-1] and all(before):
        return dict(zip(named, before, strict=True))
    # In '0/1 = dead/alive' it is plain that there is a legend, but not how to pair it.
    return (
        dict(zip(named, after if all(after) else [""] * len(named), strict=True)) if any(after) or "=" in plain else {}
    )


def _clause(part: str, which: int) -> str:
    """The first or the last run of words."""
    clause = re.split(r"[;,/|()\[\]=:]", part)[which].strip(" -–—.'\"")
    return "" if clause in ("or", "and", "to", "vs", "oder", "ou", "o") else clause
