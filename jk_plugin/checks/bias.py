"""The mean of a block model beside the declustered mean of its samples, domain by domain."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats, ratio
from ..base.monitor import SILENT, Monitor
from ..data.declustering import Declustering, combined, decluster_by_cells
from ..data.samples import Samples


@dataclass(frozen=True, eq=False)
class Bias:
    """`blocks` is the rock, counted in blocks."""

    blocks: float
    block_mean: float
    declustered: Declustering

    @property
    def percent(self) -> float:
        return 100 * float(ratio(self.block_mean - self.declustered.mean, abs(self.declustered.mean)))


def biases(
    samples: Samples,
    grades: Floats,
    rock: Floats | None,
    blocks_of: Mapping[str, Flags],
    cell_size: float | None = None,
    monitor: Monitor = SILENT,
) -> tuple[Bias, dict[str, Bias]]:
    """Of the whole, and of each of the samples' domains. In the whole, those weigh as they do in the model."""
    found, count = {}, len(samples.parts)
    for done, (name, part) in enumerate(samples.parts.items()):
        counted = blocks_of[name] & np.isfinite(grades)
        weights = np.ones(counted.sum()) if rock is None else rock[counted].astype(float)
        declustered = decluster_by_cells(part, cell_size, monitor=monitor.nth(done, count))
        found[name] = Bias(float(weights.sum()), float(weights @ grades[counted] / weights.sum()), declustered)
    sizes = {name: bias.blocks for name, bias in found.items()}
    mean = float(np.average([bias.block_mean for bias in found.values()], weights=list(sizes.values())))
    declustered = combined(samples, {name: bias.declustered for name, bias in found.items()}, sizes)
    return Bias(sum(sizes.values()), mean, declustered), found
