"""Reading and writing a wireframe by its file's extension."""

from __future__ import annotations

import struct
from collections import Counter
from itertools import count
from pathlib import Path
from typing import Callable

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.ledger import Aloud, Ledger, counted, listing
from ..base.monitor import SILENT, Monitor
from ..geometry.mesh import Mesh
from ..geometry.repair import Repaired, repaired
from ..geometry.strings import surface_through
from .contents import DAMAGE, Contents, TooLarge, cause_of
from .dxf import dxf_text, read_dxf
from .obj import read_obj
from .omf_surfaces import read_omf
from .ply import read_ply
from .stl import read_stl, stl_text
from .surpac import read_surpac

READERS: dict[str, Callable[[Path], Contents]] = {
    ".dxf": read_dxf,
    ".stl": read_stl,
    ".obj": read_obj,
    ".ply": read_ply,
    ".dtm": read_surpac,
    ".str": read_surpac,
    ".omf": read_omf,
}
WRITERS = {".dxf": dxf_text, ".stl": stl_text}
LARGEST_FILE = 500_000_000
_FARTHEST = 1e9
_COARSE = 0.1  # a step of the coordinates, as a share of a solid's thickness
_MOST_TOLD = 30  # objects, in the log


def read_wireframes(path: Path, ledger: Ledger | None = None) -> dict[str, Mesh]:
    """By name, and as yet unrepaired. An object with no name takes the file's, as does a surface of strings."""
    return _read(Path(path), ledger or Aloud())[0]


def import_wireframes(path: Path, ledger: Ledger, monitor: Monitor = SILENT) -> dict[str, Repaired]:
    """Each solid and surface, repaired. One that is past repair is left out, unless all are."""
    (meshes, steps), objects, refusals = _read(path, ledger), dict[str, Repaired](), []
    untold = Counter[str]()
    for done, (name, loose) in enumerate(meshes.items()):
        monitor.step(done / len(meshes))
        said = Ledger()
        try:
            found = repaired(loose, f"'{name}'", said)
        except InputError as error:
            refusals.append(str(error))
            continue
        pieces = {name: found, **({_unused(f"{name} surface", meshes): found.beside} if found.beside else {})}
        for title, piece in pieces.items():
            if piece.is_torn:
                what = f"'{name}'" if piece is found else f"A part of '{name}'"
                refusals.append(f"{what} has an opening at {piece.place} that is too wide to close. Repair it there.")
            else:
                objects[title] = piece
                _describe(title, piece, steps, said)
        for kind, lines, say in (("notes", said.notes, ledger.note), ("warnings", said.warnings, ledger.warn)):
            untold[kind] += bool(lines)
            for line in lines if untold[kind] <= _MOST_TOLD else ():
                say(line)
    for kind, say in (("notes", ledger.note), ("warnings", ledger.warn)):
        if untold[kind] > _MOST_TOLD:
            say(f"Another {counted(untold[kind] - _MOST_TOLD, 'object')} had {kind} too. Split the file to see them.")
    if not objects:
        raise InputError(refusals[0])
    if refusals:
        ledger.warn(f"{counted(len(refusals), 'object')} left out. {' '.join(refusals[:_MOST_TOLD])}")
    return objects


def _describe(name: str, found: Repaired, steps: Floats | None, ledger: Ledger) -> None:
    mesh, faces = found.mesh, counted(len(found.faces.triangles), "triangle")
    if found.gap is not None:
        ledger.warn(f"'{name}' is an open surface of {faces}, with no volume. Its edge passes {found.place}.")
        return
    ledger.note(f"'{name}' is a solid of {faces}, with a volume of {mesh.volume:,.10g}.")
    if steps is not None and np.abs(mesh.pole) @ steps > _COARSE * mesh.thickness:
        ledger.warn(
            f"The file rounds coordinates to a step of {steps.max():.2g}, which is coarse for '{name}', at "
            f"{mesh.thickness:.2g} thick. Its volume may be very wrong. Export it as DXF, or on a local grid."
        )


def _read(path: Path, ledger: Ledger) -> tuple[dict[str, Mesh], Floats | None]:
    found = _contents(path)
    for name, parts in found.objects.items():
        if not all((np.abs(part.triangles) < _FARTHEST).all() for part in parts):
            found.damaged.setdefault(name, "it has coordinates that are no place on a map")
    unnamed = _unused(path.stem, found.objects)
    sound = {name or unnamed: parts for name, parts in found.objects.items() if name not in found.damaged}
    meshes = {name: Mesh.joined(parts) for name, parts in sound.items()}
    if found.damaged and not meshes:
        raise _damaged(path, next(iter(found.damaged.values())))
    if not meshes and any(len(string) > 1 for string in found.strings):
        if not all((np.abs(string) < _FARTHEST).all() for string in found.strings):
            raise _damaged(path, "it has coordinates that are no place on a map")
        meshes = {path.stem: surface_through(found.strings, path.name, ledger)}
    else:
        found.unread.update("string" if len(string) > 1 else "point" for string in found.strings)
    unread = ", ".join(f"{kind} ({number:,})" for kind, number in found.unread.most_common())
    if not meshes:
        raise InputError(
            f"{path.name} has no faces or strings{f', only: {unread}' * bool(unread)}. Export the triangulation."
        )
    if unread:
        ledger.warn(
            f"In {path.name}, these are not read: {unread}. If any is a solid or a surface, export it as triangles."
        )
    if found.damaged:
        faults = listing(f"'{name or unnamed}', as {fault}" for name, fault in found.damaged.items())
        ledger.warn(
            f"{counted(len(found.damaged), 'damaged object')} of {path.name} left out: {faults}. Export it again."
        )
    if shared := [name for name, parts in sound.items() if len(parts) > 1]:
        ledger.note(f"Objects that share a name are read as one: {listing(shared)}.")
    if "" in found.objects and unnamed != path.stem:
        ledger.note(f"The object with no name of its own is called '{unnamed}'.")
    return meshes, found.steps


def _contents(path: Path) -> Contents:
    reader = READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(f"{path.name} is no wireframe that can be read. Export it as one of {', '.join(READERS)}.")
    try:
        if not 0 < (size := path.stat().st_size) <= LARGEST_FILE:
            fault = (
                f"over {LARGEST_FILE // 10**6} MB. Simplify it, or split it by object"
                if size
                else "empty. Export it again"
            )
            raise InputError(f"{path.name} is {fault}.")
        with np.errstate(all="ignore"):
            return reader(path)
    except TooLarge as error:
        raise InputError(f"{path.name} {error}") from error
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path.name} cannot be opened: {error.strerror}. Check its path.") from error
    except (*DAMAGE, struct.error) as error:
        raise _damaged(path, cause_of(error)) from error


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path.name} is cut short, damaged or of another kind: {cause}. Export it again.")


def _unused(name: str, taken: dict) -> str:
    return next(title for number in count(1) if (title := f"{name} {number}" if number > 1 else name) not in taken)
