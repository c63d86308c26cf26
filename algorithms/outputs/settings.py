"""The settings that a run used, added to those that it was given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...jk_plugin.blocks.entries import SAMPLES
from ...jk_plugin.blocks.layout import grown_over
from ...jk_plugin.blocks.plan import Plan
from ...jk_plugin.blocks.settings import Settings, grid_entries, used_by
from ...jk_plugin.blocks.stored import ESTIMATOR_FIELDS
from ...jk_plugin.geometry.grid import Grid
from ..framework.run import Run
from ..inputs.groups.samples import SampleLayer
from ..inputs.groups.settings import BOUNDS, LAYERS


def with_samples(run: Run, layer: SampleLayer) -> Settings:
    """The run's settings file, with how the samples were read."""
    earlier = layer.settings
    samples = {**earlier.samples, **{key: run.value(key.upper()) for key in SAMPLES if run.has(key.upper())}}
    layers = [name for name in LAYERS if run.given(name) or (name in earlier.layers and not run.has(name))]
    return replace(earlier, samples=samples, dimensions=layer.samples.dimensions, layers=layers)


def save_settings(run: Run, fields: Sequence[tuple[SampleLayer, Plan]], grid: Grid | None = None) -> None:
    """The main grade comes first."""
    if not run.given("OUTPUT_SETTINGS"):
        return
    settings = with_samples(run, fields[0][0])
    for layer, plan in fields:
        used = used_by(plan, layer.top_cuts or {})
        used = used if run.has("ESTIMATOR") else used.without((*ESTIMATOR_FIELDS, "mean"))
        used = used if plan is fields[0][1] else used.without(["fabric"])
        used = replace(used, common={"unit": layer.grade_unit, **used.common})
        settings = settings.with_grade(layer.field, settings.grade(layer.field).under(used))
    if run.has("BLOCK_SIZE"):
        settings = replace(settings, grid={**settings.grid, **_grid(run, fields[0][1], grid)})
    run.write_text("OUTPUT_SETTINGS", settings.to_json())


def _grid(run: Run, plan: Plan, grid: Grid | None) -> dict[str, object]:
    """A grid that was laid over some shapes is widened to the samples, so that it serves other shapes and a map."""
    if grid is not None and run.given("POLYGONS") and plan.grid.bounds is None:
        grid = grown_over(grid, plan.samples.coordinates)
    stated = {key: own for key in ("extent", "z_min", "z_max") if (own := getattr(plan.grid, key)) is not None}
    entries = {**grid_entries(plan.support, grid), **stated}
    if run.has("EDGE_BLOCKS") and run.choice("EDGE_BLOCKS") != "auto":
        entries["edge_blocks"] = run.choice("EDGE_BLOCKS")
    elif grid is not None and not run.has("EDGE_BLOCKS") and not (run.given("POLYGONS") and run.given("MASK")):
        entries.update({"edge_blocks": "fraction"} if any(map(run.given, BOUNDS)) else {})
    return entries
