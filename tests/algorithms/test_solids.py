"""Solids as shapes, domains and masks; shared blocks; and the checks by domain."""

import numpy as np
import pytest
from osgeo import gdal
from pytest import approx

from jk_plugin import Ellipsoid
from jk_plugin.formats.wireframes import WRITERS
from support.data import public_data
from support.drilling import column
from support.qgis import UTM, Refused, box, layer_of, point_layer, polygon_layer, read_raster, run
from support.solids import box_corners, hull

NEW = "TEMPORARY_OUTPUT"
VEIN, HOST = box_corners((50, 50, 50), (60, 50, 8), (30, -55, 0)), box_corners((50, 50, 50), (100, 100, 100))
POINTS = np.random.default_rng(0).uniform(0, 100, (1500, 3))
GRADES = np.where(np.abs((POINTS - 50) @ np.linalg.inv(VEIN[[4, 2, 1]] - VEIN[0])).max(axis=1) < 0.5, 10.0, 1.0)
MODEL = {"PARTIAL_SILL": 1, "RANGE": 50, "SEARCH_RADIUS": 200, "BLOCK_SIZE": 10, "MAX_SAMPLES": 6}
IN_3D = {**MODEL, "FIELD": "au", "USE_Z": True, "BENCH_HEIGHT": 10}


def samples():
    return point_layer(POINTS.tolist(), au=GRADES.tolist())


def imported(folder, surface=None, crs=UTM, **meshes):
    path = folder / f"{'_'.join(meshes)}.dxf"
    path.write_text(WRITERS[".dxf"](meshes))
    return run("jk:importwireframe", INPUT=path, CRS=crs, OUTPUT=path.with_suffix(".gpkg"), OUTPUT_SURFACE=surface)


def estimated(**settings):
    return run("jk:polygonestimate", INPUT=samples(), **IN_3D, DENSITY=2, **settings, OUTPUT=NEW)


def tonnage(raster, **settings):
    return run("jk:gradetonnage", INPUT=raster, CUTOFFS="-100", DENSITY=2, **settings, OUTPUT=NEW)


def test_a_vein_thinner_than_a_block_has_its_own_grade_and_tonnes(tmp_path):
    both = imported(tmp_path, vein=hull(VEIN), host=hull(HOST))
    assert [(row["name"], row["closed"], row["volume"]) for row in both.rows()] == [
        ("vein", 1, approx(24_000)),
        ("host", 1, approx(1e6)),
    ]
    vein, host = estimated(POLYGONS=both["OUTPUT"], DOMAINS=both["OUTPUT"]).rows()
    assert (vein["estimate"], vein["tonnes"], vein["coverage"]) == approx((10, 48_000, 1))
    assert (host["estimate"], host["tonnes"], host["coverage"]) == approx((1 + 9 * 0.024, 2e6, 1))


def test_a_raster_says_when_a_thin_domain_has_lost_blocks_to_its_host(tmp_path):
    both = imported(tmp_path, vein=hull(VEIN), host=hull(HOST))["OUTPUT"]
    model = run("jk:blockestimate", INPUT=samples(), **IN_3D, DOMAINS=both, OUTPUT=NEW)["OUTPUT"]
    assert "of the rock of 'vein' is in blocks that have another domain's grade" in tonnage(model).warnings
    assert column(tonnage(model, DOMAINS=both), "metal") == approx([48_000 * 10, 2e6 - 48_000])


@pytest.mark.parametrize("role", ["DOMAINS", "MASK"])
def test_a_raster_carries_its_rock_into_grade_and_tonnage(tmp_path, role):
    vein = imported(tmp_path, vein=hull(VEIN))["OUTPUT"]
    model = run("jk:blockestimate", INPUT=samples(), **IN_3D, **{role: vein}, OUTPUT=NEW, OUTPUT_BLOCKS=NEW)
    assert sum(row["rock_frac"] for row in model.rows("OUTPUT_BLOCKS")) == approx(24)
    for limits in ({}, {"POLYGONS": vein}, {"DOMAINS": vein}):
        assert column(tonnage(model["OUTPUT"], **limits), "tonnes") == [approx(48_000)]
    half = polygon_layer([box(0, 0, 50, 100)])
    assert column(estimated(POLYGONS=half, Z_MIN=0, Z_MAX=100, **{role: vein}), "tonnes") == [approx(24_000)]
    gdal.Translate(str(cut := tmp_path / "cut.tif"), model["OUTPUT"], srcWin=[0, 0, 3, 3])
    assert "has lost its blocks' domains and shares of rock" in tonnage(cut).warnings


