"""From polygon features to shapes: one a feature or a group, flat in 2D and made of prisms in 3D."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from itertools import compress

import numpy as np
from qgis.core import QgsGeometry

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.lazy import lazy
from ....jk_plugin.base.ledger import counted, listing
from ....jk_plugin.base.monitor import Monitor
from ....jk_plugin.blocks.layout import too_many_blocks
from ....jk_plugin.data.assays import read_measurements
from ....jk_plugin.geometry.grid import Grid
from ....jk_plugin.geometry.shape import Shape
from ...framework.run import Run
from .coverage import plan_shape
from .crs import Crs
from .polygons import Polygons, corners, read_polygons, union
from .rasters import resampled

MOST_SHAPE_BLOCKS = 40_000_000
_USUAL_NAME_FIELDS = ("name", "pit", "stage", "stope", "lease", "zone", "label", "title")


@dataclass(frozen=True, eq=False)
class Outlines:
    """The features of POLYGONS, grouped. `levels` is (features, 2): bottom and top, infinite if not given."""

    polygons: Polygons
    group_field: int | None
    groups: list[list[int]]
    levels: Floats
    name_field: int | None
    crs: Crs

    @property
    def keys(self) -> list[str]:
        """What tables call each shape: its group, its NAME_FIELD, or else its feature's id."""
        return self._labelled(self.name_field)

    @property
    def names(self) -> list[str]:
        """What people read: as `keys`, but with any field that plainly holds names before the id."""
        fields = [name.lower() for name in self.polygons.source.fields.names()]
        found = (fields.index(name) for name in _USUAL_NAME_FIELDS if name in fields)
        return self._labelled(next(found, None) if self.name_field is None else self.name_field)

    def _labelled(self, field: int | None) -> list[str]:
        """Shapes of the same name are told apart by their ids."""
        labels = self.polygons.labels(field if self.group_field is None else self.group_field)
        named, ids = [labels[group[0]] for group in self.groups], self.polygons.labels(None)
        repeats = Counter(named)
        return [
            name if name and repeats[name] == 1 else f"{name} feature {ids[group[0]]}".strip()
            for name, group in zip(named, self.groups)
        ]

    def footprint(self, group: list[int]) -> QgsGeometry:
        return union([self.polygons.outlines[i] for i in group])

    def box(self, run: Run, points: Floats) -> tuple[Floats, Floats] | None:
        """The corners of all the shapes. A level that is not given is the samples', or up to any surface."""
        plan = self.polygons.bounds
        if plan is None or points.shape[1] == 2:
            return plan
        bottom = min(self.levels[:, 0][np.isfinite(self.levels[:, 0])], default=points[:, 2].min())
        roof = np.inf if run.given("SURFACE") else points[:, 2].max()
        return np.append(plan[0], bottom), np.append(
            plan[1], max(self.levels[:, 1][np.isfinite(self.levels[:, 1])], default=roof)
        )

    def _levels_on(self, run: Run, grid: Grid, surface: Floats | None) -> Floats:
        """`levels`, with a default for those that are not given."""
        bottom, top = grid.origin[2], run.number("Z_MAX")
        if top is None:
            top = grid.far_corner[2] if surface is None else np.inf
        guessed = {
            f"BOTTOM_FIELD, they start at {bottom:g}": not (run.given("BOTTOM_FIELD") or run.given("Z_MIN")),
            f"TOP_FIELD, they end at {top:g}": not any(map(run.given, ("TOP_FIELD", "Z_MAX", "SURFACE"))),
        }
        for words in filter(guessed.get, guessed):
            run.warn(
                f"The polygons are prisms, and with no {words}, where the benches do. Their tonnes depend on that."
            )
        return np.nan_to_num(self.levels, nan=np.nan, neginf=bottom, posinf=top)

    def shapes(self, run: Run, grid: Grid, monitor: Monitor, surface: Floats | None = None) -> list[Shape]:
        levels = self.levels if grid.dimensions == 2 else self._levels_on(run, grid, surface)
        self._check_size(grid, levels)
        self._warn_of_narrow(run, grid)
        shapes = []
        for done, group in enumerate(self.groups):
            monitor.step(done / len(self.groups))
            if grid.dimensions == 2:
                shapes.append(plan_shape(self.footprint(group), grid, monitor))
            else:
                shapes.append(self._prisms(run, group, levels, grid, surface, monitor))
        return shapes

    def _prisms(
        self, run: Run, group: list[int], levels: Floats, grid: Grid, surface: Floats | None, monitor: Monitor
    ) -> Shape:
        """Slice at every top and bottom, and unite the outlines within each slice, so that no rock counts twice."""
        if np.isnan(levels[group]).any():
            return Shape.joined([])
        cuts, slices = np.unique(levels[group]).tolist(), []
        for bottom, top in zip(cuts, cuts[1:]):
            outline = self.footprint([i for i in group if levels[i, 0] <= bottom and top <= levels[i, 1]])
            plan = plan_shape(outline, grid, monitor)
            prism = plan.prism(grid, bottom, top, surface)
            if surface is not None and plan.beyond:  # the ground off the grid has its own height
                wide = _grid_over(outline, grid)
                depth = plan_shape(outline, wide, monitor).mean_depth(
                    bottom, top, resampled(run, "SURFACE", wide, self.crs)[0]
                )
                prism = prism.of_size(plan.size * depth / grid.size[2])
            slices.append(prism)
        return Shape.joined(slices)

    @lazy
    def thicknesses(self) -> Floats:
        """Each shape's width in plan and its height, (shapes, 2), infinite where it has none.

        The width is that of the rectangle with the same area and perimeter, so a bent strip is as narrow as a straight.
        """
        sizes = np.full((len(self.groups), 2), np.inf)
        for size, group in zip(sizes, self.groups):
            if not (outline := self.footprint(group)).isEmpty():
                side = outline.length() / 4
                size[:] = side - math.sqrt(max(side**2 - outline.area(), 0)), np.ptp(self.levels[group])
        return np.where(sizes > 0, sizes, np.inf)

    def _warn_of_narrow(self, run: Run, grid: Grid) -> None:
        block = min(grid.size[:2]), grid.size[2] if grid.dimensions == 3 else 0
        if narrow := list(compress(self.names, (self.thicknesses < np.multiply(block, 0.999)).any(axis=1))):
            run.warn(
                f"{counted(len(narrow), 'shape')} ({listing(narrow)}): narrower or much smaller than a block, and "
                "given the grade of the blocks around, which is surer than its own. Estimate with a lower BLOCK_SIZE"
                f"{' or BENCH_HEIGHT' * (grid.dimensions == 3)}."
            )

    def _check_size(self, grid: Grid, levels: Floats) -> None:
        count = 0.0
        for group in self.groups:
            boxes = [corners(o.boundingBox()) for i in group if not (o := self.polygons.outlines[i]).isEmpty()]
            if boxes:
                axes = zip([*np.concatenate(boxes).T, levels[group]], grid.origin, grid.far_corner, grid.size)
                count += np.nan_to_num(np.prod([np.ptp(np.clip(v, a, b)) / step + 1 for v, a, b, step in axes]))
        if count > MOST_SHAPE_BLOCKS:
            raise too_many_blocks("The boxes around POLYGONS hold", count, MOST_SHAPE_BLOCKS, grid)


