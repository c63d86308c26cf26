"""An output replaces its whole file, so some files must not be outputs."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal
from qgis.core import QgsProviderRegistry

from ...jk_plugin.errors import InputError
from .run import Run

_ADD_A_LAYER = (
    "To add a layer to a GeoPackage, choose 'Save to GeoPackage…', or write ogr:dbname='FILE' table=\"NAME\" (geom)."
)


def refuse_to_destroy(run: Run, name: str) -> None:
    """Stop if the output `name` is a file that the run reads, or a GeoPackage of several layers."""
    path = Path(run.results[name])
    if "|" in path.name:
        raise InputError(f"{name} is '{path.name}', which is no file name. {_ADD_A_LAYER}")
    if not path.is_file():
        return
    remedy = "Choose another file." + (f" {_ADD_A_LAYER}" if path.suffix.lower() == ".gpkg" else "")
    for definition in run.algorithm.parameterDefinitions():
        source = _file_read(run, definition.name(), definition.type())
        if source is not None and source.is_file() and source.samefile(path):
            raise InputError(f"{name} would replace {path}, which holds {definition.name()}. {remedy}")
    if path.suffix.lower() == ".gpkg" and _layer_count(path) > 1:
        raise InputError(f"{name} would replace {path} and all its {_layer_count(path)} layers. {remedy}")


def _file_read(run: Run, name: str, kind: str) -> Path | None:
    if not run.given(name) or kind not in ("file", "source", "raster"):
        return None
    layer = None if kind == "file" else run.layer(name)
    if layer is None:
        return Path(str(run.text(name)))
    return Path(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path") or "")


def _layer_count(path: Path) -> int:
    try:
        package = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["GPKG"])
    except RuntimeError:
        return 0
    return 0 if package is None else package.GetLayerCount()
