import numpy as np
import pytest
from osgeo import gdal, osr

import jk_plugin as jk
from support.deposits import drilled, spherical
from support.jobs import GRADES, MODEL, POINTS, X0, Y0, blocks, local_box, polygons, samples_layer
from support.qgis import Refused, polygon_layer, read_raster, run

HOLES = drilled()
XYZ = HOLES.coordinates + np.array([X0, Y0, 100])
DEEP = {"USE_Z": True, "BENCH_HEIGHT": 10, "BLOCK_SIZE": 20}


def composites():
    return samples_layer(HOLES.values, XYZ, hole=HOLES.holes, rl=XYZ[:, 2])


def sloping_ground(path):
    """From 110 m in the west to 140 m in the east, in cells of 5 m."""
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 20, 20, 1, gdal.GDT_Float64)
    dataset.SetGeoTransform((X0, 5, 0, Y0 + 100, 0, -5))
    system = osr.SpatialReference()
    system.ImportFromEPSG(32750)
    dataset.SetSpatialRef(system)
    dataset.WriteRaster(0, 0, 20, 20, np.tile(110 + 0.3 * np.arange(2.5, 100, 5), 20).tobytes())
    return path


def test_one_band_a_bench_from_the_top():
    outcome = blocks(
        composites(),
        **DEEP,
        HOLE_FIELD="hole",
        JACKKNIFE_UNIT="hole",
        MAX_PER_HOLE=4,
        OUTPUT_DIAGNOSTICS="TEMPORARY_OUTPUT",
        OUTPUT_BLOCKS="TEMPORARY_OUTPUT",
    )
    search = jk.Search(jk.Ellipsoid.sphere(70), max_per_hole=4)
    kriging = jk.Kriging(
        jk.Samples(XYZ, HOLES.values, HOLES.holes), spherical(), search, jk.Estimator(jackknife_unit="hole")
    )
    core = jk.estimate_blocks(kriging, jk.Grid((X0, Y0, 100), (20, 20, 10), (5, 5, 4)), ["estimate", "krig_var"])
    np.testing.assert_allclose(outcome.values, core["estimate"], rtol=1e-6)
    np.testing.assert_allclose(read_raster(outcome["OUTPUT_DIAGNOSTICS"])[4:8], core["krig_var"], rtol=1e-6)
    estimate, diagnostics = gdal.Open(outcome["OUTPUT"]), gdal.Open(outcome["OUTPUT_DIAGNOSTICS"])
    assert [estimate.GetRasterBand(n).GetDescription() for n in (1, 4)] == ["130 to 140", "100 to 110"]
    assert diagnostics.GetRasterBand(6).GetDescription() == "krig_var 120 to 130"
    assert next(outcome.layer("OUTPUT_BLOCKS").getFeatures()).geometry().vertexAt(0).z() == 135


def test_an_elevation_field_equals_the_geometrys_z_and_single_deletion_is_warned_of():
    by_field = blocks(composites(), **{**DEEP, "USE_Z": False}, Z_FIELD="rl", HOLE_FIELD="hole")
    np.testing.assert_array_equal(by_field.values, blocks(composites(), **DEEP).values)
    assert "Set JACKKNIFE_UNIT to hole" in by_field.warnings


def test_deleting_holes_under_the_default_search_leaves_no_gaps():
    outcome = blocks(composites(), **DEEP, HOLE_FIELD="hole", JACKKNIFE_UNIT="hole", SEARCH_RADIUS=None, MAX_SAMPLES=6)
    assert "MAX_PER_HOLE = 1" in outcome.log
    assert "left as NoData" not in outcome.log


