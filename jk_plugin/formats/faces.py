"""What the readers have in common: text in any encoding, and faces that name their points."""

from __future__ import annotations

import codecs
from collections.abc import Sequence
from itertools import chain

import numpy as np

from ..base.arrays import Floats
from ..geometry.mesh import Mesh


def text_of(data: bytes) -> str:
    """Only names can be other than ASCII, so a wrong guess changes no number."""
    try:
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def mesh_of(points: Floats | Sequence[Sequence[float]], faces: Sequence[Sequence[int]]) -> Mesh:
    """Points are numbered from 0."""
    corners, points = np.array(list(chain.from_iterable(faces)), dtype=np.int64), np.array(points, dtype=float)
    if len(points) and points.shape[1:] != (3,):
        raise ValueError("its points do not have three coordinates")
    if len(corners) and not 0 <= corners.min() <= corners.max() < len(points):
        raise ValueError("a face names a point that is not there")
    if any(len(face) < 3 for face in faces):
        raise ValueError("a face has fewer than three corners")
    return Mesh.of_polygons(points.reshape(-1, 3), corners, np.array(list(map(len, faces)), dtype=np.int64))
