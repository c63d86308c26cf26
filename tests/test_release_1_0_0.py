"""What the user states is obeyed to the digit in every release, and the files of release 1.0.0 still open."""

import shutil

import numpy as np
import pytest
from osgeo import gdal

import jk_plugin as jk
from support.qgis import read_raster
from support.release import FLOAT32, bands_of
from support.release_1_0_0 import DEEP, FOLDER, JOBS, LAYERS, RELEASE

MODELS = ["blocks_2d", "blocks_3d"]


@pytest.fixture(autouse=True)
def _among_the_stored_files(monkeypatch, tmp_path):
    """In a copy, as QGIS leaves its statistics beside a raster that it opens."""
    monkeypatch.chdir(shutil.copytree(FOLDER, tmp_path / "release"))


def test_every_stored_result_has_its_job():
    assert RELEASE.stored_jobs == set(JOBS)


@pytest.mark.parametrize("job", JOBS)
def test_stated_settings_give_the_numbers_of_the_release(job, monkeypatch):
    """But for the widening of the calibrated interval between holes, which is a correction."""
    monkeypatch.setattr("jackknife_kriging.jk_plugin.kriging.unseen.FEWEST_HOLES", 1000)
    RELEASE.assert_repeats(job)


@pytest.mark.parametrize("job", MODELS)
def test_the_settings_in_a_stored_raster_make_it_again(job):
    stored = gdal.Open(f"{job}.tif")
    settings = {key[3:]: value for key, value in stored.GetMetadata().items() if key.startswith("JK_")}
    assert (settings.pop("VERSION"), settings.pop("MEASURES")) == ("1.0.0", "estimate")
    del settings["LOG"]
    path = RELEASE.run("blockestimate", {**settings, "INPUT": JOBS[job][1]["INPUT"]})["OUTPUT"]
    again = gdal.Open(path)
    assert again.GetGeoTransform() == stored.GetGeoTransform()
    assert again.GetSpatialRef().IsSame(stored.GetSpatialRef())
    assert again.GetRasterBand(1).GetNoDataValue() == stored.GetRasterBand(1).GetNoDataValue()
    assert list(bands_of(path)) == list(bands_of(f"{job}.tif"))
    np.testing.assert_allclose(read_raster(path), read_raster(f"{job}.tif"), rtol=FLOAT32)
    stated = [f"JK_{key}" for key, value in JOBS[job][1].items() if value not in LAYERS]
    assert [again.GetMetadataItem(key) for key in stated] == [stored.GetMetadataItem(key) for key in stated]


@pytest.mark.parametrize(
    ("job", "thickness", "volume"), [("blocks_2d", 2, 25 * 34 * 2), ("blocks_3d", None, 34 * 34 * 10)]
)
def test_every_block_of_a_stored_raster_is_read(job, thickness, volume):
    """With each block's grade as a cut-off, the curve loses one block a step."""
    values = read_raster(f"{job}.tif")
    grades = np.sort(values[np.isfinite(values)])
    settings = {"INPUT": f"{job}.tif", "CUTOFFS": ", ".join(map(repr, grades.tolist())), "THICKNESS": thickness}
    outcome = RELEASE.run("gradetonnage", settings)
    np.testing.assert_allclose(
        [(row["volume"], row["grade"]) for row in outcome.rows()],
        [(volume * len(grades[i:]), grades[i:].mean()) for i in range(len(grades))],
        rtol=1e-12,
    )
    assert "not estimates" not in outcome.warnings


def test_the_stored_model_file_is_read_whole():
    outcome = RELEASE.run("crossvalidate", DEEP, ["OUTPUT_VARIOGRAM"])
    fresh = [
        jk.Structure("spherical", 0.3, jk.Ellipsoid(50, 35, 15, 40, -20, 10)),
        jk.Structure("exponential", 0.4, jk.Ellipsoid(140, 90, 45, 40, -20, 10)),
    ]
    oxide = [jk.Structure("gaussian", 0.5, jk.Ellipsoid(80, 60, 25, 110, 0, 0))]
    for model in map(jk.ModelFile.read, ("model.json", outcome["OUTPUT_VARIOGRAM"])):
        assert model.domains == {"fresh": jk.Variogram(0.1, fresh), "ox": jk.Variogram(0.2, oxide)}
        assert (model.grade_field, model.dimensions) == ("au", 3)
    assert "VARIOGRAM" not in outcome.warnings
