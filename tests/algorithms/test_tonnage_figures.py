"""Every column of jk:gradetonnage, worked by hand."""

from math import nan

import numpy as np
from osgeo import gdal

from support.jobs import local_box
from support.qgis import polygon_layer, run
from support.rasters import block_raster

COLUMNS = ("cutoff", "n_blocks", "share", "area", "volume", "tonnes", "grade", "metal", "coverage")
FLAT = [[[1, 2, 4], [0.5, 6, nan]]]  # blocks of 10 × 5 m


def assert_curve(expected, **settings):
    rows = run("jk:gradetonnage", **settings, OUTPUT="TEMPORARY_OUTPUT").rows()
    np.testing.assert_allclose(np.array([[row[c] for c in COLUMNS] for row in rows], dtype=float), expected, rtol=1e-12)


def test_a_share_is_of_all_estimated_blocks_even_those_below_the_lowest_cutoff(tmp_path):
    expected = [
        (1, 4, 4 / 5, 200, 600, 1500, 13 / 4, 4875, 1),
        (4, 2, 2 / 5, 100, 300, 750, 5, 3750, 1),
        (7, 0, 0, 0, 0, 0, nan, 0, 1),
    ]
    model = block_raster(tmp_path / "model.tif", FLAT, (10, 5))
    assert_curve(expected, INPUT=model, CUTOFFS="1, 4, 7", DENSITY=2.5, THICKNESS=3)


def test_with_no_thickness_there_is_an_area_and_no_rock(tmp_path):
    model = block_raster(tmp_path / "model.tif", FLAT, (10, 5))
    assert_curve([(4, 2, 2 / 5, 100, nan, nan, 5, nan, 1)], INPUT=model, CUTOFFS="4", DENSITY=2.5)


def test_a_polygon_counts_fractions_and_its_coverage_misses_no_data_and_ground_off_the_grid(tmp_path):
    """It holds half of the blocks of 2 and 6, all of those of 4 and NoData, and one block's worth beyond."""
    expected = [(3, 1.5, 1.5 / 2, 75, 225, 562.5, 7 / 1.5, 2625, 2 / 4)]
    model, pit = block_raster(tmp_path / "model.tif", FLAT, (10, 5)), polygon_layer([local_box(15, 0, 35, 10)])
    assert_curve(expected, INPUT=model, POLYGONS=pit, CUTOFFS="3", DENSITY=2.5, THICKNESS=3)


def test_a_prism_takes_part_of_each_bench(tmp_path):
    """It holds a quarter of the upper bench and three quarters of the lower."""
    model = block_raster(tmp_path / "model.tif", [[[1, 8]], [[2, 4]]], (10, 5), ["104 to 108", "100 to 104"])
    pit = {"POLYGONS": polygon_layer([local_box(0, 0, 20, 5)], top=[105], bottom=[101])}
    expected = [(3, 1, 1 / 2, nan, 200, 600, 5, 3000, 1)]
    assert_curve(expected, INPUT=model, **pit, TOP_FIELD="top", BOTTOM_FIELD="bottom", CUTOFFS="3", DENSITY=3)


def test_a_packed_raster_is_read_with_its_scale_and_offset(tmp_path):
    dataset = gdal.Open(str(block_raster(tmp_path / "model.tif", FLAT, (10, 5))), gdal.GA_Update)
    dataset.GetRasterBand(1).SetScale(0.5)
    dataset.GetRasterBand(1).SetOffset(10)
    del dataset
    assert_curve([(12, 2, 2 / 5, 100, nan, nan, 12.5, nan, 1)], INPUT=tmp_path / "model.tif", CUTOFFS="12")


def test_the_cutoffs_of_a_signed_variable_start_below_all_of_it(tmp_path):
    model = block_raster(tmp_path / "model.tif", [[[-7.5, -3, -1], [0.5, 6, nan]]], (10, 5))
    first = run("jk:gradetonnage", INPUT=model, OUTPUT="TEMPORARY_OUTPUT").rows()[0]
    assert (first["n_blocks"], first["grade"]) == (5, -1)
