"""DXF as text: 3DFACE, POLYFACE and MESH entities. Each layer is an object."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import takewhile
from pathlib import Path

from ..base.errors import InputError
from ..geometry.mesh import Mesh
from .faces import mesh_of, text_of

Entity = list[tuple[int, str]]
"""Its group codes and their values, starting with its type."""
_POLYFACE = 64
_CORNERS = range(71, 75)  # the group codes of a polyface's corners


def read_dxf(path: Path) -> dict[str, Mesh]:
    data = path.read_bytes()
    if data.startswith(b"AutoCAD Binary DXF"):
        raise InputError(f"{path.name} is binary DXF. Save it as ASCII DXF.")
    layers: dict[str, tuple[list[list[float]], list[list[int]]]] = {}
    entities = _entities(text_of(data))
    for entity in entities:
        kind, values = entity[0][1], dict(entity)
        if kind == "3DFACE":
            # A fourth corner's X has the code 13.
            points = [_point(values, corner) for corner in range(4 if 13 in values else 3)]
            faces = [[0, 1, 2] if points[-1] in (points[0], points[2]) else [0, 1, 2, 3]]
        elif kind == "POLYLINE" and int(values.get(70, 0)) & _POLYFACE:  # 70 has the flags
            vertices = takewhile(lambda entity: entity[0][1] == "VERTEX", entities)
            points, faces = _polyface([dict(vertex) for vertex in vertices])
        elif kind == "MESH":
            points, faces = _mesh(entity)
        else:
            continue
        if not all(0 <= corner < len(points) for face in faces for corner in face):
            raise ValueError("a face names a point that is not there")
        all_points, all_faces = layers.setdefault(values.get(8, "0"), ([], []))  # 8 names the layer
        all_faces += [[len(all_points) + corner for corner in face] for face in faces]
        all_points += points
    return {"" if name == "0" else name: mesh_of(*layer) for name, layer in layers.items()}


def _entities(text: str) -> Iterator[Entity]:
    """Those of the drawing itself. The ones in block definitions have no place until they are inserted."""
    lines = map(str.strip, text.lstrip().split("\n"))
    entity: Entity = []
    section = ""
    for code, value in zip(map(int, lines), lines):
        if code == 0:
            if entity[:1] == [(0, "SECTION")]:
                section = dict(entity[1::-1]).get(2, "").upper()
            elif section == "ENTITIES":
                yield entity
            entity, value = [], value.upper()
            if section == "ENTITIES" and value == "ENDSEC":
                return
        entity.append((code, value))
    raise ValueError("it has no whole section of entities")


def _point(values: Mapping[int, str], corner: int = 0) -> list[float]:
    return [float(values[10 + corner]), float(values[20 + corner]), float(values.get(30 + corner, 0))]


def _polyface(vertices: list[dict[int, str]]) -> tuple[list[list[float]], list[list[int]]]:
    """A negative number only hides an edge."""
    faces = [[abs(int(vertex.get(code, 0))) for code in _CORNERS] for vertex in vertices if _CORNERS[0] in vertex]
    points = [_point(vertex) for vertex in vertices if _CORNERS[0] not in vertex]
    return points, [[n - 1 for n in face if n] for face in faces]


def _mesh(entity: Entity) -> tuple[list[list[float]], list[list[int]]]:
    """Code 92 counts the points, and 93 the numbers in the list of faces, each of which starts with its length."""
    codes = [code for code, _ in entity]
    start = codes.index(10)  # the first vertex's X
    middle = codes.index(93, start)  # the size of the face list
    points = [_point(dict(entity[i : i + 3])) for i in range(start, middle, 3)]
    numbers = iter([int(value) for _, value in entity[middle + 1 : middle + 1 + int(entity[middle][1])]])
    return points, [[next(numbers) for _ in range(count)] for count in numbers]


def dxf_text(meshes: Mapping[str, Mesh]) -> str:
    corners = "".join(f"{10 * axis + 10 + i}\n{{{3 * min(i, 2) + axis}!r}}\n" for i in range(4) for axis in range(3))
    parts = ["0\nSECTION\n2\nENTITIES\n"]
    for name, mesh in meshes.items():
        start = "0\n3DFACE\n8\n{}\n".format(re.sub(r"[^\w-]", "_", name, flags=re.ASCII))
        parts += [start + corners.format(*row) for row in mesh.triangles.reshape(-1, 9).tolist()]
    return "".join([*parts, "0\nENDSEC\n0\nEOF\n"])
