"""Finding the columns of coordinates. They go in pairs, since a lone Y is yttrium and a lone N is nitrogen."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Callable, NamedTuple

from ..data.units import PARTS_PER_MILLION, unit_in_name
from .column_names import simplified, words_of

_FAMILIES = {
    "word": ("eastings|easting|east|este|leste|rechtswert", "northings|northing|north|norte|nord|hochwert"),
    "degrees": ("longitude|longitud|long|lon|lng", "latitude|latitud|lat"),
    "letter": ("x", "y"),
    "initial": ("e", "n"),
}
_USUAL_AFFIX = re.compile("|coord|coordinate|collar|loc|location|pos|pt|point|utm|mga|mid|d")
_ELEVATIONS = "elevation|elev|rl|cota|z", "altitude|alt"
_FALSE_ORIGIN, _MOST_UNLIKE = 1e4, 300  # on a map, neither axis exceeds the first plus the second times the other

Size = Callable[[int], float]
"""The typical magnitude of a column's values, or NaN if they are mostly not numbers."""


class _Axis(NamedTuple):
    column: int
    family: str
    affix: str

    @property
    def is_usual(self) -> bool:
        return bool(_USUAL_AFFIX.fullmatch(self.affix))


def coordinate_columns(header: Sequence[str], size_of: Size | None = None) -> dict[str, list[int]]:
    """For x, y and z: no column, one, or several that fit equally."""
    eastings, northings = (list(_axes(header, side)) for side in (0, 1))
    ranked = {(x, y): _rank(x, y, size_of) for x, y in product(eastings, northings) if _can_pair(x, y)}
    best = [pair for pair, rank in ranked.items() if rank == min(ranked.values())]
    xs, ys = (sorted({pair[side].column for pair in best}) for side in (0, 1))
    if best and best[0][0].family != "degrees":  # an easting without a northing of its kind may be the one meant
        lone = (x for x in eastings if x.family in ("word", "letter") and not x.affix)
        xs = sorted({*xs, *(x.column for x in lone if all(x.family != y.family for y in northings))})
    return {"x": xs, "y": ys, "z": _elevations(header, {x.affix for x, _ in best})}


def names_degrees(name: str) -> bool:
    return any(axis.family == "degrees" for side in (0, 1) for axis in _axes([name], side))


def _axes(header: Sequence[str], side: int) -> Iterator[_Axis]:
    for column, name in enumerate(header):
        if unit_in_name(name) not in PARTS_PER_MILLION:
            for family, stems in _FAMILIES.items():
                for affix in _affixes(name, stems[side], is_glued=family in ("word", "letter")):
                    yield _Axis(column, family, affix)


def _affixes(name: str, stems: str, is_glued: bool = False) -> set[str]:
    """What is left of a name without one of the stems, which is a word of it, or `is_glued` to either end."""
    bare = simplified(name)
    ends = (match[1] for pattern in (f"(?:{stems})(.*)", f"(.*?)(?:{stems})") if (match := re.fullmatch(pattern, bare)))
    found = {affix for affix in ends if is_glued or _USUAL_AFFIX.fullmatch(affix)}
    words = words_of(name)
    if any(map(_USUAL_AFFIX.fullmatch, found)):
        return set(filter(_USUAL_AFFIX.fullmatch, found))
    return {"".join(words[:i] + words[i + 1 :]) for i, word in enumerate(words) if re.fullmatch(stems, word)} or found


def _can_pair(x: _Axis, y: _Axis) -> bool:
    if x.family != y.family:
        return {x.family, y.family} == {"word", "letter"} and x.is_usual and y.is_usual
    return x.affix == y.affix or (x.is_usual and y.is_usual) or x.family in ("word", "degrees")


def _rank(x: _Axis, y: _Axis, size_of: Size | None) -> tuple[bool, ...]:
    """Lower is better. Values come first: a map's eastings and northings are numbers, and of a like size."""
    east, north = (1.0, 1.0) if size_of is None else (size_of(x.column), size_of(y.column))
    is_unusual = not (x.is_usual and y.is_usual)
    return (
        not east + north >= 0,
        max(east, north) > _FALSE_ORIGIN + _MOST_UNLIKE * min(east, north),
        x.family == "degrees",
        x.family != y.family,
        is_unusual and x.affix != y.affix,
        is_unusual,
        x.family == "initial" and not x.affix,
    )


def _elevations(header: Sequence[str], affixes: set[str]) -> list[int]:
    """By choice one that is named like the eastings."""
    heights = [[_affixes(name, stems, is_glued=True) for name in header] for stems in _ELEVATIONS]
    tiers = [[i for i, found in enumerate(heights[0]) if found & affixes - {""}]]
    tiers += [[i for i, found in enumerate(tier) if any(map(_USUAL_AFFIX.fullmatch, found))] for tier in heights]
    tiers.append([i for i, name in enumerate(header) if {"elev", "elevation", "rl"} & set(words_of(name))])
    return next(filter(None, tiers), [])
