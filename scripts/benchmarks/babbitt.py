"""Real drilling: Babbitt's composites, in the toolbox with the derived search, and beside gstat."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import jk_plugin as jk
from harness import DATA

from .cases import Case
from .gstat import run_gstat
from .timing import in_qgis, ratio, timed

BLOCK = (150, 150, 40)  # feet
GRADES = ("CU", "NI", "S")
_FOR_A_MINE = "estimate,cal_sd,jk_sd,n_samples,n_holes,near_dist,rock_frac"


def _seconds(*steps: tuple[str, dict]) -> float:
    return in_qgis(*steps)[0]


def on_babbitt(rounds: int) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tables = {table.upper(): DATA / "babbitt" / f"{table}.csv" for table in ("collar", "survey", "assay")}
        in_qgis(("composite", {**tables, "GRADE_FIELDS": ",".join(GRADES), "OUTPUT": folder / "composites.gpkg"}))
        yield from _in_the_toolbox(folder, rounds)
        yield from _in_the_core(folder / "composites.gpkg", rounds)


def _in_the_toolbox(folder: Path, rounds: int) -> Iterator[list[str]]:
    samples = {"INPUT": folder / "composites.gpkg", "FIELD": "CU", "USE_Z": True}
    fit = "variogram", {**samples, "HOLE_FIELD": "hole", "OUTPUT": folder / "model.json"}
    yield ["The automatic 3D variogram", f"{np.median([_seconds(fit) for _ in range(rounds)]):.2f} s", "", ""]
    model = {**samples, "VARIOGRAM": folder / "model.json", "BLOCK_SIZE": BLOCK[0], "BENCH_HEIGHT": BLOCK[2]}
    rasters = {**model, "OUTPUT": folder / "estimate.tif", "OUTPUT_SD": folder / "sd.tif"}
    plain, table = partial(_seconds, ("blockestimate", rasters)), {"OUTPUT_BLOCKS": folder / "blocks.csv"}
    for title, changes in (
        (
            "4 a hole and 3 an octant, against a plain search",
            {"HOLE_FIELD": "hole", "MAX_PER_HOLE": 4, "MAX_PER_SECTOR": 3},
        ),
        ("3 an octant alone, against a plain search", {"MAX_PER_SECTOR": 3}),
        ("The block table as CSV with a mine's columns, against the rasters alone", {**table, "MEASURES": _FOR_A_MINE}),
        ("The same with every column", table),
    ):
        yield ratio(title, rounds, partial(_seconds, ("blockestimate", {**rasters, **changes})), plain)
    by_hole, classes = {**model, "HOLE_FIELD": "hole"}, folder / "classes.tif"
    others = {"EXTRA_FIELDS": list(GRADES[1:]), "CLASSES": classes, "DENSITY": 0.085, "CUTOFFS": "0.3"}
    steps = (
        ("classify", {**by_hole, "OUTPUT": classes}),
        ("statement", {**by_hole, **others, "OUTPUT": folder / "lines.csv"}),
    )
    peaks = []

    def stated() -> float:
        seconds, megabytes = in_qgis(*steps)
        peaks.append(megabytes)
        return seconds

    title = "Classes and a statement of three grades, against one grade's rasters"
    row = ratio(title, rounds, stated, partial(_seconds, ("blockestimate", {**rasters, **by_hole})))
    yield [row[0], f"{row[1]}, in {max(peaks):.0f} MB", *row[2:]]


def _in_the_core(composites: Path, rounds: int) -> Iterator[list[str]]:
    """With a variogram and a search that gstat can repeat. The statements take the composites that have every grade."""
    from osgeo import ogr

    source = ogr.Open(str(composites))
    rows = np.array(
        [[*f.GetGeometryRef().GetPoint(), *map(f.GetField, GRADES)] for f in source.GetLayer()], dtype=float
    )
    grid = jk.Grid.aligned(rows[:, :3].min(axis=0), rows[:, :3].max(axis=0), BLOCK)
    rows = rows[np.unique(rows[:, :3], axis=0, return_index=True)[1]]
    search = jk.Search(jk.Ellipsoid.sphere(1000), 3, 20)
    copper, full = rows[np.isfinite(rows[:, 3])], rows[np.isfinite(rows).all(axis=1)]
    case = Case(jk.Samples(copper[:, :3], copper[:, 3]), grid, 500.0, search)
    title = "gstat's ordinary block kriging, against the jackknife and its SD"
    yield ratio(title, rounds, lambda: run_gstat(case)[0], partial(timed, case.jackknife))

    def state(count: int) -> None:
        grades = [
            jk.Grade(name, replace(case, samples=jk.Samples(full[:, :3], grades)).kriging(), weight=float(name == "CU"))
            for name, grades in zip(GRADES[:count], full[:, 3:].T)
        ]
        jk.state_resources(grades, jk.BlockModel(grid), {"all": jk.Shape.from_fractions(np.ones(grid.shape))}, [0.3])

    title = "A statement of three grades with one search and shape of variogram, against one"
    yield ratio(title, rounds, *(partial(timed, partial(state, count)) for count in (3, 1)))
