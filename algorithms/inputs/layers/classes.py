"""The classes of a statement: a raster of codes, or polygons and solids that a geologist drew."""

from __future__ import annotations

from functools import partial

import numpy as np

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import listing
from ....jk_plugin.geometry.bodies import Body
from ....jk_plugin.geometry.field import Field
from ....jk_plugin.resources.classes import CLASSES, ClassMap, class_code
from ...framework.run import Run
from ...framework.snapshots import Raster
from .crs import Crs, moved_into
from .polygons import Polygons, read_polygons
from .rasters import read_block_raster

MEASURE = "class"
_USUAL_FIELDS = ("class", "category", "classification", "res_class", "rescat", "cat", "name")


def read_classes(run: Run, crs: Crs, dimensions: int) -> ClassMap | dict[str, Body] | None:
    if isinstance(run.layer("CLASSES"), Raster):
        return _read_raster(run, crs, dimensions)
    polygons = read_polygons(run, "CLASSES", crs, dimensions)
    if polygons is None:
        return None
    codes = _drawn_codes(run, polygons)
    return {name: polygons.body(np.flatnonzero(codes == code)) for code, name in enumerate(CLASSES)}


def _read_raster(run: Run, crs: Crs, dimensions: int) -> ClassMap:
    raster = read_block_raster(run, "CLASSES", MEASURE)
    if raster.grid.dimensions > dimensions:
        raise InputError("CLASSES has benches, and the samples are in 2D. Set USE_Z or Z_FIELD.")
    if len(strange := np.setdiff1d(raster.values[np.isfinite(raster.values)], range(len(CLASSES)))):
        raise InputError(
            f"CLASSES holds values such as {strange[0]:g}. Give a raster of 1 for measured, 2 indicated, 3 inferred "
            "and 0 unclassified, as 'Classify resources' writes."
        )
    projection = partial(moved_into, run, "CLASSES", crs, raster.crs)
    return ClassMap(Field(raster.grid, raster.values), raster.minor_classes, projection)


def _drawn_codes(run: Run, polygons: Polygons) -> np.ndarray:
    field = run.field("CLASSES_FIELD", polygons.source)
    names = [name.lower() for name in polygons.source.fields.names()]
    if field is None:
        field = polygons.field_among(_USUAL_FIELDS)
    if field is None:
        raise InputError(f"CLASSES has no field called class, only {listing(names, 30)}. Choose one as CLASSES_FIELD.")
    labels = polygons.labels(field)
    if unknown := [repr(label) for label in labels if class_code(label) is None]:
        raise InputError(
            f"In CLASSES, '{names[field]}' has {listing(unknown)}. Write measured, indicated, inferred or "
            "unclassified, or choose another CLASSES_FIELD."
        )
    run.note(f"CLASSES are named by '{names[field]}'. Where they overlap, the higher class takes the ground.")
    return np.array([class_code(label) for label in labels])
