"""The two ways a run ends early, and the checks that settings share."""

from __future__ import annotations

import math
from collections.abc import Collection
from numbers import Integral

_SHORTEST = 1e-9
LONGEST_SIDE = 1e9
"""Of a block or a cell. A range or a radius may be longer, to stand for no limit."""


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the remedy."""


class Cancelled(Exception):
    """The user asked the run to stop."""


def require_finite(name: str, value: float) -> None:
    if not math.isfinite(value):
        raise InputError(f"{name} is {value}. Give a finite number.")


def require_positive(name: str, value: float) -> None:
    if not (math.isfinite(value) and value > 0):
        raise InputError(f"{name} is {value:g}. Give a number greater than 0.")


def require_length(name: str, value: float, longest: float = math.inf) -> None:
    """Far outside the sizes of rock, squares and counts of blocks overflow."""
    require_positive(name, value)
    if not _SHORTEST <= value <= longest:
        too = "short" if value < _SHORTEST else "long"
        raise InputError(f"{name} is {value:g}, which is too {too} to work with. Give it in the units of the samples.")


def require_not_negative(name: str, value: float) -> None:
    if not (math.isfinite(value) and value >= 0):
        raise InputError(f"{name} is {value:g}. Give 0 or a positive number.")


def require_count(name: str, value: int, lowest: int, highest: int) -> None:
    if not (isinstance(value, Integral) and lowest <= value <= highest):
        raise InputError(f"{name} is {value}. Give a whole number from {lowest} to {highest:,}.")


def require_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} is '{value}'. Choose one of: {', '.join(choices)}.")
