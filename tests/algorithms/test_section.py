"""Sections through a model whose geometry is known."""

import numpy as np
import pytest

from jackknife_kriging.algorithms.inputs.layers.solids import geometry_of
from support.jobs import X0, Y0
from support.qgis import Refused, layer_of, point_layer, run
from support.rasters import block_raster
from support.solids import box_corners, hull

NEW = "TEMPORARY_OUTPUT"
DOWN_THE_HOLE = np.array([(X0 + 10 + 3 * step, Y0 + 20, 120 - 4 * step) for step in range(6)], dtype=float)


@pytest.fixture
def model(tmp_path):
    """8 × 6 × 2 blocks of 10. A block's value is its column + 10 × its row from the south + 100 × its bench."""
    bench, row, column = np.indices((2, 6, 8))
    return block_raster(
        tmp_path / "m.tif", column + 10 * (5 - row) + 100 * bench, (10, 10), ["110 to 120", "100 to 110"]
    )


def line(*points, crs="EPSG:32750"):
    return layer_of(
        "LineString", [f"LINESTRING ({', '.join(f'{X0 + x} {Y0 + y}' for x, y in points)})"], crs, name=["<A>"]
    )


def drawn(model, **parameters):
    return run(
        "jk:section",
        ESTIMATE=model,
        **parameters,
        OUTPUT=NEW,
        OUTPUT_SAMPLES=NEW,
        OUTPUT_OUTLINES=NEW,
        OUTPUT_LINES=NEW,
    )


def boxes(outcome, output, **wanted):
    own = (f for f in outcome.layer(output).getFeatures() if all(f[key] == value for key, value in wanted.items()))
    return [(b.xMinimum(), b.xMaximum(), b.yMinimum(), b.yMaximum()) for b in (f.geometry().boundingBox() for f in own)]


def test_an_oblique_line_cuts_blocks_where_it_crosses_their_faces(model):
    """From (0, 0) towards (40, 30), it crosses x = 10 at 12.5 and y = 10 at 16.67."""
    outcome, edges = drawn(model, LINES=line((0, 0), (40, 30))), [0, 12.5, 50 / 3, 25, 100 / 3, 37.5, 50]
    assert [row["value"] for row in outcome.rows() if row["top"] == 110] == [100, 101, 111, 112, 122, 123]
    np.testing.assert_allclose(
        boxes(outcome, "OUTPUT", top=110), [(a, b, 100, 110) for a, b in zip(edges, edges[1:])], atol=1e-8
    )
    assert not outcome.layer().crs().isValid()


def test_holes_solids_and_the_ground_lie_where_they_should(model, tmp_path):
    holes = point_layer(DOWN_THE_HOLE, au=np.arange(6), hole=["H1"] * 6)
    solid = layer_of(
        "MultiPolygonZ", [geometry_of(hull(box_corners((X0 + 24, Y0 + 18, 108), (40, 16, 6)))).asWkt()], name=["ore"]
    )
    ground = block_raster(tmp_path / "g.tif", [np.tile(120 + (np.arange(80) + 0.5) / 10, (60, 1))], (1, 1))
    job = {
        "INPUT": holes,
        "FIELD": "au",
        "HOLE_FIELD": "hole",
        "SOLIDS": solid,
        "SURFACE": ground,
        "REPORT": tmp_path / "r.html",
    }
    outcome = drawn(model, LINES=line((0, 0), (40, 30)), WIDTH=14, **job)
    chainages, offsets = 20 + 2.4 * np.arange(6), 10 - 1.8 * np.arange(6)  # 0.8 x + 0.6 y, and 0.8 y − 0.6 x
    rows = [[row[key] for key in ("grade", "chainage", "offset", "z")] for row in outcome.rows("OUTPUT_SAMPLES")]
    np.testing.assert_allclose(rows, np.c_[np.arange(6), chainages, offsets, DOWN_THE_HOLE[:, 2]][2:])
    assert boxes(outcome, "OUTPUT_OUTLINES", name="H1") == [
        pytest.approx((24, 32, 100, 120 - 20 / 3))
    ]  # from an offset of 7
    assert boxes(outcome, "OUTPUT_OUTLINES", name="ore") == [pytest.approx((20, 40, 105, 111))]
    (profile,) = (f for f in outcome.layer("OUTPUT_OUTLINES").getFeatures() if f["kind"] == "ground")
    points = np.array([(own.x(), own.y()) for own in profile.geometry().vertices()])
    np.testing.assert_allclose(points[:, 1], 120 + 0.08 * points[:, 0], atol=0.03)
    assert "Section &lt;A&gt;, from" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_bent_line_keeps_its_chainage(model):
    outcome = drawn(
        model, LINES=line((5, 5), (25, 5), (25, 25)), INPUT=point_layer([(X0 + 27, Y0 + 18, 105)], au=[1]), FIELD="au"
    )
    assert [row["value"] for row in outcome.rows() if row["top"] == 120] == [0, 1, 2, 2, 12, 22]
    assert [(row["chainage"], row["offset"]) for row in outcome.rows("OUTPUT_SAMPLES")] == [pytest.approx((33, -2))]


