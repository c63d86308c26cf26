"""The ground that a set of samples stands on, which every derived setting starts from."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats
from ..base.lazy import lazy
from ..geometry.footprint import Footprint
from .spacing import probe_lattice, working_spacing

if TYPE_CHECKING:
    from .samples import Samples


class Ground:
    """Reach it as `Samples.ground`, so that nothing here is computed twice."""

    def __init__(self, samples: Samples) -> None:
        self._samples, self._points = samples, samples.coordinates

    @lazy
    def spacing(self) -> float:
        return working_spacing(self._samples)

    @lazy
    def margins(self) -> Floats:
        """How far beyond the outermost samples a default map goes: one sample spacing, and less vertically."""
        margins = np.full(self._samples.dimensions, self.spacing)
        if len(margins) == 3:
            margins[2] = min(margins[2], np.ptp(self._points[:, 2]) / 10) or margins[2]
        return margins

    @lazy
    def probes(self) -> tuple[Floats, Floats]:
        """A lattice over the ground of a default map, as (M, dimensions), and its steps."""
        parts, steps = probe_lattice(self._points, self.margins, int(np.clip(4 * len(self._points), 20_000, 500_000)))
        probes = np.concatenate([part for _, part in parts])
        return probes[Footprint.around(self._points, self.margins + steps).contains(probes)], steps
