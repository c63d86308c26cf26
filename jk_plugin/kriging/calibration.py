"""The calibrated interval: the variogram's estimation variance, rescaled to the grades nearby.

The jackknife measures how much an estimate depends on each sample, and misses the variation that no sample
saw. The estimation variance includes that variation, and ignores the grades. This joins the two.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, ratio
from .jackknife import student_t

_PRIOR = 2.0  # the variogram counts as two more samples, whose residuals are as it predicts


@dataclass(frozen=True, eq=False)
class Calibrated:
    """The calibrated variance of an ordinary kriging estimate, and its degrees of freedom. Both are (B,)."""

    variance: Floats
    dof: Floats

    @classmethod
    def of_sum(cls, parts: Sequence[Calibrated]) -> Calibrated:
        """Hard domains are independent, so their variances add, on Satterthwaite's degrees of freedom."""
        total = np.sum([part.variance for part in parts], axis=0)
        spread = np.sum([ratio(part.variance, total, 0.0) ** 2 / part.dof for part in parts], axis=0)
        return cls(total, np.where(total > 0, ratio(1.0, spread), parts[0].dof))

    @property
    def sd(self) -> Floats:
        return np.sqrt(self.variance)

    def half_width(self, confidence: float) -> Floats:
        return student_t(confidence, self.dof) * self.sd


def calibrate(estimation_variance: Floats, influence: Floats, misfit: Floats) -> Calibrated:
    """Scale σ²_E by (νk + 2) / (ν + 2), on ν + 2 degrees of freedom.

    `influence` is aᵢ = Σ f_b |w_bi|, and `misfit` is Σ f_b |w_bi| r²_bi, with r the standardised
    leave-one-out residual. Both are (n, B). k is the mean r² and ν the effective number of samples.
    """
    total = influence.sum(axis=0)
    k = ratio(misfit.sum(axis=0), total, 0.0)
    effective_count = ratio(total**2, (influence**2).sum(axis=0), 0.0)
    dof = effective_count + _PRIOR
    return Calibrated(estimation_variance * (effective_count * k + _PRIOR) / dof, dof)
