"""What an output must not destroy: an input, another output, or anything else that its file holds."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from ...jk_plugin.base.errors import InputError
from ...jk_plugin.base.ledger import counted, listing
from ...jk_plugin.blocks.entries import SOURCE_LAYERS
from .containers import Contents, contents_of, refuse_if_locked
from .destinations import DATABASE_FILES, Destination
from .run import Run
from .staging import parts_of

_ADD_A_LAYER = (
    "To add a layer to a GeoPackage, choose 'Save to GeoPackage…', or write ogr:dbname='FILE' table=\"NAME\" (geom)."
)
_APPENDABLE = (".csv", ".shp", ".geojson")


def refuse_to_destroy(run: Run, name: str, is_table: bool) -> None:
    destination = run.destinations[name]
    path = destination.path
    if path is None:
        return
    for other, taken in run.destinations.items():
        if other != name and taken.path is not None and _clash(path, destination, taken.path, taken):
            raise InputError(f"{name} and {other} are both {destination}. Give each a file of its own.")
    if not path.is_file():
        return
    contents = contents_of(name, path)
    if destination.is_in_database_file:
        _check_layer(run, name, path, destination, contents)
    elif destination.remapping is not None:
        if path.suffix.lower() not in _APPENDABLE:
            raise InputError(f"{name} cannot be appended to {path.name}. Use a GeoPackage, a shapefile or a CSV file.")
    else:
        _check_file(run, name, path, destination, contents, is_table)
    if contents.is_database:
        refuse_if_locked(name, path)


def _clash(path: Path, first: Destination, other_path: Path, second: Destination) -> bool:
    are_apart = first.is_in_database_file and second.is_in_database_file and not _alike(first.layer, second.layer)
    return path.resolve() == other_path.resolve() and not are_apart


def _alike(first: str | None, second: str | None) -> bool:
    return (first or "").lower() == (second or "").lower()


def _check_file(run: Run, name: str, path: Path, destination: Destination, contents: Contents, is_table: bool) -> None:
    """A whole file may be replaced if all that it holds is an earlier output of this name."""
    remedy = "Choose another file." + (f" {_ADD_A_LAYER}" if path.suffix.lower() in DATABASE_FILES else "")
    for parameter, source, _ in _files_read(run):
        if (parameter, name) == ("SETTINGS", "OUTPUT_SETTINGS") and run.has("OUTPUT_FOLDER"):
            continue  # a second run in a folder keeps the earlier file beside the new one
        if any(source.samefile(part) for part in parts_of(path)):
            raise InputError(f"{name} would replace {source}, which holds {parameter}. {remedy}")
    held = contents.layers + contents.others
    if len(held) > 1 and path.suffix.lower() != ".gpx":  # one GPX layer opens as five
        everything = f"all its {counted(len(held), 'layer')} ({listing(held)})"
        raise InputError(f"{name} would replace {path} and {everything}. {remedy}")
    written_layer = _as_stored(destination.layer or path.stem) if is_table else None
    if contents.others or (held and contents.names_its_layers and _as_stored(held[0]) != written_layer):
        raise InputError(f"{name} would replace {path}, which holds '{held[0]}'. {remedy}")


def _as_stored(layer: str) -> str:
    """A layer's name, less what SQLite and workbooks change in it."""
    return re.sub(r"[\W_]", "", layer[:31].lower())


def _check_layer(run: Run, name: str, path: Path, destination: Destination, contents: Contents) -> None:
    if not contents.is_database:
        raise InputError(f"{name} is a layer of {path}, which is no GeoPackage or SQLite file. Choose another file.")
    if any(_alike(other, destination.layer) for other in contents.others):
        raise InputError(f"{name} would replace '{destination.layer}' in {path}, which is no vector layer. Rename it.")
    for parameter, source, layer in _files_read(run) if destination.remapping is None else ():
        if source.samefile(path) and _alike(layer or next(iter(contents.layers), None), destination.layer):
            raise InputError(f"{name} would replace '{destination.layer}' in {path}, which is {parameter}. Rename it.")


def _files_read(run: Run) -> Iterator[tuple[str, Path, str | None]]:
    """Each input that is in a file: its parameter, the file, and its layer there if that is named."""
    for key in SOURCE_LAYERS:  # the user's own, though this run may do without them
        if (source := Path((run.file.sources.get(key) or "").partition("|")[0])).is_file():
            yield key.upper(), source, None
    for definition in run.algorithm.parameterDefinitions():
        name = definition.name()
        if definition.type() in ("file", "source", "raster", "layer") and run.given(name):
            layer = run.layer(name)
            path = Path(str(run.text(name))) if layer is None else layer.path
            if path.is_file():
                yield name, path, None if layer is None else layer.name_in_file
