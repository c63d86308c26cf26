"""The experimental variograms that show a model best: along its own axes, with lags to suit its ranges."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import require_positive
from ..base.groups import means
from ..base.monitor import SILENT, Monitor
from ..data.samples import Samples
from ..data.spacing import nominal_spacing, round_number
from ..variogram.model import Variogram
from .experimental import Direction, Experimental, Lags, experimental_variograms

_RANGES_SHOWN = 1.5  # so that the sill is seen


@dataclass(frozen=True)
class Variography:
    """What to compute. Lags and azimuths that are left out follow the model."""

    lag: float | None = None
    lag_count: int = 15
    azimuths: Sequence[float] = ()
    tolerance: float = 22.5
    bandwidth: float | None = None
    vertical_lag: float | None = None

    def __post_init__(self) -> None:
        for name, value in (("LAG", self.lag), ("LAG_VERTICAL", self.vertical_lag)):
            if value is not None:
                require_positive(name, value)
        Lags(1.0, self.lag_count)  # these two check the rest
        Direction(0.0, 0.0, self.tolerance, self.bandwidth)

    @property
    def longest_lag(self) -> float | None:
        return self.lag and self.lag * self.lag_count

    def lags(self, samples: Samples, variogram: Variogram) -> Lags:
        """To half as far again as the longest range, within half the width of the data."""
        if self.lag is not None:
            return Lags(self.lag, self.lag_count)
        reach = float(np.linalg.norm(np.ptp(samples.coordinates, axis=0))) / 2
        if variogram.structures:
            longest = max(max(s.ranges.radii[:2]) for s in variogram.structures)
            reach = min(reach, max(_RANGES_SHOWN * longest, 5 * nominal_spacing(samples.coordinates)))
        return _lags_to(reach, self.lag_count)

    def vertical_lags(self, samples: Samples, variogram: Variogram) -> Lags:
        if self.vertical_lag is not None:
            return Lags(self.vertical_lag, self.lag_count)
        half_depth = float(np.ptp(samples.coordinates[:, 2])) / 2
        longest = max((s.ranges.half_widths(3)[2] for s in variogram.structures), default=math.inf)
        return _lags_to(min(half_depth, _RANGES_SHOWN * longest), self.lag_count)


@dataclass(frozen=True, eq=False)
class Panel:
    """A named experimental variogram. `axis` is the unit vector along which to draw the model, if one fits."""

    name: str
    points: Experimental
    lags: Lags
    axis: Floats | None

    def model_curve(self, variogram: Variogram, dimensions: int, distances: Floats) -> Floats:
        """γ along the axis. For all directions, it is the mean over a half circle in plan."""
        if self.axis is not None:
            return variogram.semivariance(distances[:, None] * self.axis)
        axes = np.array([Direction(azimuth).vector(dimensions) for azimuth in range(0, 180, 10)])
        return variogram.semivariance(distances[:, None, None] * axes).mean(axis=1)


def panels(samples: Samples, variogram: Variogram, settings: Variography, monitor: Monitor = SILENT) -> list[Panel]:
    """All directions, then each azimuth or the model's axes, then in 3D the vertical and down the hole."""
    dimensions, shape = samples.dimensions, variogram.anisotropy

    def along(axis: Floats) -> Direction:
        azimuth = math.degrees(math.atan2(axis[0], axis[1]))
        dip = math.degrees(math.asin(np.clip(axis[2], -1, 1)))
        return Direction(round(azimuth, 1) % 360, round(dip, 1) + 0.0, settings.tolerance, settings.bandwidth)

    def computed(named: dict[str, Direction | None], lags: Lags, stage: Monitor) -> list[Panel]:
        results = experimental_variograms(samples, lags, list(named.values()), monitor=stage)
        axes = [direction.vector(dimensions) if direction else None for direction in named.values()]
        return [Panel(name, points, lags, axis) for name, points, axis in zip(named, results, axes)]

    named: dict[str, Direction | None] = {"All directions": None}
    for azimuth in settings.azimuths:
        named[f"Azimuth {azimuth:g}°"] = Direction(azimuth, 0.0, settings.tolerance, settings.bandwidth)
    if not settings.azimuths:
        major, minor = shape.axes[0], -shape.axes[1]
        for title, axis in (
            ("Major axis", major),
            ("Minor axis", minor),
            ("Between the axes", (major + minor) / 2**0.5),
        ):
            direction = along(axis)
            dip = f", dip {direction.dip:.0f}°" if direction.dip else ""
            named[f"{title}: azimuth {direction.azimuth:.0f}°{dip}"] = direction
    results = computed(named, settings.lags(samples, variogram), monitor.part(0.0, 0.6))
    if dimensions == 3:
        lags, down = settings.vertical_lags(samples, variogram), np.array([0.0, 0.0, -1.0])
        upright: dict[str, Direction | None] = {"Vertical": along(down)}
        if shape.dip or shape.rake:
            upright["Across the main plane"] = along(shape.axes[2])
        results += computed(upright, lags, monitor.part(0.6, 0.8))
        if samples.holes is not None:
            (points,) = experimental_variograms(samples, lags, down_hole=True, monitor=monitor.part(0.8, 1.0))
            results.append(Panel("Down the hole", points, lags, _typical_hole_axis(samples)))
    return results


