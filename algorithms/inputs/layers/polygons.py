"""Polygon layers in: transformed, and repaired where they are invalid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import (
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsPoint,
    QgsRectangle,
    QgsWkbTypes,
)

from ....jk_plugin.base.arrays import Flags, Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import counted, listing
from ....jk_plugin.data.assays import read_label
from ...framework.compat import plain
from ...framework.run import Run
from ...framework.snapshots import Features
from .crs import Crs, transform_into, untransformable

_POLYGONAL = QgsWkbTypes.GeometryType.PolygonGeometry


@dataclass(frozen=True, eq=False)
class Polygons:
    """A layer's features as they are, and for each a valid flat outline in the working CRS, perhaps empty."""

    source: Features
    features: list[QgsFeature]
    outlines: list[QgsGeometry]

    def values(self, field: int) -> list[object]:
        return [plain(feature.attribute(field)) for feature in self.features]

    def labels(self, field: int | None) -> list[str]:
        """Each feature's value in a field, or else its id."""
        if field is None:
            return [str(feature.id()) for feature in self.features]
        return [read_label(value) for value in self.values(field)]

    def groups(self, field: int | None) -> list[list[int]]:
        """The positions of the features that share each value. One with no value stands alone."""
        members: dict[object, list[int]] = {}
        for position, label in enumerate(self.labels(field)):
            members.setdefault(label if field is not None and label else position, []).append(position)
        return list(members.values())

    @property
    def bounds(self) -> tuple[Floats, Floats] | None:
        """The lower left and upper right corners."""
        boxes = np.array([corners(outline.boundingBox()) for outline in self.outlines if not outline.isEmpty()])
        return (boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)) if len(boxes) else None


def corners(box: QgsRectangle) -> Floats:
    return np.array([[box.xMinimum(), box.yMinimum()], [box.xMaximum(), box.yMaximum()]])


def read_polygons(run: Run, name: str, crs: Crs) -> Polygons | None:
    source = run.source(name)
    if source is None:
        return None
    transform = transform_into(run, name, source.crs, crs)
    features, outlines, repaired = list(source.read()), [], []
    if not features:
        raise InputError(f"{name} has no features. Check its filter and selection.")
    for feature in features:
        run.monitor.check()
        outline = _flattened(feature.geometry())
        if not outline.isEmpty() and outline.type() not in (
            _POLYGONAL,
            QgsWkbTypes.GeometryType.UnknownGeometry,
        ):
            raise InputError(f"{name} holds points or lines. Choose a polygon layer, or run 'Lines to polygons'.")
        try:
            if transform is not None and not outline.isEmpty():
                outline.transform(transform)
        except QgsCsException as error:
            raise untransformable(name) from error
        if not outline.isEmpty() and not (outline.type() == _POLYGONAL and outline.isGeosValid()):
            repaired.append(feature.id())
            outline = union([polygonal(part.makeValid()) for part in outline.asGeometryCollection()])
        outlines.append(outline)
    if repaired:
        run.warn(
            f"{name}: repaired {counted(len(repaired), 'invalid polygon')} (feature {listing(repaired)}). Check "
            "the outlines."
        )
    return Polygons(source, features, outlines)


def _flattened(geometry: QgsGeometry) -> QgsGeometry:
    if geometry.isEmpty():
        return QgsGeometry()
    flat = geometry.constGet().segmentize(np.radians(0.1))
    flat.dropZValue()
    flat.dropMValue()
    return QgsGeometry(flat)


def polygonal(geometry: QgsGeometry) -> QgsGeometry:
    """Without the points and lines that a repair or a cut can leave behind."""
    if QgsWkbTypes.flatType(geometry.wkbType()) == QgsWkbTypes.Type.GeometryCollection:
        return union([polygonal(part) for part in geometry.asGeometryCollection()])
    return geometry if geometry.type() == _POLYGONAL else QgsGeometry()


def union(outlines: Sequence[QgsGeometry]) -> QgsGeometry:
    solid = [outline for outline in outlines if not outline.isEmpty()]
    return QgsGeometry.unaryUnion(solid) if len(solid) > 1 else solid[0] if solid else QgsGeometry()


def contains(outline: QgsGeometry, points: Floats) -> Flags:
    """Which points lie in or on an outline."""
    if outline.isEmpty():
        return np.zeros(len(points), dtype=bool)
    low, high = corners(outline.boundingBox())
    inside = ((points[:, :2] >= low) & (points[:, :2] <= high)).all(axis=1)
    engine = QgsGeometry.createGeometryEngine(outline.constGet())
    engine.prepareGeometry()
    inside[inside] = [engine.intersects(QgsPoint(x, y)) for x, y in points[inside, :2]]
    return inside
