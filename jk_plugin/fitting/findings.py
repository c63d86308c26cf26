"""What a model's plots show, in words: the directions that the sampling cannot resolve, and any misfit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.monitor import SILENT, Monitor
from ..data.samples import Samples
from ..variogram.model import Variogram
from .experimental import Direction, Lags
from .panels import MOST_OF_THE_RISE, Panel, along_axis

_LARGEST_MISFIT = 0.2  # of the variance, as the RMS over a plot's points
_FEWEST_POINTS = 3


def unresolved_directions(samples: Samples, variogram: Variogram, unit: str, monitor: Monitor = SILENT) -> str | None:
    """The model's axes that have too few pairs within the distance in which it makes most of its rise."""
    found, shape = [], variogram.anisotropy
    for place in range(samples.dimensions if variogram.structures else 0):
        distance = variogram.distance_of_rise(shape.axes[place, : samples.dimensions], MOST_OF_THE_RISE)
        panel = along_axis(samples, shape, place, Lags(distance, 1), Direction.tolerance, monitor.nth(place, 3))
        if not panel.is_trusted.any():
            found.append(
                f"{panel.name}, where {panel.points.ground.sum():.0%} of the ground has pairs within "
                f"{float(f'{distance:.2g}'):,g} {unit}"
            )
    if not found:
        return None
    return (
        f"The sampling is too wide to resolve these directions. {'. '.join(found)}. Most of the model's rise "
        "lies within that distance, so that part is borrowed from the other directions. Only closer samples can check "
        "it."
    )


def misfits(plots: Sequence[Panel], variogram: Variogram, samples: Samples, statistic: str) -> str | None:
    """The plots whose curve is far from the points that can be trusted."""
    found = []
    for panel in plots:
        gaps = panel.model_curve(variogram, samples.dimensions, panel.points.distance) - panel.points.gamma[statistic]
        gaps = gaps[np.isfinite(gaps) & panel.is_trusted] / (samples.values.var() or 1.0)
        if len(gaps) >= _FEWEST_POINTS and (misfit := np.sqrt(np.mean(gaps**2))) > _LARGEST_MISFIT:
            found.append(
                f"{panel.name} (by {misfit:.0%} of the variance, mostly {'above' if gaps.mean() > 0 else 'below'} them)"
            )
    if not found:
        return None
    return (
        f"The model misses its points: {'; '.join(found)}. There may be a trend or mixed domains. "
        "Separate the domains, or adjust the model with Variogram in the plugin's menu."
    )
