"""Hard domains drawn as polygons or solids."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry

from ....jk_plugin.base.arrays import Floats, Integers, Labels
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.lazy import lazy
from ....jk_plugin.base.ledger import listing
from ....jk_plugin.geometry.grid import Grid
from ....jk_plugin.geometry.mesh import Mesh
from ....jk_plugin.geometry.regions import Region, Rockmass
from ...framework.run import Run
from .coverage import centres_inside
from .crs import Crs
from .polygons import Body, polygonal, read_polygons, union
from .regions import body_region


@dataclass(frozen=True, eq=False)
class DomainOutlines:
    """One body a domain. Where they overlap, the first in the layer wins."""

    outlines: dict[str, Body]
    bounds: tuple[Floats, Floats] | None

    @property
    def has_solids(self) -> bool:
        return any(body.solids for body in self.outlines.values())

    @property
    def poles(self) -> dict[str, Floats]:
        """Of the domains that are tabular solids."""
        solids = {name: Mesh.joined(body.solids) for name, body in self.outlines.items() if body.solids}
        return {name: solid.pole for name, solid in solids.items() if solid.is_tabular}

    def at(self, points: Floats) -> Labels:
        """The domain of each point, or ''."""
        names = np.full(len(points), "", dtype=object)
        for name, body in reversed(self.outlines.items()):
            names[body.contains(points)] = name
        return names.astype(str)

    @lazy
    def apart(self) -> list[QgsGeometry]:
        """The flat outlines, each without those before it."""
        flat = [body.outline for body in self.outlines.values()]
        earlier = ([other for other in flat[:i] if other.intersects(own)] for i, own in enumerate(flat))
        return [polygonal(own.difference(union(others))) if others else own for own, others in zip(flat, earlier)]

    def regions(self, rock: Rockmass) -> list[Region]:
        return [body_region(rock, body) for body in self.outlines.values()]

    def on(self, grid: Grid) -> Integers:
        """The position of the flat outline that holds each block's centre, or −1: (rows, columns)."""
        codes = np.full(grid.shape[1:], -1, dtype=np.min_scalar_type(-len(self.outlines) - 1))
        for code, (outline, _) in reversed(list(enumerate(self.outlines.values()))):
            window, inside = centres_inside(outline, grid)
            codes[window][inside] = code
        return codes


def read_domain_outlines(run: Run, crs: Crs, dimensions: int) -> DomainOutlines | None:
    polygons = read_polygons(run, "DOMAINS", crs, dimensions)
    if polygons is None:
        return None
    field = run.field("DOMAINS_FIELD", polygons.source)
    if field is None and polygons.solids and not run.given("DOMAIN_FIELD") and "name" in polygons.source.fields.names():
        field = polygons.source.fields.indexOf("name")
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
    bodies = {labels[group[0]]: polygons.body(group) for group in polygons.groups(field) if labels[group[0]]}
    outlines = [body.outline for body in bodies.values()]
    if sum(max(outline.area(), 0.0) for outline in outlines) > 1.0001 * max(union(outlines).area(), 0.0):
        run.warn("DOMAINS overlap. The one that comes first in the layer takes the shared ground.")
    elif polygons.solids and len(bodies) > 1:
        run.note(f"Where DOMAINS overlap, the first takes the shared ground, in this order: {listing(bodies)}.")
    return DomainOutlines(bodies, polygons.bounds if len(polygons.solids) == len(labels) else None)
