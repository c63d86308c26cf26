"""Polygon layers in: flat outlines and solids, transformed, and repaired where they need it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsFeature, QgsGeometry, QgsWkbTypes

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import Ledger, counted, listing
from ....jk_plugin.data.assays import read_label
from ....jk_plugin.geometry.bodies import Body
from ....jk_plugin.geometry.floors import why_no_floor
from ....jk_plugin.geometry.mesh import Mesh
from ....jk_plugin.geometry.repair import Repaired, repaired
from ...framework.compat import plain
from ...framework.run import Run
from ...framework.snapshots import Features
from .crs import Crs, transform_into, transformed_points, untransformable
from .outlines import GeosOutline, polygonal, union
from .solids import CHECKSUM, checksum_of, faces_of

_POLYGONAL = QgsWkbTypes.GeometryType.PolygonGeometry
_SLIVERS = 1.0001  # of their union: what outlines may add up to that only adjoin


@dataclass(frozen=True, eq=False)
class Polygons:
    """A layer's features as they are, and for each a valid body in the working CRS, which may be empty."""

    source: Features
    features: list[QgsFeature]
    bodies: list[Body]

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

    def body(self, group: Iterable[int]) -> Body:
        return Body.joined(self.bodies[i] for i in group)

    def field_among(self, usual_names: Sequence[str]) -> int | None:
        """The first of these that it has, in any letter case."""
        return next((index for name in usual_names if (index := self.source.fields.lookupField(name)) >= 0), None)


def read_polygons(run: Run, name: str, crs: Crs, dimensions: int) -> Polygons | None:
    source = run.source(name)
    if source is None:
        return None
    transform = transform_into(run, name, source.crs, crs)
    features, bodies, mended = list(source.read()), [], []
    if not features:
        raise InputError(f"{name} has no features. Check its filter and selection.")
    for feature in features:
        run.monitor.check()
        if found := _wireframe(run, name, feature, transform, dimensions):
            pieces = [(found.mesh, -np.inf, np.inf)]
            bodies.append(Body(solids=pieces) if found.gap is None else Body(floors=pieces))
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
        bodies.append(Body() if outline.isEmpty() else Body([(GeosOutline(outline), -np.inf, np.inf)]))
    if mended:
        run.warn(
            f"{name}: repaired {counted(len(mended), 'invalid polygon')} (feature {listing(mended)}). Check "
            "the outlines."
        )
    return Polygons(source, features, bodies)


def wireframes_of(
    features: Iterable[QgsFeature], transform: QgsCoordinateTransform | None
) -> Iterator[tuple[QgsFeature, Mesh]]:
    """Those that are made of faces, as they are, for drawing."""
    return ((feature, faces) for feature in features if (faces := _faces("SOLIDS", feature, transform)) is not None)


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
    repairs, columns = Ledger(), set(feature.fields().names())
    is_as_made = CHECKSUM in columns and feature[CHECKSUM] == checksum_of(faces)
    found = Repaired(faces) if is_as_made else run.awaiting(repaired, faces, title, repairs)
    is_marked = {"closed", "volume"} <= columns
    if found.gap is not None and not (is_marked or found.is_torn):
        return None
    if dimensions == 2:
        run.warn(f"{name} has wireframes, and in 2D only their outlines in plan count. Set USE_Z to work in 3D.")
        return None
    if found.is_torn or (found.gap is not None and name != "POLYGONS"):
        raise InputError(f"{title} is open at {found.place}, so it has no inside. Close it there.")
    if found.beside and found.beside.is_torn:
        raise InputError(f"A part of {title} is open at {found.beside.place}, so it has no inside. Close it there.")
    if found.beside:
        run.warn(f"{title} has an open surface beside its solid, at {found.beside.place}. Only the solid counts.")
    if found.edge is not None and (fault := why_no_floor(found.mesh, found.edge)):
        raise InputError(
            f"{title} is open at {found.place}, and is no pit floor, since {fault}. Close it into a solid."
        )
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


def read_mask(run: Run, crs: Crs, dimensions: int) -> Body | None:
    polygons = read_polygons(run, "MASK", crs, dimensions)
    return None if polygons is None else Body.joined(polygons.bodies)


def read_domains(run: Run, crs: Crs, dimensions: int) -> dict[str, Body]:
    polygons = read_polygons(run, "DOMAINS", crs, dimensions)
    return {} if polygons is None else domains_of(run, polygons, domain_field_of(run, polygons))


def domain_field_of(run: Run, polygons: Polygons) -> int | None:
    field = run.field("DOMAINS_FIELD", polygons.source)
    if field is None and run.given("DOMAIN_FIELD") and not run.has("COLLAR"):
        if (field := polygons.field_among([str(run.text("DOMAIN_FIELD"))])) is None:
            raise InputError(
                f"DOMAINS has no field '{run.text('DOMAIN_FIELD')}' to match DOMAIN_FIELD. Set DOMAINS_FIELD to "
                "the field that holds the same domain names."
            )
    elif field is None and any(body.solids for body in polygons.bodies):
        field = polygons.field_among(["name"])
    return field


def domains_of(run: Run, polygons: Polygons, field: int | None) -> dict[str, Body]:
    labels, whole = polygons.labels(field), Body.joined(polygons.bodies)
    if "" in labels:
        run.warn(f"DOMAINS: {labels.count('')} of the polygons have no name, and are left out.")
    bodies = {labels[group[0]]: polygons.body(group) for group in polygons.groups(field) if labels[group[0]]}
    if not bodies:
        raise InputError("No feature of DOMAINS has a name. Choose another DOMAINS_FIELD.")
    if (
        whole.outline
        and sum(body.outline.area for body in bodies.values() if body.outline) > _SLIVERS * whole.outline.area
    ):
        run.warn("DOMAINS overlap. The one that comes first in the layer takes the shared ground.")
    elif whole.solids and len(bodies) > 1:
        run.note(f"Where DOMAINS overlap, the first takes the shared ground, in this order: {listing(bodies)}.")
    return bodies
