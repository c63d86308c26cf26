"""Estimating known grades as if they were unknown, with every estimator side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..base.arrays import Flags, Floats, Integers, chunks
from ..base.errors import InputError, require_choice
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..data.samples import Samples
from ..geometry.support import Support
from ..kriging.engine import Kriging
from ..kriging.estimation import Estimation
from ..kriging.estimator import AUTO, METHODS, UNITS, WITHOUT_SD, Estimator
from ..kriging.measures import MEASURES
from ..kriging.tuning import prepared
from ..kriging.variables import refusal_of
from ..search.finder import Exclusion
from .statistics import Agreement

TUNED = "tuned"
"""The jackknife with its correction tuned, or at the share that was stated. The other methods are as published."""
_MEASURES = ("estimate", "jk_sd", "ci_low", "ci_high", "ok_est", "cal_sd", "cal_low", "cal_high", "krig_var")


@dataclass(frozen=True)
class Score:
    """How one estimator did. The shares are of the compared samples, and NaN where they do not apply.

    `coverage` is the share inside its Student-t interval. At the cut-off, `ore_lost` is ore estimated as
    waste, and `dilution` is waste estimated as ore.
    """

    agreement: Agreement
    coverage: float
    ore_lost: float
    dilution: float


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """The samples tested, and for each method its measures at them: `results[method][measure]` is (N,).

    `chosen` has the measures of the kriging's own estimator, just as it is set.
    """

    targets: Samples
    results: dict[str, dict[str, Floats]]
    chosen: dict[str, Floats] = field(default_factory=dict)

    @property
    def compared(self) -> list[str]:
        """The methods that reached at least half as many samples as the one that reached most."""
        counts = {method: np.isfinite(r["estimate"]).sum() for method, r in self.results.items()}
        return [method for method, count in counts.items() if 2 * count >= max(counts.values())]

    @property
    def common(self) -> Flags:
        """The samples that all those methods estimated. Only there is a comparison fair."""
        return np.all([np.isfinite(self.results[method]["estimate"]) for method in self.compared], axis=0)

    def coverage(self, method: str, low: str = "ci_low", high: str = "ci_high") -> float:
        result, true = self.results[method], self.targets.values
        known = self.common & np.isfinite(result[low])
        return float(((result[low] <= true) & (true <= result[high]))[known].mean()) if known.any() else np.nan

    def score(self, method: str, cutoff: float) -> Score:
        true, estimate = self.targets.values[self.common], self.results[method]["estimate"][self.common]
        is_ore, called_ore = true >= cutoff, estimate >= cutoff
        lost, diluting = float((is_ore & ~called_ore).mean()), float((~is_ore & called_ore).mean())
        return Score(Agreement.of(true, estimate), self.coverage(method), lost, diluting)


def cross_validate(
    kriging: Kriging,
    leave_out: str | Samples = "sample",
    methods: Sequence[str] = (TUNED, *METHODS),
    *,
    only: Integers | None = None,
    workers: Workers = ALL_CORES,
    monitor: Monitor = SILENT,
) -> CrossValidation:
    """Estimate each sample without itself ('sample') or its hole ('hole'), or estimate hold-out samples.

    The search is made afresh at each, and the support is a point. `only` picks some samples to test.
    A method that does not suit the samples is left out, and so is an intercept with no thickness.
    """
    labels = None
    if isinstance(leave_out, Samples):
        targets = leave_out
        if targets.dimensions != kriging.samples.dimensions:
            raise InputError("HOLDOUT and INPUT differ in dimensions. Make both 2D or both 3D.")
    else:
        require_choice("LEAVE_OUT", leave_out, UNITS)
        targets, labels = kriging.samples, np.arange(len(kriging.samples))
        if leave_out == "hole":
            if not targets.has_holes:
                raise InputError("LEAVE_OUT is 'hole', but the samples have no holes. Give HOLE_FIELD.")
            labels = targets.hole_codes
    tested = np.arange(len(targets)) if only is None else only
    tested = tested[targets.masses[tested] > 0]
    variants = {
        method: _variant(kriging.estimator, method) for method in methods if not refusal_of(kriging.samples, method)
    }
    estimators = list(dict.fromkeys([kriging.estimator, *variants.values()]))
    estimations = [prepared(kriging, estimator, monitor.part(0.0, 0.0)) for estimator in estimators]
    tiles = [tested[part] for part in chunks(len(tested), kriging.point_tile_size)]
    work = partial(_validate_tile, kriging, estimations, targets, labels)
    table = np.concatenate(list(workers.map(work, tiles, monitor)), axis=-1)
    measures = {estimator: dict(zip(_MEASURES, rows)) for estimator, rows in zip(estimators, table)}
    results = {method: measures[estimator] for method, estimator in variants.items()}
    return CrossValidation(targets.subset(tested), results, measures[kriging.estimator])


def _variant(estimator: Estimator, method: str) -> Estimator:
    if method == TUNED:
        method = estimator.method if estimator.is_jackknife else "jackknife"
        return replace(estimator, method=method, correction=AUTO if estimator.is_published else estimator.correction)
    trend = "none" if method in ("simple", *WITHOUT_SD) else estimator.trend
    back_transform = estimator.back_transform if method == estimator.method else "none"
    return replace(estimator, method=method, trend=trend, correction=1.0, back_transform=back_transform)


def _validate_tile(
    kriging: Kriging, estimations: list[Estimation], targets: Samples, labels: Integers | None, tile: Integers
) -> Floats:
    """The measures as (estimators, measures, targets). The estimators share one search and one factorisation."""
    points = targets.coordinates[tile]
    if targets.domains is None or kriging.samples.domains is None:
        domain_of = kriging.domain_of_nearest(points)
    else:
        codes = {name: code for code, name in enumerate(kriging.domains)}
        domain_of = np.array([codes.get(name, -1) for name in targets.domains[tile]])
    exclusion: Exclusion | None = None if labels is None else (labels, labels[tile])
    table = np.full((len(estimations), len(_MEASURES), len(tile)), np.nan)
    for batch in kriging.batches(points, Support.point(targets.dimensions), domain_of, exclusion):
        for estimation, rows in zip(estimations, table):
            estimates = estimation.estimates(batch)
            values = [MEASURES[name](estimates) for name in _MEASURES]
            rows[:, batch.rows] = np.where(estimates.is_estimated, values, np.nan)
    return table
