"""jk:variogram, crossvalidate, neighbourhood, decluster, validate and gradetonnage."""

import re
import shlex

import numpy as np
import pytest
from osgeo import gdal

import jk_plugin as jk
from harness import qgis_process
from support.deposits import spherical
from support.jobs import GRADES, MODEL, POINTS, X0, Y0, blocks, local_box, samples_layer
from support.qgis import Refused, point_layer, polygon_layer, read_raster, run, saved

SAMPLES = jk.Samples(POINTS, GRADES)
KRIGING = jk.Kriging(SAMPLES, spherical(), jk.Search(jk.Ellipsoid.sphere(70)))


def check(algorithm, **parameters):
    return run(
        f"jk:{algorithm}", **{"INPUT": samples_layer(), "FIELD": "au", "OUTPUT": "TEMPORARY_OUTPUT", **parameters}
    )


def page_of(outcome):
    with open(outcome["REPORT"], encoding="utf-8") as file:  # noqa: PTH123
        return file.read()


def test_the_table_of_lags_follows_the_settings():
    outcome = check(
        "variogram",
        LAG=12,
        LAG_COUNT=4,
        AZIMUTHS="30, 120",
        ANGLE_TOLERANCE=40,
        BANDWIDTH=15,
        OUTPUT_LAGS="TEMPORARY_OUTPUT",
    )
    (core,) = jk.experimental_variograms(SAMPLES, jk.Lags(12, 4), [jk.Direction(120, 0, 40, 15)])
    rows = [
        (row["pairs"], row["gamma"], row["gamma_corr"]) for row in outcome.rows("OUTPUT_LAGS") if row["azimuth"] == 120
    ]
    np.testing.assert_allclose(rows, np.column_stack([core.pairs, *core.gamma.values()]))


def test_the_variogram_report_gives_the_model_in_words_and_for_other_programs():
    page = page_of(check("variogram", **MODEL, RANGE_MINOR=20, AZIMUTH=45, REPORT="TEMPORARY_OUTPUT"))
    assert "most continuous NE–SW (azimuth 45°), where the range is 3.0 times" in page
    assert "vgm(0.8, &quot;Sph&quot;, 60, anis = c(45, 0.3333333333)" in page
    assert "1 0.8 45 0 0" in page


def test_subsampled_pairs_are_logged():
    points = np.random.default_rng(0).uniform(0, 1000, (5000, 2))
    outcome = check(
        "variogram", INPUT=samples_layer(points[:, 0], points), **MODEL, LAG=100, OUTPUT_LAGS="TEMPORARY_OUTPUT"
    )
    assert "Pairs are subsampled" in outcome.log


def test_cross_validation_reports_the_chosen_estimator_and_names_the_best():
    outcome = check("crossvalidate", **MODEL, ESTIMATOR="ordinary", REPORT="TEMPORARY_OUTPUT")
    errors = {method: GRADES - result["estimate"] for method, result in jk.cross_validate(KRIGING).results.items()}
    assert (outcome["RMSE"], outcome["MEAN_ERROR"]) == pytest.approx(
        (np.sqrt(np.mean(errors["ordinary"] ** 2)), errors["ordinary"].mean())
    )
    np.testing.assert_allclose([row["error"] for row in outcome.rows()], errors["ordinary"])
    assert f"The best estimator here is {min(errors, key=lambda m: np.mean(errors[m] ** 2))}," in page_of(outcome)


def test_a_hold_out_layer():
    held = point_layer(POINTS[30:], check=GRADES[30:])
    outcome = check(
        "crossvalidate",
        INPUT=samples_layer(GRADES[:30], POINTS[:30]),
        **MODEL,
        HOLDOUT=held,
        HOLDOUT_FIELD="check",
        ESTIMATOR="nearest",
    )
    nearest = np.linalg.norm(POINTS[30:, None] - POINTS[:30], axis=-1).argmin(axis=1)
    assert [(row["grade"], row["estimate"]) for row in outcome.rows()] == [
        (g, pytest.approx(GRADES[i])) for g, i in zip(GRADES[30:], nearest)
    ]


def test_leaving_out_holes_needs_them():
    with pytest.raises(Refused, match="Give HOLE_FIELD"):
        check("crossvalidate", **MODEL, LEAVE_OUT="hole")


def test_the_neighbourhood_sweeps_obey_theory():
    outcome = check("neighbourhood", **MODEL, SAMPLE_COUNTS="4, 8, 20, 40")

    def series(sweep, kind, name):
        return [row[name] for row in outcome.rows() if (row["sweep"], row["kriging"]) == (sweep, kind)]

    assert {row["sweep"] for row in outcome.rows()} == {"samples", "radius", "block size", "discretisation"}
    assert series("samples", "simple", "slope") == [1] * 4
    assert np.all(np.diff(series("samples", "ordinary", "krige_eff")) > 0)
    assert np.all(np.less(series("samples", "ordinary", "stat_eff"), series("samples", "simple", "stat_eff")))
    errors = GRADES - jk.cross_validate(KRIGING).results["ordinary"]["estimate"]
    assert series("samples", "ordinary", "cv_rmse")[2] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert outcome["RECOMMENDED_SAMPLES"] in (8, 20, 40)


