"""From deletions to an estimate and its standard deviation, for blocks and shapes alike.

The jackknife is Quenouille's and Tukey's, applied to kriging by Adisoma and Kim. The weighted
pseudo-values are Bargawa's.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from ..base.arrays import Flags, Floats, Integers, dot, ratio
from ..base.errors import InputError
from ..base.lazy import lazy


@dataclass(frozen=True, eq=False)
class Jackknife:
    """The jackknife of B estimates, each with up to n units (samples or holes) to delete.

    `kriged` is Z*, (B,), and `count` the number of units of each. `deletions` is dᵢ = Z* − Z*₋ᵢ, (n, B).
    `weights`, the units' kriging weights, make it the weighted jackknife. `is_unit` marks the places
    that hold a unit, if some do not; their deletions are 0.
    """

    kriged: Floats
    count: Integers
    deletions: Floats
    weights: Floats | None = None
    is_unit: Flags | None = None

    @lazy
    def _terms(self) -> tuple[Floats, Floats]:
        """pᵢ − Z* as a factor (B,) times terms (n, B): (n − 1)·dᵢ, or weighted, n·(1 − wᵢ)dᵢ."""
        if self.weights is None:
            return self.count - 1.0, self.deletions
        return self.count + 0.0, (1 - self.weights) * self.deletions

    @lazy
    def _mean_term(self) -> Floats:
        return self._terms[1].sum(axis=0) / self.count

    @property
    def pseudo_values(self) -> Floats:
        factor, terms = self._terms
        return self.kriged + factor * terms

    @lazy
    def estimate(self) -> Floats:
        """The mean of the pseudo-values."""
        return self.kriged + self._terms[0] * self._mean_term

    @lazy
    def sd(self) -> Floats:
        """√(Σ(pᵢ − mean)² / (n(n − 1)))."""
        factor, terms = self._terms
        deviations = terms - self._mean_term
        if self.is_unit is not None:
            deviations *= self.is_unit
        return factor * np.sqrt(ratio(dot(deviations, deviations), self.count * (self.count - 1)))


def student_t(confidence: float, dof: Floats | Integers) -> Floats:
    """The half-width, in standard deviations, of a two-sided interval. `confidence` is in percent.

    It comes from the beta distribution, as t² / (t² + dof) follows one. scipy's own `t.ppf` and `stdtrit`
    keep state between calls in older releases, and hang when two threads use them.
    """
    distinct, which = np.unique(dof, return_inverse=True)
    share = betaincinv(0.5, np.fmax(distinct, 1.0) / 2, confidence / 100)
    return np.where(distinct >= 1, np.sqrt(distinct * share / (1 - share)), np.nan)[which]


def require_confidence(confidence: float) -> None:
    if not 1 < confidence < 100:
        raise InputError(f"CONFIDENCE is {confidence:g}. Give a percentage above 1 and below 100, such as 95.")
