import json

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
)

import jk_plugin as jk
from jackknife_kriging.algorithms.blockestimate import DIAGNOSTICS
from support.deposits import spherical
from support.jobs import GRADES, MODEL, POINTS, X0, Y0, blocks, local_box, samples_layer
from support.qgis import Refused, polygon_layer, read_raster, read_rows

TYPED_AWAY = dict.fromkeys(["NUGGET", "PARTIAL_SILL", "RANGE"])


def test_an_oblong_grid_is_north_up_and_grows_to_whole_blocks():
    outcome = blocks(EXTENT=f"{X0 + 3},{X0 + 94},{Y0 + 20},{Y0 + 71}", BLOCK_SIZE_Y=7, ESTIMATOR="nearest")
    dataset = gdal.Open(outcome["OUTPUT"])
    assert dataset.GetGeoTransform() == (X0 + 3, 10, 0, Y0 + 76, 0, -7)
    assert outcome.values.shape == (1, 8, 10)
    for row, column in np.ndindex(8, 10):
        centre = gdal.ApplyGeoTransform(dataset.GetGeoTransform(), column + 0.5, row + 0.5)
        assert outcome.values[0, row, column] == np.float32(GRADES[np.linalg.norm(POINTS - centre, axis=1).argmin()])


def test_without_an_extent_edges_lie_on_multiples_of_the_block_size():
    west, _, _, north, _, _ = gdal.Open(blocks(EXTENT=None, BLOCK_SIZE=7)["OUTPUT"]).GetGeoTransform()
    assert (west, north) == (POINTS[:, 0].min() // 7 * 7, -(-POINTS[:, 1].max() // 7) * 7)


def test_rasters_are_compressed_float32_with_their_settings():
    dataset = gdal.Open(blocks(MAX_SAMPLES=9)["OUTPUT"])
    assert dataset.GetRasterBand(1).DataType == gdal.GDT_Float32
    assert dataset.GetMetadata("IMAGE_STRUCTURE")["COMPRESSION"] == "DEFLATE"
    assert dataset.GetSpatialRef().GetAuthorityCode(None) == "32750"
    assert {
        "JK_MAX_SAMPLES": "9",
        "JK_ESTIMATOR": "jackknife",
        "JK_RANGE": "60",
    }.items() <= dataset.GetMetadata().items()


def test_every_output_holds_what_the_core_computes(tmp_path):
    rasters = {name: tmp_path / f"{name}.tif" for name in ("OUTPUT_SD", "OUTPUT_CALIBRATED_SD", "OUTPUT_DIAGNOSTICS")}
    outcome = blocks(
        **rasters, OUTPUT_BLOCKS=tmp_path / "blocks.gpkg", BLOCK_SIZE=0.5, EXTENT=f"{X0},{X0 + 9},{Y0},{Y0 + 70}"
    )
    kriging = jk.Kriging(jk.Samples(POINTS, GRADES), spherical(), jk.Search(jk.Ellipsoid.sphere(70)))
    core = jk.estimate_blocks(kriging, jk.Grid((X0, Y0), (0.5, 0.5), (18, 140)), [*jk.MEASURES, "rock_frac"])
    bands = np.concatenate([outcome.values, *map(read_raster, rasters.values())])
    np.testing.assert_allclose(
        bands, [core[name] for name in ("estimate", "jk_sd", "cal_sd", *DIAGNOSTICS)], rtol=1e-6, atol=1e-12
    )
    diagnostics = gdal.Open(str(rasters["OUTPUT_DIAGNOSTICS"]))
    assert tuple(diagnostics.GetRasterBand(i + 1).GetDescription() for i in range(len(DIAGNOSTICS))) == DIAGNOSTICS
    corner = next(row for row in outcome.rows("OUTPUT_BLOCKS") if (row["x"], row["y"]) == (X0 + 0.25, Y0 + 0.25))
    assert {name: corner[name] for name in core} == pytest.approx(
        {name: values[-1, 0] for name, values in core.items()}
    )


def test_the_mask_keeps_blocks_by_their_centres():
    masked = blocks(MASK=polygon_layer([local_box(12, 0, 38, 24), local_box(80, 80, 100, 100)])).values
    expected = np.zeros((1, 10, 10), dtype=bool)
    expected[0, 8:, 1:4] = expected[0, :2, 8:] = True
    np.testing.assert_array_equal(masked, np.where(expected, blocks().values, np.nan))


def test_selected_features_only():
    layer = QgsProject.instance().addMapLayer(samples_layer())
    layer.selectByIds(list(range(1, 21)))
    selected = blocks(QgsProcessingFeatureSourceDefinition(layer.id(), True))
    np.testing.assert_array_equal(selected.values, blocks(samples_layer(GRADES[:20], POINTS[:20])).values)
    QgsProject.instance().clear()


def test_defaults_are_logged_and_the_saved_model_repeats_the_run(tmp_path):
    layer = samples_layer(np.sin(POINTS[:, 0] / 25) + np.cos(POINTS[:, 1] / 20) + 3)
    nothing = dict.fromkeys([*MODEL, "EXTENT"])
    first = blocks(layer, **nothing, OUTPUT_VARIOGRAM=tmp_path / "used.json")
    assert all(words in first.log for words in ("BLOCK_SIZE = 5", "fitted automatically", "Search radius, derived"))
    assert json.loads((tmp_path / "used.json").read_text(encoding="utf-8"))["structures"]
    np.testing.assert_array_equal(blocks(layer, **nothing, VARIOGRAM=tmp_path / "used.json").values, first.values)


def test_the_default_map_stops_near_the_samples_however_wide_the_extent():
    wide = blocks(SEARCH_RADIUS=None, EXTENT=f"{X0 - 200},{X0 + 300},{Y0 - 200},{Y0 + 300}").values[0]
    assert np.isfinite(wide[22:28, 22:28]).all()
    assert np.isfinite(wide).sum() == np.isfinite(wide[17:33, 17:33]).sum()


def test_estimators_without_an_sd_say_so():
    outcome = blocks(ESTIMATOR="inverse-distance", OUTPUT_SD="TEMPORARY_OUTPUT")
    assert "has no SD" in outcome.warnings
    assert np.isnan(read_raster(outcome["OUTPUT_SD"])).all()


def test_simple_kriging_defaults_to_the_declustered_mean():
    mean = jk.decluster_by_cells(jk.Samples(POINTS, GRADES)).mean
    np.testing.assert_array_equal(blocks(ESTIMATOR="simple").values, blocks(ESTIMATOR="simple", MEAN=mean).values)


def test_the_style_on_loading_is_not_flattened_by_an_outlier():
    destination = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
    crowded = np.vstack([POINTS, POINTS[0] + np.array([[2, 0], [-2, 0], [0, 2], [0, -2]])])
    outcome = blocks(
        samples_layer([1e6, *GRADES[1:], 1, 1, 1, 1], crowded), OUTPUT=destination, ESTIMATOR="nearest", BLOCK_SIZE=1
    )
    layer = QgsRasterLayer(outcome["OUTPUT"])
    styler = outcome.context.layerToLoadOnCompletionDetails(outcome["OUTPUT"]).postProcessor()
    styler.postProcessLayer(layer, outcome.context, outcome.feedback)
    assert np.nanmax(outcome.values) == 1e6
    assert layer.renderer().classificationMax() <= max(GRADES) * 1.001


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"BLOCK_SIZE": 0}, "BLOCK_SIZE is 0. Give a number greater than 0"),
        ({"BLOCK_SIZE": "abc"}, "BLOCK_SIZE has 'abc', which is not a number"),
        ({"MIN_SAMPLES": 30}, r"MIN_SAMPLES \(30\) is above MAX_SAMPLES \(20\). Lower"),
        ({"MAX_SAMPLES": 2.5}, "MAX_SAMPLES is 2.5. Give a whole number"),
        ({"MIN_SAMPLES": 50, "MAX_SAMPLES": 60}, "MIN_SAMPLES is 50.*Add samples"),
        ({"EXTENT": "0,100,0,100"}, "EXTENT misses the samples, which lie at X 5000"),
        ({"SEARCH_RADIUS": 0.1}, "Raise SEARCH_RADIUS"),
        ({"SEARCH_RADIUS_MINOR": -1}, "SEARCH_RADIUS_MINOR is -1"),
        ({"RANGE": 0}, "RANGE is 0"),
        ({"RANGE": None}, "lacks RANGE"),
        ({"NUGGET": -1}, "NUGGET is -1"),
        ({"VARIOGRAM": __file__}, "VARIOGRAM is given, and so are typed values"),
        ({"VARIOGRAM": __file__, **TYPED_AWAY}, "is not valid JSON"),
        ({"ESTIMATOR": "magic"}, "ESTIMATOR is 'magic'. Choose one of: jackknife"),
        ({"ESTIMATOR": "simple", "TREND": "linear"}, "takes no trend"),
        ({"DISCRETIZATION": 0}, "DISCRETIZATION is 0"),
        ({"CONFIDENCE": 0.95}, "CONFIDENCE is 0.95.*such as 95"),
        ({"CLAMP_NEGATIVE": "perhaps"}, "Give true or false"),
        ({"FIELD": "ag"}, "FIELD is 'ag'.*Choose one of: au"),
        ({"USE_Z": True}, "No sample of INPUT has an elevation"),
        ({"BENCH_HEIGHT": 5}, "BENCH_HEIGHT needs 3D"),
        ({"JACKKNIFE_UNIT": "hole"}, "Give HOLE_FIELD"),
        ({"MAX_PER_HOLE": 2}, "Give HOLE_FIELD"),
        ({"THREADS": 0}, "THREADS is 0"),
    ],
)
def test_a_bad_setting_is_named_and_leaves_no_file(tmp_path, change, message):
    with pytest.raises(Refused, match=message):
        blocks(**change, OUTPUT=tmp_path / "estimate.tif", OUTPUT_VARIOGRAM=tmp_path / "model.json")
    assert list(tmp_path.iterdir()) == []


def test_blocks_as_csv_have_centres_and_sizes(tmp_path):
    first = read_rows(blocks(OUTPUT_BLOCKS=tmp_path / "blocks.csv")["OUTPUT_BLOCKS"])[0]
    assert [float(first[key]) for key in ("x", "y", "dx", "dy")] == [X0 + 5, Y0 + 95, 10, 10]
