"""Outlines and solids as regions of a rockmass."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry

from ....jk_plugin.base.arrays import Flags, Floats
from ....jk_plugin.geometry.fractions import solid_shape
from ....jk_plugin.geometry.mesh import Mesh
from ....jk_plugin.geometry.regions import Region, Rockmass
from ....jk_plugin.geometry.shape import Shape
from .coverage import plan_shape
from .polygons import Body
from .solids import lid_of


def solid_region(rock: Rockmass, solid: Mesh, bottom: float = -np.inf, top: float = np.inf) -> Region:
    shape = solid_shape(solid, rock.grid, bottom, top, rock.surface, rock.monitor)
    return Region(shape, lambda points: solid.contains(points) & _between(points, bottom, top))


def prism_region(shape: Shape, outline: QgsGeometry, bottom: float = -np.inf, top: float = np.inf) -> Region:
    lid = lid_of(outline)
    return Region(
        shape, lambda points: lid.contains(np.pad(points[:, :2], [(0, 0), (0, 1)])) & _between(points, bottom, top)
    )


def body_region(rock: Rockmass, body: Body) -> Region:
    grid, regions = rock.grid, [solid_region(rock, solid) for solid in body.solids]
    if not body.outline.isEmpty():
        shape = plan_shape(body.outline, grid, rock.monitor)
        if grid.dimensions == 3:
            shape = shape.prism(grid, grid.origin[2], grid.far_corner[2], rock.surface)
        regions.append(prism_region(shape, body.outline))
    return rock.union(regions)


def _between(points: Floats, bottom: float, top: float) -> Flags:
    return np.asarray(((points[:, 2:] >= bottom) & (points[:, 2:] < top)).all(axis=1))
