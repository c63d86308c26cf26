"""Numbers as people type them: with decimal points or commas, and with or without thousands marks."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from ..base.errors import InputError, require_choice
from .units import split_unit

DECIMAL_MARKS = ("auto", "point", "comma")
DOUBTFUL = "doubtful"

# Typographic signs and spaces, and the full-width forms of East Asian keyboards.
_LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
)
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_NUMERALS = {
    ".": re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([ ',])\d{{3}}(?:\1\d{{3}})*)(?:\.\d*)?|\.\d+){_EXPONENT}", re.ASCII
    ),
    ",": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([ '.])\d{{3}}(?:\1\d{{3}})*)(?:,\d*)?|,\d+){_EXPONENT}", re.ASCII),
}
_OTHER = {".": ",", ",": "."}


def tidy(text: str) -> str:
    return text.translate(_LOOKALIKES).strip()


def reading(text: str, decimal: str) -> float | None:
    """The value of tidy text if `decimal` is its decimal mark, or None if it is then no number."""
    if not _NUMERALS[decimal].fullmatch(text):
        return None
    value = float(text.replace(_OTHER[decimal], "").replace(" ", "").replace("'", "").replace(",", "."))
    return value if math.isfinite(value) else None


def is_number(text: str) -> bool:
    return any(reading(tidy(text), decimal) is not None for decimal in _NUMERALS)


def decimal_mark_of(measured: Iterable[str], others: Iterable[str]) -> str:
    """What all the text of a table says of its decimal mark, given its coordinates or depths and its other cells.

    It is 'comma' if no cell needs a point, and a measurement or several other cells need a comma. With both marks,
    or one or two commas that may be lists, it is DOUBTFUL. With no comma it is 'auto': each column speaks for itself.
    """

    def needing(mark: str, texts: Iterable[str]) -> set[str]:
        numerals = (split_unit(tidy(text).lstrip("<>≤≥= "))[0] for text in texts if mark in text)
        return {n for n in numerals if reading(n, _OTHER[mark]) is None and reading(n, mark) is not None}

    measured = set(measured)
    everything = measured | set(others)
    commas = needing(",", everything)
    if not commas:
        return "auto"
    is_settled = not needing(".", everything) and (len(commas) >= 3 or needing(",", measured))
    return "comma" if is_settled else DOUBTFUL


def reads_two_ways(text: str) -> bool:
    return len({reading(text, mark) for mark in _NUMERALS} - {None}) == 2


def one_way(value: float) -> str:
    """A number as text that no convention can read otherwise: 1.234 is 1.2340."""
    text = f"{value:.15g}"
    return text + "0" * reads_two_ways(text)


def read_numerals(texts: Iterable[str], column: str, decimal_mark: str = "auto") -> dict[str, float]:
    """The value of each tidy text of one column that is a number.

    Most can be read only one way, so a column may mix points and commas. '1,234' and '1.234' can be read
    two ways, and follow the use of their mark in the rest of the column. Where that does not settle it,
    the reader stops.
    """
    require_choice("DECIMAL_MARK", decimal_mark, (*DECIMAL_MARKS, DOUBTFUL))
    values: dict[str, float] = {}
    doubtful: dict[str, list[str]] = {".": [], ",": []}
    decimals, thousands = set(), set()
    for text in sorted(set(texts)):
        readings = {mark: value for mark in _NUMERALS if (value := reading(text, mark)) is not None}
        if len(set(readings.values())) == 2:
            doubtful["." if "." in text else ","].append(text)
        elif readings:
            mark, values[text] = readings.popitem()
            decimals.update(set(text) & {mark})
            thousands.update(set(text) & {_OTHER[mark], " ", "'"})
    has_rival = "," in decimals or doubtful[","] or decimal_mark == DOUBTFUL
    for mark, listed in doubtful.items():
        if not listed:
            continue
        if decimal_mark in ("point", "comma"):
            decimal = "." if decimal_mark == "point" else ","
        elif (mark in decimals) != (mark in thousands):
            decimal = mark if mark in decimals else _OTHER[mark]
        elif mark not in thousands and (thousands or (mark == "." and not has_rival)):
            decimal = mark  # thousands are marked some other way, or this is the usual point with no rival
        else:
            raise InputError(
                f"{column} has values such as '{listed[0]}', which could be {reading(listed[0], mark):g} or "
                f"{reading(listed[0], _OTHER[mark]):g}. Set DECIMAL_MARK to point or comma to say which is the "
                "decimal mark."
            )
        values.update({text: reading(text, decimal) or 0.0 for text in listed})
    return values
