"""What a newcomer gets, and what an old script keeps."""

import html
import re

import numpy as np
import pytest
from qgis.core import QgsApplication

from studies.deposits import walker_lake
from support.data import public_data
from support.deposits import drilled, infilled
from support.jobs import MODEL, X0, Y0, blocks, local_box, polygons, samples_layer
from support.qgis import Refused, polygon_layer, read_raster, run

NEW = "TEMPORARY_OUTPUT"
PODS = infilled()
PODS_MODEL = {"NUGGET": 0.5, "PARTIAL_SILL": 0.5, "RANGE": 25}


def pods():
    return samples_layer(PODS.values, PODS.coordinates + np.array([X0, Y0]))


def text_of(outcome):
    with open(outcome["REPORT"], encoding="utf-8") as page:  # noqa: PTH123
        return html.unescape(page.read())


def test_left_out_the_correction_is_tuned_only_with_a_derived_search():
    np.testing.assert_array_equal(blocks(pods()).values, blocks(pods(), CORRECTION=1).values)
    derived = blocks(pods(), **PODS_MODEL, SEARCH_RADIUS=None)
    share = re.search(r"CORRECTION is auto, and applies ([\d.]+) of the jackknife's correction: \w", derived.log)[1]
    assert 0 < float(share) < 1
    for typed in (share, " Auto "):
        np.testing.assert_array_equal(
            blocks(pods(), **PODS_MODEL, SEARCH_RADIUS=None, CORRECTION=typed).values, derived.values
        )
    assert f"applies {share} of" in blocks(pods(), **PODS_MODEL, SEARCH_RADIUS=None, BLOCK_SIZE=3, EXTENT=None).log
    with pytest.raises(Refused, match="CORRECTION is '0,5'"):
        blocks(CORRECTION="0,5")


@pytest.mark.parametrize("name", ["blockestimate", "polygonestimate", "crossvalidate"])
def test_dialogs_open_with_auto_and_scripts_keep_their_defaults(name):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"jk:{name}")
    defaults = [algorithm.parameterDefinition(key) for key in ("CORRECTION", "JACKKNIFE_UNIT")]
    assert [(d.defaultValueForGui(), d.defaultValue() or None) for d in defaults] == [
        ("auto", None),
        ("auto", "sample"),
    ]


def test_auto_deletes_holes_if_there_are_any():
    holes = drilled()
    job = {"layer": samples_layer(holes.values, holes.coordinates + np.array([X0, Y0, 0]), hole=holes.holes)}
    job.update(USE_Z=True, BLOCK_SIZE=25, MAX_PER_HOLE=4, HOLE_FIELD="hole")
    np.testing.assert_array_equal(
        blocks(**job, JACKKNIFE_UNIT="auto").values, blocks(**job, JACKKNIFE_UNIT="hole").values
    )
    np.testing.assert_array_equal(blocks(JACKKNIFE_UNIT="auto").values, blocks().values)
    assert "MAX_PER_HOLE = 5" in blocks(**{**job, "MAX_PER_HOLE": None}, SEARCH_RADIUS=None).log
    with pytest.raises(Refused, match="MIN_HOLES is set, but the samples have no holes"):
        blocks(MIN_HOLES=2)


@pytest.mark.parametrize(("floor", "share"), [({"CLAMP_NEGATIVE": True}, 1), ({"CORRECTION": "auto"}, 0)])
def test_a_floor_states_the_metal_that_it_adds(floor, share):
    job = {"layer": samples_layer([100, *[0.01] * 39]), "NUGGET": 0, "ESTIMATOR": "jackknife" if share else "ordinary"}
    free, floored = blocks(**job), blocks(**job, **floor)
    added = f"adds {100 * (floored.values.sum() / free.values.sum() - 1):.2g}% to the metal"
    assert f"{(free.values < 0).sum()} blocks had a negative estimate" in floored.log
    assert added in floored.log
    assert "Set CORRECTION to auto" in free.warnings
    assert share or added in polygons([local_box(0, 0, 100, 100)], **job, **floor).log


