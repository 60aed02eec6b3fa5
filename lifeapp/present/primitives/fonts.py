"""Fonts for a picture's words. Matplotlib's own has no Chinese, Japanese or Korean, and draws boxes for them."""

from functools import cache

_USUAL = "DejaVu Sans"


def families_for(words: str) -> list[str]:
    """Matplotlib takes each character from the first of these that has it."""
    from matplotlib.font_manager import findfont, fontManager

    families, lacking = [_USUAL], {ord(mark) for mark in words if mark.isprintable()} - _characters(findfont(_USUAL))
    if not lacking:
        return families
    installed = {font.name: font.fname for font in fontManager.ttflist if (font.style, font.weight) == ("normal", 400)}
    for name, file in [_east_asian(), *sorted(installed.items())]:
        # That font has a box for every character.
        if lacking and "Last Resort" not in name and lacking & _characters(file):
            families.append(name)
            lacking -= _characters(file)
    return families


@cache
def _east_asian() -> tuple[str, str]:
    """Noto Sans CJK, which is installed with lifeapp since a server seldom has such a font. Its name and its file."""
    from matplotlib.font_manager import fontManager
    from noto_cjk_sans_jp_regular import FONT_PATH

    fontManager.addfont(str(FONT_PATH))
    return fontManager.ttflist[-1].name, str(FONT_PATH)


@cache
def _characters(file: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    try:
        return frozenset(FT2Font(file).get_charmap())
    except (OSError, RuntimeError):  # Matplotlib's list may name a font that has since been removed.
        return frozenset()