def test_there_is_no_rock_above_the_surface(tmp_path):
    surface = sloping_ground(tmp_path / "ground.tif")
    clipped, whole = blocks(composites(), **DEEP, SURFACE=surface).values, blocks(composites(), **DEEP).values
    underground = np.array([135, 125, 115, 105])[:, None, None] <= np.array([113, 119, 125, 131, 137])
    np.testing.assert_array_equal(clipped, np.where(underground, whole, np.nan))
    pit = polygon_layer([local_box(0, 0, 100, 100)], top=[500], bottom=[104])
    (row,) = polygons(pit, composites(), **DEEP, SURFACE=surface, TOP_FIELD="top", BOTTOM_FIELD="bottom").rows()
    assert (row["volume"], row["coverage"]) == (pytest.approx(100 * 100 * (125 - 104)), 1)


def test_a_floor_and_a_surface_make_a_pit_and_a_guessed_level_is_warned_of(tmp_path):
    pit, surface = polygon_layer([local_box(0, 0, 100, 100)], bottom=[104]), sloping_ground(tmp_path / "ground.tif")
    low = samples_layer(HOLES.values, XYZ - [0, 0, 20])
    outcome = polygons(pit, low, **DEEP, SURFACE=surface, BOTTOM_FIELD="bottom")
    assert (outcome.rows()[0]["volume"], outcome.warnings) == (pytest.approx(100 * 100 * (125 - 104)), "")
    assert "with no TOP_FIELD, they end at 120" in polygons(pit, low, **DEEP, BOTTOM_FIELD="bottom").warnings


def test_benches_are_known_by_the_names_of_their_bands(tmp_path):
    model, new = blocks(composites(), **DEEP), "TEMPORARY_OUTPUT"
    gdal.Translate(str(tmp_path / "upper.tif"), model["OUTPUT"], bandList=[1, 2])
    pit = {"POLYGONS": polygon_layer([local_box(0, 0, 100, 100)], top=[130], bottom=[120]), "TOP_FIELD": "top"}
    curve = run("jk:gradetonnage", INPUT=tmp_path / "upper.tif", **pit, BOTTOM_FIELD="bottom", CUTOFFS="-9", OUTPUT=new)
    assert curve.rows()[0]["grade"] == pytest.approx(model.values[1].mean())
    shifted = blocks(composites(), **DEEP, Z_MIN=110, Z_MAX=150)["OUTPUT"]
    with pytest.raises(Refused, match="TRUTH has benches from 110 to 150"):
        run(
            "jk:validate",
            INPUT=composites(),
            FIELD="au",
            USE_Z=True,
            ESTIMATE=model["OUTPUT"],
            TRUTH=shifted,
            REPORT=new,
        )


def test_bench_outlines_add_up_to_a_stage_with_part_benches():
    outlines = [local_box(20, 20, 80, 80), local_box(40, 40, 60, 60), local_box(40, 40, 60, 60)]
    stage = polygon_layer(outlines, stage=["1"] * 3, top=[135, 120, 125], bottom=[120, 107.5, 115])
    levels = {"TOP_FIELD": "top", "BOTTOM_FIELD": "bottom", "GROUP_FIELD": "stage"}
    (row,) = polygons(stage, composites(), **DEEP, **levels, DENSITY=3).rows()
    fractions = np.zeros((4, 5, 5))
    fractions[0, 1:4, 1:4], fractions[1, 1:4, 1:4], fractions[2:, 2, 2] = 0.5, 1, [1, 0.25]
    ordinary = blocks(composites(), **DEEP, ESTIMATOR="ordinary").values
    assert row["ok_est"] == pytest.approx(np.average(ordinary, weights=fractions))
    assert (row["area"], row["tonnes"]) == pytest.approx((3600, 3 * (3600 * 15 + 400 * 12.5)))


def test_a_prism_upside_down_or_with_a_thickness_is_refused():
    pit = polygon_layer([local_box(0, 0, 50, 50)], top=[100], bottom=[120])
    with pytest.raises(Refused, match="BOTTOM_FIELD is not below TOP_FIELD"):
        polygons(pit, composites(), **DEEP, TOP_FIELD="top", BOTTOM_FIELD="bottom")
    with pytest.raises(Refused, match="THICKNESS is for 2D"):
        polygons(pit, composites(), **DEEP, THICKNESS=2)


