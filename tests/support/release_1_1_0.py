"""The jobs whose results release 1.1.0 left in `fixtures/release_1_1_0`.

Each states its variogram, search and grid, as parameters or in a settings file that the release derived and saved.
Change no job: its results are a promise.
"""

from .data import FIXTURES
from .qgis import UTM, box, polygon_layer
from .release import Release, stored_points

FOLDER = FIXTURES / "release_1_1_0"
X0, Y0 = 500_000, 7_000_000


def _pits():
    triangle = f"POLYGON (({X0 + 8} {Y0 + 11}, {X0 + 63} {Y0 + 24}, {X0 + 31} {Y0 + 108}, {X0 + 8} {Y0 + 11}))"
    outlines = [triangle, box(X0 + 70, Y0 + 35, X0 + 113, Y0 + 96)]
    return polygon_layer(outlines, stage=["west", "east"], top=[140, 131], bottom=[108, 104.5])


def _drawn_classes():
    outlines = [
        box(X0 + 25, Y0 + 25, X0 + 72, Y0 + 66),
        box(X0 + 12, Y0 + 12, X0 + 95, Y0 + 93),
        box(X0, Y0, X0 + 120, Y0 + 104),
    ]
    return polygon_layer(outlines, category=["measured", "indicated", "inferred"])


LAYERS = {
    "drilling": lambda: stored_points(FOLDER / "drilling.csv", ("x", "y", "z")),
    "seam": lambda: stored_points(FOLDER / "seam.csv", ("x", "y")),
    "pits": _pits,
    "drawn": _drawn_classes,
}

DRILLING = {"INPUT": "drilling", "FIELD": "zn_pct", "USE_Z": True, "HOLE_FIELD": "hole"}
BLOCKS = {"BLOCK_SIZE": 20, "BENCH_HEIGHT": 10}
TYPED = {
    **{"NUGGET": 1.5, "PARTIAL_SILL": 6, "RANGE": 80, "RANGE_VERTICAL": 25, "SEARCH_RADIUS": 90, "MAX_SAMPLES": 12},
    **{"MAX_PER_HOLE": 3, "JACKKNIFE_UNIT": "hole", "EXTENT": f"{X0},{X0 + 120},{Y0},{Y0 + 120}"},
    **{"Z_MIN": 100, "Z_MAX": 140, **BLOCKS},
}
IN_SHELL = {**DRILLING, "DOMAINS": "shell.gpkg", "SURFACE": "ground.tif"}
IN_SOLIDS = {**DRILLING, "DOMAINS": "solids.gpkg"}
BY_ROCK = {**DRILLING, "DOMAIN_FIELD": "rock"}
SEAM = {"INPUT": "seam", "FIELD": "au", "THICKNESS_FIELD": "width"}
PITS = {"POLYGONS": "pits", "NAME_FIELD": "stage"}
PRISMS = {**PITS, "TOP_FIELD": "top", "BOTTOM_FIELD": "bottom"}
METALS = {"EXTRA_FIELDS": "ag_gpt", "EQUIVALENT": "zn + 0.03*ag", "DENSITY_FIELD": "sg"}
CUTOFFS = {"CUTOFFS": "0, 3, 6"}
CHANCES = {**DRILLING, "CUTOFFS": "2, 5"}

# The runs that wrote the stored files, in order: the algorithm, its settings, and where each output went.
STORED_FILES = [
    ("importwireframe", {"INPUT": "solids.obj", "CRS": UTM}, {"OUTPUT": "solids.gpkg"}),
    ("importwireframe", {"INPUT": "ground.obj", "CRS": UTM, "CELL_SIZE": 10}, {"OUTPUT_SURFACE": "ground.tif"}),
    ("shell", {**DRILLING, "CUTOFF": 3}, {"OUTPUT": "shell.gpkg"}),
    ("topcut", BY_ROCK, {"OUTPUT_SETTINGS": "caps.json"}),
    (
        "classify",
        {**IN_SHELL, **BLOCKS, "SPACINGS": "24, 30, 60"},
        {"OUTPUT": "shell_classes.tif", "OUTPUT_SETTINGS": "shell.json"},
    ),
    (
        "classify",
        {**IN_SOLIDS, **BLOCKS, "ANNUAL_TONNES": 4e5, "DENSITY": 2.8},
        {"OUTPUT": "solid_classes.tif", "OUTPUT_SETTINGS": "solids.json"},
    ),
    ("blockestimate", {**IN_SOLIDS, "SETTINGS": "solids.json"}, {"OUTPUT": "solid_blocks.tif"}),
    ("statement", {**BY_ROCK, **BLOCKS, **METALS, "SETTINGS": "caps.json"}, {"OUTPUT_SETTINGS": "metals.json"}),
    ("blockestimate", {**SEAM, "BLOCK_SIZE": 15}, {"OUTPUT": "seam_blocks.tif", "OUTPUT_SETTINGS": "seam.json"}),
    ("probability", {**CHANCES, **BLOCKS}, {"OUTPUT_SETTINGS": "indicators.json"}),
    ("probability", {**CHANCES, **BLOCKS, "METHOD": "normal-score"}, {"OUTPUT_SETTINGS": "scores.json"}),
]
_SHELL, _SOLIDS = {**IN_SHELL, "SETTINGS": "shell.json"}, {**IN_SOLIDS, "SETTINGS": "solids.json"}
_METALS, _SEAM = {**BY_ROCK, "SETTINGS": "metals.json"}, {**SEAM, "SETTINGS": "seam.json"}
_CHANCE_RASTERS = ["OUTPUT", "OUTPUT_ESTIMATE", "OUTPUT_SD"]

