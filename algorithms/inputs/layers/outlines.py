"""Polygons in plan, as the core asks about them: above all, how much of each block lies inside one.

GDAL fills in the blocks that are wholly in or out, and GEOS cuts only those that the boundary crosses.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Callable

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsGeometry, QgsPoint, QgsRectangle, QgsWkbTypes
from qgis.PyQt.QtGui import QTransform

from ....jk_plugin.base.arrays import Flags, Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.lazy import lazy
from ....jk_plugin.base.monitor import SILENT, Monitor
from ....jk_plugin.geometry.grid import Grid
from ....jk_plugin.geometry.mesh import Mesh
from ....jk_plugin.geometry.shape import Shape
from ...framework.compat import memory_vectors
from ...framework.gdal_errors import gdal_failures
from .solids import lid_of

_NOISE = 1e-7  # of a block: what rounding leaves over when an edge runs along a grid line

Cut = Callable[[QgsGeometry, QgsRectangle], QgsGeometry]


class GeosOutline:
    """The core's `Outline`, for a valid flat geometry."""

    def __init__(self, geometry: QgsGeometry) -> None:
        self.geometry, self.bounds = geometry, corners(geometry.boundingBox())
        self.area, self.perimeter = geometry.area(), geometry.length()

    @classmethod
    def of(cls, geometry: QgsGeometry) -> GeosOutline | None:
        return None if geometry.isEmpty() else cls(geometry)

    def contains(self, points: Floats) -> Flags:
        inside = ((points[:, :2] >= self.bounds[0]) & (points[:, :2] <= self.bounds[1])).all(axis=1)
        engine = QgsGeometry.createGeometryEngine(self.geometry.constGet())
        engine.prepareGeometry()
        inside[inside] = [engine.intersects(QgsPoint(x, y)) for x, y in points[inside, :2]]
        return inside

    @lazy
    def _lid(self) -> Mesh:
        return lid_of(self.geometry)

    def encloses(self, points: Floats) -> Flags:
        return self._lid.contains(np.pad(points[:, :2], [(0, 0), (0, 1)]))

    def shape_on(self, grid: Grid, monitor: Monitor) -> Shape:
        return plan_shape(self.geometry, grid, monitor)

    def centres_inside(self, grid: Grid) -> tuple[tuple[slice, slice], Flags]:
        part, window = _on_grid(_in_blocks(self.geometry, grid), grid)
        return window, _filled(part, window)

    def joined(self, others: Sequence[Any]) -> GeosOutline:
        return GeosOutline(union([outline.geometry for outline in (self, *others)])) if others else self

    def within(self, other: Any) -> GeosOutline | None:
        meets = self.geometry.intersects(other.geometry)
        return self.of(polygonal(self.geometry.intersection(other.geometry))) if meets else None

    def without(self, others: Sequence[Any]) -> GeosOutline | None:
        met = [other.geometry for other in others if other.geometry.intersects(self.geometry)]
        return self.of(polygonal(self.geometry.difference(union(met)))) if met else self


def corners(box: QgsRectangle) -> Floats:
    return np.array([[box.xMinimum(), box.yMinimum()], [box.xMaximum(), box.yMaximum()]])


def polygonal(geometry: QgsGeometry) -> QgsGeometry:
    """Without the points and lines that a repair or a cut can leave behind."""
    if QgsWkbTypes.flatType(geometry.wkbType()) == QgsWkbTypes.Type.GeometryCollection:
        return union([polygonal(part) for part in geometry.asGeometryCollection()])
    return geometry if geometry.type() == QgsWkbTypes.GeometryType.PolygonGeometry else QgsGeometry()


def union(outlines: Sequence[QgsGeometry]) -> QgsGeometry:
    solid = [outline for outline in outlines if not outline.isEmpty()]
    return QgsGeometry.unaryUnion(solid) if len(solid) > 1 else solid[0] if solid else QgsGeometry()


def plan_shape(outline: QgsGeometry, grid: Grid, monitor: Monitor = SILENT) -> Shape:
    """The exact fraction by area of each block of one bench."""
    whole = _in_blocks(outline, grid)
    part, window = _on_grid(whole, grid)
    area = 0.0 if part.isEmpty() else part.area()
    beyond = 0.0 if whole.isEmpty() else whole.area() - area
    fractions = _fractions(part, window, QgsGeometry.clipped, monitor)
    if abs(fractions.sum() - area) > 1e-10 * area:  # the quick clip can fail where a vertex is on its edge
        fractions = _fractions(part, window, _intersected, monitor)
    rows, columns = np.nonzero(fractions > _NOISE * fractions.max(initial=0.0))
    blocks = (rows + window[0].start) * grid.shape[2] + columns + window[1].start
    return Shape(blocks, np.minimum(fractions[rows, columns], 1.0), beyond if beyond > _NOISE * area else 0.0)


