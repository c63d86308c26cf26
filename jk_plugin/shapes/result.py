"""One shape's grade and intervals, from its totals."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import nan

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.lazy import lazy
from ..kriging.accumulations import ratio_deletions
from ..kriging.calibration import Calibrated, calibrate
from ..kriging.estimation import Estimation
from ..kriging.estimator import AUTO
from ..kriging.jackknife import Jackknife
from ..kriging.reported import Reported
from ..kriging.variables import Accumulations
from .totals import Sums


@dataclass(frozen=True, eq=False)
class Contributions:
    """Each sample's part in a shape: its index, λᵢ, the estimate without it, and its pseudo-value.

    When holes are deleted, the last two are those of the sample's hole. For log-jackknife the pseudo-value
    is a logarithm.
    """

    samples: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    weights: Floats = field(default_factory=lambda: np.empty(0))
    left_out: Floats = field(default_factory=lambda: np.empty(0))
    pseudo_values: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False)
class ShapeEstimate:
    """The figures of a shape's estimated part. They are NaN where there is none.

    `lift` is the part of `estimate` that comes of setting negative grades to 0. `thickness` is a seam's mean.
    `size_error` is the half-width of the tonnes' interval as a share of them, where holes define the domain.
    """

    estimate: float = nan
    jk_sd: float = nan
    ci_low: float = nan
    ci_high: float = nan
    dof: int | None = None
    ok_est: float = nan
    cal_sd: float = nan
    cal_low: float = nan
    cal_high: float = nan
    n_samples: int = 0
    n_blocks: float = 0.0
    coverage: float = 0.0
    fell_back: bool = False
    was_negative: bool = False
    contributions: Contributions = field(default_factory=Contributions)
    lift: float = 0.0
    thickness: float = nan
    size_error: float = nan


class ShapeFigures(Reported):
    """A shape as a batch of one, whose neighbours are every sample that any of its blocks uses."""

    def __init__(self, estimation: Estimation, totals: Sums, by_sample: Sums) -> None:
        self.kriging, self.estimator, self.variable = estimation.kriging, estimation.estimator, estimation.variable
        self.samples = by_sample.keys
        self._sums = totals.columns, by_sample.columns
        self.size = float(totals.columns["size"][0])
        self.thickness = float(totals.columns["mass"][0]) / self.size
        self._totals = {name: column / (self.size * self.thickness) for name, column in totals.columns.items()}
        self.by_sample = {name: column / self.size for name, column in by_sample.columns.items()}

    @lazy
    def linear(self) -> Floats:
        return np.log(self._totals["grade"]) if self.variable.is_logarithm else self._totals["grade"]

    @lazy
    def ordinary(self) -> Floats:
        return self._totals["ordinary"]

    @lazy
    def centre(self) -> Floats:
        """Tuned, it is the mean of its blocks, each with its domain's share and its floor, so that metal adds up."""
        if self.estimator.correction != AUTO:
            return self.corrected(self.estimator.stated_share)
        return np.log(self._totals["estimate"]) if self.variable.is_logarithm else self._totals["estimate"]

    @lazy
    def _unit_of(self) -> Integers:
        if self.estimator.jackknife_unit == "hole":
            return np.unique(self.kriging.samples.hole_codes[self.samples], return_inverse=True)[1]
        return np.arange(len(self.samples))

    def _by_unit(self, name: str) -> Floats:
        return np.bincount(self._unit_of, self.by_sample[name])[:, None]

    @lazy
    def jackknife(self) -> Jackknife:
        if self.variable.is_logarithm:  # θ₋ᵢ = ln(the blocks that unit i does not reach + the rest without it)
            reaches_all = np.isclose(self._by_unit("size_reached"), 1.0, rtol=1e-12, atol=0.0)
            whole, reached = self._sums  # not yet divided by the size, so the coarse parts cancel exactly
            coarse, fine = (whole[part] - np.bincount(self._unit_of, reached[part]) for part in ("coarse", "fine"))
            unreached = np.maximum(coarse + fine, 0.0)[:, None] / self.size
            deletions = self.linear - np.log(np.where(reaches_all, 0.0, unreached) + self._by_unit("grade_left"))
        else:
            deletions = self._by_unit("deletion")
        if isinstance(self.variable, Accumulations):
            whole_seam = self.linear * self.thickness, np.array([self.thickness])
            thinning = self._by_unit("thinning")
            deletions = ratio_deletions(*whole_seam, deletions, thinning, self.variable.least_thickness)
        weights = self._by_unit("weight") if self.estimator.method == "weighted-jackknife" else None
        return Jackknife(self.linear, np.array([len(deletions)]), deletions, weights)

    def calibrated(self, variances: list[tuple[Integers, float]]) -> Calibrated:
        """From each domain's rows of `samples` and its σ²_E."""
        influence, misfit = self.by_sample["influence"], self.by_sample["misfit"]
        return Calibrated.of_sum(
            [calibrate(np.array([variance]), influence[rows, None], misfit[rows, None]) for rows, variance in variances]
        )

    def contributions(self) -> Contributions:
        if not self.estimator.has_sd:
            return Contributions(self.samples, self.by_sample["weight"], *np.full((2, len(self.samples)), nan))
        left_out = self.as_grades(self.linear - self.jackknife.deletions[self._unit_of, 0])
        pseudo_values = self.jackknife.pseudo_values[self._unit_of, 0]
        return Contributions(self.samples, self.by_sample["weight"], left_out, pseudo_values)

    def report(self, calibrated: Calibrated, whole_size: float) -> ShapeEstimate:
        (ci_low, ci_high), (cal_low, cal_high) = self.limits, self.calibrated_limits(calibrated)
        coverage = self.size / whole_size
        return ShapeEstimate(
            estimate=self.estimate.item(),
            jk_sd=self.sd.item(),
            ci_low=ci_low.item(),
            ci_high=ci_high.item(),
            dof=self.jackknife.count.item() - 1 if self.estimator.has_sd else None,
            ok_est=self.ordinary.item(),
            cal_sd=calibrated.sd.item(),
            cal_low=cal_low.item(),
            cal_high=cal_high.item(),
            n_samples=len(self.samples),
            n_blocks=self.size,
            coverage=1.0 if coverage > 1 - 1e-9 else coverage,
            fell_back=self.fell_back.item(),
            was_negative=self.unclamped.item() < self.variable.negative_below,
            contributions=self.contributions(),
            lift=(self.estimate - self.unclamped + self._totals.get("lift", 0.0)).item(),
            thickness=nan if self.kriging.samples.thickness is None else self.thickness,
        )
