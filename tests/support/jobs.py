"""One small job, which tests run with one thing changed."""

import numpy as np

from .deposits import scattered
from .qgis import box, point_layer, polygon_layer, read_raster, run

X0, Y0 = 500_000, 7_000_000
POINTS = np.round(scattered(40).coordinates, 2) + np.array([X0, Y0])
GRADES = np.round(scattered(40).values, 2).tolist()
MODEL = {"NUGGET": 0.2, "PARTIAL_SILL": 0.8, "RANGE": 60, "SEARCH_RADIUS": 70, "BLOCK_SIZE": 10}


def local_box(x0, y0, x1, y1):
    return box(X0 + x0, Y0 + y0, X0 + x1, Y0 + y1)


def samples_layer(grades=GRADES, points=POINTS, **options):
    return point_layer(points, au=grades, **options)


def blocks(layer=None, **changes):
    """Run jk:blockestimate. The outcome also has the estimates as `.values`."""
    settings = {
        "INPUT": samples_layer() if layer is None else layer,
        "FIELD": "au",
        **MODEL,
        "EXTENT": f"{X0},{X0 + 100},{Y0},{Y0 + 100}",
    }
    outcome = run("jk:blockestimate", **{**settings, "OUTPUT": "TEMPORARY_OUTPUT", **changes})
    outcome.values = read_raster(outcome["OUTPUT"])
    return outcome


def polygons(shapes, layer=None, **changes):
    shapes = polygon_layer(shapes) if isinstance(shapes, list) else shapes
    settings = {"INPUT": samples_layer() if layer is None else layer, "FIELD": "au", "POLYGONS": shapes, **MODEL}
    return run("jk:polygonestimate", **{**settings, "OUTPUT": "TEMPORARY_OUTPUT", **changes})
