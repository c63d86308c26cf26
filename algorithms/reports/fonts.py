"""Users' names on charts, in whichever of the system's fonts has their letters."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any


def chart_text(text: str) -> str:
    """A user's name as a label, where $ must not start a formula. A letter that no font has becomes a question mark."""
    return "".join("?" if _family_with(letter) is None else letter for letter in text).replace("$", r"\$")


def use_fonts(figure: Any) -> None:
    """Call it when all is drawn. Before matplotlib 3.6 only the first family counts, so the rarer ones lead."""
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        if rare := list(dict.fromkeys(filter(None, map(_family_with, text.get_text())))):
            text.set_fontfamily([*rare, *text.get_fontfamily()])


@cache
def _family_with(letter: str) -> str | None:
    """Empty for the usual font, and None if there is none."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    if letter.isascii() or get_font(findfont(FontProperties())).get_char_index(ord(letter)):
        return ""
    return next((name for name, letters in _system_fonts().items() if ord(letter) in letters), None)


@cache
def _system_fonts() -> dict[str, frozenset[int]]:
    """The letters of each family, the fullest first. matplotlib's own list lacks fonts installed since it was made."""
    from matplotlib.font_manager import FontProperties, findfont, findSystemFonts, fontManager, get_font

    families = {}
    for path in set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError, NotImplementedError):  # it cannot read every kind
            fontManager.addfont(path)
    for name in {font.name for font in fontManager.ttflist if Path(font.fname).is_file()}:
        if "lastresort" not in name.lower().replace(" ", ""):  # which has a box for every letter
            with suppress(OSError, RuntimeError, ValueError):
                families[name] = frozenset(get_font(findfont(FontProperties(family=[name]))).get_charmap())
    return dict(sorted(families.items(), key=lambda item: (-len(item[1]), item[0])))
