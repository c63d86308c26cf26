"""How an estimator turns kriging and its jackknife into the figures that are reported."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.lazy import lazy
from .calibration import Calibrated
from .estimator import AUTO, Estimator
from .jackknife import Jackknife, student_t
from .variables import Variable


class Reported:
    """What an estimator reports for B blocks or shapes, in grade units.

    A subclass supplies `linear`, `ordinary`, `jackknife` and `centre`; each is computed only if it is needed.
    """

    estimator: Estimator
    variable: Variable
    scale = 1.0
    """What multiplies the grades that come back from logarithms."""

    @lazy
    def linear(self) -> Floats:
        """The weighted mean of the neighbours (of their logs, for log-jackknife), before any jackknife."""
        raise NotImplementedError

    @lazy
    def ordinary(self) -> Floats:
        """The ordinary kriging estimate of the grades, with the trend if there is one."""
        raise NotImplementedError

    @lazy
    def jackknife(self) -> Jackknife:
        raise NotImplementedError

    def as_grades(self, kriged: Floats) -> Floats:
        return self.variable.as_grades(kriged, self.scale)

    @lazy
    def centre(self) -> Floats:
        """The estimate, or its logarithm, before any fallback or floor."""
        raise NotImplementedError

    def corrected(self, share: float) -> Floats:
        """Z* + θc, where c is the jackknife's correction to the kriged Z*."""
        if not self.estimator.is_jackknife:
            return self.linear
        return self.jackknife.estimate if share == 1 else self.linear + share * (self.jackknife.estimate - self.linear)

    @lazy
    def sd(self) -> Floats:
        if not self.estimator.has_sd:
            return np.full(len(self.linear), np.nan)
        sd = self.jackknife.sd
        return sd * self.as_grades(self.corrected(1)) if self.variable.is_logarithm else sd

    @lazy
    def fell_back(self) -> Flags:
        """Where the jackknife is too unstable, and ordinary kriging stands in."""
        limit = self.estimator.max_relative_sd
        if limit is None or not self.estimator.is_jackknife:
            return np.zeros(len(self.centre), dtype=bool)
        return self.sd > limit * np.abs(self.as_grades(self.centre))

    @lazy
    def unclamped(self) -> Floats:
        grades = self.as_grades(self.centre)
        return np.where(self.fell_back, self.ordinary, grades) if self.fell_back.any() else grades

    @lazy
    def estimate(self) -> Floats:
        return self._clamped(self.unclamped)

    @lazy
    def limits(self) -> tuple[Floats, Floats]:
        """The Student-t interval about the estimate."""
        if not self.estimator.has_sd:
            return self.sd, self.sd
        t = student_t(self.estimator.confidence, self.jackknife.count - 1)
        low, high = (self.as_grades(self.centre + side * t * self.jackknife.sd) for side in (-1, 1))
        if self.fell_back.any():
            low = np.where(self.fell_back, self.ordinary - t * self.sd, low)
            high = np.where(self.fell_back, self.ordinary + t * self.sd, high)
        return self._clamped(low), self._clamped(high)

    def calibrated_limits(self, calibrated: Calibrated) -> tuple[Floats, Floats]:
        """Where the true grade lies."""
        half_width = calibrated.half_width(self.estimator.confidence)
        if self.estimator.is_published:
            return self.ordinary - half_width, self.ordinary + half_width
        middle = self.estimate if self.estimator.is_centred else self.ordinary
        least = 0.0 if self.variable.are_grades else -np.inf
        return np.maximum(middle - half_width, least), np.maximum(middle + half_width, least)

    def _clamped(self, grades: Floats) -> Floats:
        is_floored = self.estimator.clamp_negative or (self.estimator.correction == AUTO and self.variable.are_grades)
        return np.maximum(grades, 0.0) if is_floored else grades
