"""Samples, variogram, search and estimator together: what every kriging algorithm starts from."""

from __future__ import annotations

from dataclasses import replace

from ...jk_plugin.base.ledger import counted
from ...jk_plugin.base.monitor import Monitor
from ...jk_plugin.base.parallel import Workers
from ...jk_plugin.kriging.engine import Kriging
from ...jk_plugin.kriging.estimator import Estimator
from ..framework import parameters as p
from ..framework.run import Run
from .samples import SampleLayer
from .search import radius_is_given, read_limits, read_searches
from .variogram import in_domain, read_variograms


def threads_parameter() -> list[p.Parameter]:
    return p.advanced(
        p.integer("THREADS", "Most threads", "One for each core if left out. Results do not depend on it.")
    )


def read_workers(run: Run) -> Workers:
    return Workers(run.integer("THREADS"))


def read_kriging(run: Run, layer: SampleLayer, estimator: Estimator, monitor: Monitor) -> Kriging:
    samples, limits = layer.samples, read_limits(run)
    if estimator.jackknife_unit == "hole" and limits.max_per_hole is None and not radius_is_given(run):
        limits = replace(limits, max_per_hole=max(limits.max_samples // 4, 1))
        run.chose("MAX_PER_HOLE", limits.max_per_hole, "so that every block has several holes to delete")
    variograms = read_variograms(run, layer, monitor).by_domain
    kriging = Kriging(samples, variograms, read_searches(run, samples, variograms, limits), estimator)
    for name, domain in kriging.domains.items():
        if domain.finder.most < limits.min_samples:
            run.warn(f"Domain '{name}' has too few samples for MIN_SAMPLES, so its blocks are not estimated.")
    if estimator.method == "simple" and estimator.mean is None:
        for name, mean in kriging.means.items():
            run.note(f"MEAN{in_domain(name)} = {mean:.6g}: the cell-declustered mean of the samples.")
    if estimator.method == "log-jackknife" and (zeros := int((samples.values == 0).sum())):
        run.note(f"For the logarithms, {counted(zeros, 'zero grade')} became half the smallest positive grade.")
    if not estimator.has_sd:
        run.warn(f"ESTIMATOR '{estimator.method}' has no SD, so the jackknife SD and interval are left empty.")
    elif samples.holes is not None and estimator.jackknife_unit == "sample" and run.has("JACKKNIFE_UNIT"):
        run.warn(
            "Neighbours down a hole stand in for each other, so deleting single samples gives too small a "
            "jackknife SD. Set JACKKNIFE_UNIT to hole."
        )
    return kriging