def _in_blocks(outline: QgsGeometry, grid: Grid) -> QgsGeometry:
    """The outline in columns and rows from the grid's top left corner."""
    west, width, _, north, _, height = grid.geotransform
    moved = QgsGeometry(outline)
    if not moved.isEmpty():
        moved.translate(-west, -north)
        moved.transform(QTransform.fromScale(1 / width, 1 / height))
    return moved


def _intersected(outline: QgsGeometry, box: QgsRectangle) -> QgsGeometry:
    return polygonal(outline.intersection(QgsGeometry.fromRect(box)))


def _on_grid(outline: QgsGeometry, grid: Grid) -> tuple[QgsGeometry, tuple[slice, slice]]:
    """The part of an outline that is on the grid, and the rows and columns that it spans."""
    frame = QgsRectangle(0, 0, grid.shape[2], grid.shape[1])
    if not outline.isEmpty() and not frame.contains(outline.boundingBox()):
        outline = _intersected(outline, frame)
    if outline.isEmpty():
        return outline, (slice(0, 0), slice(0, 0))
    (left, top), (right, bottom) = np.clip(corners(outline.boundingBox()), 0, grid.counts[:2])
    return outline, (slice(math.floor(top), math.ceil(bottom)), slice(math.floor(left), math.ceil(right)))


def _as_ogr(outline: QgsGeometry) -> ogr.Geometry:
    return ogr.ForceToMultiPolygon(ogr.CreateGeometryFromWkb(bytes(outline.asWkb())))


def _filled(outline: QgsGeometry, window: tuple[slice, slice]) -> Flags:
    rows, columns = (span.stop - span.start for span in window)
    if not rows * columns:
        return np.zeros((rows, columns), dtype=bool)
    with gdal_failures(lambda why: InputError(f"A polygon could not be laid on the grid: {why}. Check it.")):
        vectors = memory_vectors()
        layer = vectors.CreateLayer("outline")
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(_as_ogr(outline))
        layer.CreateFeature(feature)
        raster = gdal.GetDriverByName("MEM").Create("", columns, rows)
        raster.SetGeoTransform((window[1].start, 1, 0, window[0].start, 0, 1))
        gdal.RasterizeLayer(raster, [1], layer, burn_values=[1])
        return np.frombuffer(raster.ReadRaster(), dtype=bool).reshape(rows, columns)


def _crossed(outline: QgsGeometry, window: tuple[slice, slice]) -> Flags:
    """The blocks that the boundary may pass through. GDAL's ALL_TOUCHED can miss those it only grazes.

    Cut into pieces under a block long, each piece stays within the blocks at the corners of its box.
    """
    crossed = np.zeros([span.stop - span.start for span in window], dtype=bool)
    parts = _as_ogr(outline)
    parts.Segmentize(0.5)
    for ring in (ring for part in parts for ring in part):
        cells = np.floor(ring.GetPoints()).astype(np.int64)[:, 1::-1] - (window[0].start, window[1].start)
        rows, columns = np.clip(cells, 0, np.subtract(crossed.shape, 1)).T
        crossed[rows, columns] = crossed[rows[1:], columns[:-1]] = crossed[rows[:-1], columns[1:]] = True
    return crossed


def _fractions(outline: QgsGeometry, window: tuple[slice, slice], cut: Cut, monitor: Monitor) -> Floats:
    fractions = _filled(outline, window).astype(float)
    if not fractions.size:
        return fractions
    top, left = window[0].start, window[1].start
    for row, crossed in enumerate(_crossed(outline, window)):
        monitor.check()
        y, columns = top + row, np.flatnonzero(crossed)
        strip = cut(outline, QgsRectangle(left - 1, y, window[1].stop + 1, y + 1))
        cells = (QgsRectangle(x, y - 1, x + 1, y + 2) for x in (left + columns).tolist())
        fractions[row, columns] = 0.0 if strip.isEmpty() else [max(cut(strip, cell).area(), 0.0) for cell in cells]
    return fractions
