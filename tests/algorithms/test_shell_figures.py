"""jk:shell on level beds: what it takes for ore, its layers and its report."""

import json

import numpy as np
import pytest
from osgeo import gdal, ogr

from jackknife_kriging.algorithms.outputs.styles import style_shells
from support.data import read_columns
from support.job_parameters import X0, Y0, local_points, run_with
from support.qgis import run


def shell_volume(down_the_hole):
    points = np.mgrid[10:100:20, 10:100:20, 0 : len(down_the_hole)].reshape(3, -1).T.astype(float)
    holes = [f"H{row // len(down_the_hole)}" for row in range(len(points))]
    layer = local_points(points, au=np.tile(down_the_hole, 25), hole=holes)
    job = {"FIELD": "au", "USE_Z": True, "HOLE_FIELD": "hole", "CUTOFF": 1, "MIN_THICKNESS": 4}
    return sum(row["volume"] for row in run_with("shell", INPUT=layer, **job).rows())


@pytest.mark.parametrize(("stringer", "thickness"), [(3.1, 9), (2.9, 6)])
def test_a_stringer_joins_a_bed_only_if_it_pays_for_the_waste_between(stringer, thickness):
    """Six metres at the cut-off, two of waste and one at 3 average just the cut-off."""
    waste = [0.0] * 5
    found = shell_volume([*waste, *[1.0] * 6, 0, 0, stringer, *waste])
    assert found == pytest.approx(shell_volume([*waste, *[1.0] * thickness, *[0] * (9 - thickness), *waste]), rel=1e-6)


def layered():
    """Holes 20 m apart through 4 m of '<cap>' and 8 m of clay, into fresh rock."""
    points = np.mgrid[10:100:20, 10:100:20, -17.5:0].reshape(3, -1).T
    rocks = np.array(["fresh", "clay", "<cap>"])[np.digitize(points[:, 2], [-12, -4])]
    holes = [f"H{row // 18}" for row in range(len(points))]
    return {"INPUT": local_points(points, au=np.ones(len(points)), rock=rocks.tolist(), hole=holes), "FIELD": "au"}


def test_each_code_is_a_closed_solid_that_imports_again_and_the_report_has_their_figures(tmp_path):
    outputs = {"OUTPUT_WIREFRAME": tmp_path / "layers.dxf", "REPORT": tmp_path / "shell.html"}
    shell = run_with(
        "shell", **layered(), USE_Z=True, DOMAIN_FIELD="rock", CODES="<cap>; clay", EACH_CODE=True, **outputs
    )
    volumes = {row["name"]: row["volume"] for row in shell.rows()}
    assert volumes == pytest.approx({"<cap>": 4e4, "clay": 8e4}, rel=0.08)
    assert shell["VOLUME"] == pytest.approx(sum(volumes.values()))
    again = run_with("importwireframe", INPUT=outputs["OUTPUT_WIREFRAME"]).rows()
    assert sorted((row["closed"], row["volume"]) for row in again) == [(1, pytest.approx(v)) for v in volumes.values()]
    page = outputs["REPORT"].read_text(encoding="utf-8")
    assert f'<td>&lt;cap&gt;</td><td class="number">{volumes["<cap>"]:,.0f}</td>' in page
    assert "built without a quarter of the holes" in page
    assert page.count("<img") == 5


def test_the_shell_stops_at_the_ground(tmp_path):
    ground = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "ground.tif"), 30, 30, 1, gdal.GDT_Float32)
    ground.SetGeoTransform((X0 - 100, 10, 0, Y0 + 200, 0, -10))
    ground.GetRasterBand(1).Fill(-2)
    del ground
    job = {**layered(), "USE_Z": True, "DOMAIN_FIELD": "rock", "CODES": "<cap>, clay"}
    assert run_with("shell", **job, SURFACE=tmp_path / "ground.tif")["VOLUME"] == pytest.approx(1e5, rel=0.08)


