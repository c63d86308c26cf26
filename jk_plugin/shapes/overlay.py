"""Laying bodies on a grid: each block's part in each domain, under the ground, in the mask and in each shape."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations
from typing import Callable

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.errors import InputError
from ..base.lazy import lazy
from ..base.ledger import Ledger, counted, listing
from ..base.monitor import SILENT, Monitor
from ..blocks.layout import AS_WIDE, too_many_blocks
from ..geometry.bodies import Body, Domains, Outline, Surface
from ..geometry.fractions import solid_shape
from ..geometry.grid import Grid
from ..geometry.regions import Region, Rockmass
from ..geometry.shape import Shape

MOST_SHAPE_BLOCKS = 40_000_000
_MOST_A_SIDE_IN_PLAN, _MOST_A_SIDE = 1000, 150  # of a grid that only measures what lies off the model's own
_LEAST_OVERLAP = 0.01  # of the smaller shape: probes can find less than this where two only touch


@dataclass(frozen=True, eq=False)
class Overlay:
    """`z_min` and `z_max` are the stated levels, at which a shape ends that has none of its own."""

    grid: Grid
    domains: Domains = field(default_factory=Domains)
    mask: Body | None = None
    surface: Surface | None = None
    z_min: float | None = None
    z_max: float | None = None
    ledger: Ledger = field(default_factory=Ledger)
    monitor: Monitor = SILENT

    @lazy
    def rock(self) -> Rockmass:
        ground = self.surface(self.grid) if self.surface else None
        if ground is not None and (unknown := int(np.isnan(ground).sum())):
            if unknown == ground.size:
                raise InputError("SURFACE has no elevations over the grid. Check its CRS and extent.")
            self.ledger.warn(
                f"SURFACE has no elevation over {counted(unknown, 'column')} of blocks, which are left out."
            )
        return Rockmass(self.grid, ground, self.monitor)

    @lazy
    def _domain_regions(self) -> list[Region]:
        return [self._region(body) for body in self.domains.bodies.values()]

    @lazy
    def _mask_region(self) -> Region | None:
        return self._region(self.mask) if self.mask else None

    @lazy
    def parts(self) -> list[Shape]:
        """All the rock on the grid, as its part in each domain."""
        rock, mask = self.rock, self._mask_region
        if self.domains:
            return rock.split(mask, self._domain_regions) if mask else rock.apart(self._domain_regions)
        return [mask.shape if mask else Shape.from_fractions(rock.capacity(np.arange(self.grid.block_count)))]

    @property
    def box(self) -> Floats | None:
        """Around the rock, if solids close it off."""
        is_solid = self.mask is not None and not self.mask.prisms
        return self.mask.bounds if self.mask and is_solid else self.domains.bounds

    @lazy
    def all_rock(self) -> Region:
        """Where solids close it off, its size is that of all their rock, on the grid or off it."""
        if self.grid.block_count > MOST_SHAPE_BLOCKS:
            what = "With fractions of blocks, the grid would have"
            raise too_many_blocks(what, self.grid.block_count, MOST_SHAPE_BLOCKS, self.grid)
        if not any(len(part.blocks) for part in self.parts):
            raise InputError(
                "MASK, DOMAINS and SURFACE leave no rock within reach of the samples. Check their positions."
            )
        shape = Shape.of_domains(self.parts, 0.0) if self.domains else self.parts[0]
        contains = self._mask_region.contains if self._mask_region else lambda points: np.ones(len(points), dtype=bool)
        size = self._size_in(self.box, lambda wide: sum(part.fractions.sum() for part in wide.parts))
        return Region(shape.of_size(size or 0.0), contains)

    def _size_in(self, box: Floats | None, blocks_on: Callable[[Overlay], float]) -> float | None:
        """Of some rock in a box, by laying it on a wider grid. None if this one holds it all.

        Where the ground is unknown, it is taken to be over all the rock.
        """
        surface, ground = self.surface, self.rock.surface
        if box is None or (self.grid.grown_over(box) == self.grid and (ground is None or np.isfinite(ground).all())):
            return None
        wide = self.grid.moved_over(box, _MOST_A_SIDE)
        known = surface and (lambda grid: np.nan_to_num(surface(grid), nan=wide.far_corner[2]))
        blocks = float(blocks_on(replace(self, grid=wide, surface=known)))
        return blocks * math.prod(wide.size) / math.prod(self.grid.size)

    def regions(self, shapes: Mapping[str, Body]) -> dict[str, Region]:
        """Each within the mask, and with the blocks of its shape shared among the domains."""
        closed = {name: self._closed(body) for name, body in shapes.items()}
        self._warn_of_guesses(shapes)
        self._check_size(list(closed.values()))
        regions = {}
        for done, (name, body) in enumerate(closed.items()):
            self.monitor.step(done / len(closed))
            region = self._sized_region(body)
            if self._mask_region is not None:
                region = self.rock.within(region, self._mask_region)
            if self.domains:
                are_flat = not (body.has_wireframes or self.mask or self.domains.has_solids)
                parts = self._cut_exactly(body) if are_flat else self.rock.split(region, self._domain_regions)
                region = region._replace(shape=Shape.of_domains(parts, region.shape.size))
            regions[name] = region
        return regions

    def divided(self, regions: Sequence[Region], bodies: Sequence[Body]) -> list[list[Shape]]:
        """For each region, what is left of it and then its part in each body. The first body takes shared ground."""
        others = [self._region(body) for body in bodies]
        return [self.rock.divide(region, self._domain_regions, others) for region in regions]

    def holds_domains_in(self, body: Body) -> bool:
        """Whether the grid, and the ground where it is known, take in all of the solid domains that a body does."""
        if self.domains.bounds is None or body.bounds is None:
            return False
        ground, box = self.rock.surface, np.clip(_box_around(body), *self.domains.bounds)
        return self.grid.grown_over(box) == self.grid and (ground is None or bool(np.isfinite(ground).all()))

    def rock_outside(self, body: Body) -> Region:
        rock, other = self.all_rock, self._region(self._closed(body))
        rest = self.rock.divide(rock, self._domain_regions, [other])[0]
        return Region(rest, lambda points: rock.contains(points) & ~other.contains(points))

    def overlaps(self, shapes: Mapping[str, Body], regions: Mapping[str, Region]) -> Iterator[tuple[str, str, float]]:
        """Each two shapes that share rock, the smaller first, and the share of it that lies in the other."""
        sizes = {name: region.shape.fractions.sum() for name, region in regions.items()}
        boxes = {name: _box_around(shapes[name]) for name in sorted(sizes, key=sizes.__getitem__) if sizes[name]}
        for (smaller, (low, high)), (larger, (other_low, other_high)) in combinations(boxes.items(), 2):
            if all(a < d and c < b for a, b, c, d in zip(low, high, other_low, other_high)):
                first, second = (
                    Region(Shape(shape.blocks, shape.fractions), contains)
                    for shape, contains in (regions[smaller], regions[larger])
                )
                if (share := self.rock.split(first, [second])[0].size / sizes[smaller]) > _LEAST_OVERLAP:
                    yield smaller, larger, float(share)

    def _sized_region(self, body: Body) -> Region:
        """Of a wireframe that runs off the grid, some may be air."""
        shape, contains = self._region(body)
        if body.solids and self.surface is not None and shape.beyond and np.isfinite(box := _box_around(body)).all():
            size = self._size_in(box, lambda wide: wide._region(body).shape.fractions.sum())
            shape = shape.of_size(size or shape.size)
        return Region(shape, contains)

    def _region(self, body: Body) -> Region:
        grid, ground, slices = self.grid, self.rock.surface, body.slices
        regions = []
        if slices:
            tests = [(outline.encloses, bottom, top) for outline, bottom, top in slices]
            regions.append(Region(Shape.joined([self._prism(*piece) for piece in slices]), partial(_inside, tests)))
        for solid, bottom, top in body.solids:
            shape = solid_shape(solid, grid, bottom, top, ground, self.monitor)
            regions.append(Region(shape, partial(_inside, [(solid.contains, bottom, top)])))
        return self.rock.union(regions)

    def _cut_exactly(self, body: Body) -> list[Shape]:
        """A body of prisms, by domains that are outlines too."""
        parts, slices = [], body.slices
        for domain in self.domains.outlines_apart:
            cuts = [(domain and outline.within(domain), bottom, top) for outline, bottom, top in slices]
            parts.append(Shape.joined([self._prism(cut, bottom, top) for cut, bottom, top in cuts if cut]))
        return parts

    def _prism(self, outline: Outline, bottom: float, top: float) -> Shape:
        grid, plan = self.grid, outline.shape_on(self.grid, self.monitor)
        if grid.dimensions == 2:
            return plan
        if bottom == -np.inf:  # a mask, a domain or a class, which has no size of its own
            return plan.prism(grid, grid.origin[2], grid.far_corner[2], self.rock.surface)
        prism = plan.prism(grid, bottom, top, self.rock.surface)
        if self.surface is not None and plan.beyond:  # the ground off the grid has its own height
            wide = grid.moved_over(outline.bounds, _MOST_A_SIDE_IN_PLAN)
            depth = outline.shape_on(wide, self.monitor).mean_depth(bottom, top, self.surface(wide))
            prism = prism.of_size(plan.size * depth / grid.size[2])
        return prism

    @property
    def _open_levels(self) -> tuple[float, float]:
        """Where a shape ends that has no bottom or no top."""
        highest = self.grid.far_corner[2] if self.surface is None else np.inf
        return self.grid.origin[2], highest if self.z_max is None else self.z_max

    def _closed(self, body: Body) -> Body:
        """With levels for those that it lacks, and its floors filled. One with a level that was not read is empty."""
        if self.grid.dimensions == 2:
            return body
        if np.isnan(body.spans).any():
            return Body()
        (lowest, highest), ground = self._open_levels, self.rock.surface
        prisms: list = [
            (outline, *np.nan_to_num(levels, neginf=lowest, posinf=highest)) for outline, *levels in body.prisms
        ]
        solids = list(body.solids)
        for floor, bottom, top in body.floors:
            rim = floor.bounds[1, 2]
            if np.isinf(top) and self.z_max is None and ground is None:
                self.ledger.warn(
                    "An open surface is a floor, and with no SURFACE it is filled level with its highest point."
                )
                top = rim
            top = highest if np.isinf(top) else top
            lid = max(top if ground is None else min(top, np.nanmax(ground)), rim)
            solids.append((floor.filled_to(lid), bottom, top))
        return Body(prisms, solids)

    def _warn_of_guesses(self, shapes: Mapping[str, Body]) -> None:
        is_3d, ledger = self.grid.dimensions == 3, self.ledger
        if is_3d:
            bottom, top = self._open_levels
            levels = [levels for body in shapes.values() for _, *levels in body.prisms]
            lacks_bottom, lacks_top = np.isinf(np.reshape(levels, (-1, 2))).any(axis=0)
            guessed = {
                f"BOTTOM_FIELD, they start at {bottom:g}": lacks_bottom and self.z_min is None,
                f"TOP_FIELD, they end at {top:g}": lacks_top and self.z_max is None and self.surface is None,
            }
            for words in filter(guessed.get, guessed):
                ledger.warn(
                    f"The polygons are prisms, and with no {words}, where the benches do. Their tonnes depend on that."
                )
        block = AS_WIDE * np.array([min(self.grid.size[:2]), self.grid.size[2] if is_3d else 0])
        if narrow := [name for name, body in shapes.items() if (body.least_sides < block).any()]:
            ledger.warn(
                f"{counted(len(narrow), 'shape')} ({listing(narrow)}): narrower or much smaller than a block. Each "
                "takes the grade of the blocks around it, so its interval is too narrow. Use a lower BLOCK_SIZE"
                f"{' or BENCH_HEIGHT' * is_3d}."
            )

    def _check_size(self, bodies: Sequence[Body]) -> None:
        grid = self.grid
        boxes = [_box_around(body)[:, : grid.dimensions] for body in bodies if body.bounds is not None]
        sides = (np.ptp(np.clip(box, grid.origin, grid.far_corner), axis=0) for box in boxes)
        count = sum(np.prod(lengths / grid.size + 1) for lengths in sides)
        if count > MOST_SHAPE_BLOCKS:
            raise too_many_blocks("The boxes around POLYGONS hold", count, MOST_SHAPE_BLOCKS, grid)


def _box_around(body: Body) -> Floats:
    """In space, with its levels."""
    return np.column_stack([np.asarray(body.bounds)[:, :2], [body.spans.min(), body.spans.max()]])


def _inside(tests: Sequence[tuple], points: Floats) -> Flags:
    """In any of these tests of points, between its bottom and its top."""
    levels = points[:, 2:]
    return np.any([test(points) & ((levels >= low) & (levels < high)).all(axis=1) for test, low, high in tests], axis=0)
