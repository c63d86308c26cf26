"""Samples, variogram, search, grid and estimator together: what every kriging algorithm starts from."""

from __future__ import annotations

from dataclasses import replace

from ....jk_plugin.base.monitor import Monitor
from ....jk_plugin.base.parallel import Workers
from ....jk_plugin.blocks.layout import ShapeSizes
from ....jk_plugin.blocks.plan import Plan
from ....jk_plugin.blocks.stored import ESTIMATOR_FIELDS
from ....jk_plugin.kriging.estimator import Estimator
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import step
from .estimator import read_estimator
from .grid import read_grid_choices
from .samples import SampleLayer
from .search import read_search_choices
from .variogram import near_sill, read_variogram, require_stored_variograms, save_variograms


@step("Run")
def threads_parameter() -> list[p.Parameter]:
    return p.advanced(
        p.integer("THREADS", "Most threads", "One for each core if left out. Results do not depend on it.")
    )


def read_workers(run: Run) -> Workers:
    return Workers(run.integer("THREADS"))


def read_plan(
    run: Run, layer: SampleLayer, monitor: Monitor, shapes: ShapeSizes | None = None, sill: float | None = None
) -> Plan:
    """Every value is checked before the variogram is fitted.

    An algorithm that has no estimator is a study of the search, so it gets simple kriging and no derived sectors.
    A given variogram that is far from the `sill` of a transformed grade is scaled to it.
    """
    search, stored = read_search_choices(run), layer.settings.grade(layer.field)
    if run.has("ESTIMATOR"):
        estimator = read_estimator(run)
    else:
        estimator, search = Estimator("simple"), replace(search, max_per_sector=search.max_per_sector or 0)
        stored = stored.without(ESTIMATOR_FIELDS)
    grid, variogram = read_grid_choices(run, layer), read_variogram(run, layer)
    variogram = variogram if sill is None else near_sill(run, variogram, sill)
    require_stored_variograms(run, layer, variogram)
    plan = Plan(
        layer.samples,
        variogram,
        search,
        grid,
        estimator,
        run,
        monitor,
        layer.unit,
        shapes,
        stored=stored,
        local_mean=layer.local_mean,
    )
    if layer.domain_outlines:
        plan = replace(plan, poles=layer.domain_outlines.poles, domain_at=layer.domain_outlines.at)
    if run.has("BLOCK_SIZE"):
        run.awaiting(lambda: plan.support)
    save_variograms(run, "OUTPUT_VARIOGRAM", layer, run.awaiting(lambda: plan.variograms))
    deletes_samples = estimator.has_sd and estimator.jackknife_unit == "sample" and run.has("JACKKNIFE_UNIT")
    if deletes_samples and layer.samples.holes is not None:
        run.warn(
            "Neighbours down a hole stand in for each other, so deleting single samples gives too small a "
            "jackknife SD. Set JACKKNIFE_UNIT to hole."
        )
    run.awaiting(lambda: plan.kriging)
    return plan


def plan_like(main: Plan, layer: SampleLayer, monitor: Monitor, estimator: Estimator | None = None) -> Plan:
    """For a further field, which takes the main grade's blocks and domains, and has a variogram of its own."""
    stored, estimator = layer.settings.grade(layer.field), estimator or replace(main.estimator, mean=None)
    stored = replace(stored, common={**stored.common, "fabric": None}) if len(layer.samples.parts) > 1 else stored
    return replace(
        main,
        samples=layer.samples,
        variogram=None,
        estimator=estimator,
        monitor=monitor,
        stored=stored,
        local_mean=None,
    )
