"""A thin vein in a host that is far better known, so that the two have different classes in blocks that they share."""

import numpy as np

from .job_parameters import box_layer, lines_of, local_points, run_with, written_settings
from .jobs import X0, Y0
from .literal_geometry import Box

VEIN = Box((13, 0, 0), (17, 120, 80), is_solid=True)
LENS = Box((13, 42, 22), (17, 78, 38), is_solid=True)
"""Two holes cut it."""
HOST = Box((0, 0, 0), (30, 120, 80), is_solid=True)


def _entries(sill):
    structure = {"model": "spherical", "partial_sill": 0.6 * sill, "range": 40}
    return {
        "variogram": {"nugget": 0.4 * sill, "structures": [structure]},
        **{"search_radius": 50, "max_samples": 8, "max_per_hole": 2, "max_distance": 0, "share": 0.5},
    }


def _level_holes(vein, seed):
    """On a mesh of 20 m, with two samples in the vein."""
    points = np.array(
        [(x, y, z) for y in range(10, 120, 20) for z in range(10, 80, 20) for x in range(2, 30, 2)], float
    )
    random = np.random.default_rng(seed)
    points[:, 1:] += random.uniform(-2, 2, (24, 2)).repeat(14, axis=0)
    in_vein = np.array([vein.holds(point) for point in points])
    grades = np.where(in_vein, random.lognormal(1.5, 0.9, len(points)), random.lognormal(-1, 0.1, len(points)))
    return local_points(points, au=grades, hole=[f"H{row // 14}" for row in range(len(points))])


def classified_vein(folder, vein, with_host, seed=0, **rule):
    """The vein's lines, in the classes that jk:classify gives by this rule."""
    domains = {"vein": vein, "host": HOST} if with_host else {"vein": vein}
    entries = {name: _entries(30 if name == "vein" else 0.0015) for name in domains}
    settings = written_settings(
        folder,
        samples={"use_z": True, "hole_field": "hole"},
        grid={"block_size": 10, "bench_height": 10, "extent": [X0, Y0, X0 + 30, Y0 + 120], "z_min": 0, "z_max": 80},
        grades={"au": {"correction": "auto", "jackknife_unit": "hole", "stop_at_outline": False, "domains": entries}},
    )
    job = {"INPUT": _level_holes(vein, seed), "FIELD": "au", "DOMAINS": box_layer(domains), "DENSITY": 2.7}
    classes = run_with("classify", **job, SETTINGS=settings, **rule)["OUTPUT"]
    lines = lines_of(run_with("statement", **job, SETTINGS=settings, CLASSES=classes, CUTOFFS="0, 6"))
    return {line: figures for line, figures in lines.items() if line[1] == "vein"}
