"""One run from the tables to a statement, its folder, and what later steps take from its settings."""

import html
import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProject, QgsVectorLayer, edit

import jk_plugin as jk
from harness import ROOT
from jackknife_kriging.algorithms.inputs.layers.solids import geometry_of
from jk_plugin.shapes.swings_file import packed_swings, stored_swings
from support.jobs import X0, Y0, local_box
from support.qgis import Refused, layer_of, polygon_layer, read_raster, read_rows, run, saved
from support.slab import BOTTOM, GROUND, TOP, VOLUME, first_run, resource, tonnes_of, write_tables
from support.solids import box_corners, hull

NEW = "TEMPORARY_OUTPUT"
PRICES = {"PRICES": "2000, 8000", "RECOVERIES": "90", "MINING_COST": 3, "PROCESSING_COST": 60}


def wireframe(east=165):
    solid = hull(box_corners((X0 + (15 + east) / 2, Y0 + 90, (BOTTOM + TOP) / 2), (150, east - 15, TOP - BOTTOM)))
    return layer_of("MultiPolygonZ", [geometry_of(solid).asWkt()], name=["reef"])


def text_of(report):
    return html.unescape(re.sub(r"<[^>]*>", "|", report.read_text(encoding="utf-8")))


def assert_same_lines(rows, expected):
    assert [row["class"] for row in rows] == [row["class"] for row in expected]
    for row, other in zip(rows, expected):
        assert row == {
            key: approx(value, rel=1e-6) if isinstance(value, float) else value for key, value in other.items()
        }


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """By grade, in a pit at its break-even cut-off, with no ground surface."""
    project = tmp_path_factory.mktemp("project")
    tables = write_tables(project / "tables")
    outcome = first_run(project / "job", tables, CUTOFFS=None, EXTRA_FIELDS="Cu_pct", BENCH_HEIGHT=10, **PRICES)
    return project, outcome


def test_one_run_states_the_slab_and_leaves_a_folder_and_a_report(job):
    project, outcome = job
    folder, rows = project / "job", outcome.rows()
    assert tonnes_of(rows) == approx(2.5 * VOLUME, rel=0.06)
    assert sum(row["tonnes"] * row["AU_gpt"] for row in rows if not row["is_total"]) == approx(
        2 * tonnes_of(rows), rel=0.02
    )
    assert rows[0]["cutoff"] == approx(60 / (0.9 * 2000 / 31.1034768), rel=1e-3)
    assert outcome.warnings == ""
    assert {path.name for path in folder.iterdir()} == {
        *("composites.gpkg", "traces.gpkg", "domains.gpkg", "pit.gpkg", "blocks.csv", "statement.csv"),
        *(
            "ground.tif",
            "grade.tif",
            "grade_cu_pct.tif",
            "classes.tif",
            "pit_floor.tif",
            "report.html",
            "settings.json",
            "tonnage_limits.cache",
        ),
    }
    assert float(jk.Settings.read(folder / "settings.json").job["shell_cutoff"]) == approx(rows[0]["cutoff"], rel=1e-3)
    assert {row["length"] for row in read_rows(folder / "composites.gpkg")} == {5}
    assert read_raster(folder / "ground.tif") == approx(GROUND)
    assert read_raster(folder / "grade_cu_pct.tif") == approx(
        read_raster(folder / "grade.tif") / 2, rel=0.02, nan_ok=True
    )
    blocks = [row for row in read_rows(folder / "blocks.csv") if row["shape"] == "pit"]
    assert sum(float(row["tonnes"]) for row in blocks) == approx(tonnes_of(rows))

    page, words = (folder / "report.html").read_text(encoding="utf-8"), text_of(folder / "report.html")
    assert re.findall(r'<h2 id="chapter\d+">\d+\. ([^<]*)', page)[:11] == [
        *("Statement", "Database", "Domains", "Composites and caps", "Variograms", "Search", "Validation"),
        *("Classes", "Pit", "Sensitivity", "Decisions"),
    ]
    assert "|Au (g/t)||Cu (%)||Au (koz)||Cu (kt)|" in words
    assert "drawn through the collars" in words[: words.index("1. Statement")]
    assert re.search(r"Bench height\|\|10 metres\|\|stated\|.*\n.*\n.*Taylor's rule\|\|derived", words)
    assert re.search(r"Block size\|\|[^|]*\|\|derived", words)


