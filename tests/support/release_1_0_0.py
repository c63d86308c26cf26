"""The jobs whose results release 1.0.0 left in `fixtures/release_1_0_0`.

Each states its variogram, search and grid, since what a run derives for itself may improve between releases.
Change no job: its results are a promise. The samples are stored too, so that no random generator can move them.
"""

from .data import FIXTURES
from .qgis import box, polygon_layer
from .release import Release, stored_points

FOLDER = FIXTURES / "release_1_0_0"
X0, Y0 = 500_000, 7_000_000


def _pits():
    triangle = f"POLYGON (({X0 + 8} {Y0 + 11}, {X0 + 93} {Y0 + 24}, {X0 + 41} {Y0 + 88}, {X0 + 8} {Y0 + 11}))"
    outlines = [triangle, box(X0 + 30, Y0 + 30, X0 + 55, Y0 + 52), box(X0 + 70, Y0 + 60, X0 + 130, Y0 + 85)]
    return polygon_layer(outlines, stage=["a", "a", "b"], top=[128, 117, 130], bottom=[117, 103.5, 112])


def _rocks():
    return polygon_layer([box(X0, Y0, X0 + 50, Y0 + 100), box(X0 + 50, Y0, X0 + 100, Y0 + 100)], rock=["ox", "fresh"])


LAYERS = {
    "points": lambda: stored_points(FOLDER / "points.csv", ("x", "y")),
    "drilling": lambda: stored_points(FOLDER / "drilling.csv", ("x", "y", "z")),
    "pits": _pits,
    "rocks": _rocks,
}

POINTS = {"INPUT": "points", "FIELD": "au"}
DRILLING = {"INPUT": "drilling", "FIELD": "au", "USE_Z": True}
FLAT = {
    **POINTS,
    **{"MODEL": "spherical", "NUGGET": 0.15, "PARTIAL_SILL": 0.6, "RANGE": 70, "RANGE_MINOR": 40, "AZIMUTH": 35},
    **{"SEARCH_RADIUS": 60, "SEARCH_RADIUS_MINOR": 42, "MIN_SAMPLES": 4, "MAX_SAMPLES": 10, "PASSES": 1},
    **{"ESTIMATOR": "jackknife", "JACKKNIFE_UNIT": "sample", "CONFIDENCE": 90},
}
DEEP = {
    **DRILLING,
    **{"HOLE_FIELD": "hole", "DOMAIN_FIELD": "rock", "VARIOGRAM": "model.json"},
    **{"SEARCH_RADIUS": 95, "SEARCH_RADIUS_MINOR": 75, "SEARCH_RADIUS_VERTICAL": 40},
    **{"MIN_SAMPLES": 5, "MAX_SAMPLES": 12, "MAX_PER_HOLE": 3, "PASSES": 1},
    **{"ESTIMATOR": "jackknife", "JACKKNIFE_UNIT": "hole", "CONFIDENCE": 95},
}
GRID = {"EXTENT": f"{X0},{X0 + 100},{Y0},{Y0 + 100}", "BLOCK_SIZE": 25, "BLOCK_SIZE_Y": 34, "DISCRETIZATION": 3}
BENCHES = {**GRID, "BLOCK_SIZE": 34, "Z_MIN": 100, "Z_MAX": 130, "BENCH_HEIGHT": 10, "DISCRETIZATION_Z": 2}
WIDE = {**GRID, "EXTENT": f"{X0},{X0 + 175},{Y0},{Y0 + 100}"}
PRISMS = {"POLYGONS": "pits", "GROUP_FIELD": "stage", "TOP_FIELD": "top", "BOTTOM_FIELD": "bottom", "DENSITY": 2.7}
SLABS = {"POLYGONS": "pits", "DENSITY": 2.7, "THICKNESS": 4}
HOLES = {
    **{"COLLAR": "collar.csv", "SURVEY": "survey.csv", "ASSAY": "assay.csv"},
    **{"DIP_SIGN": "negative-down", "MIN_ASSAYED": 40, "MIN_LENGTH": 0.8},
}
CUTOFFS = {"CUTOFFS": "0, 0.9, 1.2, 1.6, 9"}
RASTERS = ("OUTPUT", "OUTPUT_SD", "OUTPUT_CALIBRATED_SD", "OUTPUT_DIAGNOSTICS")

