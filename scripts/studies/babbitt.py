"""Bargawa's comparison of composites with their blocks, beside leave-one-hole-out: python -m studies.babbitt"""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np

import jk_plugin as jk
from harness import DATA, make_profile, print_table, qgis_process
from jk_plugin.base.arrays import Floats
from jk_plugin.base.ledger import Ledger
from jk_plugin.checks.statistics import Agreement
from jk_plugin.data.cleaning import merge_coincident
from jk_plugin.variogram.notation import variogram_in_words

METHODS = ("ordinary", "jackknife", "weighted-jackknife")
BLOCK = (65.0, 65.0, 50.0)  # feet: about the paper's 20 × 20 × 15 m


def bench_composites() -> jk.Samples:
    from osgeo import ogr

    with tempfile.TemporaryDirectory() as name:
        tables = {table.upper(): DATA / "babbitt" / f"{table}.csv" for table in ("collar", "survey", "assay")}
        output = Path(name) / "composites.gpkg"
        qgis_process(
            "jk:composite",
            make_profile(Path(name) / "home"),
            **tables,
            BENCH_HEIGHT=BLOCK[2],
            GRADE_FIELDS="CU",
            OUTPUT=output,
        )
        source = ogr.Open(str(output))
        points, grades, holes = zip(*((f.GetGeometryRef().GetPoint(), f["CU"], f["hole"]) for f in source.GetLayer()))
    return merge_coincident(jk.Samples(np.array(points), np.array(grades), np.array(holes)), "average", Ledger())


def figures(true: Floats, estimate: Floats) -> list[str]:
    a = Agreement.of(true, estimate)
    return [f"{value:.3f}" for value in (a.reverse_intercept, a.reverse_slope, a.correlation, a.rmse)]


def main() -> None:
    samples = bench_composites()
    variogram = jk.fit_variogram(samples).variogram
    search = jk.default_search(samples, variogram, jk.Search(jk.Ellipsoid.sphere(1), max_per_hole=4))
    grid = jk.Grid.aligned(samples.coordinates.min(axis=0), samples.coordinates.max(axis=0), BLOCK)
    blocks, holding = np.unique(grid.locate(samples.coordinates), return_inverse=True)
    print(f"{len(samples):,} composites in {samples.hole_codes.max() + 1} holes; {variogram_in_words(variogram, 3)}\n")
    rows = []
    for method, unit in [(method, "sample") for method in METHODS] + [(method, "hole") for method in METHODS[1:]]:
        kriging = jk.Kriging(samples, variogram, search, jk.Estimator(method, jackknife_unit=unit))
        in_place = np.array(
            [r.estimate for r in jk.estimate_shapes(kriging, grid, [jk.Shape(b, np.ones(1)) for b in blocks[:, None]])]
        )
        left_out = jk.cross_validate(kriging, "hole", [method]).results[method]["estimate"]
        both = np.isfinite(in_place[holding] + left_out)
        title = method + ("" if method == "ordinary" else f", deleting {unit}s")
        rows.append(
            [
                title,
                int(both.sum()),
                *figures(samples.values[both], in_place[holding][both]),
                *figures(samples.values[both], left_out[both]),
            ]
        )
    measures = [
        f"{test}: {name}" for test in ("Own block", "Hole left out") for name in ("intercept", "slope", "R", "RMSE")
    ]
    print_table(["Estimator", "Composites", *measures], rows)


if __name__ == "__main__":
    main()
