"""What each file format would do to an output, if it were let."""

import csv
import zipfile

import numpy as np
import pytest
from osgeo import gdal

from support.jobs import GRADES, POINTS, X0, blocks, local_box, polygons
from support.qgis import point_layer, polygon_layer, read_rows, run

PIT = local_box(5, 5, 35, 25)


@pytest.mark.parametrize("ending", [".msk", ".MSK"])
def test_an_old_mask_does_not_hide_half_of_a_new_raster(tmp_path, ending):
    path = tmp_path / "estimate.tif"
    blocks(OUTPUT=path)
    mask = gdal.GetDriverByName("GTiff").Create(f"{path}{ending}", 10, 10)
    mask.SetMetadata({"INTERNAL_MASK_FLAGS_1": "2"})
    mask.WriteRaster(0, 0, 10, 10, np.repeat([0, 255], 50).astype(np.uint8).tobytes())
    del mask

    def blocks_counted():
        return run("jk:gradetonnage", INPUT=path, CUTOFFS="-9", OUTPUT="TEMPORARY_OUTPUT").rows()[0]["n_blocks"]

    assert blocks_counted() == 50
    blocks(OUTPUT=path)
    assert blocks_counted() == 100


def test_old_column_types_do_not_round_a_new_table(tmp_path):
    (tmp_path / "pits.csvt").write_text(",".join(["Integer"] * 17))
    outcome = polygons(polygon_layer([PIT], grade=[1.125]), OUTPUT=tmp_path / "pits.csv")
    assert float(outcome.rows()[0]["grade"]) == 1.125


def test_a_shapefile_in_capitals_is_not_hidden_by_an_old_one_in_small_letters(tmp_path):
    polygons([PIT, PIT], OUTPUT=tmp_path / "pits.shp")
    assert len(polygons([PIT], OUTPUT=tmp_path / "pits.SHP").rows()) == 1


def test_the_log_names_the_fields_that_a_shapefile_really_has(tmp_path):
    layer = polygon_layer([PIT], estimate_2020=[20.0], estimate=[7.0], estimate_2021=[21.0])
    outcome = polygons(layer, OUTPUT=tmp_path / "pits.shp")
    ours = pytest.approx(polygons([PIT]).rows()[0]["estimate"])
    assert list(outcome.rows()[0].items())[:4] == [
        ("estimate_2", 20),
        ("estimate", 7),
        ("estimate_3", 21),
        ("estimate_4", ours),
    ]
    assert "The new values are in 'estimate_4'" in outcome.warnings
    assert "'estimate_2020' is 'estimate_2', 'estimate_2021' is 'estimate_3'" in outcome.warnings


def test_text_is_no_formula_in_an_open_document_sheet(tmp_path):
    outcome = polygons(polygon_layer([PIT], note=["of:=1+1"]), OUTPUT=tmp_path / "pits.ods")
    with zipfile.ZipFile(outcome["OUTPUT"]) as sheet:
        assert b"table:formula" not in sheet.read("content.xml")
    assert outcome.rows()[0]["note"] == "'of:=1+1"


def test_flatgeobuf_keeps_the_order_of_the_rows(tmp_path):
    shapes = [local_box(80, 80, 90, 90), local_box(0, 0, 20, 10), local_box(0, 80, 30, 90)]
    assert [row["area"] for row in polygons(shapes, OUTPUT=tmp_path / "pits.fgb").rows()] == [100, 200, 300]


def test_a_block_table_is_the_same_in_csv_as_in_a_geopackage(tmp_path):
    """Inverse distance has no SD, which gives empty cells."""
    names = ['=a, "b"' if x < X0 + 50 else "007" for x in POINTS[:, 0]]
    layer, paths = point_layer(POINTS, au=GRADES, rock=names), (tmp_path / "b.csv", tmp_path / "b.gpkg")
    for path in paths:
        blocks(layer, DOMAIN_FIELD="rock", ESTIMATOR="inverse-distance", MEASURES="jk_sd,n_samples", OUTPUT_BLOCKS=path)
    text, stored = list(csv.DictReader(paths[0].read_text().splitlines())), read_rows(paths[1])
    assert {row["domain"] for row in text} == {'\'=a, "b"', "007"}
    assert {row["jk_sd"] for row in text} == {""}
    for name in ("x", "dy", "estimate", "n_samples"):
        assert [float(row[name]) for row in text] == pytest.approx([row[name] for row in stored], rel=1e-14)