JOBS = {
    "statement_shell": (
        "statement",
        {**_SHELL, **CUTOFFS, "CLASSES": "shell_classes.tif", "DENSITY": 2.9},
        ["OUTPUT", "OUTPUT_BLOCKS"],
    ),
    "statement_solids": (
        "statement",
        {**_SOLIDS, **CUTOFFS, "CLASSES": "solid_classes.tif", "DOMAIN_DENSITIES": "vein=3.3, host=2.7"},
        ["OUTPUT"],
    ),
    "statement_metals": (
        "statement",
        {**_METALS, **METALS, **PRISMS, **CUTOFFS, "CLASSES": "drawn", "SURFACE": "ground.tif"},
        ["OUTPUT", "OUTPUT_BLOCKS"],
    ),
    "statement_typed": ("statement", {**DRILLING, **TYPED, **CUTOFFS, "TOP_CUT": 11, "DENSITY": 2.7}, ["OUTPUT"]),
    "statement_seam": (
        "statement",
        {**_SEAM, **PITS, "CUTOFFS": "0, 2", "CLASSES": "drawn", "DENSITY": 2.7, "GRADE_UNITS": "g/t"},
        ["OUTPUT"],
    ),
    "blocks_shell": ("blockestimate", _SHELL, ["OUTPUT", "OUTPUT_SD"]),
    "blocks_caps": ("blockestimate", {**BY_ROCK, **TYPED, "SETTINGS": "caps.json"}, ["OUTPUT", "OUTPUT_SD"]),
    "blocks_silver": ("blockestimate", {**_METALS, "FIELD": "ag_gpt"}, ["OUTPUT", "OUTPUT_SD"]),
    "blocks_seam": ("blockestimate", _SEAM, ["OUTPUT", "OUTPUT_SD", "OUTPUT_CALIBRATED_SD", "OUTPUT_THICKNESS"]),
    "blocks_local_mean": (
        "blockestimate",
        {**DRILLING, **TYPED, "MEAN_RASTER": "solid_blocks.tif"},
        ["OUTPUT", "OUTPUT_SD"],
    ),
    "blocks_back_transform": (
        "blockestimate",
        {**DRILLING, **TYPED, "ESTIMATOR": "log-jackknife", "BACK_TRANSFORM": "mean"},
        ["OUTPUT", "OUTPUT_SD"],
    ),
    "polygons_solids": ("polygonestimate", {**_SOLIDS, "POLYGONS": "solids.gpkg", "DENSITY": 2.8}, ["OUTPUT"]),
    "polygons_seam": ("polygonestimate", {**_SEAM, **PITS, "DENSITY": 2.7}, ["OUTPUT"]),
    "classes_by_spacing": ("classify", {**_SHELL, "SPACINGS": "24, 30, 60"}, ["OUTPUT", "OUTPUT_SPACING"]),
    "indicators": ("probability", {**CHANCES, "SETTINGS": "indicators.json"}, _CHANCE_RASTERS),
    "scores": ("probability", {**CHANCES, "METHOD": "normal-score", "SETTINGS": "scores.json"}, _CHANCE_RASTERS),
    "ranks": ("probability", {**DRILLING, **TYPED, "METHOD": "rank", "CORRECTION": "0.5"}, _CHANCE_RASTERS),
    "crossvalidation_seam": ("crossvalidate", _SEAM, ["OUTPUT"]),
    # These read the shares of rock, the domains and the thickness that the release stored in its rasters.
    "tonnage_shares": (
        "gradetonnage",
        {"INPUT": "solid_blocks.tif", **CUTOFFS, "BY_DOMAIN": True, "DENSITY": 2.8},
        ["OUTPUT"],
    ),
    "tonnage_solids": (
        "gradetonnage",
        {"INPUT": "solid_blocks.tif", **CUTOFFS, **PRISMS, "DOMAINS": "solids.gpkg"},
        ["OUTPUT"],
    ),
    "tonnage_seam": (
        "gradetonnage",
        {"INPUT": "seam_blocks.tif", "CUTOFFS": "0, 2", **PITS, "DENSITY": 2.7},
        ["OUTPUT"],
    ),
}
RELEASE = Release(FOLDER, LAYERS, JOBS)


def is_promised(job, name):
    """All is, but for a statement's limits and the calibrated interval on drillholes, which may be corrected."""
    algorithm, settings, _ = JOBS[job]
    field = name.partition(".")[2]
    is_limit = field.endswith(("_low", "_high")) and not field.startswith("ci_")
    if algorithm == "statement":
        return not is_limit
    return not (settings["INPUT"] == "drilling" and (is_limit or field == "cal_sd")) and not field.startswith("metal_")
