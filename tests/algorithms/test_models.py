"""The models that ship in the toolbox, run headless."""

import numpy as np
import pytest

from harness import ROOT, qgis_process
from jk_plugin import Settings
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
    assert len(benches) > 9
    assert read_rows(tmp_path / "t.gpkg")[0]["tonnes"] == pytest.approx(np.sum(benches >= 0) * 20 * 20 * 10 * 2.5)


def test_drillholes_to_statement_finds_the_lode(tmp_path):
    """The lode is made about 17 m thick, and ends at about 480 × 230 m, with a mean near 2 g/t and 0.75%."""
    tables = {name.upper(): EXAMPLES / f"{name}.csv" for name in ("collar", "survey", "assay", "geology")}
    ore = {"GEOLOGY_FIELD": "rock", "CODES": "lode", "FIELD": "au", "EXTRA_FIELDS": "cu", "CRS": "EPSG:32751"}
    stated = {"SURFACE": EXAMPLES / "ground.tif", "DENSITY": 3, "CUTOFFS": 0, "ANNUAL_TONNES": 600_000}
    files = {"statement:Statement": tmp_path / "s.gpkg", "statement:Settings": tmp_path / "s.json"}
    qgis_process("jk:Drillholes to resource statement", **tables, **ore, **stated, **files)
    lines = {row["class"]: row for row in read_rows(tmp_path / "s.gpkg")}
    assert list(lines) == ["indicated", "measured+indicated", "inferred"]
    both = lines["measured+indicated"]
    assert both["tonnes"] + lines["inferred"]["tonnes"] == pytest.approx(3 * 17 * 480 * 230, rel=0.15)
    parts = both, lines["inferred"]
    means = [
        sum(row["tonnes"] * row[grade] for row in parts) / sum(row["tonnes"] for row in parts) for grade in ("au", "cu")
    ]
    assert tuple(means) == pytest.approx((2, 0.75), rel=0.2)
    assert (both["au_metal_unit"], both["cu_metal_unit"]) == ("oz", "t")
    gold = Settings.read(tmp_path / "s.json").grade("au").of_domain("shell")
    assert gold["jackknife_unit"] == "hole"
    assert 5 < gold["top_cut"] < 15