WEST = POINTS[:, 0] < X0 + 50
TWO_ROCKS = {"grades": np.where(WEST, 1.0, 10.0), "rock": np.where(WEST, "waste", "ore")}


def test_blocks_take_the_domain_of_the_nearest_sample():
    layer = samples_layer(**TWO_ROCKS)
    np.testing.assert_array_equal(blocks(layer, DOMAIN_FIELD="rock").values, blocks(layer, ESTIMATOR="nearest").values)


@pytest.mark.parametrize("fields", [{"DOMAIN_FIELD": "rock"}, {"DOMAINS_FIELD": "rock"}, {}])
def test_blocks_take_the_domain_of_their_polygon(fields):
    domains = polygon_layer([local_box(0, 0, 50, 100), local_box(50, 0, 100, 80)], rock=["waste", "ore"])
    expected = np.tile(np.repeat([1.0, 10.0], 5), (1, 10, 1))
    expected[0, :2, 5:] = np.nan
    np.testing.assert_array_equal(blocks(samples_layer(**TWO_ROCKS), DOMAINS=domains, **fields).values, expected)


def test_samples_of_a_domain_with_no_polygon_are_counted_out():
    layer = samples_layer(rock=np.where(WEST, "ox", "OX"))
    outcome = blocks(layer, DOMAIN_FIELD="rock", DOMAINS=polygon_layer([local_box(0, 0, 100, 100)], rock=["ox"]))
    assert outcome["SAMPLES_USED"] == WEST.sum()
    assert f"{(~WEST).sum()} samples skipped for lack of a domain that DOMAINS has" in outcome.warnings
    assert "differ only in letter case" in outcome.warnings


def test_each_domain_has_its_own_variogram_in_the_model_file(tmp_path):
    layer, path = samples_layer(rock=TWO_ROCKS["rock"]), tmp_path / "model.json"
    path.write_text(jk.ModelFile(spherical(), {"ore": spherical(0.0, 2.0, 25.0)}).to_json(), encoding="utf-8")
    domains = polygon_layer([local_box(0, 0, 50, 100), local_box(50, 0, 100, 100)], rock=["waste", "ore"])
    together = blocks(
        layer, DOMAIN_FIELD="rock", DOMAINS=domains, VARIOGRAM=path, NUGGET=None, PARTIAL_SILL=None, RANGE=None
    )
    ore = blocks(samples_layer(np.array(GRADES)[~WEST], POINTS[~WEST]), NUGGET=0, PARTIAL_SILL=2, RANGE=25)
    waste = blocks(samples_layer(np.array(GRADES)[WEST], POINTS[WEST]), **MODEL)
    np.testing.assert_array_equal(
        together.values, np.concatenate([waste.values[..., :5], ore.values[..., 5:]], axis=-1)
    )


def test_the_variogram_of_drilling_has_each_domain_vertically_and_down_the_hole(tmp_path):
    layer = samples_layer(HOLES.values, XYZ, hole=HOLES.holes, rock=np.where(XYZ[:, 2] > 120, 1.0, 2.0))
    outputs = {"OUTPUT": tmp_path / "model.json", "OUTPUT_LAGS": "TEMPORARY_OUTPUT", "REPORT": "TEMPORARY_OUTPUT"}
    outcome = run(
        "jk:variogram", INPUT=layer, FIELD="au", USE_Z=True, HOLE_FIELD="hole", DOMAIN_FIELD="rock", **outputs
    )
    assert set(jk.ModelFile.read(outcome["OUTPUT"]).domains) == {"1", "2"}
    assert {("1", "Vertical"), ("2", "Down the hole")} <= {
        (r["domain"], r["direction"]) for r in outcome.rows("OUTPUT_LAGS")
    }
