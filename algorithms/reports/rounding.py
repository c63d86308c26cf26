"""Figures as a public report prints them: to a few significant digits, in thousands or millions."""

from __future__ import annotations

import math
from collections.abc import Iterable

from .page import Printed

_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6}
_MOST_IN_KILOTONNES = 1e8


def significant(value: float, digits: int) -> str:
    """With its trailing zeros, and never an exponent."""
    if not math.isfinite(value):
        return "–"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}" if rounded else "0"


def scale_of(values: Iterable[float], unit: str | None, is_metal: bool = False) -> tuple[str, float]:
    """The unit that suits the largest of the values, and its size. Metal is stated in kt where rock would be in Mt."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    # Thousands start at 10,000, so that four figures are still written out.
    prefix = next((symbol for symbol in ("M", "k") if largest >= _PREFIXES[symbol] * (1 if symbol == "M" else 10)), "")
    if is_metal and unit == "t" and prefix == "M" and largest < _MOST_IN_KILOTONNES:
        prefix = "k"
    if unit in ("t", "oz", "lb"):
        return prefix + unit, _PREFIXES[prefix]
    return {"": "", "k": "thousand ", "M": "million "}[prefix] + (unit or "t × grade"), _PREFIXES[prefix]


def with_interval(figures: Iterable[float], digits: int) -> Printed:
    """A value and its limits, which get its decimals and are rounded outwards."""
    value, low, high = figures
    shown = significant(value, digits)
    if not (value and math.isfinite(low + high)):
        return Printed(shown)
    place = math.floor(math.log10(abs(float(shown.replace(",", ""))))) - digits + 1
    limits = (way(round(limit / 10.0**place, 6)) * 10.0**place for way, limit in ((math.floor, low), (math.ceil, high)))
    return Printed(shown, " to ".join(f"{limit:,.{max(-place, 0)}f}" for limit in limits))
