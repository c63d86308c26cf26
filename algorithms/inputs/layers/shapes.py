"""Laying outlines on a grid: a shape for each feature or group, flat in 2D and of prisms and solids in 3D."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, partial
from itertools import compress
from typing import Callable

import numpy as np
from qgis.core import QgsGeometry

from ....jk_plugin.base.arrays import Flags, Floats
from ....jk_plugin.base.ledger import counted, listing
from ....jk_plugin.blocks.layout import too_many_blocks
from ....jk_plugin.geometry.grid import Grid
from ....jk_plugin.geometry.regions import Region, Rockmass
from ....jk_plugin.geometry.shape import Shape
from ...framework.run import Run
from .coverage import plan_shape
from .domains import DomainOutlines
from .outlines import Outlines
from .polygons import corners, polygonal
from .rasters import resampled
from .regions import prism_region, solid_region

MOST_SHAPE_BLOCKS = 40_000_000


@dataclass(frozen=True, eq=False)
class Overlay:
    run: Run
    outlines: Outlines
    rock: Rockmass

    def regions(self, domains: DomainOutlines | None = None, mask: Region | None = None) -> list[Region]:
        """Each within the `mask`, and with the blocks of its shape shared among the `domains`."""
        unbounded = np.tile([-np.inf, np.inf], (len(self.outlines.levels), 1))
        levels = unbounded if self.rock.grid.dimensions == 2 else self._levels()
        self._check_size(levels)
        self._warn_of_narrow()
        others = cache(lambda: [] if domains is None else domains.regions(self.rock))
        regions = []
        for done, group in enumerate(self.outlines.groups):
            self.rock.monitor.step(done / len(self.outlines.groups))
            if np.isnan(levels[group]).any():
                regions.append(self.rock.union([]))
            elif self.outlines.is_wireframe(group) or mask is not None or (domains is not None and domains.has_solids):
                region = self._region(group, levels)
                region = region if mask is None else self.rock.within(region, mask)
                if domains is not None:
                    region = region._replace(
                        shape=Shape.of_domains(self.rock.split(region, others()), region.shape.size)
                    )
                regions.append(region)
            else:
                regions.append(Region(self._flat(group, levels, domains), self._test_of(group, levels)))
        return regions

    def _test_of(self, group: list[int], levels: Floats) -> Callable[[Floats], Flags]:
        """Made only if it is ever needed."""
        region = cache(partial(self._region, group, levels))
        return lambda points: region().contains(points)

    def _levels(self) -> Floats:
        """`spans`, with a default for those that are open."""
        bottom, top, spans = self.rock.grid.origin[2], self.run.number("Z_MAX"), self.outlines.spans.copy()
        for i, floor in self.outlines.polygons.floors.items():
            if np.isinf(spans[i, 1]) and top is None and self.rock.surface is None:
                spans[i, 1] = floor.bounds[1, 2]
                self.run.warn(
                    "An open surface is a floor, and with no SURFACE it is filled level with its highest point."
                )
        if top is None:
            top = self.rock.grid.far_corner[2] if self.rock.surface is None else np.inf
        is_open = np.isinf(spans).any(axis=0)
        guessed = {
            f"BOTTOM_FIELD, they start at {bottom:g}": is_open[0] and not self.run.given("Z_MIN"),
            f"TOP_FIELD, they end at {top:g}": is_open[1] and not any(map(self.run.given, ("Z_MAX", "SURFACE"))),
        }
        for words in filter(guessed.get, guessed):
            self.run.warn(
                f"The polygons are prisms, and with no {words}, where the benches do. Their tonnes depend on that."
            )
        return np.nan_to_num(spans, nan=np.nan, neginf=bottom, posinf=top)

    def _flat(self, group: list[int], levels: Floats, domains: DomainOutlines | None) -> Shape:
        """Outlines are cut by outlines exactly."""
        slices = self._slices(group, levels)
        whole = Shape.joined([self._prism(*own) for own in slices])
        if domains is None:
            return whole
        parts = []
        for domain in domains.apart:
            met = [(polygonal(own.intersection(domain)), a, b) for own, a, b in slices if own.intersects(domain)]
            parts.append(Shape.joined([self._prism(*own) for own in met]))
        return Shape.of_domains(parts, whole.size)

    def _region(self, group: list[int], levels: Floats) -> Region:
        solids, floors = self.outlines.polygons.solids, self.outlines.polygons.floors
        flat = [i for i in group if not self.outlines.is_wireframe([i])]
        regions = [prism_region(self._prism(*own), *own) for own in self._slices(flat, levels)]
        regions += [solid_region(self.rock, solids[i], *levels[i]) for i in group if i in solids]
        for i in set(group) & set(floors):
            ground = levels[i, 1] if self.rock.surface is None else min(levels[i, 1], np.nanmax(self.rock.surface))
            regions.append(
                solid_region(self.rock, floors[i].filled_to(max(ground, floors[i].bounds[1, 2])), *levels[i])
            )
        return self.rock.union(regions)

    def _slices(self, group: list[int], levels: Floats) -> list[tuple[QgsGeometry, float, float]]:
        """Cut at every top and bottom, with the outlines united within each slice, so that no rock counts twice."""
        cuts = np.unique(levels[group]).tolist()
        return [
            (self.outlines.footprint([i for i in group if levels[i, 0] <= bottom and top <= levels[i, 1]]), bottom, top)
            for bottom, top in zip(cuts, cuts[1:])
        ]

    def _prism(self, outline: QgsGeometry, bottom: float, top: float) -> Shape:
        grid, plan = self.rock.grid, plan_shape(outline, self.rock.grid, self.rock.monitor)
        if grid.dimensions == 2:
            return plan
        prism = plan.prism(grid, bottom, top, self.rock.surface)
        if self.rock.surface is not None and plan.beyond:  # the ground off the grid has its own height
            wide = _grid_over(outline, grid)
            ground = resampled(self.run, "SURFACE", wide, self.outlines.crs)[0]
            depth = plan_shape(outline, wide, self.rock.monitor).mean_depth(bottom, top, ground)
            prism = prism.of_size(plan.size * depth / grid.size[2])
        return prism

    def _warn_of_narrow(self) -> None:
        grid = self.rock.grid
        block = min(grid.size[:2]), grid.size[2] if grid.dimensions == 3 else 0
        if narrow := list(
            compress(self.outlines.names, map(any, self.outlines.thicknesses < np.multiply(block, 0.999)))
        ):
            self.run.warn(
                f"{counted(len(narrow), 'shape')} ({listing(narrow)}): narrower or much smaller than a block, and "
                "given the grade of the blocks around, which is surer than its own. Estimate with a lower BLOCK_SIZE"
                f"{' or BENCH_HEIGHT' * (grid.dimensions == 3)}."
            )

    def _check_size(self, levels: Floats) -> None:
        grid, count = self.rock.grid, 0.0
        for group in self.outlines.groups:
            boxes = [corners(o.boundingBox()) for i in group if not (o := self.outlines.polygons.outlines[i]).isEmpty()]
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
