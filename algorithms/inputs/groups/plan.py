"""Samples, variogram, search, grid and estimator together: what every kriging algorithm starts from."""

from __future__ import annotations

from dataclasses import replace

from ....jk_plugin.base.monitor import Monitor
from ....jk_plugin.base.parallel import Workers
from ....jk_plugin.blocks.layout import ShapeSizes
from ....jk_plugin.blocks.plan import Plan
from ....jk_plugin.kriging.estimator import Estimator
from ...framework import parameters as p
from ...framework.run import Run
from .grid import read_grid_choices
from .samples import SampleLayer
from .search import read_search_choices
from .variogram import read_variogram, save_variograms


def threads_parameter() -> list[p.Parameter]:
    return p.advanced(
        p.integer("THREADS", "Most threads", "One for each core if left out. Results do not depend on it.")
    )


def read_workers(run: Run) -> Workers:
    return Workers(run.integer("THREADS"))


def read_plan(
    run: Run,
    layer: SampleLayer,
    estimator: Estimator,
    monitor: Monitor,
    shapes: ShapeSizes | None = None,
    derive_sectors: bool = True,
) -> Plan:
    """Every value is checked before the variogram is fitted."""
    search = read_search_choices(run)
    if not derive_sectors:
        search = replace(search, max_per_sector=search.max_per_sector or 0)
    choices = search, read_grid_choices(run, layer)
    plan = Plan(layer.samples, read_variogram(run, layer), *choices, estimator, run, monitor, layer.unit, shapes)
    if layer.domain_outlines:
        plan = replace(plan, poles=layer.domain_outlines.poles, is_mapped=True)
    if run.has("BLOCK_SIZE"):
        _ = plan.support
    save_variograms(run, "OUTPUT_VARIOGRAM", layer, plan.variograms)
    deletes_samples = estimator.has_sd and estimator.jackknife_unit == "sample" and run.has("JACKKNIFE_UNIT")
    if deletes_samples and layer.samples.holes is not None:
        run.warn(
            "Neighbours down a hole stand in for each other, so deleting single samples gives too small a "
            "jackknife SD. Set JACKKNIFE_UNIT to hole."
        )
    return plan
