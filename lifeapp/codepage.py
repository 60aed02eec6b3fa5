"""Text for a stream whose code page lacks some of its signs, as redirected output on Windows does."""

import re
import unicodedata

_STAND_INS = {
    **{"−": "-", "–": "-", "—": "-", "×": "x", "“": '"', "”": '"', "…": "..."},
    **{"±": "+/-", "∞": "inf", "≤": "<=", "≥": ">="},
}
_RAISED = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_NAMED_LETTER = re.compile(r"([α-ω]) \(([a-z]+)\)")


def within(text: str, encoding: str) -> str:
    """Spells out the mathematics that the encoding lacks; any other missing character becomes '?'."""

    def power(match: re.Match[str]) -> str:
        return match[0] if _fits(match[0], encoding) else f"^{unicodedata.normalize('NFKC', match[0])}"

    def letter(match: re.Match[str]) -> str:
        return match[2] if not _fits(match[1], encoding) and match[2] == _stand_in(match[1]) else match[0]

    text = _NAMED_LETTER.sub(letter, _RAISED.sub(power, text))
    return "".join(mark if _fits(mark, encoding) else _stand_in(mark) for mark in text)


def _fits(text: str, encoding: str) -> bool:
    return text.encode(encoding, "replace").decode(encoding) == text


def _stand_in(mark: str) -> str:
    if "α" <= mark <= "ω":
        # Unicode spells it "lamda".
        return unicodedata.name(mark).split()[-1].lower().replace("lamda", "lambda")
    return _STAND_INS.get(mark, "?")
