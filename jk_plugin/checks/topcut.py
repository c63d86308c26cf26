"""What a cap on the grades would remove, and whether the grades call for one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..base.arrays import Floats, ratio
from .statistics import Summary, weighted_quantiles

_FEWEST = 30
_PERCENTILES = (90, 92.5, 95, 96, 97, 97.5, 98, 98.5, 99, 99.5, 99.8, 99.9)
_BODY = np.array([0.7, 0.95])  # the probabilities through which the line of the log-probability plot is drawn
_CHANCE = 0.01  # that any sample on that line would be called an outlier
_MOST_IN_TOP_PERCENT = 0.10
_NEGLIGIBLE = 0.005


@dataclass(frozen=True)
class Cap:
    """The declustered statistics under one cap. `percentile` and `metal_removed` are in percent."""

    cap: float
    percentile: float
    n_capped: int
    mean: float
    cv: float
    metal_removed: float

    @classmethod
    def of(cls, cap: float, grades: Floats, weights: Floats) -> Cap:
        capped = Summary.of(np.minimum(grades, cap), weights)
        removed = ratio(weights @ np.maximum(grades - cap, 0), weights @ grades, 0.0)
        percentile = 100 * float(np.average(grades <= cap, weights=weights))
        return cls(cap, percentile, int((grades > cap).sum()), capped.mean, capped.cv, 100 * float(removed))


@dataclass(frozen=True, eq=False)
class TopCutStudy:
    """`caps` rise to the highest grade, which is no cap at all."""

    grades: Floats
    weights: Floats
    caps: list[Cap]
    suggested: float | None
    reason: str

    def at(self, cap: float | None) -> Cap:
        return self.caps[-1] if cap is None else Cap.of(cap, self.grades, self.weights)


def study_top_cut(grades: Floats, weights: Floats) -> TopCutStudy:
    """`weights` decluster the grades."""
    suggested, reason = _suggestion(grades, weights)
    tried = {float(f"{cap:.3g}") for cap in weighted_quantiles(grades, weights, np.array(_PERCENTILES) / 100)}
    tried = {cap for cap in (*tried, suggested) if cap is not None and grades.min() < cap < grades.max()}
    caps = [Cap.of(cap, grades, weights) for cap in (*sorted(tried), float(grades.max()))]
    return TopCutStudy(grades, weights, caps, suggested, reason)


def _suggestion(grades: Floats, weights: Floats) -> tuple[float | None, str]:
    """Outliers are brought down to the rest. Then, after Parrish, the top 1% may hold at most a tenth of the metal."""
    if len(grades) < _FEWEST or grades.min() < 0 or not weights @ grades > 0:
        return None, f"it takes {_FEWEST} grades, with none below 0 and some above, to judge a tail"
    cap, reasons = math.inf, []
    low, high = weighted_quantiles(grades, weights, _BODY)
    if 0 < low < high:
        steps = (ndtri(1 - _CHANCE / len(grades)) - ndtri(_BODY[1])) / np.diff(ndtri(_BODY))[0]
        is_outlier = np.log(np.maximum(grades, low) / high) > steps * math.log(high / low)
        if is_outlier.any():
            cap = _rounded_up(max(grades[~is_outlier].max(), high))
            reasons.append(
                f"the log-probability plot breaks there, with {is_outlier.sum()} far above the line of the rest"
            )
    capped, top = np.minimum(grades, cap), float(weighted_quantiles(grades, weights, np.array([0.99]))[0])
    if (
        (share := _top_share(capped, weights, 0.01)) > _MOST_IN_TOP_PERCENT
        and top > 0
        and _rounded_up(top) < capped.max()
    ):
        cap = _rounded_up(top)
        reasons = [f"that is the 99th percentile, and the samples above it hold {share:.0%} of the metal, over a tenth"]
    if reasons and Cap.of(cap, grades, weights).metal_removed >= 100 * _NEGLIGIBLE:
        return cap, reasons[0]
    share = _top_share(grades, weights, 0.01)
    return None, f"no outlier matters, and the top 1% of the samples hold {share:.0%} of the metal"


def _top_share(grades: Floats, weights: Floats, share: float) -> float:
    order = np.argsort(-grades)
    rock, metal = (np.append(0, np.cumsum(terms[order])) for terms in (weights, weights * grades))
    return float(np.interp(share * rock[-1], rock, metal) / metal[-1])


def _rounded_up(grade: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(grade)) - 1)
    return float(f"{math.ceil(grade / unit - 1e-9) * unit:.2g}")  # rounding must not add a step
