"""The units that metal is stated in."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..data.units import PARTS_PER_MILLION

GRAMS = {"t": 1e6, "kg": 1e3, "g": 1.0, "oz": 31.1034768, "lb": 453.59237}
"""The ounce is the troy ounce."""
_SPELLINGS = {"t": "tonne", "kg": "kilogram", "g": "gram", "oz": "ounce", "lb": "pound"}
_PRECIOUS = re.compile(
    r"(au|ag|pt|pd|rh|pg[em]|gold|silver|platinum|palladium)(eq|pp[mb]|gp?t)?(?![a-z])", re.IGNORECASE
)


class Metal(NamedTuple):
    """A grade's name, its unit, and that of its metal."""

    name: str
    unit: str | None
    metal_unit: str | None


def metal_unit_named(text: str) -> str | None:
    word = text.strip().lower().removesuffix("s")
    return next((unit for unit, name in _SPELLINGS.items() if word in (unit, name)), None)


def usual_metal_unit(name: str, grade_unit: str | None) -> str | None:
    """Ounces for the precious metals, known by their names or their units, and tonnes for the rest."""
    if grade_unit not in PARTS_PER_MILLION:
        return None
    return "oz" if grade_unit in ("g/t", "oz/t") or _PRECIOUS.match(name) else "t"


def metal_factor(grade_unit: str | None, metal_unit: str | None) -> float:
    """The metal in a tonne at a grade of 1. Without units, metal is tonnes × grade."""
    return PARTS_PER_MILLION[grade_unit] / GRAMS[metal_unit] if grade_unit and metal_unit else 1.0
