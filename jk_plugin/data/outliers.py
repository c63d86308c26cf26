"""Values that are probably no measurement: programs' codes for nothing, and slips of the hand."""

from __future__ import annotations

import re

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.errors import InputError
from .units import PARTS_PER_MILLION

_CODE = re.compile(
    r"-?(9{3,}(\.9+|\.25)?|3276[78]|65535|\d(\.\d+)?e\+[23]\d\d?)"
    r"|-(99|(?P<digit>[1-8])(?P=digit){3,}|2\.147484e\+09|9?9999\d{3}|1e\+\d+)"
)
_LONE = 10.0  # times the next highest grade
_FEWEST_TO_JUDGE_BY = 20
_WHOLE_ROCK = 1e6  # parts a million
_MOST_IMPOSSIBLE, _A_FEW = 0.02, 2
_FEWEST_IN_A_SERIES, _NEARLY_ALL = 10, 0.8
_HIGHEST_CLIFF = 100.0


def are_codes(values: Floats) -> Flags:
    """Which values are codes such as −9999 or 3.4e38, and stand farther from the real ones than those are spread."""
    distinct = np.unique(values[np.isfinite(values)]).astype(float)
    ends = np.unique(np.concatenate([distinct[:4], distinct[-4:]]))  # a column has few kinds of code
    suspects = np.array([value for value in ends if _CODE.fullmatch(f"{value:.7g}")])
    real = np.setdiff1d(distinct, suspects)
    if len(real):
        gaps = np.maximum(real[0] - suspects, suspects - real[-1])
        suspects = suspects[gaps > np.maximum(np.ptp(real), np.abs(suspects) / 2)]  # 999 beside 900 is real
    return np.isin(values, suspects[(suspects < 0) | (len(real) > 0)].astype(values.dtype))


def is_zero_fill(axis: Floats, least: float = _HIGHEST_CLIFF, spreads: float = 1) -> Flags:
    """Zeros farther from the other coordinates than `least` and so many of their `spreads`, as a sea's are not."""
    others = np.abs(axis[np.isfinite(axis) & (axis != 0)])
    return (axis == 0) & bool(len(others) and others.min() > max(spreads * np.ptp(others), least))


def are_far_above(grades: Floats) -> Flags:
    """The highest grade, if it is many times all the others."""
    distinct = np.unique(grades[grades > 0])
    is_lone = (grades > 0).sum() >= _FEWEST_TO_JUDGE_BY and len(distinct) > 1 and distinct[-1] > _LONE * distinct[-2]
    highest = grades == (distinct[-1] if is_lone else np.inf)
    return highest & (highest.sum() <= max(1, len(grades) // 100))  # more than 1% are a population


def exceed_the_rock(grades: Floats, unit: str | None) -> Flags:
    return grades * PARTS_PER_MILLION.get(unit or "", 0.0) > _WHOLE_ROCK


def are_impossible(grades: Floats, unit: str | None, name: str) -> Flags:
    """The grades that are more than the whole rock. If many are, the unit is wrong, and they are refused."""
    impossible = exceed_the_rock(grades, unit)
    if impossible.sum() > max(_MOST_IMPOSSIBLE * np.isfinite(grades).sum(), _A_FEW):
        raise InputError(
            f"'{name}' is in {unit}, and {impossible.sum():,} of its grades, up to {np.nanmax(grades):,.6g}, are more "
            "than the whole rock (over 100%). They may be in ppm or ppb. Correct the unit, for example in the "
            "column's name."
        )
    return impossible


def are_serial(values: Floats) -> bool:
    """Whether they count up by ones, as the numbers of samples do."""
    return len(values) >= _FEWEST_IN_A_SERIES and bool(np.mean(np.diff(values) == 1) > _NEARLY_ALL)


def doubts_of(grades: Floats, unit: str | None, name: str) -> dict[str, Flags]:
    """The grades that are kept though something is wrong with them, by what that is. Points and holes share this."""
    impossible = are_impossible(grades, unit, name)
    return {
        "more than the whole rock": impossible,
        "over ten times any other grade": are_far_above(grades) & ~impossible,
    }
