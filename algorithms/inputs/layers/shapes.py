"""The features of POLYGONS: their groups, names and levels."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.lazy import lazy
from ....jk_plugin.base.ledger import counted, listing
from ....jk_plugin.blocks.choices import refuse_in_2d
from ....jk_plugin.data.assays import read_measurements
from ....jk_plugin.geometry.bodies import Body
from ...framework.run import Run
from .crs import Crs
from .polygons import Polygons, read_polygons

_USUAL_NAME_FIELDS = ("name", "pit", "stage", "stope", "lease", "zone", "label", "title")


@dataclass(frozen=True, eq=False)
class ShapeLayer:
    """The features of POLYGONS, grouped."""

    polygons: Polygons
    group_field: int | None
    groups: list[list[int]]
    name_field: int | None

    @property
    def keys(self) -> list[str]:
        """What tables call each shape: its group, its NAME_FIELD, or else its feature's id."""
        return self._labelled(self.name_field)

    @property
    def names(self) -> list[str]:
        """What people read: as `keys`, but with any field that plainly holds names before the id."""
        return self._labelled(
            self.polygons.field_among(_USUAL_NAME_FIELDS) if self.name_field is None else self.name_field
        )

    def _labelled(self, field: int | None) -> list[str]:
        """Shapes of the same name are told apart by their ids."""
        labels = self.polygons.labels(field if self.group_field is None else self.group_field)
        named, ids = [labels[group[0]] for group in self.groups], self.polygons.labels(None)
        repeats = Counter(named)
        return [
            name if name and repeats[name] == 1 else f"{name} feature {ids[group[0]]}".strip()
            for name, group in zip(named, self.groups)
        ]

    @lazy
    def bodies(self) -> dict[str, Body]:
        """By their `names`."""
        return dict(zip(self.names, map(self.polygons.body, self.groups)))

    @lazy
    def key_of(self) -> dict[str, str]:
        return dict(zip(self.names, self.keys))


def read_shapes(run: Run, crs: Crs, dimensions: int) -> ShapeLayer | None:
    if dimensions == 2 and (
        misplaced := [name for name in ("SURFACE", "TOP_FIELD", "BOTTOM_FIELD") if run.given(name)]
    ):
        raise refuse_in_2d(misplaced[0])
    polygons = read_polygons(run, "POLYGONS", crs, dimensions)
    if polygons is None:
        return None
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
    polygons = replace(polygons, bodies=[body.between(*span) for body, span in zip(polygons.bodies, levels)])
    return ShapeLayer(polygons, group_field, polygons.groups(group_field), run.field("NAME_FIELD", polygons.source))
