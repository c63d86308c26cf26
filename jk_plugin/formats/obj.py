"""Wavefront OBJ."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..geometry.mesh import Mesh
from .faces import mesh_of, text_of


def read_obj(path: Path) -> dict[str, Mesh]:
    """Groups are taken for objects only if the file names no object."""
    lines = [line.partition("#")[0].split() for line in text_of(path.read_bytes()).replace("\\\n", " ").split("\n")]
    divider = "o" if any(words[:1] == ["o"] for words in lines) else "g"
    points: list[list[float]] = []
    objects: dict[str, list[list[int]]] = {}
    name = ""
    for key, *words in filter(None, lines):
        if key == "v":
            x, y, z = map(float, words[:3])
            points.append([x, y, z])
        elif key == "f":
            numbers = (int(word.partition("/")[0]) for word in words)
            objects.setdefault(name, []).append([n + len(points) if n < 0 else n - 1 for n in numbers])
        elif key == divider:
            name = " ".join(words)
    return {name: mesh_of(np.array(points), faces) for name, faces in objects.items()}