def _grid_over(outline: QgsGeometry, grid: Grid) -> Grid:
    """A plan of the whole outline, with the grid's own blocks unless they would be over a thousand a side."""
    (low, high), origin = corners(outline.boundingBox()), np.array(grid.origin[:2])
    size = np.ceil((high - low) / grid.size[:2] / 1000) * grid.size[:2]
    return Grid.covering(tuple(origin + np.floor((low - origin) / size) * size), tuple(high), tuple(size))


def read_outlines(run: Run, crs: Crs) -> Outlines:
    polygons = read_polygons(run, "POLYGONS", crs)
    if polygons is None:
        raise InputError("POLYGONS is empty. Choose the layer of shapes.")
    ids, levels = np.array(polygons.labels(None)), np.tile([-np.inf, np.inf], (len(polygons.features), 1))
    for column, name in enumerate(("BOTTOM_FIELD", "TOP_FIELD")):
        if (field := run.field(name, polygons.source)) is not None:
            levels[:, column] = read_measurements(
                polygons.values(field), str(run.text(name)), run.choice("DECIMAL_MARK") or "auto"
            )
    if (inverted := levels[:, 0] >= levels[:, 1]).any():
        raise InputError(
            f"In POLYGONS, BOTTOM_FIELD is not below TOP_FIELD (feature {listing(ids[inverted])}). Both are "
            "elevations, not depths: swap or correct them."
        )
    if (unknown := np.isnan(levels).any(axis=1)).any():
        run.warn(
            f"POLYGONS: {counted(int(unknown.sum()), 'feature')} with no top or bottom (feature "
            f"{listing(ids[unknown])}). Their shapes are not estimated."
        )
    group_field = run.field("GROUP_FIELD", polygons.source)
    return Outlines(
        polygons, group_field, polygons.groups(group_field), levels, run.field("NAME_FIELD", polygons.source), crs
    )
