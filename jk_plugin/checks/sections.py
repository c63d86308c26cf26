"""Blocks beside holes, solids and the ground, on upright sections."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, Integers
from ..base.errors import InputError
from ..base.groups import principal_axes
from ..base.lazy import lazy
from ..data.samples import Samples
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.section import Section

HOLE, SOLID, GROUND = "hole", "solid", "ground"
MOST_SECTIONS = 200
_MOST_HOLES_SEEN = 20


class Outline(NamedTuple):
    kind: str
    name: str
    segments: Floats


@dataclass(frozen=True, eq=False)
class View:
    """What one section shows. `values` is (benches, columns), between the chainages in `edges`.

    `places` has the chainage, offset and elevation of the scene's `samples` that are within the `width`.
    """

    section: Section
    width: float
    edges: Floats
    values: Floats
    samples: Integers
    places: Floats
    outlines: list[Outline]

    @property
    def hole_count(self) -> int:
        return sum(outline.kind == HOLE for outline in self.outlines)

    @property
    def is_empty(self) -> bool:
        return not (len(self.samples) or np.isfinite(self.values).any())


@dataclass(frozen=True, eq=False)
class Scene:
    """`values` is shaped like the 3D grid, and `ground` like its own, in plan. A trace is (S, 2, 3) segments."""

    grid: Grid
    values: Floats
    samples: Samples | None = None
    traces: Mapping[str, Floats] = field(default_factory=dict)
    solids: Mapping[str, Mesh] = field(default_factory=dict)
    ground: tuple[Grid, Floats] | None = None

    @property
    def usual_width(self) -> float:
        """About a spacing of the holes."""
        return 4 * max(self.grid.size[:2])  # four blocks

    @lazy
    def _metal(self) -> tuple[Floats, Floats]:
        """The columns of blocks that have any estimate, and how much of the grade above the mean is in each."""
        columns = np.flatnonzero(np.isfinite(self.values).any(axis=0))
        excess = np.nansum(np.maximum(self.values - np.nanmean(self.values), 0), axis=0).ravel()[columns].astype(float)
        return self.grid.centres(columns)[:, :2], excess if excess.any() else np.ones(len(columns))

    @property
    def _box(self) -> Floats:
        return np.array([self.grid.origin[:2], self.grid.far_corner[:2]])

    def bearing_across_strike(self) -> float:
        """At right angles to the length of the richer ground in plan, to the nearest 5°."""
        places, weights = self._metal
        offsets = places - np.average(places, axis=0, weights=weights)
        shortest = np.linalg.eigh(offsets.T @ (offsets * weights[:, None]))[1][:, 0]
        return 5.0 * round(math.degrees(math.atan2(*shortest)) / 5) % 180 or 180.0  # to the nearest 5°

    def telling_sections(self, bearing: float, count: int, width: float) -> list[Section]:
        """One in each equal part of the richer ground, where it has most samples near it."""
        (places, weights), away = self._metal, Section.axes(bearing)[1]
        order = np.argsort(places @ away)
        shares = np.linspace(0.02, 0.98, count + 1)  # without the thin ends
        bounds = np.interp(shares, weights[order].cumsum() / weights.sum(), places[order] @ away)
        drilled = np.empty(0) if self.samples is None else self.samples.coordinates[:, :2] @ away
        offsets = []
        # Clear of the next section's strip.
        for tried in (np.linspace(low, high, 23)[3:-3] for low, high in zip(bounds, bounds[1:])):
            nearness = np.array([np.maximum(1 - np.abs(drilled - offset) / (width / 2), 0).sum() for offset in tried])
            offsets.append(float(tried[nearness.argmax() if nearness.any() else len(tried) // 2]))
        distinct = dict.fromkeys(offsets)
        return [Section.across(self._box, bearing, offset, str(n)) for n, offset in enumerate(distinct, start=1)]

    def parallel_sections(self, first: Section | float, spacing: float) -> list[Section]:
        """Over all the estimated blocks: copies of a section, or on a bearing at whole multiples of the spacing."""
        base = first if isinstance(first, Section) else Section.across(self._box, first, 0.0)
        steps = (self._metal[0] - base.points[0]) @ Section.axes(base.bearing)[1] / spacing
        margin = min(self.grid.size[:2]) / 2 / spacing * (1 - 1e-6)
        numbers = range(math.ceil(steps.min() - margin), math.floor(steps.max() + margin) + 1)
        if len(numbers) > MOST_SECTIONS:
            raise InputError(f"That makes {len(numbers):,} sections, and the limit is {MOST_SECTIONS}. Raise SPACING.")
        names = (f"{base.name} {n * spacing:+g}" if base.name else f"{abs(n * spacing):.10g}" for n in numbers)
        return [base.shifted(n * spacing, name) for n, name in zip(numbers, names)]

    def clear_view(self, section: Section) -> View:
        """With a slice so thin that its holes do not hide the blocks."""
        width = self.usual_width
        while (view := self.view(section, width)).hole_count > _MOST_HOLES_SEEN:
            if (width := width / 2) < min(self.grid.size[:2]) / 2:
                break
        return view

    def view(self, section: Section, width: float) -> View:
        edges, columns = section.columns(self.grid)
        values = np.where(columns >= 0, self.values.reshape(len(self.values), -1)[:, columns], np.nan)
        places = section.project(np.empty((0, 3)) if self.samples is None else self.samples.coordinates)
        near = np.flatnonzero(np.abs(places[:, 1]) <= width / 2)
        outlines = [Outline(HOLE, name, section.clip(trace, width)) for name, trace in self.traces.items()]
        outlines += [Outline(SOLID, name, section.cut(solid)) for name, solid in self.solids.items()]
        outlines += [Outline(GROUND, "", _profile(section, *self.ground))] if self.ground else []
        outlines = [outline for outline in outlines if len(outline.segments)]
        return View(section, width, edges, values, near, places[near], outlines)


def traces_through(samples: Samples) -> dict[str, Floats]:
    """Each hole as the line through its samples."""
    if not samples.has_holes:
        return {}
    holes = samples.hole_codes
    lengthwise = principal_axes(samples.coordinates, holes)[1][holes, :, 2]
    order = np.lexsort(((samples.coordinates * lengthwise).sum(axis=1), holes))
    paths = np.split(samples.coordinates[order], np.cumsum(np.bincount(holes))[:-1])
    return {name: segments_of(path) for name, path in zip(samples.hole_names.tolist(), paths)}


def segments_of(path: Floats) -> Floats:
    return np.stack([path[:-1], path[1:]], axis=1)


def _profile(section: Section, grid: Grid, elevations: Floats) -> Floats:
    edges, cells = section.columns(grid)
    chainages = (edges[:-1] + edges[1:]) / 2
    x, y = ((section.at(chainages) - grid.origin) / grid.size - 0.5).T
    levels = ndimage.map_coordinates(elevations, [len(elevations) - 1 - y, x], order=1, mode="nearest")
    segments = segments_of(np.column_stack([chainages, np.where(cells >= 0, levels, np.nan)]))
    return segments[np.isfinite(segments).all(axis=(1, 2))]
