"""Guessing the code page of text that is not Unicode.

Detectors that count letters need sentences, and a table may hold one foreign word. So each page decodes the words, and
scores by how usual their letters are, how well these sit together, and whether the reader knows the words.
"""

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise

from lifeapp.data.reading.cells import status
from lifeapp.data.reading.cells.headings import role_named

_WESTERN = "éäüöóáñçãíèàßåøúæêôõâîûëïœ"
_RUSSIAN = "оеаинтсрвлкмдпуяызьбгчйіжшюцхщэф"
# The letters of each alphabet's page, the commonest first. The earlier page wins a tie.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1251": _RUSSIAN,
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
    "cp1250": "áéíłěžšóčřęąýśżőăńůćüöäúűşţľňťďźâîô",
    "cp1254": "ıüşçğöİ",
    "cp866": _RUSSIAN,
    "koi8_r": _RUSSIAN,
    "mac_cyrillic": _RUSSIAN,
    "cp1253": "αοιετσνηυρπκμλςάέίόήωγδβχύώθφ",
    "cp1255": "יוהלמתאברשנעםקפדכחןצזסגט",
    "cp1256": "اليمونرتبةعدهسفقكحجش",
}
# The codes of the characters that each national standard lists as those of daily use.
_IDEOGRAPHS = {
    "cp932": ((0x815B, 0x815B), (0x829F, 0x8396), (0x889F, 0x9872)),
    "gb18030": ((0xB0A1, 0xD7F9),),
    "cp949": ((0xB0A1, 0xC8FE),),
    "cp950": ((0xA440, 0xC67E),),
    "euc_jp": ((0xA4A1, 0xA5F6), (0xB0A1, 0xCFD3)),
}
# Those standards overlap, so characters that are frequent in tables of life data count for more.
_FREQUENT = (
    "时時间間状狀态態失效故障死亡生存活寿壽命正常是否组組号號数數量日月年小天试試验驗样樣品删刪截尾中止打切破损損未无無有"
    "温溫度电電压壓甲乙丙厂廠男女性别別结結果标標准準批次类類型运運行"
    "시간상태고장중단사망생존수명정불량품온도번호일월년예아니오절험군"
)
_SIGNS = "°µ²³±×§€£–—‘’“”«»\xa0ºª℃、。，：（）"
_SAMPLE_BYTES, _MOST_WORDS, _LONGEST_WORD = 200_000, 150, 60
# The commonest page needs no proof, and a rival needs more than a slightly likelier letter.
_HEAD_START = 0.5


def code_page(content: bytes) -> str:
    """Digits and separators are the same in all of these pages, so a wrong guess can spoil only words."""
    first = re.search(rb"[^\0-\x7f]", content)
    start = max(first.start() - _LONGEST_WORD, 0) if first else 0
    runs = re.split(rb"[\0-\x3f]+", content[start : start + _SAMPLE_BYTES])
    words = [word for word in dict.fromkeys(runs) if not word.isascii()][:_MOST_WORDS]
    if _is_mostly_utf_8(words):
        return "utf-8"
    words = [word for word in words if len(word) <= _LONGEST_WORD]
    scores = {page: sum(_score(word, page) for word in words) for page in (*_ALPHABETS, *_IDEOGRAPHS)}
    scores["cp1252"] += _HEAD_START
    return max(scores, key=scores.__getitem__)


def _is_mostly_utf_8(words: list[bytes]) -> bool:
    lenient = b" ".join(words).decode(errors="replace")
    valid = re.findall("[^\0-\x7f\ufffd]", lenient)
    return len(valid) >= lenient.count("\ufffd") and not is_garbled(lenient)


def is_garbled(decoded: str) -> bool:
    """Some Chinese words are valid UTF-8 by chance: 失效 is then ʧЧ, which mixes two scripts."""
    pairs = re.findall(
        "(?=([\u0250-\u02af\u0530-\u07ff][\xc0-\u07ff]|[\xc0-\u07ff][\u0250-\u02af\u0530-\u07ff]))", decoded
    )
    return any(pair.isalpha() and _script(pair[0]) != _script(pair[1]) for pair in set(pairs))


def _score(word: bytes, page: str) -> float:
    """About one point for each byte that is plausible, and as much again for a known word."""
    try:
        letters = word.decode(page)
    except UnicodeDecodeError:
        return -5.0 * len(word)
    score = sum(_usualness(letter, page) for letter in letters if not letter.isascii())
    score -= sum(_clash(first, second) for first, second in pairwise(letters))
    # Only an apostrophe stands inside a word.
    score -= 1.5 * len(re.findall(rf"[^\W_][{_SIGNS.replace('’', '')}](?=[^\W_])", letters)) * (page in _ALPHABETS)
    # Without its accent, a lone Ç would be the C of 'censored'.
    if score > 0 and letters.isalpha() and len(word) > 1:
        score += len(word) * (status.word(status.value_of(letters)) is not None or role_named(letters) is not None)
    return score


def _usualness(letter: str, page: str) -> float:
    if page in _ALPHABETS:
        alphabet = _ALPHABETS[page]
        if (rank := alphabet.find(letter if letter in alphabet else letter.lower())) >= 0:
            return 1 - 0.25 * rank / len(alphabet) - 0.3 * letter.isupper()
        return 0.9 if letter in _SIGNS else 0.0 if letter.isalpha() else -2.0
    encoded = letter.encode(page, "replace")
    # A second byte may be an ASCII letter, which every other page reads as well.
    size, code = sum(byte > 0x7F for byte in encoded), int.from_bytes(encoded, "big")
    if letter in _FREQUENT:
        return size + 1.0
    if letter in _SIGNS or any(low <= code <= high for low, high in _IDEOGRAPHS[page]):
        return 0.85 * size
    is_half_width_katakana = page == "cp932" and 0xA6 <= code <= 0xDF
    return 0.6 if is_half_width_katakana else -1.0


def _clash(first: str, second: str) -> float:
    """The penalty for two neighbours that no spelling would join."""
    if (first + second).isascii() or not (first + second).isalpha() or {first, second} & set(_SIGNS):
        return 0
    if _script(first) != _script(second):
        return 1.5
    if first.islower() and second.isupper():
        return 1.5
    return 1.0 if _script(first) == "LATIN" and not first.isascii() and not second.isascii() else 0


@lru_cache(maxsize=4096)
def _script(letter: str) -> str:
    script = re.split("[ -]", unicodedata.name(letter, ""))[0]
    return "CJK" if script in ("HIRAGANA", "KATAKANA") else script
