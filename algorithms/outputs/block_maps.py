"""What travels in a raster's metadata: each block's share of rock, domain and thickness, or its parts' classes.

Bands are benches, so these cannot be bands. They are zlib arrays in base 64, in a metadata domain of their own.
"""

from __future__ import annotations

import base64
import json
import zlib

import numpy as np
from osgeo import gdal

from ...jk_plugin.base.arrays import Integers
from ...jk_plugin.blocks.maps import BlockMaps
from ...jk_plugin.resources.classes import ClassMap

MAPS_KEY = "JK_BLOCK_MAPS"
_CLASSES_KEY, _CLASS_TYPE = "JK_PART_CLASSES", "<i8"
_TYPES = {"ROCK_FRAC": "<f4", "DOMAIN": "<i4", "THICKNESS": "<f4"}


def store_maps(maps: BlockMaps, dataset: gdal.Dataset) -> None:
    arrays = {key: array for key, array in zip(_TYPES, (maps.rock, maps.domains, maps.thickness)) if array is not None}
    if arrays:
        texts = {key: _packed(array, _TYPES[key]) for key, array in arrays.items()}
        dataset.SetMetadata({**texts, "NAMES": json.dumps(list(maps.names)), "GRID": _grid_of(dataset)}, MAPS_KEY)
        dataset.SetMetadataItem(MAPS_KEY, ", ".join(arrays))


def maps_in(dataset: gdal.Dataset) -> BlockMaps | None:
    """None if it had some, and another program has lost them or changed the grid."""
    texts = dataset.GetMetadata(MAPS_KEY) or {}
    shape = (dataset.RasterCount, dataset.RasterYSize, dataset.RasterXSize)
    if texts.get("GRID") != _grid_of(dataset):
        return None if dataset.GetMetadataItem(MAPS_KEY) else BlockMaps()
    try:
        rock, domains, thickness = (
            _unpacked(texts[key], kind).reshape(shape) if key in texts else None for key, kind in _TYPES.items()
        )
        return BlockMaps(rock, domains, json.loads(texts["NAMES"]), thickness)
    except (ValueError, KeyError, zlib.error):
        return None


def store_classes(classes: ClassMap, dataset: gdal.Dataset) -> None:
    parts = {name: _packed(rows, _CLASS_TYPE) for name, rows in (classes.minor_parts or {}).items()}
    dataset.SetMetadata({"MINOR_PARTS": json.dumps(parts), "GRID": _grid_of(dataset)}, _CLASSES_KEY)


def classes_in(dataset: gdal.Dataset) -> dict[str, Integers] | None:
    """The `minor_parts` of a map of classes, if it still has them."""
    texts = dataset.GetMetadata(_CLASSES_KEY) or {}
    try:
        parts = json.loads(texts["MINOR_PARTS"]) if texts["GRID"] == _grid_of(dataset) else {}
        return {name: _unpacked(text, _CLASS_TYPE).reshape(-1, 3) for name, text in parts.items()}
    except (ValueError, KeyError, zlib.error):
        return None


def _packed(array: np.ndarray, kind: str) -> str:
    return base64.b64encode(zlib.compress(array.astype(kind).tobytes())).decode()


def _unpacked(text: str, kind: str) -> np.ndarray:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), kind)


def _grid_of(dataset: gdal.Dataset) -> str:
    numbers = (dataset.RasterCount, dataset.RasterYSize, dataset.RasterXSize, *dataset.GetGeoTransform())
    return " ".join(f"{number + 0.0:.12g}" for number in numbers)
