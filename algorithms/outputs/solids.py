"""Shells, pits and the user's own outlines, as layers that later steps read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from qgis.core import QgsGeometry, QgsWkbTypes

from ...jk_plugin.geometry.grid import Grid
from ...jk_plugin.pits.optimisation import Pits
from ...jk_plugin.pits.pit import Pit
from ..framework.run import Run
from ..inputs.layers.crs import Crs
from ..inputs.layers.pits import PIT_COLUMNS, typed_weights
from ..inputs.layers.polygons import Polygons
from ..inputs.layers.solids import CHECKSUM, checksum_of, faces_of, geometry_of
from .rasters import write_rasters
from .tables import open_table


def write_shells(
    run: Run,
    name: str,
    geometries: Mapping[str, QgsGeometry],
    sizes: Mapping[str, float],
    errors: Mapping[str, float],
    crs: Crs,
) -> None:
    is_solid = any(QgsWkbTypes.hasZ(geometry.wkbType()) for geometry in geometries.values())
    kind = QgsWkbTypes.Type.MultiPolygonZ if is_solid else QgsWkbTypes.Type.MultiPolygon
    measure = "volume" if is_solid else "area"
    columns = {"name": str, "closed": int, **{measure + ending: float for ending in ("", "_low", "_high")}}
    with open_table(run, name, {**columns, CHECKSUM: str}, kind, crs) as table:
        for shell, geometry in geometries.items():
            size, error, faces = sizes[shell], errors[shell], faces_of(geometry)
            table.add([shell, 1, size, max(size - error, 0), size + error, faces and checksum_of(faces)], geometry)


def write_pits(run: Run, name: str, pits: Pits, chosen: Sequence[Pit], crs: Crs) -> None:
    """The largest first, so that it hides none on a map."""
    with open_table(run, name, PIT_COLUMNS, QgsWkbTypes.Type.MultiPolygonZ, crs) as table:
        for pit in (pit for pit in reversed(chosen) if pit.ore):
            figures = pit.volume, pit.factor, pit.ore, pit.waste, pit.value, pit.cutoff
            basis = typed_weights(pits), pits.economics.in_words(pits.grades, pit.factor)
            table.add([pit.name, 1, *figures, *basis], geometry_of(run.awaiting(getattr, pit, "solid")))


def write_floor(run: Run, name: str, pit: Pit, crs: Crs) -> None:
    grid = Grid(pit.grid.origin[:2], pit.grid.size[:2], pit.grid.counts[:2])
    write_rasters(run, {name: ("elevation", pit.floor[None])}, grid, crs)


def write_copy(run: Run, name: str, polygons: Polygons, column: str, labels: Sequence[str]) -> str:
    """The features as they were given, with their `labels` in a further column, whose name is returned.

    The copy has ids of its own, so the labels keep what the features were called by.
    """
    source, has_z = polygons.source, any(QgsWkbTypes.hasZ(row.geometry().wkbType()) for row in polygons.features)
    while source.fields.lookupField(column) >= 0:
        column += "_"
    kind = QgsWkbTypes.Type.MultiPolygonZ if has_z else QgsWkbTypes.Type.MultiPolygon
    with open_table(run, name, {column: str}, kind, source.crs, source.fields) as table:
        for feature, label in zip(polygons.features, labels):
            parts = feature.geometry().coerceToType(kind) if feature.hasGeometry() else []
            table.add([*feature.attributes(), label], next(iter(parts), None))
    return column
