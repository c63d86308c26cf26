"""Variogram models: a nugget and nested structures, with partial sills and practical ranges."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
from scipy.optimize import brentq

from ..base.arrays import Floats
from ..base.errors import InputError, require_choice, require_not_negative, require_positive
from ..geometry.ellipsoid import Ellipsoid

# A model type is one correlation function. Each takes h², the squared lag over the squared range,
# and overwrites it: these few lines see every sample-to-block distance of a run.


def spherical(h2: Floats) -> Floats:
    """1 − 1.5h + 0.5h³ within the range, and 0 beyond."""
    h = np.sqrt(np.minimum(h2, 1.0, out=h2))
    h2 *= 0.5
    h2 -= 1.5
    h2 *= h
    h2 += 1.0
    return h2


def exponential(h2: Floats) -> Floats:
    """exp(−3h)."""
    h = np.sqrt(h2, out=h2)
    h *= -3.0
    return np.exp(h, out=h)


def gaussian(h2: Floats) -> Floats:
    """exp(−3h²)."""
    h2 *= -3.0
    return np.exp(h2, out=h2)


CORRELATIONS: dict[str, Callable[[Floats], Floats]] = {
    "spherical": spherical,
    "exponential": exponential,
    "gaussian": gaussian,
}
MODELS = tuple(CORRELATIONS)
_REACH = {"spherical": 1.0, "exponential": 9.3, "gaussian": 3.1}  # ranges at which correlation is under 1e-12


@dataclass(frozen=True)
class Structure:
    """One nested structure: its type, its partial sill, and the ellipsoid of its practical ranges."""

    model: str
    partial_sill: float
    ranges: Ellipsoid

    def __post_init__(self) -> None:
        require_choice("MODEL", self.model, MODELS)
        require_positive("PARTIAL_SILL", self.partial_sill)

    @property
    def reach(self) -> float:
        """In ranges: how far any correlation is left."""
        return _REACH[self.model]

    def covariance(self, lags: Floats) -> Floats:
        """The covariance at lags shaped (..., dimensions)."""
        scaled = lags @ self.ranges.transform(lags.shape[-1]).T
        return self.partial_sill * CORRELATIONS[self.model](np.array((scaled**2).sum(axis=-1)))


@dataclass(frozen=True)
class Variogram:
    """A nugget and any number of structures. With none, it is a pure nugget."""

    nugget: float
    structures: tuple[Structure, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "structures", tuple(self.structures))
        require_not_negative("NUGGET", self.nugget)
        if self.sill == 0:
            raise InputError("The variogram is zero everywhere. Give a NUGGET or a PARTIAL_SILL above 0.")

    @property
    def sill(self) -> float:
        """The total sill: the variance of a point."""
        return self.nugget + sum(structure.partial_sill for structure in self.structures)

    def covariance(self, lags: Floats) -> Floats:
        """The covariance at lags shaped (..., dimensions), with the nugget at zero lag."""
        lags = np.asarray(lags, dtype=float)
        nugget = np.where(lags.any(axis=-1), 0.0, self.nugget)
        return sum((structure.covariance(lags) for structure in self.structures), nugget)

    def reach(self, dimensions: int) -> Floats:
        """How far along X, Y and Z any correlation is left."""
        each = [s.reach * s.ranges.half_widths(dimensions) for s in self.structures]
        return np.max([np.zeros(dimensions), *each], axis=0)

    @property
    def anisotropy(self) -> Ellipsoid:
        """One ellipsoid for the whole model: the ranges of its structure, if it has just one.

        Nested structures give the angles of the largest, and on each axis the sill-weighted harmonic mean
        of the ranges, which a zonal structure's endless range cannot swamp.
        """
        if not self.structures:
            return Ellipsoid.sphere(1.0)
        main = max(self.structures, key=lambda structure: structure.partial_sill).ranges
        if len(self.structures) == 1:
            return main
        slopes = [s.partial_sill * np.linalg.norm(s.ranges.transform(3) @ main.axes.T, axis=0) for s in self.structures]
        major, minor, vertical = ((self.sill - self.nugget) / np.sum(slopes, axis=0)).tolist()
        return replace(main, major=major, minor=minor, vertical=vertical)

    def shortest_range(self, dimensions: int) -> float:
        """Of the model as a whole. A pure nugget has none."""
        return 1 / float(np.linalg.norm(self.anisotropy.transform(dimensions), 2)) if self.structures else 0.0

    def distance_of_rise(self, axis: Floats, share: float) -> float:
        """How far along a unit vector γ has made this share of its rise from the nugget to the sill."""
        if not self.structures:
            return math.inf
        gamma = self.nugget + share * (self.sill - self.nugget)
        farthest = float(np.linalg.norm(self.reach(len(axis))))
        return brentq(lambda distance: self.semivariance(distance * axis) - gamma, 0, farthest, xtol=1e-12 * farthest)

    def with_sill(self, sill: float) -> Variogram:
        """The same shape, which gives the same weights."""
        structures = (replace(s, partial_sill=s.partial_sill * sill / self.sill) for s in self.structures)
        return Variogram(self.nugget * sill / self.sill, tuple(structures))

    def longer_across(self, factor: float) -> Variogram:
        """With the ranges across the main plane lengthened, but not beyond the shorter of those in it."""

        def lengthened(ranges: Ellipsoid) -> Ellipsoid:
            return replace(ranges, vertical=max(min(factor * ranges.vertical, *ranges.radii[:2]), ranges.vertical))

        return Variogram(self.nugget, tuple(replace(s, ranges=lengthened(s.ranges)) for s in self.structures))

    def has_shape_of(self, other: Variogram) -> bool:
        return len(self.structures) == len(other.structures) and all(
            (ours.model, ours.ranges) == (theirs.model, theirs.ranges)
            and math.isclose(ours.partial_sill / self.sill, theirs.partial_sill / other.sill, rel_tol=1e-12)
            for ours, theirs in zip(self.structures, other.structures)
        )

    def semivariance(self, lags: Floats) -> Floats:
        """γ at lags shaped (..., dimensions)."""
        return self.sill - self.covariance(lags)
