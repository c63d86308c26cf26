"""Solids whose volumes and fractions are known."""

from itertools import product

import numpy as np
from scipy.spatial import ConvexHull

from jk_plugin import Ellipsoid, Mesh


def box_corners(centre, sides, angles=(0, 0, 0)):
    axes = Ellipsoid(1, 1, 1, *angles).axes.round(15)
    return np.array(list(product((-0.5, 0.5), repeat=3))) * sides @ axes + centre


def hull(*parts):
    """The faces round each set of points, wound any way."""
    return Mesh(np.concatenate([points[ConvexHull(points).simplices] for points in parts]))
