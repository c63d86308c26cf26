"""The search settings, and the neighbourhoods that a search yields."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from ..base.arrays import Flags, Integers, chunks, gather
from ..base.errors import InputError, require_count, require_length
from ..base.lazy import lazy
from ..geometry.ellipsoid import Ellipsoid

MOST_NEIGHBOURS = 5000
MOST_PASSES = 10


@dataclass(frozen=True)
class Search:
    """Which samples inform a block: those in or on the ellipsoid about its centre, nearest first.

    The limits apply in turn: the nearest `max_per_hole` of each hole, of those the nearest
    `max_per_sector` in each quadrant or octant of the ellipsoid, and of those the nearest `max_samples`.
    Each further pass doubles the radii for the blocks that are still short of `min_samples` or `min_holes`.
    A block is not estimated if its centre is over `max_distance`, in a straight line, from every sample.
    """

    ellipsoid: Ellipsoid
    min_samples: int = 3
    max_samples: int = 20
    max_per_sector: int | None = None
    max_per_hole: int | None = None
    passes: int = 1
    max_distance: float | None = None
    min_holes: int = 1

    def __post_init__(self) -> None:
        for name in ("min_samples", "max_samples", "max_per_sector", "max_per_hole", "min_holes"):
            if getattr(self, name) is not None:
                require_count(name.upper(), getattr(self, name), 1, MOST_NEIGHBOURS)
        require_count("PASSES", self.passes, 1, MOST_PASSES)
        if self.max_distance is not None:
            require_length("MAX_DISTANCE", self.max_distance)
        for name, fewest in (("MIN_SAMPLES", self.min_samples), ("MIN_HOLES", self.min_holes)):
            if fewest > self.max_samples:
                raise InputError(
                    f"{name} ({fewest}) is above MAX_SAMPLES ({self.max_samples}). Lower {name} or raise MAX_SAMPLES."
                )

    @property
    def limit_count(self) -> int:
        """How many of the limits by hole and by sector are set."""
        return bool(self.max_per_hole) + bool(self.max_per_sector)

    @property
    def widest(self) -> Ellipsoid:
        """The ellipsoid of the last pass."""
        return self.ellipsoid.scaled(2 ** (self.passes - 1))


LIMITS = tuple(limit.name for limit in fields(Search))[1:]
"""All but the ellipsoid. Each is also a parameter, an entry of the settings file and a field of `SearchChoices`."""


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """The neighbours of B blocks, as S distinct sets.

    `members` is (n, S): each set's sample indices in rising order, then −1 in the places it does not
    fill. `set_of` is (B,): the set of each block.
    """

    members: Integers
    set_of: Integers

    @classmethod
    def of(cls, neighbours: Integers) -> Neighbourhoods:
        """Find the distinct rows of a (B, n) table of neighbours."""
        fingerprints = np.einsum("bn,n->b", neighbours, _MULTIPLIERS[: neighbours.shape[1]])
        _, first, set_of = np.unique(fingerprints, return_index=True, return_inverse=True)
        sets = neighbours[first]
        if not np.array_equal(sets[set_of], neighbours):  # two different sets share a fingerprint
            sets, set_of = np.unique(neighbours, axis=0, return_inverse=True)
        width = int((sets.max(axis=0) >= 0).sum())
        return cls(sets[:, :width].T.astype(np.int64, order="C"), set_of.ravel())

    @lazy
    def filled(self) -> Flags:
        """Which places hold a sample: (n, S)."""
        return self.members >= 0

    @lazy
    def is_ragged(self) -> bool:
        return not self.filled[-1].all()

    def by_block(self, by_set: np.ndarray) -> np.ndarray:
        """Spread an array shaped (..., S) to (..., B)."""
        return gather(by_set, self.set_of)

    def blanked(self, by_set: np.ndarray) -> np.ndarray:
        """An array shaped (..., n, S), with 0 in the empty places."""
        return by_set * self.filled if self.is_ragged else by_set

    def split(self, most_sets: int) -> Iterator[tuple[Integers | slice, Neighbourhoods]]:
        """Parts with at most so many sets, each with the positions of its blocks."""
        if self.members.shape[1] <= most_sets:
            yield slice(None), self
            return
        order = np.argsort(self.members[0], kind="stable")  # sets that overlap go together, and share covariances
        place_of = np.argsort(order)[self.set_of]
        for part in chunks(len(order), most_sets):
            blocks, sets = np.flatnonzero((place_of >= part.start) & (place_of < part.stop)), order[part]
            width = self.filled[:, sets].any(axis=1).sum()
            yield blocks, Neighbourhoods(self.members[:width].take(sets, axis=1), place_of[blocks] - part.start)


_MULTIPLIERS = np.random.default_rng(0).integers(2**62, size=MOST_NEIGHBOURS) * 2 + 1
