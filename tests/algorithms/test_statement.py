"""A statement's lines against literal sums, and against the other algorithms."""

import csv
import html
import re

import numpy as np
import omf
import pytest

from jackknife_kriging.algorithms.inputs.layers.solids import geometry_of
from jackknife_kriging.algorithms.reports.rounding import significant
from support.data import public_data
from support.jobs import X0, Y0, local_box
from support.qgis import Refused, layer_of, point_layer, polygon_layer, read_raster, run
from support.rasters import block_raster
from support.resource import AG, HOLES, NEW, POINTS, ZN, composites, settings_file, with_zinc
from support.solids import box_corners, hull

SILVER = "Ag (g/t)"
PITS = [local_box(11, 8, 58, 83), local_box(47, 20, 91, 71)]
DRAWN = {"Inferred": local_box(0, 0, 200, 77), "IND": local_box(5, 15, 70, 60), "measured": local_box(30, 30, 52, 48)}
COLUMNS = {"zn_pct": ("zn_pct", 100), SILVER: ("ag_g_t", 31.1034768)}


def classes():
    return polygon_layer(DRAWN.values(), category=list(DRAWN))


def hillside(path):
    return block_raster(path, [np.tile(np.linspace(22, 39, 12), (12, 1))], (10, 10))


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("statement")
    outcome = with_zinc(
        "statement",
        settings_file(folder, "rock"),
        **{"EXTRA_FIELDS": SILVER, "EQUIVALENT": "zn + 0.03*ag", "CUTOFFS": "7, 0, 9, 99", "DENSITY_FIELD": "sg"},
        **{"POLYGONS": polygon_layer(PITS, name=["<b>West", "East"]), "NAME_FIELD": "name", "CLASSES": classes()},
        **{
            "SURFACE": hillside(folder / "ground.tif"),
            "OUTPUT_BLOCKS": folder / "b.csv",
            "OUTPUT_OMF": folder / "b.omf",
        },
        REPORT=folder / "r.html",
    )
    with (folder / "b.csv").open(encoding="utf-8") as file:
        return outcome.rows(), list(csv.DictReader(file)), folder


def test_every_line_is_a_literal_sum_over_the_block_table(whole):
    lines, blocks, _ = whole
    assert all(re.fullmatch("[a-z_]+", name) for name in blocks[0])
    assert {line["class"] for line in lines} == {
        "measured",
        "indicated",
        "measured+indicated",
        "inferred",
        "unclassified",
    }
    assert {line["domain"] for line in lines} == {"oxide", "fresh", "all"}
    assert np.ptp([float(block["density"]) for block in blocks]) > 0.3
    for line in lines:
        own = [
            block
            for block in blocks
            if block["shape"] == line["shape"]
            and line["domain"] in ("all", block["domain"])
            and block["class"] in line["class"].split("+")
            and float(block["zn_pct"]) + 0.03 * float(block["ag_g_t"]) >= line["cutoff"]
        ]
        tonnes = np.array([12.5 * 12.5 * 10 * float(block["rock_frac"]) * float(block["density"]) for block in own])
        assert line["tonnes"] == pytest.approx(tonnes.sum(), rel=1e-12)
        for name, (column, divisor) in COLUMNS.items():
            metal = tonnes @ [float(block[column]) for block in own]
            assert line[f"{name}_metal"] == pytest.approx(metal / divisor, rel=1e-12)
            assert line[name] == (pytest.approx(metal / tonnes.sum(), rel=1e-12) if own else None)
            assert not own or line[f"{name}_low"] < line[name] < line[f"{name}_high"]
        assert line["is_total"] == (line["domain"] == "all" or "+" in line["class"])