def test_the_layers_load_as_one_group_and_show_in_3d(job):
    _, outcome = job
    project, to_load = QgsProject.instance(), outcome.context.layersToLoadOnCompletion()
    assert {details.name for details in to_load.values()} >= {"Domains", "Pit", "Classes", "Estimate: Cu (%)"}
    try:
        for name in ("OUTPUT_PIT", "OUTPUT_DOMAINS", "OUTPUT_TRACES"):
            layer = project.addMapLayer(QgsVectorLayer(outcome[name], to_load[outcome[name]].name))
            to_load[outcome[name]].postProcessor().postProcessLayer(layer, outcome.context, outcome.feedback)
            assert layer.renderer3D().type() == "rulebased"
        (group,) = project.layerTreeRoot().children()
        assert [group.name(), *(node.name() for node in group.children())] == [
            "Resource of Au (g/t)",
            "Hole traces",
            "Domains",
            "Pit",
        ]
    finally:
        project.clear()


def test_later_steps_need_only_the_settings_of_a_folder_that_was_moved(job, tmp_path):
    project, first = job
    settings = {"SETTINGS": shutil.copytree(project / "job", tmp_path / "elsewhere") / "settings.json"}
    again = run("jk:statement", **settings, OUTPUT=NEW)
    assert_same_lines(again.rows(), first.rows())
    assert (again.warnings, str(project) in again.log) == ("", False)
    for name, file in (("classify", "classes.tif"), ("blockestimate", "grade.tif")):
        found = read_raster(run(f"jk:{name}", **settings, OUTPUT=NEW)["OUTPUT"])
        np.testing.assert_allclose(found, read_raster(project / "job" / file), rtol=1e-6)
    (pit,) = read_rows(project / "job" / "pit.gpkg")
    assert run("jk:pit", **settings, OUTPUT=NEW)["VALUE"] == approx(pit["value"])
    assert run("jk:gradetonnage", **settings, CUTOFFS="0", OUTPUT=NEW).rows()[0]["tonnes"] == approx(
        pit["ore"], rel=1e-3
    )
    assert run("jk:validate", **settings, REPORT=NEW)["GLOBAL_BIAS"] == approx(0, abs=2)
    assert run("jk:section", **settings, OUTPUT=NEW)["SECTIONS"] == 5

    heavier = run("jk:statement", **settings, DENSITY=5, CUTOFFS="0.5", OUTPUT=NEW)
    assert tonnes_of(heavier.rows()) == approx(2 * tonnes_of(first.rows()))
    assert "DENSITY is 5 as you typed it. That overrides SETTINGS, which has 2.5" in heavier.log
    assert "below the shell's" in heavier.warnings

    text = settings["SETTINGS"].read_text(encoding="utf-8")
    settings["SETTINGS"].write_text(re.sub(r'("shell_cutoff": )[\d.]+', r'\1"n/a"', text), encoding="utf-8")
    with pytest.raises(Refused, match=r"'job\.shell_cutoff' is 'n/a'"):
        run("jk:statement", **settings, OUTPUT=NEW)

    (tmp_path / "elsewhere" / "domains.gpkg").unlink()
    with pytest.raises(Refused, match=r"SETTINGS has DOMAINS in .*elsewhere.*no such file"):
        run("jk:statement", **settings, OUTPUT=NEW)


def test_the_cache_serves_only_the_holes_it_was_made_from_and_is_never_needed(job, tmp_path):
    """Its losses are doubled, which shows in the limits if it is used."""
    folder, first = shutil.copytree(job[0] / "job", tmp_path / "job"), job[1].rows()
    cache = folder / "tonnage_limits.cache"

    def restated(**changes):
        return run("jk:statement", SETTINGS=folder / "settings.json", OUTPUT=NEW, **changes).rows()

    def margin(rows):
        return rows[0]["tonnes_high"] - rows[0]["tonnes"]

    doubled = {key: replace(swung, losses=2 * swung.losses) for key, swung in stored_swings(str(cache)).items()}
    cache.write_bytes(packed_swings(doubled))
    assert margin(restated()) > 1.8 * margin(first)

    with edit(composites := QgsVectorLayer(str(folder / "composites.gpkg"))):
        composites.deleteFeatures([feature.id() for feature in composites.getFeatures("hole = 'H03'")])
    with_stale_cache = restated()
    cache.write_bytes(cache.read_bytes()[:-20])
    assert_same_lines(with_stale_cache, restated())
    cache.unlink()
    assert_same_lines(with_stale_cache, restated())


