"""Figures and warnings agree from the holes to the last report."""

import html
import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from support.deposits import drilled
from support.jobs import GRADES, MODEL, X0, Y0, blocks, local_box, polygons, samples_layer
from support.qgis import Refused, polygon_layer, run

NEW = "TEMPORARY_OUTPUT"
HOLES = drilled()
XYZ = HOLES.coordinates * [1, 1, 1.25] + np.array([X0, Y0, 0])
DEEP = {"USE_Z": True, "BENCH_HEIGHT": 10, "BLOCK_SIZE": 20}
LEVELS = {"TOP_FIELD": "top", "BOTTOM_FIELD": "bottom"}


def text_of(outcome):
    return html.unescape(Path(outcome["REPORT"]).read_text(encoding="utf-8"))


def ground(path, elevation):
    """From 200 m west of the samples' corner to 800 m east, in cells of 5 m, as a function of the easting."""
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 200, 20, 1, gdal.GDT_Float64)
    dataset.SetGeoTransform((X0 - 200, 5, 0, Y0 + 100, 0, -5))
    dataset.SetProjection(samples_layer().crs().toWkt())
    dataset.WriteRaster(0, 0, 200, 20, np.tile(elevation(np.arange(-197.5, 800, 5)), 20).tobytes())
    return path


@pytest.mark.parametrize("by", ["geometry", "fields"])
def test_composites_in_2d_lead_the_log_and_every_report_made_from_the_map(by):
    depths = {"hole": HOLES.holes, "from": np.arange(120), "to": np.arange(120) + 1}
    layer = samples_layer(HOLES.values, XYZ) if by == "geometry" else samples_layer(HOLES.values, XYZ[:, :2], **depths)
    model = blocks(layer, REPORT=NEW)
    assert model.feedback.warnings[0].startswith("The samples are composites down holes, and this run is in 2D")
    curves = run("jk:gradetonnage", INPUT=model["OUTPUT"], OUTPUT=NEW, REPORT=NEW)
    checks = run("jk:validate", INPUT=samples_layer(), FIELD="au", ESTIMATE=model["OUTPUT"], REPORT=NEW)
    for page in map(text_of, (model, curves, checks)):
        assert page.index("this run is in 2D") < page.index('class="findings"')


def test_other_samples_are_not_taken_for_composites_and_3d_asks_for_the_holes():
    hillside = np.mgrid[0:100:20, 0:100:2].reshape(2, -1).T
    traverses = samples_layer(
        np.resize(GRADES, 250), np.column_stack([hillside + np.array([X0, Y0]), hillside[:, 1] / 3])
    )
    intercepts = samples_layer(**{"hole": list(map(str, range(40))), "from": [1] * 40, "to": [2] * 40})
    assert not any("down holes" in blocks(layer).log for layer in (traverses, intercepts))
    assert (
        "lie down holes, and the holes were guessed"
        in blocks(samples_layer(HOLES.values, XYZ), **DEEP, SEARCH_RADIUS=None).warnings
    )


def test_a_warning_from_the_end_of_an_estimate_travels_too():
    model = blocks(samples_layer([100, *[0.01] * 39]), NUGGET=0)
    curves = run(
        "jk:gradetonnage", INPUT=model["OUTPUT"], CUTOFFS="0, 1", DENSITY=2, THICKNESS=3, OUTPUT=NEW, REPORT=NEW
    )
    negative = model.values[model.values < 0]
    assert f"When the block model was made: {len(negative)} blocks got a negative estimate" in text_of(curves)
    assert (
        f"leaves out {len(negative)} negative blocks, which are {600 * len(negative):,} tonnes and {len(negative)}.0% "
        f"of the whole, at a mean of {negative.mean():.3g}. With them the grade is {model.values.mean():.4g}."
    ) in curves.warnings


def test_unassayed_core_is_weighed_in_the_composites_and_again_in_their_estimate(tmp_path):
    (tmp_path / "collar.csv").write_text(
        "hole,x,y,z\n" + "".join(f"{n},{X0 + 30 * n},{Y0 + 50},40\n" for n in range(3))
    )
    rows = "".join(f"{n},10,20,{n + 2},1\n{n},20,30,,1\n{n},30,40,1,1\n" for n in range(3))
    (tmp_path / "assay.csv").write_text("hole,from,to,au,cu\n" + rows)
    tables = {"COLLAR": tmp_path / "collar.csv", "ASSAY": tmp_path / "assay.csv", "LENGTH": 5, "OUTPUT": NEW}
    ignored, zeroed = run("jk:composite", **tables), run("jk:composite", **tables, UNASSAYED="zero")
    words = (
        "Of a drilled length of 120, 'au' has no assay for 50% of it, and its mean of 2 would be 1 "
        "if that core counted as zero"
    )
    assert f"{words}; 'cu' has no assay for 25%" in ignored.warnings
    assert words in blocks(ignored.layer(), **DEEP).warnings
    assert "Unassayed core" not in zeroed.log + blocks(zeroed.layer(), **DEEP).log