def test_metal_and_its_limits_multiply_out_and_agree_with_the_map():
    pit = polygon_layer([local_box(15, 20, 75, 70), local_box(0, 90, 10, 100)], Name=["North <pit>", "Corner"])
    job, rock = {**PODS_MODEL, "SEARCH_RADIUS": None}, {"DENSITY": 2.5, "THICKNESS": 4}
    outcome = polygons(pit, pods(), **job, **rock, REPORT=NEW, OUTPUT_WEIGHTS=NEW)
    curves = run(
        "jk:gradetonnage", INPUT=blocks(pods(), **job)["OUTPUT"], POLYGONS=pit, **rock, CUTOFFS="0", OUTPUT=NEW
    )
    for row, curve in zip(outcome.rows(), curves.rows()):
        metal = [row["tonnes"] * row[key] for key in ("estimate", "cal_low", "cal_high")]
        assert [row[key] for key in ("metal", "metal_low", "metal_high")] == pytest.approx(metal)
        assert row["metal"] == pytest.approx(curve["metal"])
    north = outcome.rows()[0]
    assert north["cal_low"] + north["cal_high"] == pytest.approx(2 * north["estimate"]) != 2 * north["ok_est"]
    page = text_of(outcome)
    assert f"North <pit>: a grade of {north['estimate']:.3g}. The true grade lies from {north['cal_low']:.3g}" in page
    assert page.index("Metal, low") < page.index("Jackknife SD")
    assert {row["shape"] for row in outcome.rows("OUTPUT_WEIGHTS")} == {"1", "2"}


def test_a_name_field_names_shapes_in_tables_too_and_twins_are_told_apart():
    pit = polygon_layer([local_box(0, 0, 20, 20)] * 3, code=["A", "B", "B"])
    names = {row["shape"] for row in polygons(pit, NAME_FIELD="code", OUTPUT_WEIGHTS=NEW).rows("OUTPUT_WEIGHTS")}
    assert names == {"A", "B feature 2", "B feature 3"}


def test_blocks_beyond_max_distance_are_counted():
    near = blocks(MAX_DISTANCE=8)
    assert f"{np.isnan(near.values).sum()} blocks not estimated, for lying beyond MAX_DISTANCE" in near.log
    with pytest.raises(Refused, match="No block's centre is within MAX_DISTANCE"):
        blocks(MAX_DISTANCE=0.01)


def test_cross_validation_shows_the_tuned_published_and_ordinary_estimates():
    job = {"INPUT": pods(), "FIELD": "au", **MODEL, **PODS_MODEL, "OUTPUT": NEW}
    outcome = run("jk:crossvalidate", **job, CORRECTION="auto", REPORT=NEW)
    share = float(re.search(r"applies ([\d.]+) of", outcome.log)[1])
    keys = ("grade", "estimate", "tuned_est", "jk_est", "ok_est")
    true, chosen, *three = np.array([[row[key] for key in keys] for row in outcome.rows()]).T
    np.testing.assert_allclose([chosen, three[0]], [np.maximum(share * three[1] + (1 - share) * three[2], 0)] * 2)
    rmse = [np.sqrt(np.mean((true - estimate) ** 2)) for estimate in three]
    assert "tuned jackknife {:.4g}, published jackknife {:.4g}, ordinary kriging {:.4g}".format(*rmse) in text_of(
        outcome
    )


@pytest.mark.public_data
def test_walker_lake_by_default_and_by_the_upgrade_note(tmp_path):
    samples = run("jk:importsamples", INPUT=public_data("walker_lake/samples.csv"), OUTPUT=tmp_path / "s.gpkg")[
        "OUTPUT"
    ]
    job, truth = {"INPUT": samples, "FIELD": "v", "EXTENT": "5,2585,5,3005", "BLOCK_SIZE": 30}, walker_lake().truth
    earlier = {"CORRECTION": 1, "MAX_DISTANCE": 0, "MAX_PER_SECTOR": 0}
    default, published, ordinary = (
        read_raster(run("jk:blockestimate", **job, **settings, OUTPUT=NEW)["OUTPUT"])
        for settings in ({}, earlier, {**earlier, "ESTIMATOR": "ordinary"})
    )
    assert default.min() == 0
    assert default.mean() == pytest.approx(truth.mean(), rel=0.05)
    assert np.sqrt(np.mean((default - truth) ** 2)) < 1.03 * np.sqrt(np.mean((ordinary - truth) ** 2))
    assert round(100 * (published < 0).mean()) == 14


@pytest.mark.parametrize("drilling", [{}, {"HOLE_FIELD": "hole", "JACKKNIFE_UNIT": "auto"}])
@pytest.mark.public_data
def test_tom_by_default_is_near_its_published_resource(drilling):
    """That is 51 Mt, with its neighbour."""
    tables = {name.upper(): public_data(f"tom_zone/{name}.csv") for name in ("collar", "survey", "assay")}
    composites = run("jk:composite", **tables, GRADE_FIELDS="Zn_pct", OUTPUT=NEW)
    model = run("jk:blockestimate", INPUT=composites.layer(), FIELD="Zn_pct", USE_Z=True, **drilling, OUTPUT=NEW)
    (row,) = run("jk:gradetonnage", INPUT=model["OUTPUT"], CUTOFFS="4", DENSITY=3.2, OUTPUT=NEW).rows()
    assert 20e6 < row["tonnes"] < 80e6