def main_panels(
    samples: Samples, variogram: Variogram, settings: Variography, monitor: Monitor = SILENT
) -> list[Panel]:
    """In 3D, the model's three axes and down the hole, each with lags to suit its own range.

    Pairs are picked where the model is a sphere. On a sheet, a plain cone would mix in lags that cross it.
    """
    if samples.dimensions == 2 or settings.azimuths or settings.bandwidth:
        return panels(samples, variogram, settings, monitor)
    shape, half_width = variogram.anisotropy, float(np.linalg.norm(np.ptp(samples.coordinates, axis=0))) / 2

    def lags_along(axis: Floats, finest: float) -> Lags:
        """Classes finer than the sampling would be empty or erratic."""
        ranges = (1 / float(np.linalg.norm(s.ranges.transform(3) @ axis)) for s in variogram.structures)
        reach = min(max(_RANGES_SHOWN * max(ranges, default=math.inf), 8 * finest), half_width)
        usual = _lags_to(reach, settings.lag_count)
        return usual if usual.width >= finest else Lags(finest, math.ceil(reach / finest))

    step = float(np.median(samples.ground.tree.query(samples.coordinates, [2])[0]))
    down_a_hole = 1.01 * step  # with room for rounding
    results, east = [], Direction(90.0, 0.0, settings.tolerance)
    for place, title in enumerate(("Major axis", "Minor axis", "Across the main plane")):
        axis, scale = shape.axes[place], shape.radii[place]
        lags = lags_along(axis, samples.ground.spacing / 3 if place < 2 else down_a_hole)
        lags = Lags(settings.lag, settings.lag_count) if settings.lag and place < 2 else lags
        frame = np.roll(shape.transform(3), -place, axis=0).T
        stretched = (samples.coordinates - samples.coordinates[0]) @ frame * scale
        stage = monitor.nth(place, 4)
        (points,) = experimental_variograms(replace(samples, coordinates=stretched), lags, [east], monitor=stage)
        results.append(Panel(f"{title}: {_plunge(axis)}", points, lags, axis))
    if samples.holes is not None:
        axis = _typical_hole_axis(samples)
        lags = lags_along(axis, down_a_hole)
        (points,) = experimental_variograms(samples, lags, down_hole=True, monitor=monitor.part(0.75, 1.0))
        results.append(Panel("Down the hole", points, lags, axis))
    return results


def _plunge(axis: Floats) -> str:
    east, north, up = -axis if axis[2] > 1e-9 else axis
    plunge, azimuth = abs(math.degrees(math.asin(max(up, -1)))), math.degrees(math.atan2(east, north)) % 360
    return f"{plunge:.0f}° towards {azimuth:03.0f}°"


def _lags_to(reach: float, count: int) -> Lags:
    width = (reach or 1.0) / count
    unit = round_number(width) / 5
    return Lags(float(f"{round(width / unit) * unit:.3g}"), count)


def _typical_hole_axis(samples: Samples) -> Floats:
    """The direction in which samples scatter most about the middle of their own hole."""
    scatter = samples.coordinates - means(samples.hole_codes, samples.coordinates)[samples.hole_codes]
    return np.linalg.eigh(scatter.T @ scatter)[1][:, -1]