def test_an_open_surface_is_the_ground_or_the_floor_of_a_pit(tmp_path):
    cone = hull(np.array([[10, 10, 90], [90, 10, 90], [90, 90, 90], [10, 90, 90], [50, 50, 30.0]]))
    pit = imported(tmp_path, NEW, pit=type(cone)(cone.triangles[cone.triangles[..., 2].min(axis=1) < 90]))
    assert (pit.rows()[0]["closed"], np.nanmin(read_raster(pit["OUTPUT_SURFACE"]))) == (0, approx(30, abs=0.2))
    assert column(estimated(POLYGONS=pit["OUTPUT"]), "tonnes") == [approx(2 * 80 * 80 * 60 / 3)]
    lid = hull(box_corners((50, 50, 0), (100, 100, 120)))
    ground = imported(tmp_path, NEW, ground=type(lid)(lid.triangles[lid.triangles[..., 2].min(axis=1) > 0]))
    (row,) = estimated(POLYGONS=pit["OUTPUT"], SURFACE=ground["OUTPUT_SURFACE"]).rows()
    assert (row["tonnes"], row["coverage"]) == approx((2 * 40 * 40 * 30 / 3, 1))
    with pytest.raises(Refused, match="DOMAINS is open at X"):
        estimated(POLYGONS=pit["OUTPUT"], DOMAINS=pit["OUTPUT"])


def test_any_feature_whose_faces_close_up_is_a_solid_and_a_group_counts_its_rock_once():
    quads = [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]]
    rings = (",".join("{} {} {}".format(*VEIN[i]) for i in [*quad, quad[0]]) for quad in quads)
    wkt = f"MultiPolygonZ({','.join(f'(({ring}))' for ring in rings)})"
    twice = layer_of("MultiPolygonZ", [wkt, wkt], stope=["a", "a"])
    assert column(estimated(POLYGONS=twice, GROUP_FIELD="stope"), "volume") == [approx(24_000)]


@pytest.mark.parametrize("suffix", [".shp", ".geojson", ".fgb"])
def test_a_solid_stays_one_in_other_formats(tmp_path, suffix):
    (tmp_path / "host.stl").write_text(WRITERS[".stl"]({"hollow": hull(HOST, VEIN)}))
    hollow = run("jk:importwireframe", INPUT=tmp_path / "host.stl", CRS=UTM, OUTPUT=tmp_path / f"host{suffix}")
    assert column(estimated(POLYGONS=hollow["OUTPUT"]), "tonnes") == [approx(2 * (1e6 - 24_000))]


def test_outlines_with_elevations_are_still_prisms():
    wkt = "MultiPolygonZ(((0 0 5,40 0 5,40 10 6,10 10 5,10 40 7,0 40 5,0 0 5)),((50 50 9,60 50 9,60 60 9,50 50 9)))"
    (row,) = estimated(POLYGONS=layer_of("MultiPolygonZ", [wkt]), Z_MIN=0, Z_MAX=10).rows()
    assert (row["area"], row["volume"]) == approx((750, 7500))


def test_a_torn_solid_is_refused_with_the_place(tmp_path):
    whole = hull(HOST)
    with pytest.raises(Refused, match="'torn' has an opening at X 100, Y"):
        imported(tmp_path, torn=type(whole)(whole.triangles[whole.triangles[..., 0].min(axis=1) < 100]))


@pytest.fixture
def flat():
    """Ore of 10 in waste of 1, with an edge that follows no block's."""
    is_ore = (np.abs(POINTS[:, :2] - (44, 48)) < (21, 15)).all(axis=1)
    rocks = np.where(is_ore, "ore", "waste").tolist()
    domains = polygon_layer([box(23, 33, 65, 63), box(0, 0, 100, 100)], rock=["ore", "waste"])
    layer = point_layer(POINTS[:, :2].tolist(), au=np.where(is_ore, 10.0, 1).tolist(), rock=rocks)
    return {"INPUT": layer, "FIELD": "au", "DOMAIN_FIELD": "rock", "DOMAINS": domains}


