"""Where a layer is, as a settings file says it: by a path from that file's folder."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Union

from .parameters import TABLE
from .run import Run

Place = Union[str, list[str], None]
"""A path, which may end in options such as |layername=NAME; or several to try; or None for a layer in no file."""


def source_of(run: Run, name: str) -> str | None:
    """How to open an input again, if it is a file that the run saw as it is stored."""
    layer = run.layer(name)
    if run.table_file(name):
        return run.text(name)
    if layer is None or not (layer.is_as_its_source and layer.path.is_file()):
        return None
    if layer.provider in ("ogr", "gdal"):
        return str(layer.path) + "".join(layer.uri.partition("|")[1:])
    definition = run.algorithm.parameterDefinition(name)
    is_text_table = layer.provider == "delimitedtext" and getattr(definition, "dataTypes", list)() == [TABLE]
    return str(layer.path) if is_text_table and getattr(layer, "is_as_stored", False) else None


def source_of_output(run: Run, name: str) -> str | None:
    destination = run.destinations[name]
    return None if destination.path is None else str(destination)


def placed(source: str | None, folder: Path) -> Place:
    """A file outside the folder gets its full path too, in case the folder is moved without it."""
    if source is None:
        return None
    file, *options = source.partition("|")
    full, ending = Path(file).resolve(), "".join(options)
    try:
        relative = Path(os.path.relpath(full, folder.resolve()))
    except ValueError:  # on another drive
        return full.as_posix() + ending
    paths = [path.as_posix() + ending for path in (relative, full)]
    return paths if relative.parts[0] == os.pardir else paths[0]


def located(place: Place, folder: Path) -> str | None:
    """The first of its paths that has a file, or else the first."""
    sources = []
    for text in [place] if isinstance(place, str) else place or ():
        file, *options = text.partition("|")
        sources.append(str((folder / file).resolve()) + "".join(options))
    return next(filter(is_there, sources), next(iter(sources), None))


def is_there(source: str) -> bool:
    return Path(source.partition("|")[0]).is_file()
