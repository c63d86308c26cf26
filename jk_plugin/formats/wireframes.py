"""Reading and writing a wireframe by its file's extension."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..geometry.mesh import Mesh
from .dxf import dxf_text, read_dxf
from .obj import read_obj
from .ply import read_ply
from .stl import read_stl, stl_text
from .surpac import read_surpac

READERS = {
    ".dxf": read_dxf,
    ".stl": read_stl,
    ".obj": read_obj,
    ".ply": read_ply,
    ".dtm": read_surpac,
    ".str": read_surpac,
}
WRITERS = {".dxf": dxf_text, ".stl": stl_text}
LARGEST_FILE = 500_000_000
MOST_TRIANGLES = 2_000_000
_FARTHEST = 1e9


def read_wireframes(path: Path) -> dict[str, Mesh]:
    """By name. An object that has none takes the file's."""
    reader = READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(f"{path.name} is no wireframe that can be read. Export it as one of {', '.join(READERS)}.")
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path.name} is over {LARGEST_FILE // 10**6} MB. Simplify it, or split it by object.")
        with np.errstate(invalid="ignore"):
            meshes = {name or path.stem: mesh for name, mesh in reader(path).items() if len(mesh.triangles)}
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path.name} cannot be opened: {error.strerror}. Check its path.") from error
    except (ValueError, LookupError, OverflowError, StopIteration, struct.error) as error:
        why = str(error)[:100] if isinstance(error, ValueError) else "a record is missing, or names a missing point"
        raise InputError(f"{path.name} is cut short, damaged or of another kind: {why}. Export it again.") from error
    if not meshes:
        raise InputError(f"{path.name} has no faces. Export the triangulation, not its points, strings or blocks.")
    if sum(len(mesh.triangles) for mesh in meshes.values()) > MOST_TRIANGLES:
        raise InputError(f"{path.name} has over {MOST_TRIANGLES:,} triangles. Simplify it, or split it by object.")
    if not all((np.abs(mesh.triangles) < _FARTHEST).all() for mesh in meshes.values()):
        raise InputError(f"{path.name} has coordinates that are no place on a map. Export it again.")
    return meshes
