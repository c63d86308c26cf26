"""The classes of a statement: a raster of codes, or polygons and solids that a geologist drew."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import listing
from ....jk_plugin.geometry.field import Field
from ....jk_plugin.geometry.grid import Grid
from ....jk_plugin.geometry.regions import Region, Rockmass
from ....jk_plugin.geometry.shape import Shape
from ....jk_plugin.resources.classes import CLASSES, UNCLASSIFIED, by_class, class_code
from ...framework.run import Run
from ...framework.snapshots import Raster
from .crs import Crs, moved_into
from .domains import DomainOutlines
from .polygons import Polygons, read_polygons
from .rasters import BlockRaster, read_block_raster
from .regions import body_region

MEASURE = "class"
_USUAL_FIELDS = ("class", "category", "classification", "res_class", "rescat", "cat", "name")


def shapes_by_class(
    run: Run, regions: Sequence[Region], rock: Rockmass, domains: DomainOutlines | None, crs: Crs
) -> list[list[Shape]]:
    """Each region's part in each class. What lies off the grid stays with the unclassified."""
    if isinstance(run.layer("CLASSES"), Raster):
        raster = _read_raster(run, rock.grid)
        return [by_class(shape, _codes_at(run, raster, rock.grid, shape, crs)) for shape, _ in regions]
    polygons = read_polygons(run, "CLASSES", crs, rock.grid.dimensions)
    if polygons is None:
        return [by_class(shape, np.array(UNCLASSIFIED)) for shape, _ in regions]
    codes, others = _drawn_codes(run, polygons), domains.regions(rock) if domains else []
    bodies = (polygons.body(list(np.flatnonzero(codes == code))) for code in range(1, len(CLASSES)))
    drawn = [body_region(rock, body) for body in bodies]
    return [rock.divide(region, others, drawn) for region in regions]


def _read_raster(run: Run, grid: Grid) -> BlockRaster:
    raster = read_block_raster(run, "CLASSES", MEASURE)
    if raster.grid.dimensions > grid.dimensions:
        raise InputError("CLASSES has benches, and the samples are in 2D. Set USE_Z or Z_FIELD.")
    if len(strange := np.setdiff1d(raster.values[np.isfinite(raster.values)], range(len(CLASSES)))):
        raise InputError(
            f"CLASSES holds values such as {strange[0]:g}. Give a raster of 1 for measured, 2 indicated, 3 inferred "
            "and 0 unclassified, as 'Classify resources' writes."
        )
    if not np.allclose(raster.grid.size, grid.size[: raster.grid.dimensions]):
        run.warn("CLASSES has other blocks than this run, so each block takes the class at its centre. Share SETTINGS.")
    return raster


def _codes_at(run: Run, raster: BlockRaster, grid: Grid, shape: Shape, crs: Crs) -> np.ndarray:
    centres = grid.centres(shape.blocks)
    centres = moved_into(run, "CLASSES", crs, raster.crs, centres) if len(centres) else centres
    return np.nan_to_num(Field(raster.grid, raster.values).at(centres), nan=UNCLASSIFIED)


def _drawn_codes(run: Run, polygons: Polygons) -> np.ndarray:
    field = run.field("CLASSES_FIELD", polygons.source)
    names = [name.lower() for name in polygons.source.fields.names()]
    if field is None:
        field = next((names.index(name) for name in _USUAL_FIELDS if name in names), None)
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