def test_a_second_run_takes_the_new_holes_keeps_what_was_stated_and_says_what_changed(tmp_path):
    tables, folder = write_tables(tmp_path / "tables", range(4)), tmp_path / "job"
    before = first_run(
        folder, tables, GEOLOGY=tmp_path / "tables" / "geology.csv", CODES="reef", BLOCK_SIZE=15, SPACINGS="10, 60, 200"
    )
    assert re.match(r"'shell' is open: \d+% .* chiefly east", before.warnings)
    assert run("jk:statement", SETTINGS=folder / "settings.json", OUTPUT=NEW).warnings.count("is open") == 1
    entries = json.loads((folder / "settings.json").read_text(encoding="utf-8"))
    assert (entries["job"]["input"], entries["sources"]["collar"][0]) == ("composites.gpkg", "../tables/collar.csv")
    entries["grades"]["AU_gpt"]["domains"]["shell"]["top_cut"] = 2.2
    (folder / "settings.json").write_text(json.dumps(entries), encoding="utf-8")

    write_tables(tmp_path / "tables")
    after = resource(folder, SETTINGS=folder / "settings.json")
    assert tonnes_of(after.rows()) / tonnes_of(before.rows()) == approx(5 / 3, rel=0.08)
    earlier, later = (jk.Settings.read(folder / name) for name in ("settings_before.json", "settings.json"))
    used, stale = (settings.grade("AU_gpt").of_domain("shell") for settings in (later, earlier))
    assert (used["top_cut"], later.grid["block_size"]) == (2.2, 15)
    assert used["variogram"] != stale["variogram"]
    words = text_of(folder / "report.html")
    assert "|Holes with assays||28||49|" in words
    assert "|Top cut of Au||2.2||stated|" in words
    was, now = (
        sum(row["tonnes"] for row in outcome.rows() if row["class"] == "measured+indicated")
        for outcome in (before, after)
    )
    assert f"Measured + indicated: tonnes {now / was - 1:+.1%}" in after.log


def test_the_users_wireframe_is_estimated_whole_and_their_lease_is_kept(tmp_path):
    tables, lease = (
        write_tables(tmp_path / "tables", unassayed=0.5),
        polygon_layer([local_box(0, 0, 900, 90)], name=["A"]),
    )
    drawn = {"DOMAINS": wireframe(east=615), "POLYGONS": lease, "Z_MIN": 50, "CUTOFFS": "0"}
    outcome = first_run(tmp_path / "job", tables, **drawn)
    assert tonnes_of(outcome.rows()) == approx(2.5 * 600 * 75 * 20)
    outside = [row for row in read_rows(tmp_path / "job" / "blocks.csv") if row["shape"] == "outside"]
    assert sum(float(row["tonnes"]) for row in outside) == approx(2.5 * 600 * 75 * 20)
    # A quarter of the ore is unassayed in three of its five rows, and in five of the six columns in the solid.
    assert any(
        re.match(r"1[23]% of the core inside the domains has no assay", line) for line in outcome.feedback.warnings
    )
    shares = [int(share) for line in outcome.feedback.warnings for share in re.findall(r"(\d+)%", line)[:1]]
    assert shares == sorted(shares, reverse=True) and len(shares) > 1
    assert not re.search("skipped|The statement covers", outcome.warnings)

    again = run("jk:statement", SETTINGS=tmp_path / "job" / "settings.json", OUTPUT=NEW)
    assert_same_lines(again.rows(), outcome.rows())
    assert sum("has no assay" in line for line in again.feedback.warnings) == 1
    with pytest.raises(Refused, match="saved with a layer for DOMAINS that was temporary"):
        resource(tmp_path / "second", SETTINGS=tmp_path / "job" / "settings.json")


def test_the_headline_gives_the_share_that_a_stated_reach_leaves_out(tmp_path):
    outcome = first_run(
        tmp_path / "job", write_tables(tmp_path), DOMAINS=wireframe(east=615), MAX_DISTANCE=30, CUTOFFS="0"
    )
    words = text_of(tmp_path / "job" / "report.html")
    share = 1 - tonnes_of(outcome.rows()) / (2.5 * 600 * 150 * 20)
    assert share == approx(1 - (180 + 27 - 15) / 600, abs=0.02)  # it ends some 27 m past the last holes
    assert f"{share:.0%} of the domains has no estimate" in words[: words.index("1. Statement")]


