"""Between QGIS's geometries and meshes."""

from __future__ import annotations

import hashlib
import struct

import numpy as np
from osgeo import ogr
from qgis.core import QgsGeometry, QgsWkbTypes

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.geometry.mesh import Mesh

_TRIANGLE = np.dtype([("order", "u1"), ("kind", "<u4"), ("rings", "<u4"), ("count", "<u4"), ("points", "<f8", (4, 3))])
_POLYGON_Z, _MULTIPOLYGON_Z = 1003, 1006
_HEADER = 9
CHECKSUM = "checksum"
"""The column by which a shell is known to be as it was made, and so to need no repair."""


def checksum_of(mesh: Mesh) -> str:
    return hashlib.sha256(np.ascontiguousarray(mesh.triangles, "<f8").data).hexdigest()[:16]


def geometry_of(mesh: Mesh) -> QgsGeometry:
    records = np.zeros(len(mesh.triangles), _TRIANGLE)
    records["order"], records["kind"], records["rings"], records["count"] = 1, _POLYGON_Z, 1, 4
    records["points"] = mesh.triangles[:, [0, 1, 2, 0]]
    geometry = QgsGeometry()
    geometry.fromWkb(struct.pack("<BII", 1, _MULTIPOLYGON_Z, len(records)) + records.tobytes())
    return geometry


def faces_of(geometry: QgsGeometry) -> Mesh | None:
    """Those of a geometry with elevations that is made of triangles, or of faces that share most of their corners."""
    if geometry.isEmpty() or not QgsWkbTypes.hasZ(geometry.wkbType()):
        return None
    data = bytes(geometry.asWkb())
    if len(data) == _HEADER + _TRIANGLE.itemsize * int.from_bytes(data[5:_HEADER], "little") > 2 * _TRIANGLE.itemsize:
        records = np.frombuffer(data, _TRIANGLE, offset=_HEADER)
        if (records["rings"] == 1).all() and (records["count"] == 4).all():  # a closed ring of three corners
            return Mesh(records["points"][:, :3].copy())
    faces = _rings(geometry)
    corners = np.concatenate([np.empty((0, 3)), *(ring for rings in faces for ring in rings)])
    if len(faces) < 2 or 2 * len(np.unique(corners, axis=0)) > len(corners):
        return None
    outer = _fans([rings[0] for rings in faces])
    voids = [_against(ring, rings[0]) for rings in faces for ring in rings[1:]]
    return Mesh.joined([outer, _fans(voids)]) if voids else outer


def lid_of(outline: QgsGeometry) -> Mesh:
    """An outline as a level surface at Z = 1 that looks up, so that it contains the points at Z = 0 under it."""
    upwards = np.array([[0.0, 0, 1], [1, 0, 1], [0, 1, 1]])
    rings = []
    for outer, *voids in _rings(outline):
        rings += [_against(outer, upwards)[::-1], *(_against(void, upwards) for void in voids)]
    return _fans([np.column_stack([ring[:, :2], np.ones(len(ring))]) for ring in rings])


def _rings(geometry: QgsGeometry) -> list[list[Floats]]:
    """For each polygon, its outer ring and then its holes, as (corners, 3) without the closing point."""
    parts = None if geometry.isEmpty() else ogr.CreateGeometryFromWkb(bytes(geometry.asWkb()))
    parts = None if parts is None else ogr.ForceToMultiPolygon(parts.GetLinearGeometry())
    if parts is None or parts.GetGeometryName() != "MULTIPOLYGON":
        return []
    return [[np.array(ring.GetPoints(3))[:-1] for ring in part] for part in parts if not part.IsEmpty()]


def _against(ring: Floats, other: Floats) -> Floats:
    """Wound the other way."""
    normal, other_normal = (_fans([points]).normals.sum(axis=0) for points in (ring, other))
    return ring[::-1] if normal @ other_normal > 0 else ring


def _fans(rings: list[Floats]) -> Mesh:
    points = np.concatenate([np.empty((0, 3)), *rings])
    return Mesh.of_polygons(points, np.arange(len(points)), np.array(list(map(len, rings)), dtype=np.int64))
