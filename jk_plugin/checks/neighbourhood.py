"""Kriging neighbourhood analysis: change one setting at a time, and see what it does to the checks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base.arrays import Floats
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..blocks.searches import hole_limit
from ..geometry.footprint import Footprint
from ..geometry.support import Support
from ..kriging.engine import Kriging
from ..kriging.estimator import Estimator
from ..kriging.measures import MEASURES
from ..kriging.tuning import prepared
from ..search.settings import Search
from .crossvalidation import cross_validate

CHECKS = ("krige_eff", "stat_eff", "slope", "mean_wt", "neg_wt", "n_samples")
KINDS = ("simple", "ordinary")
SAMPLE_COUNTS = (4, 6, 8, 12, 16, 20, 24, 32, 40, 50, 64, 80, 100)
_TEST_BLOCKS = 300
_TEST_SAMPLES = 1500
_UNLIMITED = 1e6  # times the search radius


@dataclass(frozen=True, eq=False)
class Trial:
    """One value of one swept setting."""

    sweep: str
    value: float
    searches: Mapping[str, Search]
    support: Support


@dataclass(frozen=True)
class SweepPoint:
    """The mean of each check over the test blocks, for one kind of kriging.

    `checks` also has 'estimated', the share of those blocks with enough samples, and 'cv_rmse'.
    """

    sweep: str
    value: float
    kind: str
    checks: dict[str, float]


def plan_trials(
    kriging: Kriging,
    support: Support,
    counts: Sequence[int] = SAMPLE_COUNTS,
    radii: Sequence[float] = (),
    block_sizes: Sequence[float] = (),
    discretizations: Sequence[int] = (1, 2, 3, 4, 5, 6, 8),
    unlimited_radius: bool = False,
    scale_hole_limit: bool = False,
) -> list[Trial]:
    """The four sweeps. With `unlimited_radius`, the sweep of counts always gets its count.

    With `scale_hole_limit`, each count has the limit by hole that would be derived for it.
    """
    base = {name: domain.search for name, domain in kriging.domains.items()}
    radius = max(search.ellipsoid.major for search in base.values())

    def searches(scale: float = 1.0, count: int | None = None) -> dict[str, Search]:
        return {name: varied(search, scale, count) for name, search in base.items()}

    def varied(search: Search, scale: float, count: int | None) -> Search:
        search = replace(search, ellipsoid=search.ellipsoid.scaled(scale))
        if count is None:
            return search
        fewest = min(search.min_samples, count), min(search.min_holes, count)
        search = replace(search, max_samples=count, min_samples=fewest[0], min_holes=fewest[1])
        return replace(search, max_per_hole=hole_limit(search)) if scale_hole_limit else search

    trials = [Trial("samples", n, searches(_UNLIMITED if unlimited_radius else 1.0, n), support) for n in counts]
    for value in radii or [radius * factor for factor in (0.2, 0.3, 0.4, 0.6, 0.8, 1, 1.5, 2)]:
        trials.append(Trial("radius", value, searches(value / radius), support))
    for value in block_sizes or [support.size[0] * factor for factor in (0.25, 0.5, 1, 2, 3, 4, 6)]:
        size = (value, value * support.size[1] / support.size[0], *support.size[2:])
        trials.append(Trial("block size", value, base, replace(support, size=size)))
    for n in discretizations:
        points = (n, n, *(min(n, vertical) for vertical in support.points[2:]))
        trials.append(Trial("discretisation", n, base, replace(support, points=points)))
    return trials


def run_trials(
    kriging: Kriging,
    trials: Sequence[Trial],
    leave_out: str = "sample",
    *,
    workers: Workers = ALL_CORES,
    monitor: Monitor = SILENT,
) -> list[SweepPoint]:
    """Try each on the same seeded random blocks among the samples, and cross-validate it on the same samples."""
    points, generator = kriging.samples.coordinates, np.random.default_rng(0)
    margins = kriging.samples.ground.margins / 4  # the test blocks keep close to the samples
    places = generator.uniform(points.min(axis=0), points.max(axis=0), (100 * _TEST_BLOCKS, points.shape[1]))
    inside = Footprint.around(points, margins).contains(places)
    reach = max(domain.search.max_distance or np.inf for domain in kriging.domains.values())
    places = places[np.argsort(~inside, kind="stable")[: min(max(inside.sum(), 1), _TEST_BLOCKS)]]
    if reach < np.inf:  # only the ground that is estimated
        places = generator.permutation(kriging.samples.ground.probes_within(reach, margins, 5000)[0])[:_TEST_BLOCKS]
    tested = np.lexsort(points.T)[np.sort(generator.permutation(len(points))[:_TEST_SAMPLES])]
    alike: dict[tuple[Search, ...], list[Trial]] = {}
    for trial in trials:
        alike.setdefault(tuple(trial.searches.values()), []).append(trial)
    declustered = replace(kriging, known_means=prepared(kriging, Estimator("simple")).variable.means)
    work = partial(_run_alike, declustered, places, tested, leave_out)
    points_of: dict[Trial, list[SweepPoint]] = {}
    for group, results in zip(alike.values(), workers.map(work, list(alike.values()), monitor)):
        points_of.update(zip(group, results))
    return [point for trial in trials for point in points_of[trial]]


def _run_alike(
    base: Kriging, places: Floats, tested: np.ndarray, leave_out: str, trials: list[Trial]
) -> list[list[SweepPoint]]:
    """Trials of one search. Cross-validation is at points, so it serves them all, whatever their blocks."""
    kriging = replace(base, search=trials[0].searches)
    validation = cross_validate(kriging, leave_out, KINDS, only=tested, workers=Workers(1))
    errors = {kind: validation.targets.values - validation.results[kind]["estimate"] for kind in KINDS}
    rmse = {kind: _mean_of_known(errors[kind] ** 2) ** 0.5 for kind in KINDS}
    return [_run_trial(kriging, places, rmse, trial) for trial in trials]


def _run_trial(kriging: Kriging, places: Floats, rmse: dict[str, float], trial: Trial) -> list[SweepPoint]:
    table = np.full((len(KINDS), len(CHECKS), len(places)), np.nan)
    for batch in kriging.batches(places, trial.support, kriging.domain_of_nearest(places)):
        for kind, rows in zip(KINDS, table):
            blocks = prepared(kriging, Estimator(kind)).estimates(batch)
            rows[:, batch.rows] = np.where(blocks.is_estimated, [MEASURES[name](blocks) for name in CHECKS], np.nan)
    results = []
    for kind, rows in zip(KINDS, table):
        checks = {name: _mean_of_known(row) for name, row in zip(CHECKS, rows)}
        checks.update(estimated=float(np.isfinite(rows[-1]).mean()), cv_rmse=rmse[kind])
        results.append(SweepPoint(trial.sweep, trial.value, kind, checks))
    return results


def _mean_of_known(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan


def recommended_count(points: Sequence[SweepPoint]) -> int | None:
    """The fewest samples with which ordinary kriging has stopped gaining.

    That is a statistical efficiency and a slope of regression within 0.02 of their best, and an RMSE
    within 1% of the least that is still to come.
    """
    sweep = sorted((p for p in points if p.sweep == "samples" and p.kind == "ordinary"), key=lambda p: p.value)
    table = np.array([[p.checks[name] for name in ("stat_eff", "slope", "cv_rmse")] for p in sweep])
    for i, (efficiency, slope, rmse) in enumerate(table):
        best, least = np.fmax.reduce(table[i:]), np.fmin.reduce(table[i:])
        if efficiency >= best[0] - 0.02 and not slope < min(best[1], 1) - 0.02 and not rmse > 1.01 * least[2]:
            return int(sweep[i].value)
    return None