def test_grade_and_tonnage_count_only_the_rock_under_the_ground(tmp_path):
    surface, layer = ground(tmp_path / "ground.tif", lambda x: 46 + 0 * x), samples_layer(HOLES.values, XYZ)
    model = blocks(layer, **DEEP, SURFACE=surface)
    pit = polygon_layer([local_box(0, 0, 100, 100)], top=[50], bottom=[20])
    job = {"INPUT": model["OUTPUT"], "CUTOFFS": "-9", "DENSITY": 2, "OUTPUT": NEW}
    (curve,) = run("jk:gradetonnage", **job, POLYGONS=pit, **LEVELS, SURFACE=surface).rows()
    assert (curve["tonnes"], curve["coverage"]) == pytest.approx((2 * 100 * 100 * 26, 1))
    assert curve["grade"] == pytest.approx(np.average(model.values[:3].mean(axis=(1, 2)), weights=[6, 10, 10]))
    assert run("jk:gradetonnage", **job, SURFACE=surface).rows()[0]["volume"] == pytest.approx(100 * 100 * 46)
    assert "Give that surface as SURFACE" in run("jk:gradetonnage", **job).warnings
    with pytest.raises(Refused, match=r"SURFACE.* need a 3D block model"):
        run("jk:gradetonnage", **{**job, "INPUT": blocks()["OUTPUT"]}, SURFACE=surface)


def test_a_block_counts_in_a_swath_by_its_share_of_rock(tmp_path):
    surface, layer = ground(tmp_path / "ground.tif", lambda x: 46 + 0 * x), samples_layer(HOLES.values, XYZ)
    model = blocks(layer, **DEEP, SURFACE=surface, EDGE_BLOCKS="fraction")
    job = {"INPUT": layer, "FIELD": "au", "USE_Z": True, "REPORT": NEW, "OUTPUT_SWATHS": NEW}
    swaths = run("jk:validate", **job, ESTIMATE=model["OUTPUT"]).rows("OUTPUT_SWATHS")
    expected = np.average(model.values.mean(axis=1), axis=0, weights=[6, 10, 10, 10, 10])
    assert [row["blocks"] for row in swaths if row["axis"] == "Easting"] == pytest.approx(expected, rel=1e-6)


def test_coverage_under_a_surface_is_of_the_shapes_own_rock(tmp_path):
    """The long one runs off the grid, down a slope. The other stands on the highest ground."""
    job = {**DEEP, "SURFACE": ground(tmp_path / "ground.tif", lambda x: 45 - x / 20), "BOTTOM_FIELD": "bottom"}
    outlines, layer = [local_box(40, 40, 600, 60), local_box(-60, 40, 0, 60)], samples_layer(HOLES.values, XYZ)
    alone, together = (polygons(polygon_layer(outlines[:n], bottom=[10] * n), layer, **job).rows()[0] for n in (1, 2))
    whole = 560 * 20 * (45 - 320 / 20 - 10)
    assert alone["coverage"] == pytest.approx(together["coverage"]) == alone["volume"] / whole


def test_a_narrow_shape_gets_finer_blocks_or_else_a_warning():
    vein = [f"POLYGON (({X0} {Y0}, {X0 + 90} {Y0 + 90}, {X0 + 90} {Y0 + 93.5}, {X0} {Y0 + 3.5}, {X0} {Y0}))"]
    derived, stated = polygons(vein, BLOCK_SIZE=None), polygons(vein)
    assert "BLOCK_SIZE = 2: finer, for the narrowest shape" in derived.log
    assert ("narrower" in derived.warnings, "1 shape (1): narrower" in stated.warnings) == (False, True)
    assert derived.rows()[0]["cal_sd"] == polygons(vein, BLOCK_SIZE=2).rows()[0]["cal_sd"]
    assert "BLOCK_SIZE = 5: about a third" in polygons([local_box(0, 0, 50, 5)], BLOCK_SIZE=None).log
    flitch = polygon_layer([local_box(0, 0, 60, 60)], top=[23], bottom=[22])
    thin = polygons(flitch, samples_layer(HOLES.values, XYZ), **{**DEEP, "BENCH_HEIGHT": None}, **LEVELS)
    assert "BENCH_HEIGHT = 1: finer" in thin.log


def test_the_neighbourhood_report_says_when_it_ran_out_of_counts():
    job = {"INPUT": samples_layer(), "FIELD": "au", **MODEL, "RADII": "70", "BLOCK_SIZES": "10", "DISCRETIZATIONS": "2"}
    short, long = (
        run("jk:neighbourhood", **job, SAMPLE_COUNTS=counts, OUTPUT=NEW, REPORT=report)
        for counts, report in (("3, 4", NEW), ("4, 30, 31, 39", None))
    )
    assert "Use at least 4 samples. That is the last count tried" in text_of(short)
    assert not re.search("No larger count|More would", text_of(short))
    assert "No larger count that was tried" in long.log
