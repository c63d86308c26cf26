import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsGeometry, QgsProject

from jackknife_kriging.algorithms.inputs.layers.outlines import plan_shape
from jk_plugin import Grid
from support.jobs import GRADES, X0, Y0, blocks, local_box, polygons, samples_layer
from support.qgis import UTM, box, layer_of, polygon_layer, read_rows

FIGURES = (
    "estimate",
    "jk_sd",
    "ci_low",
    "ci_high",
    "dof",
    "ok_est",
    "cal_sd",
    "n_samples",
    "n_blocks",
    "coverage",
    "area",
)


def figures(row):
    return {name: row[name] for name in FIGURES}


def geometry(wkt):
    return QgsGeometry.fromWkt(wkt)


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([1e-6, 1.0, 5.0]))
def test_fractions_equal_a_cut_of_every_block(seed, snap):
    """Snapped to 5, the vertices and edges fall on the grid's lines and corners."""
    random, grid = np.random.default_rng(seed), Grid((X0, Y0), (10.0, 5.0), (7, 9))

    def triangle():
        corners = (np.round(random.uniform(-15, 80, (3, 2)) / snap) * snap + [X0, Y0])[[0, 1, 2, 0]]
        return geometry(f"POLYGON (({', '.join(f'{x} {y}' for x, y in corners)}))").buffer(0, 1)

    outline = triangle().combine(triangle()).difference(geometry(local_box(20, 15, 35, 25)))
    shape = plan_shape(outline, grid)
    ours = np.bincount(shape.blocks, shape.fractions, grid.block_count)
    cells = (geometry(box(x - 5, y - 2.5, x + 5, y + 2.5)) for x, y in grid.centres(np.arange(grid.block_count)))
    np.testing.assert_allclose(ours, [max(outline.intersection(cell).area(), 0) / 50 for cell in cells], atol=2e-7)
    assert shape.size == pytest.approx(max(outline.area(), 0) / 50, abs=1e-5)


def test_holes_parts_overlaps_and_slivers():
    ring = geometry(local_box(10, 10, 60, 60)).difference(geometry(local_box(25, 20, 40, 40)))
    parts = geometry(local_box(0, 0, 10, 10)).combine(geometry(local_box(70, 70, 85, 80)))
    shapes = [
        ring.asWkt(),
        parts.asWkt(),
        local_box(10, 10, 60, 60),
        local_box(25, 20, 40, 40),
        local_box(42, 42, 42.01, 47),
    ]
    outcome = polygons(shapes)
    holed, two_parts, whole, hole, sliver = rows = outcome.rows()
    assert [row["n_blocks"] for row in rows] == pytest.approx([22, 2.5, 25, 3, 0.0005])
    assert 22 * holed["ok_est"] + 3 * hole["ok_est"] == pytest.approx(25 * whole["ok_est"])
    ordinary = blocks(ESTIMATOR="ordinary").values[0]
    assert two_parts["ok_est"] == pytest.approx((ordinary[9, 0] + ordinary[2, 7] + ordinary[2, 8] / 2) / 2.5)
    assert sliver["estimate"] == pytest.approx(blocks().values[0, 5, 4])
    assert "much smaller than a block" in outcome.warnings


def test_polygons_in_another_crs_give_the_same_figures_and_keep_their_crs():
    outline = geometry(local_box(10, 20, 55, 60))
    (native,) = polygons([outline.asWkt()]).rows()
    outline.transform(
        QgsCoordinateTransform(*map(QgsCoordinateReferenceSystem, (UTM, "EPSG:4326")), QgsProject.instance())
    )
    outcome = polygons(polygon_layer([outline.asWkt()], "EPSG:4326"))
    assert figures(outcome.rows()[0]) == pytest.approx(figures(native))
    assert outcome.layer().crs().authid() == "EPSG:4326"


def test_polygons_out_of_reach_are_kept_and_reported():
    outcome = polygons([local_box(50, 40, 450, 60), local_box(9000, 0, 9100, 50), None], DENSITY=2, THICKNESS=1)
    partly, wholly, empty = outcome.rows()
    assert 0.2 < partly["coverage"] < 0.35
    assert (partly["area"], partly["tonnes"]) == pytest.approx((8000, 2 * 8000 * partly["coverage"]))
    assert [wholly[key] for key in ("estimate", "cal_sd", "dof", "tonnes", "coverage", "area")] == [None] * 4 + [
        0,
        5000,
    ]
    assert empty["estimate"] is None
    assert "1 shape (1): partly out" in outcome.warnings
    assert "2 shapes (2, 3): empty, or wholly out" in outcome.warnings
    assert polygons([local_box(9000, 0, 9100, 50)]).rows()[0]["coverage"] == 0


