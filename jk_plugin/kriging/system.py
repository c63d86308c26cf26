"""Kriging weights, and what deleting a sample or a hole would do to the estimate.

Simple kriging solves Cw = c. Ordinary and trend kriging are the same system under constraints, and each
constraint is a rank-one change to it. With A the samples' part of the inverse kriging matrix and α = Az,
deleting a group G of samples lowers the estimate by w_Gᵀ (A_GG)⁻¹ α_G, so nothing is ever kriged twice.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats, Integers, chunks, dot, gather, ratio, renumbered
from ..base.lazy import lazy
from ..search.settings import Neighbourhoods
from ..variogram.covariance import Covariances
from .cholesky import Factor
from .families import Factors, FamilyFactor, families_of

_VALUES_AT_ONCE = 200_000

# Limits of trust, as multiples of the sill. A sample's own variance is the part that its fellow neighbours
# do not predict.
_SINGULAR = 1e-8
_LEAST_OWN_VARIANCE = 1e-6  # below this, two samples are one to the model
_TOO_SMOOTH = 0.991  # a model with more Gaussian structure than this has its weights watched
_WILDEST_NEGATIVE_WEIGHT = -1.0
_WILDEST_VARIANCE = 25.0  # above this, the samples do not pin the trend down
_WILDEST_ADDED_VARIANCE = 5.0  # stricter for a deletion, which the jackknife multiplies by n − 1


def factorise_sets(covariances: Covariances, coordinates: Floats, neighbourhoods: Neighbourhoods) -> Factors:
    """Factorise the covariance matrix of each set of the (dimensions, N) samples."""
    members, least_pivot = np.ascontiguousarray(neighbourhoods.members.T), _SINGULAR * covariances.variogram.sill
    families = families_of(members, coordinates)
    if families is None:
        return Factor(_matrices(covariances, coordinates, members), least_pivot)
    return FamilyFactor(families, _matrices(covariances, coordinates, families.members), least_pivot)


def _matrices(covariances: Covariances, coordinates: Floats, members: Integers) -> Floats:
    """The (S, n, n) covariances among (S, n) samples, with the nugget on the diagonal.

    An empty place is a sample that correlates with nothing, so that its weight comes out as 0.
    """
    count, size = members.shape
    used, local = renumbered(members, coordinates.shape[1])
    matrices = np.empty((count, size, size))
    if len(used) ** 2 < matrices.size / 2:  # the sets overlap so much that one table of pairs serves them all
        points = coordinates[:, used]
        table = covariances.between(points, points).ravel()
        for part in chunks(count, _VALUES_AT_ONCE // size**2):
            table.take(local[part, :, None] * len(used) + local[part, None], out=matrices[part], mode="wrap")
    else:
        for part in chunks(count, _VALUES_AT_ONCE // size**2):
            matrices[part] = covariances.among(gather(coordinates, members[part].T)).transpose(2, 0, 1)
    sets, empty = np.nonzero(members < 0)
    matrices[sets, empty] = matrices[sets, :, empty] = 0.0
    matrices.reshape(count, -1)[:, :: size + 1] = covariances.variogram.sill
    return matrices


@dataclass(frozen=True, eq=False)
class System:
    """The kriging equations of B blocks that share S factorised matrices."""

    covariances: Covariances
    neighbourhoods: Neighbourhoods
    factor: Factors
    lags: Floats
    """From each block's centre to its neighbours: (dimensions, n, B)."""
    rounding: float
    """A lag this short is no lag."""

    @property
    def sill(self) -> float:
        return self.covariances.variogram.sill

    @lazy
    def to_block(self) -> Floats:
        """C̄(i, V): (n, B)."""
        covariance = self.covariances.point_to_block(self.lags)
        if self.covariances.support.is_point:
            covariance += self.covariances.variogram.nugget * (np.abs(self.lags) <= self.rounding).all(axis=0)
        if self.neighbourhoods.is_ragged:
            covariance *= self.neighbourhoods.by_block(self.neighbourhoods.filled)
        return covariance

    def solve(self) -> Solution:
        """Simple kriging."""
        weights = self.factor.solve(self.to_block, self.neighbourhoods.set_of)
        variance = self.covariances.block_variance - dot(weights, self.to_block)
        return Solution(self, weights, variance, (), np.zeros(len(variance), dtype=bool))

    def ill_conditioned(self, simple: Solution) -> Flags:
        """The blocks whose weights cannot be trusted: (B,). A nugget of 1% of the sill rules them out.

        A Gaussian model takes the differences between close samples for exact slopes and curvatures, and
        extends them. That shows as large weights of opposite sign long before the matrix is singular.
        """
        variogram, flagged = self.covariances.variogram, self.factor.singular
        if variogram.nugget < _LEAST_OWN_VARIANCE * self.sill:
            flagged = flagged | (self.factor.diagonal.max(axis=0) * self.sill > 1 / _LEAST_OWN_VARIANCE)
        flagged = self.neighbourhoods.by_block(flagged)
        if sum(s.partial_sill for s in variogram.structures if s.model == "gaussian") > _TOO_SMOOTH * self.sill:
            for solution in (simple, simple.summing_to_one()):
                flagged |= np.minimum(solution.weights, 0).sum(axis=0) < _WILDEST_NEGATIVE_WEIGHT
        return flagged


