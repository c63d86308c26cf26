"""The features of POLYGONS: their groups, names, levels and sizes."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.lazy import lazy
from ....jk_plugin.base.ledger import counted, listing
from ....jk_plugin.blocks.layout import ShapeSizes
from ....jk_plugin.data.assays import read_measurements
from ....jk_plugin.geometry.mesh import Mesh
from ...framework.run import Run
from .crs import Crs
from .polygons import Polygons, read_polygons, union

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

    def sizes(self, run: Run, points: Floats) -> ShapeSizes | None:
        box = self.box(run, points)
        return None if box is None else ShapeSizes(box, *self.thicknesses.min(axis=0))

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
