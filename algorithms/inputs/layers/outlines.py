"""From polygon features to shapes: one a feature or a group, flat in 2D and made of prisms and solids in 3D."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import compress

import numpy as np
from qgis.core import QgsGeometry

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.lazy import lazy
from ....jk_plugin.base.ledger import counted, listing
from ....jk_plugin.blocks.layout import too_many_blocks
from ....jk_plugin.data.assays import read_measurements
from ....jk_plugin.geometry.grid import Grid
from ....jk_plugin.geometry.mesh import Mesh
from ....jk_plugin.geometry.regions import Region, Rockmass
from ....jk_plugin.geometry.shape import Shape
from ...framework.run import Run
from .coverage import plan_shape
from .crs import Crs
from .domains import DomainOutlines
from .polygons import Polygons, corners, polygonal, read_polygons, union
from .rasters import resampled
from .regions import prism_region, solid_region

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

    def is_wireframe(self, group: list[int]) -> bool:
        return any(i in self.polygons.solids or i in self.polygons.floors for i in group)

    def area(self, group: list[int]) -> float:
        if self.is_wireframe(group):
            return math.nan
        return 0.0 if (outline := self.footprint(group)).isEmpty() else outline.area()

    @lazy
    def spans(self) -> Floats:
        """`levels`, closed in to the wireframes."""
        spans = self.levels.copy()
        for i, solid in self.polygons.solids.items():
            spans[i] = np.clip(spans[i], *solid.bounds[:, 2])
        for i, floor in self.polygons.floors.items():
            spans[i, 0] = max(spans[i, 0], floor.bounds[0, 2])
        return spans

    def box(self, run: Run, points: Floats) -> tuple[Floats, Floats] | None:
        """The corners of all the shapes. A level that is not given is the samples', or up to any surface."""
        plan = self.polygons.bounds
        if plan is None or points.shape[1] == 2:
            return plan
        rims = [floor.bounds[1, 2] for floor in self.polygons.floors.values()]
        roof = np.inf if run.given("SURFACE") else max([points[:, 2].max(), *rims])
        known = self.spans[~np.isnan(self.spans).any(axis=1)]
        bottoms, tops = np.where(np.isinf(known), [points[:, 2].min(), roof], known).T
        bottom, top = min(bottoms, default=points[:, 2].min()), max(tops, default=roof)
        return np.append(plan[0][:2], bottom), np.append(plan[1][:2], top)

    def shapes(
        self, run: Run, rock: Rockmass, domains: DomainOutlines | None = None, mask: Region | None = None
    ) -> list[Shape]:
        """Each within the `mask`, and with its blocks shared among the `domains`."""
        unbounded = np.tile([-np.inf, np.inf], (len(self.levels), 1))
        levels = unbounded if rock.grid.dimensions == 2 else self._levels_on(run, rock)
        self._check_size(rock.grid, levels)
        self._warn_of_narrow(run, rock.grid)
        regions = cache(lambda: [] if domains is None else domains.regions(rock))
        shapes = []
        for done, group in enumerate(self.groups):
            rock.monitor.step(done / len(self.groups))
            if np.isnan(levels[group]).any():
                shapes.append(Shape.joined([]))
            elif self.is_wireframe(group) or mask is not None or (domains is not None and domains.has_solids):
                region = self._region(run, group, levels, rock)
                region = region if mask is None else rock.within(region, mask)
                whole = region.shape
                shapes.append(whole if domains is None else Shape.of_domains(rock.split(region, regions()), whole.size))
            else:
                shapes.append(self._flat(run, group, levels, rock, domains))
        return shapes

    def _levels_on(self, run: Run, rock: Rockmass) -> Floats:
        """`spans`, with a default for those that are open."""
        bottom, top, spans = rock.grid.origin[2], run.number("Z_MAX"), self.spans.copy()
        for i, floor in self.polygons.floors.items():
            if np.isinf(spans[i, 1]) and top is None and rock.surface is None:
                spans[i, 1] = floor.bounds[1, 2]
                run.warn("An open surface is a floor, and with no SURFACE it is filled level with its highest point.")
        if top is None:
            top = rock.grid.far_corner[2] if rock.surface is None else np.inf
        is_open = np.isinf(spans).any(axis=0)
        guessed = {
            f"BOTTOM_FIELD, they start at {bottom:g}": is_open[0] and not run.given("Z_MIN"),
            f"TOP_FIELD, they end at {top:g}": is_open[1] and not any(map(run.given, ("Z_MAX", "SURFACE"))),
        }
        for words in filter(guessed.get, guessed):
            run.warn(
                f"The polygons are prisms, and with no {words}, where the benches do. Their tonnes depend on that."
            )
        return np.nan_to_num(spans, nan=np.nan, neginf=bottom, posinf=top)

    def _flat(
        self, run: Run, group: list[int], levels: Floats, rock: Rockmass, domains: DomainOutlines | None
    ) -> Shape:
        """Outlines are cut by outlines exactly."""
        slices = self._slices(group, levels)
        whole = Shape.joined([self._prism(run, *own, rock) for own in slices])
        if domains is None:
            return whole
        parts = [
            Shape.joined(
                [
                    self._prism(run, polygonal(o.intersection(domain)), a, b, rock)
                    for o, a, b in slices
                    if o.intersects(domain)
                ]
            )
            for domain in domains.apart
        ]
        return Shape.of_domains(parts, whole.size)

    def _region(self, run: Run, group: list[int], levels: Floats, rock: Rockmass) -> Region:
        solids, floors = self.polygons.solids, self.polygons.floors
        flat = [i for i in group if not self.is_wireframe([i])]
        regions = [prism_region(self._prism(run, *own, rock), *own) for own in self._slices(flat, levels)]
        regions += [solid_region(rock, solids[i], *levels[i]) for i in group if i in solids]
        for i in set(group) & set(floors):
            ground = levels[i, 1] if rock.surface is None else min(levels[i, 1], np.nanmax(rock.surface))
            regions.append(solid_region(rock, floors[i].filled_to(max(ground, floors[i].bounds[1, 2])), *levels[i]))
        return rock.union(regions)

    def _slices(self, group: list[int], levels: Floats) -> list[tuple[QgsGeometry, float, float]]:
        """Cut at every top and bottom, with the outlines united within each slice, so that no rock counts twice."""
        cuts = np.unique(levels[group]).tolist()
        return [
            (self.footprint([i for i in group if levels[i, 0] <= bottom and top <= levels[i, 1]]), bottom, top)
            for bottom, top in zip(cuts, cuts[1:])
        ]

    def _prism(self, run: Run, outline: QgsGeometry, bottom: float, top: float, rock: Rockmass) -> Shape:
        grid, plan = rock.grid, plan_shape(outline, rock.grid, rock.monitor)
        if grid.dimensions == 2:
            return plan
        prism = plan.prism(grid, bottom, top, rock.surface)
        if rock.surface is not None and plan.beyond:  # the ground off the grid has its own height
            wide = _grid_over(outline, grid)
            ground = resampled(run, "SURFACE", wide, self.crs)[0]
            depth = plan_shape(outline, wide, rock.monitor).mean_depth(bottom, top, ground)
            prism = prism.of_size(plan.size * depth / grid.size[2])
        return prism

    @lazy
    def thicknesses(self) -> Floats:
        """Each shape's width in plan and its height, (shapes, 2), infinite where it has none.

        The width is that of the rectangle with the same area and perimeter, so a bent strip is as narrow as a straight.
        """
        sizes = np.full((len(self.groups), 2), np.inf)
        for size, group in zip(sizes, self.groups):
            if solids := [self.polygons.solids[i] for i in group if i in self.polygons.solids]:
                size[:] = Mesh.joined(solids).thickness
            elif not (outline := self.footprint(group)).isEmpty():
                side = outline.length() / 4
                size[:] = side - math.sqrt(max(side**2 - outline.area(), 0)), np.ptp(self.levels[group])
        return np.where(sizes > 0, sizes, np.inf)

    def _warn_of_narrow(self, run: Run, grid: Grid) -> None:
        block = min(grid.size[:2]), grid.size[2] if grid.dimensions == 3 else 0
        if narrow := list(compress(self.names, map(any, self.thicknesses < np.multiply(block, 0.999)))):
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


def read_outlines(run: Run, crs: Crs, dimensions: int) -> Outlines:
    polygons = read_polygons(run, "POLYGONS", crs, dimensions)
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
