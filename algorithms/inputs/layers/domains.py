"""Hard domains drawn as polygons."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry

from ....jk_plugin.base.arrays import Floats, Integers, Labels
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.geometry.grid import Grid
from ...framework.run import Run
from .coverage import centres_inside
from .crs import Crs
from .polygons import contains, read_polygons, union


@dataclass(frozen=True, eq=False)
class DomainOutlines:
    """One outline a domain. Where they overlap, the first in the layer wins."""

    outlines: dict[str, QgsGeometry]

    def at(self, points: Floats) -> Labels:
        """The domain of each point, or ''."""
        names = np.full(len(points), "", dtype=object)
        for name, outline in reversed(self.outlines.items()):
            names[contains(outline, points)] = name
        return names.astype(str)

    def on(self, grid: Grid) -> Integers:
        """Each block's position among the outlines, or −1: (rows, columns)."""
        codes = np.full(grid.shape[1:], -1, dtype=np.min_scalar_type(-len(self.outlines) - 1))
        for code, outline in reversed(list(enumerate(self.outlines.values()))):
            window, inside = centres_inside(outline, grid)
            codes[window][inside] = code
        return codes


def read_domain_outlines(run: Run, crs: Crs) -> DomainOutlines | None:
    polygons = read_polygons(run, "DOMAINS", crs)
    if polygons is None:
        return None
    field = run.field("DOMAINS_FIELD", polygons.source)
    if field is None and run.given("DOMAIN_FIELD"):
        field = polygons.source.fields.lookupField(run.text("DOMAIN_FIELD"))
        if field < 0:
            raise InputError(
                f"DOMAINS has no field '{run.text('DOMAIN_FIELD')}' to match DOMAIN_FIELD. Set DOMAINS_FIELD to "
                "the field that holds the same domain names."
            )
    labels = polygons.labels(field)
    if "" in labels:
        run.warn(f"DOMAINS: {labels.count('')} of the polygons have no name, and are left out.")
    outlines = {labels[g[0]]: union([polygons.outlines[i] for i in g]) for g in polygons.groups(field) if labels[g[0]]}
    areas = sum(max(outline.area(), 0.0) for outline in outlines.values())
    if areas > 1.0001 * max(union(list(outlines.values())).area(), 0.0):
        run.warn("DOMAINS overlap. The one that comes first in the layer takes the shared ground.")
    return DomainOutlines(outlines)