@pytest.mark.parametrize(
    ("method", "decluster"), [("cell", jk.decluster_by_cells), ("polygonal", jk.decluster_by_polygons)]
)
def test_declustering_weights_give_the_reported_mean(method, decluster):
    outcome = check("decluster", METHOD=method)
    weights = [row["weight"] for row in outcome.rows()]
    assert np.average(GRADES, weights=weights) == pytest.approx(outcome["DECLUSTERED_MEAN"]) == decluster(SAMPLES).mean
    assert (np.mean(weights), outcome["RAW_MEAN"]) == pytest.approx((1, np.mean(GRADES)))


def test_validation_against_samples_and_finer_true_values(tmp_path):
    model, fine = blocks(), blocks(BLOCK_SIZE=2, ESTIMATOR="nearest")
    outcome = check(
        "validate",
        ESTIMATE=model["OUTPUT"],
        TRUTH=fine["OUTPUT"],
        REPORT=tmp_path / "r.html",
        OUTPUT_SWATHS="TEMPORARY_OUTPUT",
    )
    errors = fine.values.reshape(10, 5, 10, 5).mean(axis=(1, 3)) - model.values[0]
    assert (outcome["MEAN_ERROR"], outcome["RMSE"]) == pytest.approx((errors.mean(), np.sqrt(np.mean(errors**2))))
    assert outcome["GLOBAL_BIAS"] == pytest.approx(
        100 * (model.values.mean() / jk.decluster_by_cells(SAMPLES).mean - 1)
    )
    by_northing = [row["blocks"] for row in outcome.rows("OUTPUT_SWATHS") if row["axis"] == "Northing"]
    np.testing.assert_allclose(by_northing, model.values[0, ::-1].mean(axis=1))


def test_validation_refuses_a_model_of_other_ground():
    with pytest.raises(Refused, match="No sample lies in an estimated block"):
        check(
            "validate",
            INPUT=samples_layer(points=POINTS + 5000),
            ESTIMATE=blocks()["OUTPUT"],
            REPORT="TEMPORARY_OUTPUT",
        )


def test_grade_and_tonnage_by_hand(tmp_path):
    dataset = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "grades.tif"), 3, 2, 1, gdal.GDT_Int16)
    dataset.SetGeoTransform((X0, 10, 0, Y0 + 10, 0, -5))
    dataset.GetRasterBand(1).SetNoDataValue(-9)
    dataset.WriteRaster(0, 0, 3, 2, np.array([1, 2, 4, 0, 6, -9], dtype=np.int16).tobytes())
    del dataset
    job = {
        "INPUT": tmp_path / "grades.tif",
        "CUTOFFS": "2, 0, 9",
        "DENSITY": 2,
        "THICKNESS": 3,
        "REPORT": "TEMPORARY_OUTPUT",
    }

    def curve(outcome):
        return [(row["cutoff"], row["tonnes"], row["grade"], row["metal"]) for row in outcome.rows()]

    assert curve(check("gradetonnage", **job)) == [(0, 1500, 2.6, 3900), (2, 900, 4, 3600), (9, 0, None, 0)]
    cut = check("gradetonnage", **job, POLYGONS=polygon_layer([local_box(15, 0, 30, 10)]))
    assert curve(cut)[1] == pytest.approx((2, 600, 4, 2400))
    assert cut.rows()[0]["coverage"] == pytest.approx(2 / 3)
    assert "coverage is below 1" in cut.warnings


def test_cutoffs_with_decimal_commas_are_not_guessed():
    with pytest.raises(Refused, match="a comma may be a decimal mark"):
        check("gradetonnage", INPUT=blocks()["OUTPUT"], CUTOFFS="0,5; 1,5")


def test_a_report_is_self_contained_and_its_command_repeats_the_run(tmp_path):
    outcome = blocks(saved(samples_layer(), tmp_path / "my samples.gpkg"), MAX_SAMPLES=7, REPORT=tmp_path / "r.html")
    page = page_of(outcome)
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert (
        page.index('class="findings"')
        < page.index("<img")
        < page.index("Inputs and settings")
        < page.index(jk.__version__ + " on QGIS")
    )
    _, _, algorithm, *arguments = shlex.split(
        re.search(r"<pre>(qgis_process .*)</pre>", page)[1].replace("&#x27;", "'")
    )
    repeated = qgis_process(
        algorithm, **dict(argument[2:].split("=", 1) for argument in arguments), OUTPUT=tmp_path / "again.tif"
    )
    np.testing.assert_array_equal(read_raster(repeated["OUTPUT"]), outcome.values)