def test_the_omf_package_reads_the_same_blocks(whole):
    _, blocks, folder = whole
    project = omf.OMFReader(str(folder / "b.omf")).get_project()
    assert project.validate()
    west = next(element for element in project.elements if element.name == "<b>West")
    sizes, data = [getattr(west.geometry, f"tensor_{axis}") for axis in "uvw"], {own.name: own for own in west.data}
    metal, largest = np.zeros([len(own) for own in sizes]), {}
    for block in sorted((own for own in blocks if own["shape"] == "<b>West"), key=lambda own: float(own["rock_frac"])):
        place = tuple(
            ((np.array([float(block[a]) for a in "xyz"]) - west.geometry.origin) // (12.5, 12.5, 10)).astype(int)
        )
        metal[place] += float(block["tonnes"]) * float(block["zn_pct"])
        largest[place] = block["domain"], block["class"]
    arrays = {name: np.array(own.array.array).reshape(metal.shape) for name, own in data.items()}
    np.testing.assert_allclose(
        np.nan_to_num(arrays["rock_frac"] * arrays["density"] * arrays["zn_pct"]) * 1562.5, metal
    )
    for place, labels in largest.items():
        assert tuple(data[name].legends[0].values[arrays[name][place]] for name in ("domain", "class")) == labels


@pytest.mark.public_data
def test_that_order_of_blocks_is_seequents():
    volume = omf.OMFReader(str(public_data("omf/rotated_block_model_ijk.omf"))).get_project().elements[0]
    np.testing.assert_array_equal(
        [np.reshape(own.array.array, (4, 3, 2)) for own in volume.data[:3]], np.indices((4, 3, 2))
    )


def test_a_map_goes_out_as_omf_too(tmp_path):
    outcome = with_zinc("blockestimate", settings_file(tmp_path, "rock"), OUTPUT_OMF=tmp_path / "m.omf")
    (volume,), raster = omf.OMFReader(outcome["OUTPUT_OMF"]).get_project().elements, read_raster(outcome["OUTPUT"])
    np.testing.assert_allclose(
        np.reshape(volume.data[0].array.array, raster.shape[::-1]), raster[::-1, ::-1].T, rtol=1e-6
    )
    assert list(volume.data[-1].legends[0].values) == ["fresh", "oxide"]


def test_the_report_rounds_and_keeps_names_as_text(whole):
    lines, _, folder = whole
    page = (folder / "r.html").read_text(encoding="utf-8")
    line = next(
        r
        for r in lines
        if (r["shape"], r["domain"], r["class"], r["cutoff"]) == ("East", "all", "measured+indicated", 7)
    )
    assert f"East, measured + indicated: {line['tonnes'] / 1000:.3g} kt, with Zn (%) {line['zn_pct']:.2f} (" in page
    assert "<b>" not in page
    assert html.escape("<b>West") in page
    assert re.findall("<h2>(.*?)</h2>", page)[:7] == [
        *("Statement", "Sensitivity to the cut-off", "How far to trust the intervals"),
        *("The holes on which the metal depends most", "Checks", "What the intervals do not cover", "Warnings"),
    ]
    assert [significant(own, 3) for own in (1234567, 6.1, 0.099951, 999.7, 0)] == [
        "1,230,000",
        "6.10",
        "0.100",
        "1,000",
        "0",
    ]


@pytest.mark.parametrize("kind", ["prism", "solid"])
def test_three_algorithms_agree_on_one_shape_and_one_settings_file(tmp_path, kind):
    solid = geometry_of(hull(box_corners((X0 + 50, Y0 + 48, 22), (60, 45, 25), (30, 15, 0))))
    shape = polygon_layer(PITS[:1]) if kind == "prism" else layer_of("MultiPolygonZ", [solid.asWkt()])
    job, ground = {"POLYGONS": shape, "DENSITY": 3.1}, {"SURFACE": hillside(tmp_path / "ground.tif")}
    settings = tmp_path / "used.json"
    stated = with_zinc(
        "statement",
        settings_file(tmp_path, "rock", top_cut=11),
        **job,
        **ground,
        CUTOFFS="0, 6",
        OUTPUT_SETTINGS=settings,
    )
    lines = [line for line in stated.rows() if line["domain"] == "all"]
    (alone,) = with_zinc("polygonestimate", settings, **job, **ground).rows()
    curve = run(
        "jk:gradetonnage",
        INPUT=with_zinc("blockestimate", settings, **ground)["OUTPUT"],
        **job,
        **ground,
        CUTOFFS="0, 6",
        OUTPUT=NEW,
    )
    for line, other in [*zip(lines, curve.rows()), (lines[0], alone)]:
        assert (line["tonnes"], 100 * line["zn_pct_metal"]) == pytest.approx(
            (other["tonnes"], other["metal"]), rel=1e-6
        )
    assert 0 < lines[1]["tonnes"] < 0.9 * lines[0]["tonnes"]
    assert lines[0]["zn_pct_low"] < alone["cal_low"] + 1e-9 < alone["cal_high"] < lines[0]["zn_pct_high"] + 1e-9


def test_drawn_classes_cut_blocks_and_the_higher_class_wins(tmp_path):
    job = {"POLYGONS": polygon_layer([local_box(12.5, 12.5, 87.5, 87.5)]), "Z_MIN": 10, "Z_MAX": 30, "CUTOFFS": 0}
    rows = with_zinc("statement", settings_file(tmp_path, max_distance=0), **job, CLASSES=classes()).rows()
    areas = {row["class"]: row["volume"] / 20 for row in rows}
    both = 57.5 * 45
    expected = {
        "measured": 22 * 18,
        "indicated": both - 22 * 18,
        "measured+indicated": both,
        "inferred": 75 * 64.5 - both,
    }
    assert areas == pytest.approx({**expected, "unclassified": 75 * 10.5}, rel=0.01)
    assert sum(areas.values()) - areas["measured+indicated"] == pytest.approx(75 * 75, rel=1e-9)


def test_the_classes_of_a_raster_are_its_blocks(tmp_path):
    settings, job = tmp_path / "used.json", {"SPACINGS": "22, 30, 45", "DENSITY": 2}
    made = with_zinc("classify", settings_file(tmp_path), **job, OUTPUT_SETTINGS=settings, REPORT=NEW)
    codes = read_raster(made["OUTPUT"])
    rows = with_zinc("statement", settings, CLASSES=made["OUTPUT"], DENSITY=2, CUTOFFS=0).rows()
    counts = {
        name: (codes == code).sum() for code, name in enumerate(("unclassified", "measured", "indicated", "inferred"))
    }
    assert sum(map(bool, counts.values())) > 2
    assert {row["class"]: row["tonnes"] / 3125 for row in rows if not row["is_total"]} == pytest.approx(
        {k: n for k, n in counts.items() if n}
    )
    assert "measured up to 22, indicated up to 30, and inferred up to 45" in made.log


def test_density_by_domain_a_cutoff_on_another_grade_and_other_units(tmp_path):
    job = {
        "EXTRA_FIELDS": [SILVER],
        "CUTOFF_FIELD": SILVER,
        "CUTOFFS": 60,
        "METAL_UNITS": "zn=lb, ag=kg",
        "OUTPUT_BLOCKS": NEW,
    }
    outcome = with_zinc("statement", settings_file(tmp_path, "rock"), **job, DOMAIN_DENSITIES="oxide=2.2", DENSITY=3.4)
    blocks, total = [row for row in outcome.rows("OUTPUT_BLOCKS") if row["ag_g_t"] >= 60], outcome.rows()[-1]
    tonnes = np.array([1562.5 * {"oxide": 2.2, "fresh": 3.4}[row["domain"]] for row in blocks])
    assert total["zn_pct_metal"] == pytest.approx(tonnes @ [row["zn_pct"] for row in blocks] * 22.0462262)
    assert total[f"{SILVER}_metal"] == pytest.approx(tonnes @ [row["ag_g_t"] for row in blocks] / 1000)


def test_a_further_grade_changes_no_tonnes_and_a_gap_in_it_is_declared(tmp_path):
    settings, job = settings_file(tmp_path, "rock"), {"DENSITY": 3, "CUTOFFS": 5}
    layer = composites(**{SILVER: [own if z <= 20 and x < X0 + 50 else None for own, (x, _, z) in zip(AG, POINTS)]})
    alone = with_zinc("statement", settings, **job)
    both = with_zinc("statement", settings, layer, **job, EXTRA_FIELDS=SILVER, OUTPUT_BLOCKS=NEW)
    assert [(row["tonnes"], row["zn_pct_low"]) for row in both.rows()] == [
        (row["tonnes"], row["zn_pct_low"]) for row in alone.rows()
    ]
    assert all((row["ag_g_t"] is None) == (row["domain"] == "oxide") for row in both.rows("OUTPUT_BLOCKS"))
    assert re.search(r"'Ag \(g/t\)' has no estimate in \d\d.*where it counts as 0", both.warnings)


def test_measured_densities_suit_a_grid_in_feet(tmp_path):
    layer = point_layer(POINTS, "EPSG:2222", zn_pct=ZN, hole=HOLES, sg=np.where(np.arange(len(ZN)) % 2, 3000, 0))
    (row,) = with_zinc("statement", settings_file(tmp_path), layer, DENSITY_FIELD="sg", CUTOFFS=0).rows()
    assert row["tonnes"] / row["volume"] == pytest.approx(3 * 0.3048**3)


def test_with_no_density_there_are_volumes_and_no_tonnes(tmp_path):
    outcome = with_zinc("statement", settings_file(tmp_path), REPORT=NEW)
    assert [(row["tonnes"], row["zn_pct_metal"]) for row in outcome.rows()] == [(None, None)] * 6
    assert outcome.rows()[0]["volume"] > 0
    assert "no tonnes and no metal, as they need DENSITY" in outcome.warnings


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"EQUIVALENT": "zn + 0.5*pb"}, "EQUIVALENT names 'pb'"),
        ({"EQUIVALENT": "1"}, "one value for each"),
        ({"EQUIVALENT": "zn", "CUTOFF_FIELD": "zn_pct"}, "both given"),
        ({"GRADE_UNITS": "ppm, g/t"}, "and the samples say %"),
        ({"METAL_UNITS": "stone"}, "Choose one of: t, kg"),
        ({"DOMAIN_DENSITIES": "oxide=2.2"}, "has none for fresh"),
        ({"DOMAIN_DENSITIES": "oxide=2.2, frsh=3"}, "names 'frsh'"),
        ({"DOMAIN_DENSITIES": "2.2, 3"}, "their names"),
        ({"EXTRA_FIELDS": "cu"}, "EXTRA_FIELDS is 'cu'"),
        ({"CLASSES": lambda: polygon_layer(PITS, name=["probable", "measured"])}, "has 'probable'"),
        ({"POLYGONS": lambda: polygon_layer([local_box(900, 900, 950, 950)])}, "No block of the shapes"),
    ],
)
def test_bad_input_is_refused(tmp_path, stated, words):
    stated = {key: own() if callable(own) else own for key, own in stated.items()}
    with pytest.raises(Refused, match=words):
        with_zinc("statement", settings_file(tmp_path, "rock"), **{"EXTRA_FIELDS": SILVER, **stated})


def test_a_top_cut_for_each_domain_reaches_the_estimate(tmp_path):
    grades = np.where(np.isin(np.arange(len(ZN)), (0, 21)), 900, ZN)
    layer, saved = composites(zn_pct=grades), tmp_path / "caps.json"
    outcome = with_zinc("topcut", None, layer, USE_Z=True, DOMAIN_FIELD="rock", OUTPUT_SETTINGS=saved, REPORT=NEW)
    fresh, oxide = (row for row in outcome.rows() if row["suggested"])
    assert (fresh["n_capped"], oxide["n_capped"]) == (0, 2)
    assert "breaks there" in oxide["reason"]
    typed = {"NUGGET": 2, "PARTIAL_SILL": 7, "RANGE": 60}
    assert (
        f"capped 2 samples in domain 'oxide' at {oxide['cap']:g}"
        in with_zinc("blockestimate", saved, layer, **typed).log
    )