def test_tonnes_metal_and_their_units(tmp_path):
    outcome = polygons([local_box(5, 5, 35, 25)], DENSITY=2.5, THICKNESS=4, OUTPUT=tmp_path / "pit.shp")
    (row,) = read_rows(outcome["OUTPUT"])
    assert (row["area"], row["volume"], row["tonnes"], row["metal"]) == pytest.approx(
        (600, 2400, 6000, 6000 * row["estimate"])
    )
    assert "cubic metres" in outcome.log
    assert polygons([local_box(5, 5, 35, 25)]).rows()[0]["tonnes"] is None


def test_the_weights_table_rebuilds_the_figures():
    outcome = polygons([local_box(5, 5, 35, 25)], OUTPUT_WEIGHTS="TEMPORARY_OUTPUT", ESTIMATOR="weighted-jackknife")
    (shape,), parts = outcome.rows(), outcome.rows("OUTPUT_WEIGHTS")
    assert all(part["grade"] == GRADES[part["sample"] - 1] for part in parts)
    assert sum(part["weight"] * part["grade"] for part in parts) == pytest.approx(shape["ok_est"])
    assert np.mean([part["pseudo"] for part in parts]) == pytest.approx(shape["estimate"])


def test_a_group_is_one_shape_and_its_overlap_counts_once():
    outlines = [local_box(0, 0, 40, 30), local_box(25, 0, 60, 30), local_box(70, 70, 90, 90)]
    layer = polygon_layer(outlines, stage=["a", "a", "b"], part=[1, 2, 3], pit=["N", "N", "N"])
    first, second = polygons(layer, GROUP_FIELD="stage").rows()
    assert figures(first) == pytest.approx(figures(polygons([local_box(0, 0, 60, 30)]).rows()[0]))
    assert [(row["stage"], row["part"], row["pit"]) for row in (first, second)] == [("a", None, "N"), ("b", 3, "N")]


def test_an_invalid_polygon_is_repaired_with_a_warning():
    bow_tie = f"POLYGON (({X0} {Y0}, {X0 + 40} {Y0 + 40}, {X0 + 40} {Y0}, {X0} {Y0 + 40}, {X0} {Y0}))"
    overlapping = f"MULTIPOLYGON ({local_box(0, 0, 30, 10)[8:]}, {local_box(20, 0, 50, 10)[8:]})"
    outcome = polygons([bow_tie, overlapping])
    assert [row["n_blocks"] for row in outcome.rows()] == pytest.approx([8, 5])
    assert "repaired 2 invalid polygons" in outcome.warnings


def test_a_curved_polygon_keeps_its_area():
    circle = f"CURVEPOLYGON (CIRCULARSTRING ({X0 + 20} {Y0 + 50}, {X0 + 80} {Y0 + 50}, {X0 + 20} {Y0 + 50}))"
    assert polygons(layer_of("CurvePolygon", [circle])).rows()[0]["n_blocks"] == pytest.approx(9 * np.pi, rel=1e-5)


def test_a_users_field_named_estimate_is_kept():
    outcome = polygons(polygon_layer([local_box(5, 5, 35, 25)], Estimate=["mine"]))
    (row,) = outcome.rows()
    assert (row["Estimate"], row["estimate_2"]) == ("mine", polygons([local_box(5, 5, 35, 25)]).rows()[0]["estimate"])
    assert "The new values are in 'estimate_2'" in outcome.warnings


def test_a_jackknife_outside_its_calibrated_interval_is_warned_of():
    far_from_lognormal = samples_layer([0.001, 2] * 20)
    outcome = polygons([local_box(0, 0, 100, 100)], far_from_lognormal, ESTIMATOR="log-jackknife", NUGGET=1)
    (row,) = outcome.rows()
    assert not row["cal_low"] <= row["estimate"] <= row["cal_high"]
    assert "outside the calibrated interval" in outcome.warnings
    assert "outside the calibrated" not in polygons([local_box(0, 0, 100, 100)]).warnings
