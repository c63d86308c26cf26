"""Factorising once the samples that a family of adjacent neighbourhoods has in common, its core.

With the core first, the first rows of each set's factor are the same. What the core leaves unexplained is found once
for all the family's other samples, and each set factorises only its own part of that. It saves time alone.
"""

from __future__ import annotations

from typing import NamedTuple, Union

import numpy as np

from ..base.arrays import Floats, Integers, gather, renumbered
from ..base.lazy import lazy
from ..search.patches import z_order
from .cholesky import Factor

_CORE_SHARE = 0.6  # of a set
_LARGEST_FAMILY = 64  # sets
_FEWEST_NEIGHBOURS, _LEAST_MEAN_FAMILY = 40, 3.0  # below these, sharing costs more than it saves
_BITS_SET = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).sum(axis=1, dtype=np.uint8)


class Families(NamedTuple):
    """F families of S sets of n samples."""

    members: Integers
    """Each family's samples, with its core first and negative numbers in empty places: (F, u)."""
    core_size: int
    family_of: Integers
    """(S,)."""
    places: Integers
    """Where each set's samples stand among its family's: (S, n)."""


def families_of(members: Integers, coordinates: Floats) -> Families | None:
    """Of (S, n) sets of the (dimensions, N) samples, or None where they have too little in common."""
    (count, size), total = members.shape, coordinates.shape[1]
    if size < _FEWEST_NEIGHBOURS or count < _LEAST_MEAN_FAMILY:
        return None
    is_empty, core_size = members < 0, round(_CORE_SHARE * size)
    middles = gather(coordinates, np.where(is_empty, members[:, :1], members).T).mean(axis=1)
    samples, local = renumbered(np.where(is_empty, total + np.arange(size), members), total + size)
    family_of = _joined(local, len(samples), z_order(middles), core_size)
    set_counts = np.bincount(family_of)
    if count < _LEAST_MEAN_FAMILY * len(set_counts):
        return None
    pairs, pair_of = renumbered(family_of[:, None] * len(samples) + local, len(set_counts) * len(samples))
    family, sample = np.divmod(pairs, len(samples))
    most_used_first = np.argsort(family * (count + 1) - np.bincount(pair_of.ravel()), kind="stable")
    place = np.empty_like(pairs)
    place[most_used_first] = np.arange(len(pairs)) - np.searchsorted(family, np.arange(len(set_counts)))[family]
    table = np.full((len(set_counts), place.max() + 1), -1)
    table[family, place] = np.where(samples < total, samples, -1)[sample]
    return Families(table, core_size, family_of, gather(place, pair_of))


def _joined(members: Integers, sample_count: int, order: Integers, core_size: int) -> Integers:
    """Each set's family. Sets that are adjacent in the `order` join in twos, fours and so on, while a core is left."""
    order = np.pad(order, (0, -len(order) % _LARGEST_FAMILY), "edge")
    is_member = np.zeros((len(members), -(-sample_count // 8) * 8), dtype=bool)
    is_member.ravel()[members + is_member.shape[1] * np.arange(len(members))[:, None]] = True
    in_common, family_of, size = np.packbits(is_member).reshape(len(members), -1)[order], np.arange(len(members)), 1
    while size < _LARGEST_FAMILY:
        in_common, size = in_common[::2] & in_common[1::2], 2 * size
        runs = order.reshape(-1, size)[gather(_BITS_SET, in_common).sum(axis=1, dtype=np.int32) >= core_size]
        family_of[runs] = runs[:, :1]
    return renumbered(family_of, len(members))[1]


class FamilyFactor:
    """A `Factor` of the sets, from their families' (F, u, u) matrices. C⁻¹ is the core's part plus the set's own."""

    def __init__(self, families: Families, matrices: Floats, least_pivot: float) -> None:
        size, self._family_of = families.core_size, families.family_of
        places, self._size = families.places.T, size
        is_own = places >= size
        self._slots = np.where(is_own, size - 1 + is_own.cumsum(axis=0), places)
        self._core = Factor(matrices[:, :size, :size].copy(), least_pivot)
        regression, unexplained = self._core.regression(matrices[:, :size, size:], matrices[:, size:, size:])
        others = unexplained.shape[1]
        columns = _core_first(places, _flat(self._slots))[size:].T - size
        rows = self._family_of[:, None] * others + columns
        self._own = Factor(gather(unexplained.ravel(), rows[:, :, None] * others + columns[:, None]), least_pivot)
        self._own.preceded_by(regression.reshape(-1, size).take(rows, axis=0))
        self.singular = self._core.singular[self._family_of] | self._own.singular

    @lazy
    def diagonal(self) -> Floats:
        core_first = self._own.diagonal.copy()
        core_first[: self._size] += gather(self._core.diagonal, self._family_of)
        return gather(core_first.ravel(), _flat(self._slots))

    def inverse(self) -> Floats:
        core_first = self._own.inverse()
        core_first[:, : self._size, : self._size] += self._core.inverse()[self._family_of]
        back = self._slots.T
        return core_first[np.arange(len(back))[:, None, None], back[:, :, None], back[:, None]]

    def solve(self, vectors: Floats, set_of: Integers | None = None) -> Floats:
        slots = _flat(self._slots if set_of is None else gather(self._slots, set_of))
        vectors = _core_first(vectors, slots)
        core_first = self._own.solve(vectors, set_of)
        family_of = self._family_of if set_of is None else self._family_of[set_of]
        core_first[: self._size] += self._core.solve(vectors[: self._size], family_of)
        return gather(core_first.ravel(), slots)


Factors = Union[Factor, FamilyFactor]


def _flat(slots: Integers) -> Integers:
    return slots * slots.shape[1] + np.arange(slots.shape[1])


def _core_first(vectors: np.ndarray, flat_slots: Integers) -> np.ndarray:
    moved = np.empty(vectors.shape, vectors.dtype)
    moved.ravel()[flat_slots] = vectors
    return moved