def test_parallel_sections_cover_the_model_side_by_side(model):
    outcome = drawn(model, BEARING=90, SPACING=25)
    lines = outcome.rows("OUTPUT_LINES")
    assert [row["section"] for row in lines] == [str(Y0 + 25), str(Y0 + 50)]
    for own, first in zip(lines, (20, 50)):
        assert [
            row["value"] for row in outcome.rows() if (row["section"], row["top"]) == (own["section"], 120)
        ] == list(range(first, first + 8))
        assert boxes(outcome, "OUTPUT", section=own["section"])[0][:2] == (own["shift"], own["shift"] + 10)
    assert lines[1]["shift"] > 80


def test_the_default_sections_cross_the_strike(tmp_path):
    row, column = np.indices((40, 40))
    lode = np.exp(-((row + column - 39) ** 2) / 8 - (column - 20) ** 2 / 200)  # from south-west to north-east
    outcome = drawn(block_raster(tmp_path / "m.tif", [lode], (10, 10), ["0 to 10"]))
    assert [row["bearing"] for row in outcome.rows("OUTPUT_LINES")] == pytest.approx([135] * 5)


def test_what_cannot_be_drawn_is_refused(model, tmp_path):
    flat = block_raster(tmp_path / "flat.tif", np.ones((1, 2, 2)), (10, 10))
    for raster, parameters, words in (
        (flat, {}, "has no benches"),
        (model, {"LINES": line((500, 0), (600, 0))}, "No section meets"),
        (model, {"LINES": line((5, 5), (5, 5))}, "has no length"),
        (model, {"LINES": line((0, 0), (9, 9)), "BEARING": 45}, "both given"),
        (model, {"TRACES": line((0, 0), (9, 9))}, "no elevations"),
        (model, {"SPACING": 0.01}, "Raise SPACING"),
    ):
        with pytest.raises(Refused, match=words):
            drawn(raster, **parameters)


def test_a_trace_follows_its_arc_and_an_unsampled_hole_has_one_too(tmp_path):
    """The hole turns from straight down to due east over a quarter circle of radius 200 / π."""
    (tmp_path / "c.csv").write_text("hole,x,y,z,depth\nDH1,0,0,300,100\nDRY,50,0,300,40\n")
    (tmp_path / "s.csv").write_text("hole,depth,azimuth,dip\nDH1,0,90,-90\nDH1,100,90,0\n")
    (tmp_path / "a.csv").write_text("hole,from,to,au\nDH1,10,20,1\n")
    tables = {name: tmp_path / f"{name[0].lower()}.csv" for name in ("COLLAR", "SURVEY", "ASSAY")}
    outcome = run("jk:composite", **tables, DIP_SIGN="negative-down", OUTPUT=NEW, OUTPUT_TRACES=NEW)
    radius = 200 / np.pi
    arc, dry = (
        np.array([(v.x(), v.z()) for v in f.geometry().vertices()])
        for f in outcome.layer("OUTPUT_TRACES").getFeatures()
    )
    np.testing.assert_allclose(np.hypot(*(arc - (radius, 300)).T), radius)
    assert (len(arc), arc[-1].tolist()) == (pytest.approx(91, abs=1), pytest.approx([radius, 300 - radius]))
    np.testing.assert_allclose(dry, [(50, 300), (50, 260)])


def test_sloping_ground_is_drawn_on_its_plane_and_to_the_outer_cells(model, tmp_path):
    """A cell of the raster stands for 1 m of rise, so the profile is good to half of that."""
    ground = block_raster(tmp_path / "slope.tif", [np.tile(111 + np.arange(8.0), (6, 1))], (10, 10))
    (profile,) = drawn(model, LINES=line((0, 25), (80, 25)), SURFACE=ground).layer("OUTPUT_OUTLINES").getFeatures()
    chainages, levels = np.array([(point.x(), point.y()) for point in profile.geometry().vertices()]).T
    np.testing.assert_allclose(levels, 110.5 + chainages / 10, rtol=0, atol=0.5)
    assert chainages.min() <= 5 < 75 <= chainages.max()
