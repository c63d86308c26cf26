"""All that a section shows: a block model with its samples, holes, solids and ground."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.checks.sections import Scene, segments_of, traces_through
from ....jk_plugin.data.assays import read_label
from ....jk_plugin.data.units import titled
from ....jk_plugin.geometry.grid import Grid
from ....jk_plugin.geometry.mesh import Mesh
from ....jk_plugin.tables.column_names import usual_columns
from ...framework.compat import plain
from ...framework.run import Run
from ..layers.classes import MEASURE
from ..layers.crs import Crs, moved_into, transform_into, unit_of
from ..layers.polygons import wireframes_of
from ..layers.rasters import BlockRaster, read_block_raster, resampled
from .compared import in_unit_of, samples_on
from .model import read_samples

_GROUND_CELLS = 1000  # a side


@dataclass(frozen=True, eq=False)
class SceneLayers:
    """`title` is what the blocks hold. `sample_title` is another, where the samples need colours of their own."""

    scene: Scene
    crs: Crs
    title: str
    sample_title: str | None = None
    shows_classes: bool = False
    implied_unit: str | None = None

    @property
    def unit(self) -> str:
        return self.implied_unit or unit_of(self.crs)


def read_scene(run: Run) -> SceneLayers:
    model = read_block_raster(run, "ESTIMATE", None)
    if model.grid.dimensions == 2:
        raise InputError("ESTIMATE has no benches, so it has no sections. Estimate with USE_Z or Z_FIELD.")
    title = titled(model.field or "Grade", model.grade_unit)
    title, samples, other = title if model.measure == "estimate" else f"{model.measure} of {title}", None, None
    if run.given("INPUT"):
        run.adopt("USE_Z", not run.given("Z_FIELD"))
        if not run.given("FIELD") and model.field:
            run.adopt("FIELD", model.field)
            run.chose("FIELD", model.field, "the grade of ESTIMATE")
        layer = read_samples(run, finds_holes=True)
        is_alike = model.measure == "estimate" and layer.field.lower() == (model.field or layer.field).lower()
        layer = in_unit_of(run, layer, model) if is_alike else layer
        samples, other = samples_on(run, layer, model), None if is_alike else layer.title
    traces = read_lines(run, "TRACES", "hole", model.crs)
    if not all(np.isfinite(path).all() for _, path in traces):
        raise InputError("TRACES has lines with no elevations. Give the hole traces of 'Composite drillholes'.")
    holes: dict[str, Floats] = run.awaiting(traces_through, samples) if samples is not None and not traces else {}
    for name, path in traces:
        holes[name] = np.concatenate([holes.get(name, np.empty((0, 2, 3))), segments_of(path)])
    scene = Scene(model.grid, model.values, samples, holes, _read_solids(run, model.crs), _read_ground(run, model))
    return SceneLayers(scene, model.crs, title, other, model.measure == MEASURE)


def read_lines(run: Run, name: str, role: str, crs: Crs) -> list[tuple[str, Floats]]:
    """Each part of each line as (K, 3), with its value in the field that is usual for this role, or else its id."""
    source, lines = run.source(name), []
    if source is None:
        return []
    field = next(iter(usual_columns(source.fields.names(), role)), None)
    for feature in source.read():
        label = ("" if field is None else read_label(plain(feature.attribute(field)))) or str(feature.id())
        for part in feature.geometry().asGeometryCollection() if feature.hasGeometry() else ():
            straight = part.constGet().segmentize()  # which must outlive the walk along it
            path = np.array([(vertex.x(), vertex.y(), vertex.z()) for vertex in straight.vertices()])
            lines += [(label, moved_into(run, name, source.crs, crs, path))] if len(path) > 1 else []
    if not lines:
        raise InputError(f"{name} has no lines. Check its filter and selection.")
    return lines


def _read_solids(run: Run, crs: Crs) -> dict[str, Mesh]:
    source, solids = run.source("SOLIDS"), {}
    if source is None:
        return {}
    field = next(iter(usual_columns(source.fields.names(), "name")), None)
    for feature, mesh in wireframes_of(source.read(), transform_into(run, "SOLIDS", source.crs, crs)):
        name = "" if field is None else read_label(plain(feature.attribute(field)))
        solids[name if name and name not in solids else f"{name} {feature.id()}".strip()] = mesh
    if not solids:
        run.warn("SOLIDS has no wireframes, so none is drawn. 'Import wireframe' makes them.")
    return solids


def _read_ground(run: Run, model: BlockRaster) -> tuple[Grid, Floats] | None:
    if not run.given("SURFACE"):
        return None
    low, high = model.grid.origin[:2], model.grid.far_corner[:2]
    # Four cells to a block's side, unless that makes too many.
    size = max(min(model.grid.size[:2]) / 4, np.subtract(high, low).max() / _GROUND_CELLS)
    grid = Grid.covering(low, high, (size, size))
    return grid, resampled(run, "SURFACE", grid, model.crs)[0]
