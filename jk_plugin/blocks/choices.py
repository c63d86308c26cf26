"""What a user states about the search and the grid. Whatever is None is derived from the data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..base.errors import InputError, require_finite, require_length
from ..geometry.ellipsoid import Ellipsoid
from ..search.settings import LIMITS, Search

RADII = ("SEARCH_RADIUS", "SEARCH_RADIUS_MINOR", "SEARCH_RADIUS_VERTICAL")


@dataclass(frozen=True)
class SearchChoices:
    """As `Search`. The radii lie along the variogram's axes, and one that is left out keeps its proportions.

    With no radius at all, the limits by sector, hole and distance are derived too. For each of them, 0 is none.
    """

    radius: float | None = None
    radius_minor: float | None = None
    radius_vertical: float | None = None
    min_samples: int = 3
    max_samples: int = 20
    max_per_sector: int | None = None
    max_per_hole: int | None = None
    passes: int = 1
    max_distance: float | None = None
    min_holes: int = 1

    def __post_init__(self) -> None:
        for name, radius in zip(RADII, self.radii):
            if radius is not None:
                require_length(name, radius)
        _ = self.limits  # which checks the rest

    @property
    def radii(self) -> tuple[float | None, ...]:
        return self.radius, self.radius_minor, self.radius_vertical

    @property
    def is_derived(self) -> bool:
        return not any(self.radii)

    @property
    def limits(self) -> Search:
        """The search but for its ellipsoid."""
        limits: dict[str, Any] = {name: getattr(self, name) for name in LIMITS}
        zeros = (name for name, limit in limits.items() if limit == 0)
        unlimited: dict[str, Any] = {name: None for name in zeros if getattr(Search, name) is None}
        return Search(Ellipsoid.sphere(1.0), **{**limits, **unlimited})


@dataclass(frozen=True)
class GridChoices:
    """`extent` is (xmin, ymin, xmax, ymax). The grid starts at its lower left corner, and grows to whole blocks.

    `bounds` has the lowest and then the highest corner of an earlier run's grid, and serves for what is not stated.
    It was derived, so it grows where the samples have come to need more.
    """

    block_size: float | None = None
    block_size_y: float | None = None
    bench_height: float | None = None
    discretization: int | None = None
    discretization_z: int | None = None
    extent: tuple[float, ...] | None = None
    z_min: float | None = None
    z_max: float | None = None
    bounds: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        for name in ("block_size", "block_size_y", "bench_height", "z_min", "z_max"):
            if (value := getattr(self, name)) is not None:
                (require_finite if name.startswith("z_") else require_length)(name.upper(), value)
        if self.z_min is not None and self.z_max is not None and self.z_min >= self.z_max:
            raise InputError(f"Z_MIN ({self.z_min:g}) is not below Z_MAX ({self.z_max:g}). Swap or correct them.")


def refuse_in_2d(name: str) -> InputError:
    return InputError(f"{name} needs 3D samples. Set USE_Z or Z_FIELD, or leave {name} out.")
