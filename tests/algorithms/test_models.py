"""The two models that ship in the toolbox, run headless."""

import numpy as np
import pytest

from harness import ROOT, qgis_process
from support.qgis import read_raster, read_rows

EXAMPLES = ROOT / "examples"


def test_points_to_intervals_equals_the_algorithm_alone(tmp_path):
    job = {"INPUT": EXAMPLES / "samples.geojson", "FIELD": "au", "POLYGONS": EXAMPLES / "pits.geojson"}
    files = {
        "variogram:Variogram": "v.json",
        "blockestimate:Estimate": "e.tif",
        "validate:Validation": "v.html",
        "polygonestimate:Intervals": "p.gpkg",
    }
    qgis_process(
        EXAMPLES / "models" / "points_to_intervals.model3", **job, **{k: tmp_path / v for k, v in files.items()}
    )
    alone = read_rows(qgis_process("jk:polygonestimate", **job, OUTPUT=tmp_path / "alone.gpkg")["OUTPUT"])
    assert [row["cal_low"] for row in read_rows(tmp_path / "p.gpkg")] == [row["cal_low"] for row in alone]
    assert "global bias" in (tmp_path / "v.html").read_text(encoding="utf-8")


def test_drillholes_to_tonnage_from_the_toolbox(tmp_path):
    tables = {name.upper(): EXAMPLES / f"{name}.csv" for name in ("collar", "survey", "assay")}
    files = {"composite:Composites": "c.gpkg", "blockestimate:Benches": "b.tif", "gradetonnage:Tonnage": "t.gpkg"}
    settings = {"FIELD": "au", "LENGTH": 6, "BLOCK_SIZE": 20, "BENCH_HEIGHT": 10, "DENSITY": 2.5}
    qgis_process(
        "jk:Drillholes to grade and tonnage", **tables, **settings, **{k: tmp_path / v for k, v in files.items()}
    )
    benches = read_raster(tmp_path / "b.tif")
    assert len(benches) == 9
    assert read_rows(tmp_path / "t.gpkg")[0]["tonnes"] == pytest.approx(np.sum(benches >= 0) * 20 * 20 * 10 * 2.5)