def test_a_polygon_that_is_its_own_domain_has_its_own_grade(flat):
    outcome = run("jk:polygonestimate", **flat, **MODEL, POLYGONS=flat["DOMAINS"], OUTPUT=NEW)
    assert column(outcome, "estimate") == approx([10, 1 + 9 * 42 * 30 / 1e4])
    assert column(outcome, "coverage") == [1, 1]


def test_polygons_count_by_fractions_if_asked(flat):
    ore = polygon_layer([box(23, 33, 65, 63)], rock=["ore"])
    model = run("jk:blockestimate", **{**flat, "DOMAINS": ore}, **MODEL, EDGE_BLOCKS="fraction", OUTPUT=NEW)
    (row,) = tonnage(model["OUTPUT"], THICKNESS=1).rows()
    assert (row["area"], row["grade"]) == approx((42 * 30, 10))


def test_tonnage_validation_and_declustering_by_domain(flat, tmp_path):
    model = run("jk:blockestimate", **flat, **MODEL, OUTPUT=NEW)["OUTPUT"]
    blocks = tonnage(model, THICKNESS=1, BY_DOMAIN=True).rows()
    assert [(row["domain"], row["grade"]) for row in blocks] == [("ore", approx(10)), ("waste", approx(1))]
    exact = tonnage(model, THICKNESS=1, DOMAINS=flat["DOMAINS"], DOMAINS_FIELD="rock")
    assert column(exact, "area") == approx([1260, 8740])
    assert column(exact, "grade") == approx([10, 1])

    checked = run("jk:validate", **flat, ESTIMATE=model, REPORT=tmp_path / "validation.html")
    assert checked["GLOBAL_BIAS"] == approx(0, abs=1e-4)
    assert "The blocks in domain 'ore' average 10 and the declustered samples 10" in checked.log
    assert "By domain" in (tmp_path / "validation.html").read_text()
    assert (
        "has domains but the samples have none"
        in run("jk:validate", INPUT=flat["INPUT"], FIELD="au", ESTIMATE=model, REPORT=NEW).warnings
    )

    weighted = run("jk:decluster", **flat, OUTPUT=NEW, REPORT=NEW)
    assert set(column(weighted, "domain")) == {"ore", "waste"}
    assert "The raw mean in domain 'ore' is 10, and the cell declustered mean is 10" in weighted.log
    assert weighted["DECLUSTERED_MEAN"] == approx(1 + 9 * 0.126, rel=0.03)


def drilled_lens():
    """Composites of 2 m in holes 40 m apart, their holes, which are inside the ellipsoid, and its volume."""
    random, lens = np.random.default_rng(1), Ellipsoid.in_plane((150, 120, 6), 70, 170, 0)
    sites = 40 * np.mgrid[-7:8, -6:7].reshape(2, -1).T + random.uniform(-8, 8, (195, 2))
    heading = lens.axes[2] * np.sign(lens.axes[2, 2]) + [0, 0, 0.7]
    down = np.arange(-40, 40, 2.0)[:, None] * heading / np.linalg.norm(heading)
    points = ((sites @ lens.axes[:2])[:, None] + down).reshape(-1, 3)
    inside = np.linalg.norm(points @ lens.transform(3).T, axis=1) < 1
    return points, np.repeat(np.arange(len(sites)), len(down)), inside, 4 / 3 * np.pi * 150 * 120 * 6