def test_a_second_run_lets_what_is_typed_replace_what_went_before_and_spares_the_users_files(tmp_path):
    tables, folder = write_tables(tmp_path / "tables"), tmp_path / "job"
    folder.mkdir()
    (tmp_path / "sg.csv").write_text(
        "hole,from,to,sg\n" + "".join(f"H{i}{j},20,40,{3 + i / 100}\n" for i in range(7) for j in range(7))
    )
    own = {
        "DOMAINS": saved(wireframe(), folder / "domains.gpkg"),
        "POLYGONS": saved(polygon_layer([local_box(0, 0, 90, 90)]), tmp_path / "a.shp"),
    }
    first = first_run(folder, tables, **own, DENSITY=None, DENSITIES=tmp_path / "sg.csv", TOP_CUT=2.3, BENCH_HEIGHT=10)
    assert tonnes_of(first.rows()) == approx(3.015 * 75 * 75 * 20, rel=0.005)
    settings = {"SETTINGS": folder / "settings.json"}
    assert_same_lines(run("jk:statement", **settings, OUTPUT=NEW).rows(), first.rows())
    assert run("jk:polygonestimate", **settings, OUTPUT=NEW).rows()[0]["tonnes"] is None
    assert (
        "a run with different DOMAINS" in run("jk:statement", **settings, DOMAINS=wireframe(200), OUTPUT=NEW).warnings
    )
    with pytest.raises(Refused, match="which holds DOMAINS"):
        resource(folder, **settings, SHELL_CUTOFF=1)

    second = resource(tmp_path / "second", **settings, DENSITY=2, **{**PRICES, "PRICES": "2000"}, INNER_CUTOFFS="2")
    whole = [row for row in second.rows() if row["domain"] == "all" and row["class"] != "measured+indicated"]
    assert sum(row["tonnes"] for row in whole) == approx(2 * VOLUME, rel=0.06)
    later = {"SETTINGS": tmp_path / "second" / "settings.json"}
    assert jk.Settings.read(later["SETTINGS"]).grade("AU_gpt").each("top_cut", ["1 to 2", "2 and over"]) == {
        "1 to 2": 2.3,
        "2 and over": 2.3,
    }
    with pytest.raises(Refused, match="PRICES in SETTINGS are for the earlier units"):
        run("jk:pit", **later, METAL_UNITS="kg", OUTPUT=NEW)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"FIELD": "zn"}, "no column 'zn'. Set FIELD"),
        ({"FIELD": None}, "FIELD is empty"),
        ({"DENSITY": None}, "Give DENSITY"),
        ({"CUTOFFS": None}, "CUTOFFS is empty"),
        ({"CUTOFFS": "0"}, "needs a cut-off above 0"),
        ({"CUTOFFS": "50"}, "0 samples of 490 would be ore"),
        ({"CODES": "reef"}, "CODES needs rock codes"),
        ({"CODES": "reef", "DOMAINS": wireframe()}, "DOMAINS and CODES both"),
        ({"MINING_COST": 3}, "needs PRICES too"),
        ({"DENSITY_FIELD": "sg"}, "DENSITY_FIELD is 'sg'"),
    ],
)
def test_a_job_that_cannot_be_done_says_why_and_leaves_no_file(tmp_path, changes, words):
    with pytest.raises(Refused, match=words):
        first_run(tmp_path / "job", write_tables(tmp_path), **changes)
    assert list(tmp_path.glob("job/*")) == []


def test_the_folder_never_replaces_an_input(tmp_path):
    tables = write_tables(tmp_path)
    tables["ASSAY"] = tables["ASSAY"].rename(tmp_path / "blocks.csv")
    with pytest.raises(Refused, match="which holds ASSAY"):
        first_run(tmp_path, tables)


def test_the_example_has_no_warning(tmp_path):
    tables = {name.upper(): ROOT / "examples" / f"{name}.csv" for name in ("collar", "survey", "assay")}
    outcome = resource(tmp_path, **tables, FIELD="au", CUTOFFS="1", DENSITY=3)
    assert (outcome.warnings, [row["class"] for row in outcome.rows()][-2:]) == ("", ["measured+indicated", "inferred"])
