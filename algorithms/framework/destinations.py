"""Where an output goes, read from the several ways that QGIS has of saying so."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsDataSourceUri, QgsProcessing, QgsProcessingContext, QgsProcessingOutputLayerDefinition

from ...jk_plugin.base.errors import InputError
from .arguments import Arguments

DATABASE_FILES = (".gpkg", ".sqlite", ".db", ".sqlite3")
"""The files that take a layer in a transaction, and leave the rest of their contents alone."""

_PROVIDER = re.compile(r"([a-z]{3,}):(?://)?(.*)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Destination:
    """A whole file (`path`), a `layer` of a file, a `uri` of some other `provider`, or with none of them, memory.

    `remapping` asks for the rows to be added to those that are there, and says how their fields match.
    """

    path: Path | None = None
    layer: str | None = None
    provider: str | None = None
    uri: str = ""
    remapping: Any = None

    @property
    def is_in_database_file(self) -> bool:
        """Whether the file is changed in place, where any other is replaced."""
        is_part = self.layer is not None or self.remapping is not None
        return is_part and self.path is not None and self.path.suffix.lower() in DATABASE_FILES

    def __str__(self) -> str:
        """As QGIS opens it."""
        return f"{self.path or self.uri}" + (f"|layername={self.layer}" if self.layer else "")


def read_destination(given: Arguments, name: str) -> Destination:
    """Also tells QGIS to load a file's layer afterwards, if the caller asked for that."""
    algorithm, wrapper, text = given.algorithm, given.parameters[name], given.text(name) or ""
    kind = algorithm.parameterDefinition(name).type()
    is_wrapped = isinstance(wrapper, QgsProcessingOutputLayerDefinition)
    remapping = wrapper.remappingDefinition() if is_wrapped and wrapper.useRemapping() else None
    if kind == "sink" and (text == QgsProcessing.TEMPORARY_OUTPUT or text.startswith("memory:")):
        return Destination()
    prefixed = _PROVIDER.fullmatch(text) if kind == "sink" else None
    if prefixed and prefixed[1] != "ogr":
        return Destination(None, None, prefixed[1].replace("postgis", "postgres"), prefixed[2], remapping)
    if not prefixed and "|" not in Path(text).name:
        resolve = algorithm.parameterAsFileOutput if kind == "fileDestination" else algorithm.parameterAsOutputLayer
        return Destination(Path(resolve({name: wrapper}, name, given.context)), remapping=remapping)

    file, _, layer = (prefixed[2] if prefixed else text).partition("|layername=")
    if (uri := QgsDataSourceUri(file)).database():
        file, layer = uri.database(), uri.table()
    if kind != "sink" or "|" in file + layer:
        raise InputError(f"{name} is '{text}', which is no file name. Give a path, with nothing after its extension.")
    path = Path(file)
    destination = Destination(path, layer or path.stem, remapping=remapping)
    if is_wrapped and wrapper.destinationProject is not None:
        title = wrapper.destinationName or algorithm.parameterDefinition(name).description()
        details = QgsProcessingContext.LayerDetails(title, wrapper.destinationProject, name)
        given.context.addLayerToLoadOnCompletion(str(destination), details)
    return destination
