"""Rasters from other programs: their NoData, codes and pyramids, and the numbers typed beside them."""

import shutil

import numpy as np
import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import QgsRasterLayer, QgsRasterRange

from support.drilling import FAULTS, column
from support.qgis import Refused, run
from support.rasters import block_raster

RASTERS, NEW = FAULTS / "rasters", "TEMPORARY_OUTPUT"


def tonnage(raster, **changes):
    return run(
        "jk:gradetonnage", INPUT=raster, **{"DENSITY": 2.5, "THICKNESS": 2, "CUTOFFS": "0", **changes}, OUTPUT=NEW
    )


def totals(outcome):
    return column(outcome, "tonnes")[0], column(outcome, "grade")[0]


def under(surface):
    shape = {"POLYGONS": RASTERS / "square.geojson", "SURFACE": surface, "Z_MIN": 300}
    blocks = {"USE_Z": True, "BLOCK_SIZE": 20, "BENCH_HEIGHT": 10, "SEARCH_RADIUS": 200}
    return run("jk:polygonestimate", INPUT=RASTERS / "points3d.geojson", FIELD="v", **shape, **blocks, OUTPUT=NEW)


def test_nodata_that_is_set_on_the_layer_counts(tmp_path):
    layer = QgsRasterLayer(str(block_raster(tmp_path / "grade.tif", [[[2, 4, 7]]], (10, 10))), "grade")
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(7, 7)])
    assert totals(tonnage(layer)) == (1000, 3)


def test_an_undeclared_fill_of_nines_is_no_grade():
    outcome = tonnage(RASTERS / "grade_9999.tif")
    assert totals(outcome) == (25_000, 2)
    assert "50 cells of 9999 taken for NoData" in outcome.warnings


def test_an_undeclared_code_is_treated_as_it_is_in_samples():
    coded = RASTERS / "grade_minus9999.tif"
    with pytest.raises(Refused, match=r"-9999.*NEGATIVES"):
        tonnage(coded)
    assert totals(tonnage(coded, NEGATIVES="missing", CUTOFFS="-10000")) == (25_000, 2)


@pytest.mark.parametrize("void", [None, np.nan, -32768, -3.4028235e38, 0])
def test_voids_in_a_surface_are_not_elevations(tmp_path, void):
    surface = RASTERS / "dem_voids.tif"
    if void is not None:
        surface = shutil.copy(surface, tmp_path)
        dataset = gdal.Open(surface, gdal.GA_Update)
        values = np.frombuffer(dataset.ReadRaster(buf_type=gdal.GDT_Float32), np.float32)
        filled = np.where(values < 0, void, values).astype(np.float32)
        dataset.WriteRaster(0, 0, dataset.RasterXSize, dataset.RasterYSize, filled.tobytes(), buf_type=gdal.GDT_Float32)
        del dataset
    assert column(under(surface), "volume") == [approx(850_000)]


def test_pyramids_do_not_change_a_volume(tmp_path):
    ground = np.random.default_rng(0).uniform(321, 329, (1, 100, 100))
    path = block_raster(tmp_path / "ground.tif", ground, (1, 1))
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.SetGeoTransform((500_000, 1, 0, 6_600_100, 0, -1))
    dataset.BuildOverviews("NEAREST", [2, 4, 8, 16])
    del dataset
    assert column(under(path), "volume") == [approx((ground - 300).sum(), rel=1e-9)]


def test_a_source_with_options_is_opened_with_them(tmp_path):
    path = block_raster(tmp_path / "grade.tif", [[[2, 4]]], (10, 10))
    path.with_suffix(".tfw").write_text("20\n0\n0\n-20\n500010\n6600010\n")
    assert totals(tonnage(path)) == (1000, 3)
    assert totals(tonnage(f"{path}|option:GEOREF_SOURCES=WORLDFILE,INTERNAL")) == (4000, 3)


def test_a_density_that_no_rock_has_is_named(tmp_path):
    path = block_raster(tmp_path / "grade.tif", [[[2, 4]]], (10, 10))
    assert "No rock" not in tonnage(path).log
    assert "No rock has a DENSITY of 2700" in tonnage(path, DENSITY=2700).warnings
    gdal.Translate(str(feet := tmp_path / "feet.tif"), str(path), outputSRS="EPSG:2263")
    assert "For 2.9 t/m³, give 0.08212" in tonnage(feet, DENSITY=2.9).warnings
    assert "No rock" not in tonnage(feet, DENSITY=0.082).log
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.SetProjection("")
    del dataset
    assert "With no CRS, the coordinates are assumed to be in metres" in tonnage(path).log


def test_typed_lists():
    raster = RASTERS / "grade_9999.tif"
    assert column(tonnage(raster, CUTOFFS="1 000; 2 000"), "cutoff") == [1000, 2000]
    pair = tonnage(raster, CUTOFFS="0,5")
    assert column(pair, "cutoff") == [0, 5]
    assert "read as the two values 0 and 5. For one, type 0.5" in pair.warnings
