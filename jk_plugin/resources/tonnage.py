"""Volume, tonnes and metal, in all and above cut-offs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats, ratio
from ..base.errors import InputError, require_positive
from ..data.spacing import round_number
from ..geometry.grid import Grid


@dataclass(frozen=True)
class Rock:
    """`density` is tonnes to the cubic unit of the coordinates. `thickness` gives 2D blocks a volume."""

    density: float | None = None
    thickness: float | None = None

    def __post_init__(self) -> None:
        for name, value in (("DENSITY", self.density), ("THICKNESS", self.thickness)):
            if value is not None:
                require_positive(name, value)

    def of_seam(self, is_seam: bool) -> Rock:
        """Where blocks have thicknesses of their own, a block's volume and tonnes are those of a unit of it."""
        if is_seam and self.thickness is not None:
            raise InputError(
                "THICKNESS is given, and the blocks have their own from THICKNESS_FIELD. Leave THICKNESS out."
            )
        return replace(self, thickness=1.0) if is_seam else self

    def block_volume(self, grid: Grid) -> float:
        """NaN for a 2D block of unknown thickness."""
        if grid.dimensions == 2:
            return math.prod(grid.size) * (self.thickness or math.nan)
        if self.thickness is not None:
            raise InputError("THICKNESS is for 2D, and these blocks have a bench height. Leave THICKNESS out.")
        return math.prod(grid.size)

    def block_tonnes(self, grid: Grid) -> float:
        return self.block_volume(grid) * (self.density or math.nan)


def above_cutoffs(grades: Floats, fractions: Floats | None, cutoffs: Sequence[float]) -> tuple[Floats, Floats]:
    """For each rising cut-off, the fractional count of blocks at or above it, and their mean grade.

    Cut-offs are rounded as the grades are, so that a Float32 block of 0.7 is not below a cut-off of 0.7.
    """
    known = np.isfinite(grades)
    grades, weights = grades[known], None if fractions is None else fractions[known]
    classes = np.searchsorted(np.asarray(cutoffs, dtype=grades.dtype), grades, side="right")
    count, metal = (
        np.bincount(classes, terms, len(cutoffs) + 1)[:0:-1].cumsum()[::-1]
        for terms in (weights, grades if weights is None else grades * weights)
    )
    return count.astype(float), ratio(metal, count)


def grade_tonnage(
    grades: Floats, fractions: Floats | None, thickness: Floats | None, cutoffs: Sequence[float], grid: Grid, rock: Rock
) -> dict[str, Floats]:
    """The columns of a grade-tonnage table. In a seam, a block weighs as its `thickness`."""
    blocks, grade = above_cutoffs(grades, fractions, [-math.inf, *cutoffs])
    bulk = blocks
    if thickness is not None:
        weights = thickness.astype(float) * (1.0 if fractions is None else fractions)
        bulk, grade = above_cutoffs(grades, weights, [-math.inf, *cutoffs])
    whole, blocks, bulk, grade = bulk[0], blocks[1:], bulk[1:], grade[1:]
    tonnes = bulk * rock.block_tonnes(grid)
    return {
        "cutoff": np.array(cutoffs),
        "n_blocks": blocks,
        "share": ratio(bulk, whole),
        "area": blocks * (math.prod(grid.size) if grid.dimensions == 2 else math.nan),
        "volume": bulk * rock.block_volume(grid),
        "tonnes": tonnes,
        "grade": grade,
        "metal": tonnes * np.nan_to_num(grade),
    }


def covered(estimated: float, whole: float) -> float:
    """The estimated share of a shape. Shares of rock are stored to seven digits, so a hair under 1 is 1."""
    share = float(ratio(estimated, whole, 0.0))
    return 1.0 if share > 1 - 1e-6 else share  # less is rounding


def default_cutoffs(grades: Floats) -> list[float]:
    """About twenty round steps from 0 to near the highest grade. A signed variable starts below its lowest."""
    lowest, quartile, high = np.nanquantile(grades, [0, 0.25, 0.995]).tolist()
    low = lowest if quartile < 0 else 0.0
    step = round_number((high - low) / 15 or 1.0)
    return [float(f"{i * step:.10g}") for i in range(math.floor(low / step), math.floor(high / step) + 1)]
