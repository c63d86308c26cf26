"""The grade-tonnage curve that true blocks would have, beside that of their estimates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, ratio
from ..data.declustering import decluster_by_cells
from ..data.samples import Samples
from ..geometry.support import Support
from ..variogram.covariance import covariances_of
from ..variogram.model import Variogram
from .anamorphosis import Anamorphosis

_POINTS_A_SIDE = {2: (8, 8), 3: (5, 5, 5)}
_LEAST_SHARE = 1e-7  # above a cut-off: the grade of any less is only rounding


@dataclass(frozen=True, eq=False)
class TrueBlocks:
    """`shares` and `grades` are at or above each cut-off. `coefficients` has each domain's r."""

    shares: Floats
    grades: Floats
    mean: float
    variance: float
    coefficients: dict[str, float]


def true_blocks(
    samples: Samples,
    variograms: Mapping[str, Variogram],
    block_size: Sequence[float],
    cutoffs: Sequence[float],
    sizes: Mapping[str, float] | None = None,
) -> TrueBlocks:
    """By the discrete Gaussian model, for each domain. They weigh as their `sizes`. Only a variogram's shape counts."""
    support, coefficients, blocks = Support(tuple(block_size), _POINTS_A_SIDE[len(block_size)]), {}, []
    for name, part in samples.parts.items():
        points = Anamorphosis.of(part.values, decluster_by_cells(part).weights)
        block_variance = covariances_of(variograms[name], support).block_variance
        coefficients[name] = points.support_coefficient(block_variance / variograms[name].sill)
        blocks.append(points.of_blocks(coefficients[name]))
    weights = [1.0 if sizes is None else sizes[name] for name in samples.parts]
    shares, metal = np.average([domain.above(cutoffs) for domain in blocks], axis=0, weights=weights)
    mean = float(np.average([domain.mean for domain in blocks], weights=weights))
    variance = float(np.average([domain.variance + (domain.mean - mean) ** 2 for domain in blocks], weights=weights))
    return TrueBlocks(shares, ratio(metal, shares * (shares > _LEAST_SHARE)), mean, variance, coefficients)