@dataclass(frozen=True, eq=False)
class Solution:
    """Weights (n, B) under some constraints. A is C⁻¹ less ggᵀ for each of the (n, S) `directions` g."""

    system: System
    weights: Floats
    raw_variance: Floats
    directions: tuple[Floats, ...]
    singular: Flags
    """The blocks whose samples cannot meet the constraints, such as collinear ones under a trend: (B,)."""

    @property
    def variance(self) -> Floats:
        """The kriging variance: (B,). At a sample, rounding may leave a hair either side of 0."""
        return np.where(self.raw_variance > 1e-14 * self.system.sill, self.raw_variance, 0.0)  # less is rounding

    def summing_to_one(self) -> Solution:
        """From simple to ordinary kriging."""
        return self.constrained(self.system.neighbourhoods.filled.astype(float), 1.0)

    def with_trend(self, coordinates: Floats, centres: Floats) -> Solution:
        """From ordinary to trend kriging: the weights must reproduce each coordinate of the block's centre."""
        neighbourhoods = self.system.neighbourhoods
        local = neighbourhoods.blanked(coordinates - coordinates[:, :1])
        scale = ratio(1.0, np.abs(local).max(axis=(0, 1)), otherwise=1.0)
        targets = (centres - neighbourhoods.by_block(coordinates[:, 0])) * neighbourhoods.by_block(scale)
        solution = self
        for drift, target in zip(local * scale, targets):
            solution = solution.constrained(drift, target)
        return solution

    def constrained(self, drift: Floats, target: Floats | float) -> Solution:
        """The best weights that also satisfy Σ wᵢ·driftᵢ = target. `drift` is (n, S), of order 1."""
        by_block, sill = self.system.neighbourhoods.by_block, self.system.sill
        direction = self.apply_inverse(drift)
        freedom = dot(drift, direction)
        stuck = freedom * sill < _SINGULAR
        scale = 1 / np.sqrt(np.where(stuck, np.inf, freedom))
        direction *= scale
        shortfall = (target - dot(by_block(drift), self.weights)) * by_block(scale)
        weights = by_block(direction)
        weights *= shortfall
        weights += self.weights
        variance = self.raw_variance + shortfall**2
        singular = self.singular | by_block(stuck) | (variance > _WILDEST_VARIANCE * sill)
        return Solution(self.system, weights, variance, (*self.directions, direction), singular)

    def apply_inverse(self, vectors: Floats) -> Floats:
        """Av for (n, S) vectors. For the grades, this is α."""
        product = self.system.factor.solve(vectors)
        for direction in self.directions:
            product -= direction * dot(direction, vectors)
        return product

    @lazy
    def precision(self) -> Floats:
        """Aᵢᵢ, the reciprocal of the variance of kriging sample i from the others: (n, S).

        It is NaN where the others cannot do that.
        """
        diagonal = self.system.factor.diagonal - sum(direction**2 for direction in self.directions)
        return np.where(diagonal * self.system.sill > _SINGULAR, diagonal, np.nan)

    def sample_deletions(self, alpha: Floats) -> Floats:
        """dᵢ = wᵢ αᵢ / Aᵢᵢ: (n, B). It is NaN where the deletion leaves a singular system."""
        return self._deletions(alpha / self.precision)

    def group_deletions(self, alpha: Floats, same_group: Flags) -> Floats:
        """Each sample's term of d_G = w_Gᵀ (A_GG)⁻¹ α_G: (n, B). `same_group` is (S, n, n)."""
        inverse = self.system.factor.inverse()
        for direction in self.directions:
            inverse -= direction.T[:, :, None] * direction.T[:, None]
        inverse *= same_group
        groups = Factor(inverse, _SINGULAR / self.system.sill)
        return self._deletions(np.where(groups.singular, np.nan, groups.solve(alpha)), groups)

    def _deletions(self, residuals: Floats, groups: Factor | None = None) -> Floats:
        """The weights times the (n, S) errors of kriging each sample without its own group."""
        neighbourhoods = self.system.neighbourhoods
        deletions = neighbourhoods.by_block(residuals)
        deletions *= self.weights
        if len(self.directions) > 1:  # a deletion can leave a trend all but undetermined
            if groups is None:
                added_variance = dot(self.weights, self.weights / neighbourhoods.by_block(self.precision))
            else:
                added_variance = dot(self.weights, groups.solve(self.weights, neighbourhoods.set_of))
            deletions[:, added_variance > _WILDEST_ADDED_VARIANCE * self.system.sill] = np.nan
        return deletions
