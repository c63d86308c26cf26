"""The two ways a run ends early, and the checks that settings share."""

from __future__ import annotations

import math
from collections.abc import Collection
from numbers import Integral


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


def require_not_negative(name: str, value: float) -> None:
    if not (math.isfinite(value) and value >= 0):
        raise InputError(f"{name} is {value:g}. Give 0 or a positive number.")


def require_count(name: str, value: int, lowest: int, highest: int) -> None:
    if not (isinstance(value, Integral) and lowest <= value <= highest):
        raise InputError(f"{name} is {value}. Give a whole number from {lowest} to {highest:,}.")


def require_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} is '{value}'. Choose one of: {', '.join(choices)}.")
