"""Each block's share of rock, its domain and its thickness, which travel in an estimate raster's metadata.

Bands are benches, so these cannot be bands. They are zlib arrays in base 64, in a metadata domain of their own.
"""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import gdal

from ...jk_plugin.base.arrays import Floats, Integers
from ...jk_plugin.blocks.model import BlockModel
from ...jk_plugin.blocks.tiles import Tile
from ...jk_plugin.kriging.engine import Kriging
from ...jk_plugin.kriging.measures import THICKNESS

MAPS_KEY = "JK_BLOCK_MAPS"
_TYPES = {"ROCK_FRAC": "<f4", "DOMAIN": "<i4", "THICKNESS": "<f4"}


@dataclass(frozen=True, eq=False)
class BlockMaps:
    """They are shaped like the grid. `domains` has positions in `names`."""

    rock: Floats | None = None
    domains: Integers | None = None
    names: Sequence[str] = ()
    thickness: Floats | None = None

    @classmethod
    def blank(cls, kriging: Kriging, model: BlockModel) -> BlockMaps:
        """With room for those maps that this model has, which its tiles fill."""
        domains = np.empty(model.grid.shape, np.int32) if any(kriging.domains) else None
        thickness = None if kriging.samples.thickness is None else np.empty(model.grid.shape, np.float32)
        return cls(model.rock, domains, list(kriging.domains), thickness)

    def write(self, tile: Tile) -> None:
        if self.domains is not None:
            self.domains[tile.window] = tile.domain
        if self.thickness is not None:
            self.thickness[tile.window] = tile.values[THICKNESS]

    def store_in(self, dataset: gdal.Dataset) -> None:
        arrays = {
            key: array for key, array in zip(_TYPES, (self.rock, self.domains, self.thickness)) if array is not None
        }
        if arrays:
            packed = {key: zlib.compress(array.astype(_TYPES[key]).tobytes()) for key, array in arrays.items()}
            texts = {key: base64.b64encode(data).decode() for key, data in packed.items()}
            dataset.SetMetadata({**texts, "NAMES": json.dumps(list(self.names)), "GRID": _grid_of(dataset)}, MAPS_KEY)
            dataset.SetMetadataItem(MAPS_KEY, ", ".join(arrays))

    @classmethod
    def stored_in(cls, dataset: gdal.Dataset) -> BlockMaps | None:
        """None if it had some, and another program has lost them or changed the grid."""
        texts = dataset.GetMetadata(MAPS_KEY) or {}
        shape = (dataset.RasterCount, dataset.RasterYSize, dataset.RasterXSize)
        if texts.get("GRID") != _grid_of(dataset):
            return None if dataset.GetMetadataItem(MAPS_KEY) else cls()
        try:
            rock, domains, thickness = (
                np.frombuffer(zlib.decompress(base64.b64decode(texts[key])), kind).reshape(shape)
                if key in texts
                else None
                for key, kind in _TYPES.items()
            )
            return cls(rock, domains, json.loads(texts["NAMES"]), thickness)
        except (ValueError, KeyError, zlib.error):
            return None


def _grid_of(dataset: gdal.Dataset) -> str:
    numbers = (dataset.RasterCount, dataset.RasterYSize, dataset.RasterXSize, *dataset.GetGeoTransform())
    return " ".join(f"{number + 0.0:.12g}" for number in numbers)
