"""Grades that can share one set of weights: those of the same samples, search and shape of variogram."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..search.settings import Search
from ..variogram.model import Variogram
from .engine import Kriging


def sharing(krigings: Sequence[Kriging]) -> list[list[int]]:
    """Their positions in groups. Wherever the first of a group estimates a block, the others have its weights."""
    groups: dict[int, list[int]] = {}
    for place, own in enumerate(krigings):
        groups.setdefault(
            next((first for first in groups if _follows(own, krigings[first], not first)), place), []
        ).append(place)
    return list(groups.values())


def sill_ratio(kriging: Kriging, first: Kriging, domain: str) -> float:
    return kriging.domains[domain].variogram.sill / first.domains[domain].variogram.sill


def _follows(own: Kriging, first: Kriging, may_reach_further: bool) -> bool:
    return (
        own.estimator == first.estimator
        and all(
            np.array_equal(getattr(own.samples, key), getattr(first.samples, key))
            for key in ("coordinates", "holes", "domains")
        )
        and own.samples.thickness is first.samples.thickness is None
        and own.local_mean is first.local_mean
        and all(
            _same_shape(domain.variogram, first.domains[name].variogram)
            and (
                domain.search == first.domains[name].search
                or (may_reach_further and _widens(domain.search, first.domains[name].search))
            )
            for name, domain in own.domains.items()
        )
    )


def _widens(own: Search, first: Search) -> bool:
    return (
        own.max_distance is None
        and own.passes >= first.passes
        and replace(own, passes=first.passes, max_distance=first.max_distance) == first
    )


def _same_shape(own: Variogram, first: Variogram) -> bool:
    return len(own.structures) == len(first.structures) and all(
        (a.model, a.ranges) == (b.model, b.ranges)
        and math.isclose(a.partial_sill / own.sill, b.partial_sill / first.sill, rel_tol=1e-12)
        for a, b in zip(own.structures, first.structures)
    )