def test_with_a_derived_search_a_domain_spreads_along_its_plane():
    points, holes, inside, volume = drilled_lens()
    kept = np.isin(holes, holes[np.linalg.norm(points, axis=1) < 190]) & (holes % 2 == 0)
    points, inside = points[kept], inside[kept]
    layer = point_layer(points.tolist(), au=(1.0 + 9 * inside).tolist(), rock=np.where(inside, "ore", "waste").tolist())
    ranges = {"PARTIAL_SILL": 1, "RANGE": 200, "RANGE_VERTICAL": 10, "PLANE_DIP": 70, "DIP_DIRECTION": 170}
    blocks = {
        "FIELD": "au",
        "USE_Z": True,
        "DOMAIN_FIELD": "rock",
        "BLOCK_SIZE": 10,
        "BENCH_HEIGHT": 10,
        "CORRECTION": 0,
    }
    model = run("jk:blockestimate", INPUT=layer, **blocks, **ranges, MAX_SAMPLES=4, OUTPUT=NEW)
    assert "a plane that dips 70° towards 170°, pitch 0°" in model.log
    values, (west, _, _, north, *_) = read_raster(model["OUTPUT"]), gdal.Open(model["OUTPUT"]).GetGeoTransform()
    top = float(gdal.Open(model["OUTPUT"]).GetMetadataItem("JK_LOG").split(") to (")[1].split(")")[0].split(",")[2])
    ore = (np.argwhere(values > 5)[:, ::-1] + 0.5) * (10, -10, -10) + (west, north, top)
    pole = np.array([np.sin(np.radians(170)), np.cos(np.radians(170)), 1 / np.tan(np.radians(70))]) * np.sin(
        np.radians(70)
    )
    assert np.abs(ore @ pole).max() < 8
    assert 1000 * len(ore) == approx(volume, rel=0.2)


def test_a_shell_in_2d_is_a_polygon_with_its_holes():
    distances = np.linalg.norm(POINTS[:, :2] - 50, axis=1)
    layer = point_layer(POINTS[:, :2].tolist(), au=[1.0] * 1500, rock=np.digitize(distances, [15, 25, 35]).tolist())
    shell = run("jk:shell", INPUT=layer, FIELD="au", DOMAIN_FIELD="rock", CODES="1, 2", OUTPUT=NEW)
    assert shell["VOLUME"] == approx(np.pi * (35**2 - 15**2), rel=0.05)
    (parts,) = (feature.geometry().asMultiPolygon() for feature in shell.layer().getFeatures())
    assert list(map(len, parts)) == [2]
    with pytest.raises(Refused, match="either CUTOFF, or DOMAIN_FIELD and CODES"):
        run("jk:shell", INPUT=layer, FIELD="au", OUTPUT=NEW)


@pytest.mark.public_data
def test_tom_inside_a_shell_from_its_raw_tables(tmp_path):
    tables = {name.upper(): public_data(f"tom_zone/{name}.csv") for name in ("collar", "survey", "assay")}
    composites = run("jk:composite", **tables, GRADE_FIELDS="Zn_pct", LENGTH=2, OUTPUT=NEW)
    zinc = {"INPUT": composites.layer(), "FIELD": "Zn_pct", "USE_Z": True, "HOLE_FIELD": "hole"}
    shell = run("jk:shell", **zinc, CUTOFF=2, OUTPUT=NEW, OUTPUT_WIREFRAME=tmp_path / "tom.stl")
    assert run("jk:importwireframe", INPUT=tmp_path / "tom.stl", OUTPUT=NEW)["VOLUME"] == approx(shell["VOLUME"])
    solid = {"POLYGONS": shell.layer(), "DOMAINS": shell.layer()}
    (row,) = run("jk:polygonestimate", **zinc, **solid, DENSITY=3.2, OUTPUT=NEW).rows()
    assert 4 < row["cal_low"] < row["estimate"] < row["cal_high"] < 8
    assert 10e6 < row["tonnes"] < 51e6  # the published resource, with its neighbour


@pytest.mark.public_data
def test_babbitt_inside_its_solid_from_its_raw_tables():
    tables = {name.upper(): public_data(f"babbitt/{name}.csv") for name in ("collar", "survey", "assay")}
    composites = run("jk:composite", **tables, GRADE_FIELDS="CU", LENGTH=100, OUTPUT=NEW)
    ore = run("jk:importwireframe", INPUT=public_data("babbitt/domain.stl"), OUTPUT=NEW)
    copper = {"INPUT": composites.layer(), "FIELD": "CU", "USE_Z": True, "BLOCK_SIZE": 400, "BENCH_HEIGHT": 200}
    (row,) = run("jk:polygonestimate", **copper, POLYGONS=ore.layer(), DOMAINS=ore.layer(), OUTPUT=NEW).rows()
    assert row["n_blocks"] / row["coverage"] * 400 * 400 * 200 == approx(6.262541e10, rel=1e-6)
    assert row["coverage"] > 0.95
    assert 0.25 < row["cal_low"] < row["estimate"] < row["cal_high"] < 0.4
