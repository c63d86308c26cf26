"""The choice of estimator, and how it turns a jackknife into the figures that are reported."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.errors import InputError, require_choice, require_finite, require_positive
from ..base.lazy import lazy
from .jackknife import Jackknife, require_confidence, student_t

JACKKNIVES = ("jackknife", "weighted-jackknife", "log-jackknife")
WITHOUT_SD = ("inverse-distance", "nearest")
METHODS = (*JACKKNIVES, "ordinary", "simple", *WITHOUT_SD)
TRENDS = ("none", "linear")
UNITS = ("sample", "hole")


@dataclass(frozen=True)
class Estimator:
    """How neighbours become a grade.

    `mean` is for simple kriging, and defaults to each domain's declustered mean. `power` is for inverse
    distance. Where the jackknife SD exceeds `max_relative_sd` times the estimate, the ordinary kriging
    estimate is reported in its place. `confidence` is in percent.
    """

    method: str = "jackknife"
    trend: str = "none"
    mean: float | None = None
    power: float = 2.0
    jackknife_unit: str = "sample"
    max_relative_sd: float | None = None
    clamp_negative: bool = False
    confidence: float = 95.0

    def __post_init__(self) -> None:
        require_choice("ESTIMATOR", self.method, METHODS)
        require_choice("TREND", self.trend, TRENDS)
        require_choice("JACKKNIFE_UNIT", self.jackknife_unit, UNITS)
        require_positive("POWER", self.power)
        require_confidence(self.confidence)
        if self.mean is not None:
            require_finite("MEAN", self.mean)
        if self.max_relative_sd is not None:
            require_positive("MAX_RELATIVE_SD", self.max_relative_sd)
        if self.trend != "none" and self.method in ("simple", *WITHOUT_SD):
            raise InputError(
                f"ESTIMATOR '{self.method}' takes no trend. Set TREND to none, or choose ordinary or a jackknife."
            )

    @property
    def is_jackknife(self) -> bool:
        return self.method in JACKKNIVES

    @property
    def has_sd(self) -> bool:
        return self.method not in WITHOUT_SD


class Verdict:
    """What an estimator reports for B blocks or shapes, in grade units.

    A subclass supplies `linear`, `ordinary` and `jackknife`; each is computed only if it is needed.
    """

    estimator: Estimator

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

    @property
    def on_logs(self) -> bool:
        return self.estimator.method == "log-jackknife"

    def as_grades(self, values: Floats) -> Floats:
        """Undo the logarithm, if one was taken, with no bias correction."""
        with np.errstate(over="ignore"):
            return np.exp(values) if self.on_logs else values

    @lazy
    def _centre(self) -> Floats:
        return self.jackknife.estimate if self.estimator.is_jackknife else self.linear

    @lazy
    def sd(self) -> Floats:
        if not self.estimator.has_sd:
            return np.full(len(self.linear), np.nan)
        return self.jackknife.sd * self.as_grades(self._centre) if self.on_logs else self.jackknife.sd

    @lazy
    def fell_back(self) -> Flags:
        """Where the jackknife is too unstable, and ordinary kriging stands in."""
        limit = self.estimator.max_relative_sd
        if limit is None or not self.estimator.is_jackknife:
            return np.zeros(len(self._centre), dtype=bool)
        return self.sd > limit * np.abs(self.as_grades(self._centre))

    @lazy
    def unclamped(self) -> Floats:
        grades = self.as_grades(self._centre)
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
        low, high = (self.as_grades(self._centre + side * t * self.jackknife.sd) for side in (-1, 1))
        if self.fell_back.any():
            low = np.where(self.fell_back, self.ordinary - t * self.sd, low)
            high = np.where(self.fell_back, self.ordinary + t * self.sd, high)
        return self._clamped(low), self._clamped(high)

    def _clamped(self, grades: Floats) -> Floats:
        return np.maximum(grades, 0.0) if self.estimator.clamp_negative else grades
