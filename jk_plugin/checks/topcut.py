"""What a cap on the grades would remove, and whether the grades call for one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..base.arrays import Flags, Floats, Integers
from ..base.monitor import SILENT, Monitor
from ..data.cleaning import metal_removed
from ..data.declustering import decluster_by_cells
from ..data.samples import Samples
from ..search.pattern import nearest_of_other_holes
from .statistics import Summary, weighted_quantiles

_FEWEST = 30
_PERCENTILES = (90, 92.5, 95, 96, 97, 97.5, 98, 98.5, 99, 99.5, 99.8, 99.9)
_BODY = np.array([0.7, 0.95])  # the probabilities through which the line of the log-probability plot is drawn
_CHANCE = 0.01  # that any sample on that line would be called an outlier
_OF_THE_HIGHEST = 0.5  # samples expected above it
_MOST_IN_TOP_PERCENT = 0.10
_NEGLIGIBLE = 0.005
_HOLES_AROUND, _FEWEST_ALIKE, _FEWEST_TOGETHER = 6, 2, 3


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
        percentile = 100 * float(np.average(grades <= cap, weights=weights))
        return cls(
            cap,
            percentile,
            int((grades > cap).sum()),
            capped.mean,
            capped.cv,
            100 * metal_removed(cap, grades, weights),
        )


@dataclass(frozen=True, eq=False)
class TopCutStudy:
    """`caps` rise to the highest grade, which is no cap at all.

    `is_high` marks the samples that are in question, and `is_together` those of them that have their like around them.
    """

    grades: Floats
    weights: Floats
    caps: list[Cap]
    suggested: float | None
    reason: str
    is_high: Flags
    is_together: Flags
    wants_a_domain: bool

    def at(self, cap: float | None) -> Cap:
        return self.caps[-1] if cap is None else Cap.of(cap, self.grades, self.weights)


def study_top_cuts(
    samples: Samples, cell_size: float | None = None, monitor: Monitor = SILENT
) -> dict[str, TopCutStudy]:
    """Of each domain, declustered by cells."""
    studies = {}
    for done, (name, part) in enumerate(samples.parts.items()):
        weights = decluster_by_cells(part, cell_size, monitor=monitor.nth(done, len(samples.parts))).weights
        studies[name] = study_top_cut(part.values, weights, part)
    return studies


def study_top_cut(grades: Floats, weights: Floats, samples: Samples | None = None) -> TopCutStudy:
    """`weights` decluster the grades. Without their `samples`, each grade is taken to stand alone."""
    if len(grades) < _FEWEST or grades.min() < 0 or not weights @ grades > 0:
        is_high = is_together = np.zeros(len(grades), dtype=bool)
        is_body = False
        suggested, reason = (
            None,
            f"judging the high grades needs at least {_FEWEST} samples, with no grade below 0 and some above 0",
        )
    else:
        is_outlier, (rich, top) = (
            grades > _on_the_line(grades, weights, _CHANCE),
            weighted_quantiles(grades, weights, np.array([0.95, 0.99])),
        )
        is_high = is_outlier | ((grades > top) & (_top_share(grades, weights) > _MOST_IN_TOP_PERCENT))
        is_together = _together(samples, is_high, rich)
        is_body = any(_are_mostly(is_together, among) for among in (is_outlier, is_high))
        holes = np.arange(len(grades)) if samples is None else samples.hole_codes
        suggested, reason = _suggestion(grades, weights, holes, is_outlier, is_high, is_together & is_body)
    tried = {float(f"{cap:.3g}") for cap in weighted_quantiles(grades, weights, np.array(_PERCENTILES) / 100)}
    tried = {cap for cap in (*tried, suggested) if cap is not None and grades.min() < cap < grades.max()}
    caps = [Cap.of(cap, grades, weights) for cap in (*sorted(tried), float(grades.max()))]
    return TopCutStudy(grades, weights, caps, suggested, reason, is_high, is_together, is_body)


def _on_the_line(grades: Floats, weights: Floats, expected_above: float) -> float:
    """The grade that so many samples would exceed, were they all of the lognormal through the body of the grades."""
    low, high = weighted_quantiles(grades, weights, _BODY)
    if not 0 < low < high:
        return math.inf
    steps = (ndtri(1 - expected_above / len(grades)) - ndtri(_BODY[1])) / np.diff(ndtri(_BODY))[0]
    with np.errstate(over="ignore"):
        return float(high * (high / low) ** steps)


def _together(samples: Samples | None, is_high: Flags, rich: float) -> Flags:
    """The high samples next to which other holes are `rich` too, and have half the lowest high grade."""
    is_together = np.zeros(len(is_high), dtype=bool)
    if samples is not None and is_high.any():
        around = nearest_of_other_holes(samples.coordinates, samples.hole_codes, np.flatnonzero(is_high), _HOLES_AROUND)
        is_alike = (around >= 0) & (samples.values[around] > max(rich, samples.values[is_high].min() / 2))
        is_together[is_high] = is_alike.sum(axis=1) >= _FEWEST_ALIKE
    return is_together


def _are_mostly(is_together: Flags, among: Flags) -> bool:
    return bool(is_together[among].sum() >= max(among.sum() / 2, _FEWEST_TOGETHER))


def _suggestion(
    grades: Floats, weights: Floats, holes: Integers, is_outlier: Flags, is_high: Flags, is_together: Flags
) -> tuple[float | None, str]:
    """Stray outliers are brought down to the rest. In a long, unbroken tail, only the highest hole is cut.

    It comes down to the next, or to the highest grade that is to be expected. Any deeper cap on such a tail adds more
    bias than it removes error, as Rivest showed.
    """
    share, is_body = _top_share(grades, weights), is_together.any()
    expected = _on_the_line(grades, weights, _OF_THE_HIGHEST)
    is_stray = is_outlier & (grades > grades[is_together].max()) if is_body else is_outlier
    if is_stray.any():
        highest = min(grades[~is_stray].max(), math.inf if is_body else expected)
        reason = f"the log-probability plot breaks there, with {is_stray.sum()} far above the line of the rest"
    else:
        highest = grades[(holes != holes[grades.argmax()]) | is_body | ~is_high.any()].max(initial=0)
        highest = max(highest, min(expected, grades.max()))
        reason = (
            f"the top 1% of the samples hold {share:.0%} of the metal, and one hole has a higher grade than the rest "
            "would lead you to expect"
        )
    if highest > 0 and metal_removed(cap := _rounded_up(highest), grades, weights) >= _NEGLIGIBLE:
        return cap, reason
    if is_body:
        return (
            None,
            f"{is_together.sum():,} of the {is_high.sum():,} highest grades lie together, so they are a body of rich "
            "rock, not isolated outliers",
        )
    return None, f"no isolated high grade adds much metal, and the top 1% of the samples hold {share:.0%} of the metal"


def _top_share(grades: Floats, weights: Floats) -> float:
    """The share of the metal in the richest hundredth of the rock, which is Parrish's test."""
    order = np.argsort(-grades)
    rock, metal = (np.append(0, np.cumsum(terms[order])) for terms in (weights, weights * grades))
    return float(np.interp(rock[-1] / 100, rock, metal) / metal[-1])


def _rounded_up(grade: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(grade)) - 1)
    return float(f"{math.ceil(grade / unit - 1e-9) * unit:.2g}")  # rounding must not add a step
