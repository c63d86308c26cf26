"""Surpac's pair of files, as text or binary: points in the .str, and in the .dtm the triangles that join them.

Points run Y, X, Z. They are numbered from 1 after the axis record, and the records that end a string count too.
"""

from __future__ import annotations

import math
import re
import struct
from pathlib import Path

from ..base.errors import InputError
from ..geometry.mesh import Mesh
from .faces import mesh_of, text_of

_POINT, _PAIR, _TRIANGLE = struct.Struct(">iddd"), struct.Struct(">ii"), struct.Struct(">8i")
_NO_AXIS = bytes(5)  # with which the binary records begin
_NO_POINT = [math.nan] * 3


def read_surpac(path: Path) -> dict[str, Mesh]:
    strings, triangles = (_partner(path, suffix).read_bytes() for suffix in (".str", ".dtm"))
    body = strings.split(b"\n", 2)[-1]
    points = _binary_points(body)[0] if body.startswith(_NO_AXIS) else _text_points(text_of(strings))
    body = triangles.partition(b"\n")[2]
    objects = _binary_faces(body) if body.startswith(_NO_AXIS) else _text_faces(text_of(triangles))
    return {
        f"{path.stem} {number}" if len(objects) > 1 else "": mesh_of(points, faces) for number, faces in objects.items()
    }


def _partner(path: Path, suffix: str) -> Path:
    name = path.with_suffix(suffix).name
    found = sorted(file for file in path.parent.iterdir() if file.name.lower() == name.lower())
    if not found:
        raise InputError(f"{path.name} is half of a Surpac pair. Put {name} in the same folder.")
    return found[0]


def _records(text: str) -> list[list[str]]:
    return [[word.strip() for word in line.split(",")] for line in text.split("\n") if line.strip()]


def _text_points(text: str) -> list[list[float]]:
    rows = _records(text)[2:]
    return [[float(row[2]), float(row[1]), float(row[3])] if int(row[0]) else _NO_POINT for row in rows]


def _text_faces(text: str) -> dict[int, list[list[int]]]:
    objects: dict[int, list[list[int]]] = {}
    faces = None
    if not re.search(r"\n\s*END[\s,\x1a]*$", text):
        raise ValueError("its last line is not END")
    for key, *words in _records(text):
        if key == "OBJECT":
            faces = objects.setdefault(int(words[0]), [])
        elif key.isdigit() and faces is not None:
            faces.append([int(word) - 1 for word in words[:3]])
    return objects


def _binary_points(body: bytes) -> tuple[list[list[float]], int]:
    """And where they end. Each record is followed by its description, up to a zero."""
    points: list[list[float]] = []
    place = len(_NO_AXIS)
    while True:
        string, y, x, z = _POINT.unpack_from(body, place)
        start, place = place + _POINT.size, body.index(0, place + _POINT.size) + 1
        if not string and body[start:place] == b"END\0":
            return points, place
        points.append([x, y, z] if string else _NO_POINT)


def _binary_faces(body: bytes) -> dict[int, list[list[int]]]:
    """After a boundary string, a record of type 1 starts an object, 2 one of its surfaces, and 3 is a triangle."""
    objects: dict[int, list[list[int]]] = {}
    place, current = _binary_points(body)[1], 0
    while True:
        kind, number = _PAIR.unpack_from(body, place)
        if kind == -1:
            return objects
        if kind == 3:
            objects.setdefault(current, []).append([n - 1 for n in _TRIANGLE.unpack_from(body, place)[2:5]])
        elif kind == 1:
            current = number
        elif kind != 2:
            raise ValueError(f"it has a record of type {kind}")
        place = body.index(0, place + (_TRIANGLE if kind == 3 else _PAIR).size) + 1
