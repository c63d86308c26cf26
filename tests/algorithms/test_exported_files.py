"""Wireframes and tables with the faults that mines' exports have."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import jk_plugin as jk
from support.data import public_data
from support.job_parameters import run_with
from support.jobs import blocks, samples_layer
from support.qgis import UTM, Refused, read_raster, run

FAULTS, NEW = Path(__file__).parents[1] / "fixtures" / "faults", "TEMPORARY_OUTPUT"
TABLES = FAULTS / "tables"
CUBE = {"INPUT": FAULTS / "wireframes" / "cube_samples.geojson", "USE_Z": True, "NUGGET": 1, "PARTIAL_SILL": 0}


def imported(name, **more):
    return run("jk:importwireframe", INPUT=FAULTS / "wireframes" / name, CRS=UTM, OUTPUT=NEW, **more)


@pytest.mark.parametrize(
    ("name", "volumes", "said"),
    [
        ("ore.dxf", {"ore 2": 1000, "ore": 2000}, "is called 'ore 2'"),
        ("insert.dxf", {"ORE": 800_000}, ""),
        ("mesh_polyface_acis.dxf", {"mesh": 1000, "pf": 1000}, "not read: 3DSOLID (1)"),
        ("paper_space.dxf", {"ore": 1000}, "entity in paper space"),
        ("binary.dxf", {"ore": 1000}, ""),
        ("names.dxf", {"Руда": 400_000, "Óxido": 400_000}, ""),
        ("vein_utm.stl", {"vein_utm": 5000}, "a step of 0.5, which is coarse"),
        ("touching.obj", {"touching": 1e6}, ""),
        ("stray_triangle.dxf", {"ore": 1000}, "left out 1 stray triangle"),
        ("solid_topo.obj", {"solid_topo": 144_000, "solid_topo surface": None}, ""),
        ("junk_layer.dxf", {"good": 1000}, "1 object left out. 'junk'"),
        ("nest.obj", {"nest": 784_000}, "a cavity of 216,000"),
        ("lode.omf", {"Óxido": 6000, "ground": None}, "not read: point set (1)"),
    ],
)
def test_each_object_keeps_its_name_and_its_volume(name, volumes, said):
    outcome = imported(name)
    assert {row["name"]: row["volume"] for row in outcome.rows()} == approx(volumes)
    assert said in outcome.log


def as_a_shape(name):
    shapes = imported(name)
    job = {**CUBE, "FIELD": "au", "SEARCH_RADIUS": 500, "BLOCK_SIZE": 10, "BENCH_HEIGHT": 10}
    return shapes, run_with("polygonestimate", **job, POLYGONS=shapes.layer())


@pytest.mark.parametrize(
    ("name", "volume"), [("cross.obj", 172_000), ("pinch.obj", 100 * (40 * 12.5 + 0.5 * 60 / 13) / 2)]
)
def test_walls_that_cross_have_one_volume_on_import_and_as_a_shape(name, volume):
    """The wedge thins from 12 to 0.5 m in 40 m, and has no rock past where its walls cross, 60 / 13 m farther on."""
    shapes, estimate = as_a_shape(name)
    assert (shapes["VOLUME"], estimate.rows()[0]["volume_2"]) == approx((volume, volume), rel=1e-4)
    assert all("walls run into each other at X" in outcome.warnings for outcome in (shapes, estimate))


@pytest.mark.parametrize(
    ("name", "fault"), [("hwfw.obj", "one sheet over another"), ("openbottom.obj", "with no base")]
)
def test_what_is_open_and_no_pit_is_refused_as_a_shape(name, fault):
    with pytest.raises(Refused, match=fault):
        as_a_shape(name)


def test_a_pit_as_strings_has_its_benches():
    """Squares 100, 80, 60 and 40 m wide, at 100, 90, 90 and 80 m."""
    levels = read_raster(imported("benches.str", CELL_SIZE=1, OUTPUT_SURFACE=NEW)["OUTPUT_SURFACE"])[0]
    out = np.abs(np.mgrid[-49.5:50, -49.5:50]).max(axis=0)
    np.testing.assert_allclose(levels, np.interp(out, [20, 30, 40, 50], [80, 90, 90, 100]), atol=1e-4)
    assert [row["closed"] for row in imported("pit_strings.dxf").rows()] == [0]


def stated(samples, **more):
    job = {"USE_Z": True, "DENSITY": 2.7, "BLOCK_SIZE": 20, "CUTOFFS": 0, "NUGGET": 1, "PARTIAL_SILL": 0}
    return run_with("statement", **{**job, **more}, INPUT=TABLES / samples)


def test_words_name_the_classes_where_numbers_count_the_rows():
    lines = stated("samples.geojson", FIELD="au", CLASSES=TABLES / "classes_cat_name.geojson")
    assert "CLASSES are named by 'name'" in lines.log
    assert "inferred" in {row["class"] for row in lines.rows()}


def test_a_plus_in_the_name_of_a_field_is_no_sum():
    outcome = stated("pbzn.geojson", FIELD="Pb+Zn", EXTRA_FIELDS="Zn;Ag", EQUIVALENT="Pb+Zn + 0.03*Ag")
    assert "The equivalent grade is 1 × Pb+Zn + 0.03 × Ag." in outcome.log


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"CUTOFFS": "0,3,0,5"}, "a comma may be a decimal mark"),
        ({"EQUIVALENT": "Zn + 1,2*Ag"}, "has a decimal comma"),
        ({"EQUIVALENT": "Zn=1, Ag=0,03"}, "has a decimal comma"),
        ({"PARTIAL_SILL": 1, "RANGE": 1.1e9}, "too long to work with"),
    ],
)
def test_typed_lists_are_refused_with_their_cause(typed, cause):
    with pytest.raises(Refused, match=cause):
        stated("pbzn.geojson", FIELD="Zn", EXTRA_FIELDS="Ag", **typed)


def test_densities_may_have_spaces_between_them():
    samples = samples_layer(rock=["rich ore", "wall"] * 20)
    job = {"INPUT": samples, "FIELD": "au", "DOMAIN_FIELD": "rock", "THICKNESS": 1, "CUTOFFS": 0}
    rows = run_with("statement", **job, DOMAIN_DENSITIES="wall=2.2 rich ore=3.4").rows()
    assert {row["domain"]: row["tonnes"] / row["volume"] for row in rows[:2]} == approx({"rich ore": 3.4, "wall": 2.2})


def points(name):
    return run("jk:importsamples", INPUT=TABLES / name, OUTPUT=NEW)


def test_points_get_the_checks_of_holes():
    with pytest.raises(Refused, match="more than the whole rock"):
        run_with("decluster", INPUT=(samples := points("ppm_as_pct.csv")).layer(), FIELD="Cu_pct")
    coded = run_with("decluster", INPUT=(samples := points("code_1e21.dat")).layer(), FIELD="Au")
    assert (len(coded.rows()), coded["RAW_MEAN"]) == (62, approx(1.555, abs=5e-4))
    assert len((samples := points("code_xy.dat")).rows()) == len((TABLES / "code_xy.dat").read_bytes().splitlines()) - 7
    assert "1 easting read as a code for a missing value" in samples.warnings
    assert "the numbers of the samples" in blocks(samples_layer(list(range(1001, 1041)))).warnings


def test_portuguese_tables_with_their_angles_beside_the_assays():
    holes = jk.read_drillholes(TABLES / "pt_collar.csv", None, TABLES / "pt_assay.csv", ledger=jk.Ledger())
    assert [variable.name for variable in holes.variables] == ["FE"]
    first = holes.composite().samples("FE")["FE"].coordinates[0]
    assert first == approx([1000 + 5 * 0.5, 2000, 300 - 5 * 0.75**0.5])


@pytest.mark.parametrize(
    "names",
    [
        "sondaje este norte cota profundidad acimut inclinación desde hasta",
        "sondage est nord altitude profondeur azimut pendage de à",
    ],
)
def test_spanish_and_french_columns_and_dips_of_either_sign(names):
    hole, x, y, z, depth, azimuth, dip, start, end = names.split()
    collars = {hole: ["A", "B"], x: [0, 50], y: [0, 0], z: [100, 100]}
    surveys = {hole: ["A", "B"], depth: [0, 0], azimuth: [0, 0], dip: [-90, 90]}
    assays = {
        hole: list("AB" * 6),
        start: np.arange(12) // 2,
        end: 1 + np.arange(12) // 2,
        "ref": 7001 + np.arange(12),
        "Cu": [0.5] * 12,
    }
    holes = jk.read_drillholes(collars, surveys, assays, ledger=jk.Ledger(), dip_sign="all-down")
    assert [variable.name for variable in holes.variables] == ["Cu"]
    assert holes.composite().samples("Cu")["Cu"].coordinates[:, 2] == approx(np.tile(99.5 - np.arange(6), 2))


@pytest.mark.parametrize(("negative", "is_read"), [(-0.01, True), (-0.06, True), (-1, False), (-99, False)])
def test_small_negatives_are_below_the_detection_limit(negative, is_read):
    grades = [negative, *np.linspace(0.02, 3, 39)]
    if is_read:
        outcome = blocks(samples_layer(grades))
        np.testing.assert_array_equal(outcome.values, blocks(samples_layer([-negative / 2, *grades[1:]])).values)
        assert "read as below the detection limit" in outcome.warnings
    else:
        with pytest.raises(Refused, match="NEGATIVES"):
            blocks(samples_layer(grades))


@pytest.mark.public_data
def test_copper_creek_is_read_whole_with_no_option():
    tables = (public_data(f"copper_creek/{name}.csv") for name in ("collar", "survey", "assay"))
    assert [v.name for v in jk.read_drillholes(*tables, ledger=jk.Ledger()).variables] == [
        "Cu_pct",
        "Mo_pct",
        "Ag_ppm",
        "Au_ppm",
    ]