# By name: the algorithm, its settings, and the outputs that are stored.
JOBS = {
    "blocks_2d": ("blockestimate", {**FLAT, **WIDE}, ["OUTPUT_BLOCKS", *RASTERS]),
    "blocks_3d": ("blockestimate", {**DEEP, **BENCHES}, ["OUTPUT_BLOCKS", *RASTERS]),
    **{
        f"blocks_{name}": ("blockestimate", {**FLAT, **GRID, **changes}, ["OUTPUT_BLOCKS"])
        for name, changes in {
            "weighted": {"ESTIMATOR": "weighted-jackknife", "MAX_RELATIVE_SD": 0.3, "CLAMP_NEGATIVE": True},
            "log": {"ESTIMATOR": "log-jackknife", "MODEL": "exponential", "TOP_CUT": 2.5},
            "trend": {"ESTIMATOR": "ordinary", "TREND": "linear", "MIN_SAMPLES": 6, "MODEL": "gaussian"},
            "simple": {"ESTIMATOR": "simple", "MEAN": 1.1, "DISCRETIZATION": 1, "MAX_PER_SECTOR": 2},
            "distance": {"ESTIMATOR": "inverse-distance", "POWER": 3, "SEARCH_RADIUS_MINOR": 9, "PASSES": 3},
            "nearest": {"ESTIMATOR": "nearest"},
            "domains": {"DOMAINS": "rocks", "DOMAINS_FIELD": "rock"},
        }.items()
    },
    "polygons_2d": ("polygonestimate", {**FLAT, **GRID, **SLABS}, ["OUTPUT", "OUTPUT_WEIGHTS"]),
    "polygons_log": ("polygonestimate", {**FLAT, **GRID, **SLABS, "ESTIMATOR": "log-jackknife"}, ["OUTPUT"]),
    "polygons_3d": ("polygonestimate", {**DEEP, **BENCHES, **PRISMS}, ["OUTPUT"]),
    "crossvalidation_2d": ("crossvalidate", {**FLAT, "MEAN": 1.1, "LEAVE_OUT": "sample"}, ["OUTPUT"]),
    "crossvalidation_3d": ("crossvalidate", {**DEEP, "MEAN": 1.1, "LEAVE_OUT": "hole"}, ["OUTPUT"]),
    "composites_length": ("composite", {**HOLES, "LENGTH": 3, "DOMAIN_FIELD": "rock"}, ["OUTPUT"]),
    "composites_bench": ("composite", {**HOLES, "BENCH_HEIGHT": 4, "BENCH_BASE": 1, "UNASSAYED": "zero"}, ["OUTPUT"]),
    "declustering_cells": ("decluster", {**POINTS, "METHOD": "cell", "CELL_SIZE": 30}, ["OUTPUT"]),
    "declustering_polygons": ("decluster", {**POINTS, "METHOD": "polygonal"}, ["OUTPUT"]),
    # These read the rasters that the release wrote.
    "tonnage_2d": ("gradetonnage", {"INPUT": "blocks_2d.tif", **CUTOFFS, **SLABS}, ["OUTPUT"]),
    "tonnage_3d": ("gradetonnage", {"INPUT": "blocks_3d.tif", **CUTOFFS, **PRISMS}, ["OUTPUT"]),
    "swaths_2d": ("validate", {**POINTS, "ESTIMATE": "blocks_2d.tif", "CELL_SIZE": 30}, ["OUTPUT_SWATHS"]),
    "swaths_3d": ("validate", {**DRILLING, "ESTIMATE": "blocks_3d.tif", "CELL_SIZE": 30}, ["OUTPUT_SWATHS"]),
}
RELEASE = Release(FOLDER, LAYERS, JOBS)
