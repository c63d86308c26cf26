"""What the user states is obeyed to the digit in every release, and the files of release 1.0.0 still open."""

import json
import shutil

import numpy as np
import pytest
from osgeo import gdal

import jk_plugin as jk
from support.qgis import read_raster
from support.release import DEEP, FOLDER, JOBS, LAYERS, RASTERS, bands_of, results_of, run_here

FLOAT32 = 2.0**-23  # a raster's value may fall on either side of a rounding
MODELS = ["blocks_2d", "blocks_3d"]


@pytest.fixture(autouse=True)
def _among_the_stored_files(monkeypatch, tmp_path):
    """In a copy, as QGIS leaves its statistics beside a raster that it opens."""
    monkeypatch.chdir(shutil.copytree(FOLDER, tmp_path / "release"))


def test_every_stored_result_has_its_job():
    assert {path.stem for path in (FOLDER / "results").iterdir()} == set(JOBS)


@pytest.mark.parametrize("job", JOBS)
def test_stated_settings_give_the_numbers_of_the_release(job):
    """By name, so that a later release may add columns and bands."""
    stored, ours = json.loads((FOLDER / "results" / f"{job}.json").read_text(encoding="utf-8")), results_of(job)
    for name, column in stored.items():
        if any(isinstance(value, str) for value in column):
            assert ours[name] == column, name
            continue
        output, _, field = name.partition(".")
        relative = FLOAT32 if JOBS[job][0] == "blockestimate" and output in RASTERS else 1e-8
        tolerance = {"rtol": 0, "atol": 1e-5} if field in ("x", "y") else {"rtol": relative, "atol": 1e-10}
        np.testing.assert_allclose(*np.array([ours[name], column], dtype=float), **tolerance, err_msg=name)


@pytest.mark.parametrize("job", MODELS)
def test_the_settings_in_a_stored_raster_make_it_again(job):
    stored = gdal.Open(f"{job}.tif")
    settings = {key[3:]: value for key, value in stored.GetMetadata().items() if key.startswith("JK_")}
    assert (settings.pop("VERSION"), settings.pop("MEASURES")) == ("1.0.0", "estimate")
    del settings["LOG"]
    path = run_here("blockestimate", {**settings, "INPUT": JOBS[job][1]["INPUT"]})["OUTPUT"]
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
    outcome = run_here("gradetonnage", settings)
    np.testing.assert_allclose(
        [(row["volume"], row["grade"]) for row in outcome.rows()],
        [(volume * len(grades[i:]), grades[i:].mean()) for i in range(len(grades))],
        rtol=1e-12,
    )
    assert "not estimates" not in outcome.warnings


def test_the_stored_model_file_is_read_whole():
    outcome = run_here("crossvalidate", DEEP, ["OUTPUT_VARIOGRAM"])
    fresh = [
        jk.Structure("spherical", 0.3, jk.Ellipsoid(50, 35, 15, 40, -20, 10)),
        jk.Structure("exponential", 0.4, jk.Ellipsoid(140, 90, 45, 40, -20, 10)),
    ]
    oxide = [jk.Structure("gaussian", 0.5, jk.Ellipsoid(80, 60, 25, 110, 0, 0))]
    for model in map(jk.ModelFile.read, ("model.json", outcome["OUTPUT_VARIOGRAM"])):
        assert model.domains == {"fresh": jk.Variogram(0.1, fresh), "ox": jk.Variogram(0.2, oxide)}
        assert (model.grade_field, model.dimensions) == ("au", 3)
    assert "VARIOGRAM" not in outcome.warnings
