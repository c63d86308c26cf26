"""One estimator applied to the grades of one batch."""

from __future__ import annotations

from operator import attrgetter
from typing import Callable

import numpy as np

from ..base.arrays import Flags, Floats, Integers, dot
from ..base.lazy import lazy
from .batch import Batch
from .calibration import Calibrated, calibrate
from .estimator import Estimator
from .jackknife import Jackknife
from .reported import Reported
from .status import Status
from .variables import Variable

_VALUES, _UNTRANSFORMED = attrgetter("values"), attrgetter("untransformed")


class Estimates(Reported):
    """The estimates of a batch's B blocks. Their values mean something only where `status` is ESTIMATED.

    `share` is θ, the share of the jackknife's correction that is applied. `error_scale` is that of the `Estimation`.
    """

    def __init__(
        self,
        batch: Batch,
        variable: Variable,
        estimator: Estimator,
        share: float,
        scale: float = 1.0,
        error_scale: Callable[[str], float] | None = None,
    ) -> None:
        self._error_scale_in = error_scale or variable.error_scale
        self.batch, self.variable, self.estimator, self.share, self.scale = batch, variable, estimator, share, scale

    def of_other(self, variable: Variable, batch: Batch | None = None) -> Estimates:
        """Of other values at the same samples, with the same weights or those of another batch."""
        return Estimates(batch or self.batch, variable, self.estimator, self.share)

    @lazy
    def thickness(self) -> Floats:
        """Of the seam, by which a block's grade weighs. Without one it is 1."""
        return np.ones(len(self.batch.rows))

    @lazy
    def error_scale(self) -> Floats:
        """The error of a block's grade, in errors of the variable that the variogram is of."""
        return self._error_scale_in(self.batch.domain.name) / self.thickness

    @lazy
    def _level(self) -> Floats | None:
        return self.variable.level_in(self.batch)

    @lazy
    def centre(self) -> Floats:
        return self.corrected(self.share)

    def _about_level(self, kind: Callable[[Variable], Floats], mean: float | None = None) -> tuple[Floats, Floats]:
        """Split the grades of each set into a level (S,) and departures from it (n, S).

        Weights that sum to one ignore the level, so any will do. Taking a sample's own grade makes equal
        grades give exactly that grade, with an SD of exactly 0.
        """
        grades = self.batch.values_of(kind(self.variable), kind(self.variable.far or self.variable))
        level = grades[0] if mean is None else np.full(grades.shape[1], mean)
        return level, self.batch.neighbourhoods.blanked(grades - level)

    def _weighted_mean(self, weights: Floats, level: Floats, departures: Floats) -> Floats:
        by_block = self.batch.neighbourhoods.by_block
        kriged = by_block(level) + dot(weights, by_block(departures))
        return kriged if self._level is None else kriged + self._level

    @lazy
    def _grades(self) -> tuple[Floats, Floats]:
        return self._about_level(_UNTRANSFORMED)

    @lazy
    def _values(self) -> tuple[Floats, Floats]:
        """What the estimator works on."""
        if self.estimator.method == "simple":
            return self._about_level(_VALUES, self.variable.means[self.batch.domain.name])
        return self._about_level(_VALUES) if self.variable.is_logarithm else self._grades

    @lazy
    def weights(self) -> Floats:
        return self.batch.weights(self.estimator)

    @lazy
    def linear(self) -> Floats:
        return self._weighted_mean(self.weights, *self._values)

    @lazy
    def ordinary(self) -> Floats:
        solution = self.batch.unbiased(self.estimator)
        estimate = self._weighted_mean(solution.weights, *self._grades)
        return np.where(self.batch.ill_conditioned | solution.singular, np.nan, estimate)

    @lazy
    def jackknife(self) -> Jackknife:
        batch, solution = self.batch, self.batch.solution(self.estimator)
        alpha = solution.apply_inverse(self._values[1])
        weighted = self.estimator.method == "weighted-jackknife"
        if self.estimator.jackknife_unit == "hole":
            deletions = batch.sum_by_hole(solution.group_deletions(alpha, batch.same_hole))
            weights = batch.sum_by_hole(self.weights) if weighted else None
            return Jackknife(self.linear, batch.leads_hole.sum(axis=0), deletions, weights, batch.leads_hole)
        is_unit = batch.filled if batch.neighbourhoods.is_ragged else None
        deletions = solution.sample_deletions(alpha)
        return Jackknife(self.linear, batch.count, deletions, self.weights if weighted else None, is_unit)

    @property
    def deletion_terms(self) -> dict[str, Floats]:
        """The (n, B) deletions that add up over the blocks of a shape."""
        return {"deletion": self.jackknife.deletions}

    @lazy
    def influence(self) -> Floats:
        """|wᵢ| of ordinary kriging: (n, B)."""
        return np.abs(self.batch.unbiased(self.estimator).weights)

    @lazy
    def residuals(self) -> Floats:
        """rᵢ, each sample's standardised error when it is kriged from the others: (n, B)."""
        solution = self.batch.unbiased(self.estimator)
        return self.batch.neighbourhoods.by_block(solution.apply_inverse(self._grades[1]) / np.sqrt(solution.precision))

    @lazy
    def misfit(self) -> Floats:
        """|wᵢ| r²ᵢ, with r²ᵢ = αᵢ² / Aᵢᵢ: (n, B).

        A sample that the others cannot predict says nothing about the local variance, so it counts as 1.
        """
        return self.influence * np.nan_to_num(self.residuals**2, nan=1.0)

    @lazy
    def calibrated(self) -> Calibrated:
        variance = self.batch.unbiased(self.estimator).variance * (not self.variable.is_constant)
        variance[np.isnan(self.ordinary)] = np.nan
        return calibrate(variance * self.error_scale**2, self.influence, self.misfit)

    @lazy
    def true_limits(self) -> tuple[Floats, Floats]:
        return self.calibrated_limits(self.calibrated)

    @lazy
    def status(self) -> Integers:
        status = np.full(len(self.batch.rows), Status.ESTIMATED, dtype=np.uint8)
        if self.estimator.is_jackknife:
            status[~np.isfinite(self.unclamped)] = Status.SINGULAR_DELETION
        if self.estimator.has_sd:
            status[self.batch.solution(self.estimator).singular] = Status.SINGULAR_TREND
            status[self.batch.ill_conditioned] = Status.ILL_CONDITIONED
        if self._level is not None:
            status[np.isnan(self._level)] = Status.NO_MEAN
        return status

    @lazy
    def is_estimated(self) -> Flags:
        return self.status == Status.ESTIMATED