def test_a_shell_that_was_edited_is_checked_again(tmp_path):
    """Its checksum spares it the repair only while its triangles are those that were made."""
    job = {**layered(), "USE_Z": True, "OUTPUT": tmp_path / "shell.gpkg"}
    run("jk:shell", **job, DOMAIN_FIELD="rock", CODES="clay")
    source = ogr.Open(str(job["OUTPUT"]), 1)
    faces = (feature := source.GetLayer().GetNextFeature()).GetGeometryRef()
    faces.RemoveGeometry(faces.GetGeometryCount() // 2)
    source.GetLayer().SetFeature(feature)
    del source
    job.update(DOMAINS=job["OUTPUT"], OUTPUT=tmp_path / "grade.tif", PARTIAL_SILL=1, RANGE=50, BLOCK_SIZE=20)
    assert "closed 1 small gap" in run("jk:blockestimate", **job).warnings


def test_a_loaded_shell_is_see_through_with_a_colour_for_each_name():
    outcome = run_with("shell", **layered(), USE_Z=True, DOMAIN_FIELD="rock", EACH_CODE=True)
    style_shells(layer := outcome.layer())
    assert layer.opacity() == 0.4
    colours = {entry.value(): entry.symbol().color().name() for entry in layer.renderer().categories()}
    assert (sorted(colours), len(set(colours.values()))) == (["<cap>", "clay", "fresh"], 3)


def test_a_statement_and_a_shape_in_a_shell_have_its_limits_and_the_report_has_its_record(tmp_path):
    """Every other hole has 2 m more of ore, so the tonnes are in doubt."""
    points, holes = np.mgrid[10:100:20, 10:100:20, -17.5:0].reshape(3, -1).T, np.arange(25).repeat(18)
    is_ore = (points[:, 2] > -14) & (points[:, 2] < -8 + 2 * (holes % 2))
    grades = is_ore * np.random.default_rng(0).uniform(2, 4, len(points))
    job = {"INPUT": local_points(points, au=grades, hole=[f"H{hole}" for hole in holes]), "FIELD": "au", "USE_Z": True}
    shell = run_with("shell", **job, CUTOFF=1)
    job.update(DOMAINS=shell.layer(), POLYGONS=shell.layer(), DENSITY=2, CUTOFFS="0", HOLE_FIELD="hole")
    (solid,), (line,) = shell.rows(), run_with("statement", **job, REPORT=tmp_path / "r.html").rows()
    (shape,) = run_with("polygonestimate", **job).rows()
    margin = solid["volume_high"] - solid["volume"]
    assert margin == pytest.approx(0.3**0.5 * 2.06 * 400 * 2 * 25**0.5, rel=0.25)  # each hole swings its square by 2 m
    for row, metal, grade in ((line, "au_metal", "au_low"), (shape, "metal", "cal_low")):
        assert [row["tonnes"] - row["tonnes_low"], row["tonnes_high"] - row["tonnes"]] == pytest.approx(
            [2 * margin] * 2, rel=0.25
        )
        by_grade, by_tonnes = (
            row[metal] - row["tonnes"] * row[grade],
            row[metal] * (1 - row["tonnes_low"] / row["tonnes"]),
        )
        assert row[metal] - row[f"{metal}_low"] == pytest.approx(
            np.sqrt(by_grade**2 + by_tonnes**2 - by_grade * by_tonnes / 2), rel=0.05
        )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "With each of 25 holes left out in turn" in page
    assert "of the error of the metal is from the tonnes" in page


def test_a_typed_trend_reaches_the_shell():
    trend = {"PLANE_DIP": 10, "DIP_DIRECTION": 120, "PITCH": 30, "FLATTENING": 4}
    shell = run_with("shell", **layered(), USE_Z=True, DOMAIN_FIELD="rock", CODES="clay", **trend)
    assert "a plane that dips 10° towards 120°, flattened 4 to 1" in shell.log


def test_unfolding_is_a_parameter_that_the_settings_file_keeps(tmp_path):
    """A bed on an arch, whose grade rises from its floor to its top."""
    x, y, across = np.mgrid[10:200:20, 10:100:20, -7.5:8].reshape(3, -1)
    points, grades = np.column_stack([x, y, across + 20 * np.sin(np.pi * x / 200)]), (5 + across) * (np.abs(across) < 3)
    layer = local_points(points, au=grades, hole=[f"H{row // 16}" for row in range(len(x))])
    job = {"INPUT": layer, "FIELD": "au", "USE_Z": True, "HOLE_FIELD": "hole"}
    shell = run_with("shell", **job, CUTOFF=1)
    job.update(DOMAINS=shell.layer(), DENSITY=2, CUTOFFS="5.5", BLOCK_SIZE=10, BENCH_HEIGHT=1)
    stated, path = {"NUGGET": 0.01, "PARTIAL_SILL": 3, "RANGE": 200, "RANGE_VERTICAL": 8}, tmp_path / "settings.json"
    (unfolded,) = run_with(
        "statement", **job, **stated, UNFOLD="yes", OUTPUT_SETTINGS=path, OUTPUT_BLOCKS=tmp_path / "blocks.csv"
    ).rows()
    blocks = read_columns(tmp_path / "blocks.csv")
    above = blocks["z"] - 20 * np.sin(np.pi * (blocks["x"] - X0) / 200)
    between_holes = (np.abs(above) < 2) & (np.abs(blocks["x"] - X0 - 100) < 80)
    assert np.std((blocks["au"] - 5 - above)[between_holes]) < 0.3  # the grade rises by 1 in each metre
    assert json.loads(path.read_bytes())["grades"]["au"]["domains"]["shell"]["unfold"] == "yes"
    assert unfolded["tonnes"] == pytest.approx(2 * shell["VOLUME"] * 2.5 / 6, rel=0.1)  # the top 2.5 m of the 6
    (again,) = run_with("statement", **job, SETTINGS=path).rows()
    assert (again["tonnes"], again["au"]) == pytest.approx((unfolded["tonnes"], unfolded["au"]), rel=1e-9)
