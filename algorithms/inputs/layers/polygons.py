"""Polygon layers in: flat outlines and solids, transformed, and repaired where they need it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsPoint,
    QgsRectangle,
    QgsWkbTypes,
)

from ....jk_plugin.base.arrays import Flags, Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import Ledger, counted, listing
from ....jk_plugin.data.assays import read_label
from ....jk_plugin.geometry.mesh import Mesh
from ....jk_plugin.geometry.repair import Repaired, repaired
from ...framework.compat import plain
from ...framework.run import Run
from ...framework.snapshots import Features
from .crs import Crs, transform_into, transformed_points, untransformable
from .solids import faces_of

_POLYGONAL = QgsWkbTypes.GeometryType.PolygonGeometry


class Body(NamedTuple):
    """Solids, with an outline that stands for a prism with no top or bottom."""

    outline: QgsGeometry
    solids: list[Mesh]

    def contains(self, points: Floats) -> Flags:
        return np.any([contains(self.outline, points), *(solid.contains(points) for solid in self.solids)], axis=0)


@dataclass(frozen=True, eq=False)
class Polygons:
    """A layer's features as they are, and for each a valid flat outline in the working CRS, perhaps empty.

    `solids` has those that are solids by their position, and their outlines are only their boxes. `floors` has the
    open surfaces.
    """

    source: Features
    features: list[QgsFeature]
    outlines: list[QgsGeometry]
    solids: dict[int, Mesh]
    floors: dict[int, Mesh]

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

    def body(self, group: Sequence[int]) -> Body:
        flat = union([self.outlines[i] for i in group if i not in self.solids])
        return Body(flat, [self.solids[i] for i in group if i in self.solids])

    @property
    def bounds(self) -> tuple[Floats, Floats] | None:
        """The lowest and the highest corner, in plan unless all are solids."""
        if len(self.solids) == len(self.features):
            low, high = Mesh.joined(list(self.solids.values())).bounds
            return low, high
        boxes = np.array([corners(outline.boundingBox()) for outline in self.outlines if not outline.isEmpty()])
        return (boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)) if len(boxes) else None


def corners(box: QgsRectangle) -> Floats:
    return np.array([[box.xMinimum(), box.yMinimum()], [box.xMaximum(), box.yMaximum()]])


def read_polygons(run: Run, name: str, crs: Crs, dimensions: int) -> Polygons | None:
    source = run.source(name)
    if source is None:
        return None
    transform = transform_into(run, name, source.crs, crs)
    features, outlines, mended = list(source.read()), [], []
    if not features:
        raise InputError(f"{name} has no features. Check its filter and selection.")
    solids: dict[int, Mesh] = {}
    floors: dict[int, Mesh] = {}
    for position, feature in enumerate(features):
        run.monitor.check()
        if found := _wireframe(run, name, feature, transform, dimensions):
            (solids if found.gap is None else floors)[position] = found.mesh
            outlines.append(QgsGeometry.fromRect(QgsRectangle(*found.mesh.bounds[:, :2].ravel().tolist())))
            continue
        outline = _flattened(feature.geometry())
        if not outline.isEmpty() and outline.type() not in (_POLYGONAL, QgsWkbTypes.GeometryType.UnknownGeometry):
            raise InputError(f"{name} holds points or lines. Choose a polygon layer, or run 'Lines to polygons'.")
        try:
            if transform is not None and not outline.isEmpty():
                outline.transform(transform)
        except QgsCsException as error:
            raise untransformable(name) from error
        if not outline.isEmpty() and not (outline.type() == _POLYGONAL and outline.isGeosValid()):
            mended.append(feature.id())
            outline = union([polygonal(part.makeValid()) for part in outline.asGeometryCollection()])
        outlines.append(outline)
    if mended:
        run.warn(
            f"{name}: repaired {counted(len(mended), 'invalid polygon')} (feature {listing(mended)}). Check "
            "the outlines."
        )
    return Polygons(source, features, outlines, solids, floors)


def wireframes_of(
    features: Iterable[QgsFeature], transform: QgsCoordinateTransform | None
) -> Iterator[tuple[QgsFeature, Mesh]]:
    """Those that are made of faces, as they are, for drawing."""
    return ((own, faces) for own in features if (faces := _faces("SOLIDS", own, transform)) is not None)


def _faces(name: str, feature: QgsFeature, transform: QgsCoordinateTransform | None) -> Mesh | None:
    faces = faces_of(feature.geometry())
    if faces is None or not np.isfinite(faces.triangles).all() or not faces.normals.any():
        return None
    if transform is None:
        return faces
    points = faces.triangles.reshape(-1, 3)
    return Mesh(np.column_stack([transformed_points(name, transform, points), points[:, 2]]).reshape(-1, 3, 3))


def _wireframe(
    run: Run, name: str, feature: QgsFeature, transform: QgsCoordinateTransform | None, dimensions: int
) -> Repaired | None:
    """A feature whose faces close up, or one that 'Import wireframe' marked as open."""
    faces, title = _faces(name, feature, transform), f"Feature {feature.id()} of {name}"
    if faces is None:
        return None
    repairs = Ledger()
    found = run.awaiting(repaired, faces, title, repairs)
    is_marked = {"closed", "volume"} <= set(feature.fields().names())
    if found.gap is not None and not (is_marked or found.is_torn):
        return None
    if dimensions == 2:
        run.warn(f"{name} has wireframes, and in 2D only their outlines in plan count. Set USE_Z to work in 3D.")
        return None
    if found.is_torn or (found.gap is not None and name != "POLYGONS"):
        raise InputError(f"{title} is open at {found.place}, so it has no inside. Close it there.")
    for warning in repairs.warnings:
        run.warn(warning)
    return found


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
