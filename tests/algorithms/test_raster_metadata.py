"""What a raster carries beside its values, also where GDAL puts that in a side file."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer

from harness import ROOT
from jackknife_kriging.algorithms.framework.compat import gdal_options
from jackknife_kriging.algorithms.outputs import rasters
from jackknife_kriging.algorithms.outputs.band_statistics import BandStatistics
from jackknife_kriging.algorithms.outputs.styles import GRADES, style_raster
from support.disk import assert_untouched, earlier
from support.jobs import POINTS, blocks, local_box, samples_layer
from support.qgis import Refused, polygon_layer, read_raster, run
from support.resource import NEW, with_zinc

POINTS_3D = np.column_stack([POINTS, np.arange(len(POINTS))])


def cut_model(path):
    """With benches, domains, shares of rock and a warning."""
    job = {"USE_Z": True, "DOMAIN_FIELD": "rock", "BLOCK_SIZE": 25, "BENCH_HEIGHT": 10, "EDGE_BLOCKS": "fraction"}
    job.update(NUGGET=2, PARTIAL_SILL=7, RANGE=60, MASK=polygon_layer([local_box(10, 10, 60, 60)]))
    return with_zinc("blockestimate", **job, OUTPUT=path)


def tonnage(path, **options):
    return run("jk:gradetonnage", INPUT=path, CUTOFFS="0", DENSITY=3, OUTPUT=NEW, **options)


def use_a_side_file(monkeypatch):
    """For this profile, GDAL calls the very code that it calls before 3.4.2 for metadata of over 32,000 bytes."""
    monkeypatch.setattr(rasters, "_OPTIONS", [*rasters._OPTIONS, "PROFILE=GeoTIFF"])


def test_a_model_with_its_metadata_in_a_side_file_opens_whole(tmp_path, monkeypatch):
    assert "aux.xml" not in cut_model(tmp_path / "one.tif").log
    use_a_side_file(monkeypatch)
    assert "Copy or move that file" in cut_model(tmp_path / "two.tif").log
    assert b"ROCK_FRAC" not in (tmp_path / "two.tif").read_bytes()
    one, two = (tonnage(tmp_path / name, BY_DOMAIN=True) for name in ("one.tif", "two.tif"))
    assert (two.rows(), two.warnings) == (one.rows(), one.warnings)


def test_a_model_is_refused_if_gdal_may_not_write_the_side_file(tmp_path, monkeypatch):
    use_a_side_file(monkeypatch)
    path = earlier(tmp_path / "model.tif")
    with gdal_options({"GDAL_PAM_ENABLED": "NO"}), pytest.raises(Refused, match=r"would lose .*GDAL_PAM_ENABLED"):
        cut_model(path)
    assert_untouched(path)


def test_a_model_that_is_parted_from_its_side_file_says_so(tmp_path, monkeypatch):
    """As on an old GDAL, the GeoTIFF keeps its first metadata: a read-only one sends the rest to the side file."""
    describe = rasters.RasterWriter._describe

    def describe_aside(writer, dataset, *description):
        describe(writer, gdal.Open(dataset.GetDescription()), *description)

    whole = tonnage(cut_model(tmp_path / "one.tif")["OUTPUT"])
    monkeypatch.setattr(rasters.RasterWriter, "_describe", describe_aside)
    path = cut_model(tmp_path / "two.tif")["OUTPUT"]
    together = tonnage(path)
    assert (together.rows(), together.warnings) == (whole.rows(), whole.warnings)
    Path(f"{path}.aux.xml").unlink()
    parted = tonnage(path)
    assert parted.rows()[0]["tonnes"] > whole.rows()[0]["tonnes"]
    assert "every block counts whole. GDAL before 3.4.2 keeps them in two.tif.aux.xml" in parted.warnings


@pytest.mark.parametrize("name", ["1_0_0/blocks_2d", "1_0_0/blocks_3d", "1_1_0/seam_blocks", "1_1_0/solid_blocks"])
def test_a_model_of_an_earlier_release_has_lost_nothing(name):
    assert "has lost" not in tonnage(ROOT / "tests" / "fixtures" / f"release_{name}.tif").warnings


@pytest.mark.parametrize("grade", [2.0, 0.0, 1e7])
def test_bands_of_one_value_are_written_loaded_and_styled_without_an_error(grade, tmp_path):
    layer, messages = samples_layer([grade] * len(POINTS), POINTS_3D), []
    outputs = {name: tmp_path / f"{name}.tif" for name in ("OUTPUT", "OUTPUT_SD", "OUTPUT_DIAGNOSTICS")}
    gdal.PushErrorHandler(lambda _level, _number, message: messages.append(message))
    try:
        blocks(layer, USE_Z=True, BENCH_HEIGHT=10, BLOCK_SIZE=25, MEASURES="pass", **outputs)
        for path in outputs.values():
            style_raster(QgsRasterLayer(str(path)), GRADES)
    finally:
        gdal.PopErrorHandler()
    assert messages == []
    dataset = gdal.Open(str(outputs["OUTPUT"]))
    assert np.float32(dataset.GetRasterBand(1).GetMaximum()) == grade


def test_the_stored_statistics_are_those_of_the_bands():
    mask = polygon_layer([local_box(10, 10, 60, 60)])
    path = blocks(samples_layer(points=POINTS_3D), USE_Z=True, BENCH_HEIGHT=10, MASK=mask)["OUTPUT"]
    dataset = gdal.Open(path)
    for number, bench in enumerate(read_raster(path)[:3], start=1):
        stored = {
            name[len("STATISTICS_") :]: float(v) for name, v in dataset.GetRasterBand(number).GetMetadata().items()
        }
        expected = {"MINIMUM": np.nanmin, "MAXIMUM": np.nanmax, "MEAN": np.nanmean, "STDDEV": np.nanstd}
        figures = {name: figure(bench) for name, figure in expected.items()}
        assert stored == pytest.approx({**figures, "VALID_PERCENT": 100 * np.isfinite(bench).mean()})


def test_statistics_do_not_depend_on_the_tiles():
    grades, statistics = np.arange(20.0) ** 2, BandStatistics()
    for tile in np.split(grades, [3, 3, 12]):
        statistics.add(tile)
    assert (statistics.mean, statistics.squares / statistics.count) == pytest.approx((grades.mean(), grades.var()))
