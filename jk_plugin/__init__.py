"""Jackknife kriging of blocks and shapes, on numpy and scipy alone.

The names in `__all__` are the public interface. Each is imported on first use, so that the plugin can load,
and say what is missing, where scipy is not installed.
"""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

_MODULES = {
    "blockmodel": ["BlockModel"],
    "blocks": ["block_tiles", "estimate_blocks"],
    "crossvalidation": ["cross_validate"],
    "declustering": ["decluster_by_cells", "decluster_by_polygons"],
    "defaults": ["default_block_size", "default_search"],
    "ellipsoid": ["Ellipsoid"],
    "engine": ["Kriging"],
    "errors": ["Cancelled", "InputError"],
    "estimator": ["Estimator"],
    "experimental": ["Direction", "Lags", "experimental_variograms"],
    "fitting": ["fit_variogram"],
    "grid": ["Grid"],
    "measures": ["MEASURES"],
    "modelfile": ["ModelFile"],
    "monitor": ["Monitor"],
    "parallel": ["Workers"],
    "samples": ["Samples"],
    "search": ["Search"],
    "shape": ["Shape"],
    "shape_estimate": ["ShapeEstimate"],
    "shapes": ["estimate_shapes"],
    "variogram": ["Structure", "Variogram"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
