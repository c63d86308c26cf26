"""One settings file gives every algorithm one model."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsApplication

import jk_plugin as jk
from jk_plugin.kriging.tuning import prepared
from support.data import FIXTURES
from support.jobs import X0, Y0, local_box, samples_layer
from support.qgis import Refused, polygon_layer, read_raster, run, saved
from support.resource import HOLES, NEW, POINTS, ROCK, ZN, composites, settings_file, spherical, with_zinc

DRILLED = {"USE_Z": True, "HOLE_FIELD": "hole", "DOMAIN_FIELD": "rock"}
TYPED = {"NUGGET": 2, "PARTIAL_SILL": 7, "RANGE": 60, "RANGE_VERTICAL": 25}


def blocks(settings=None, **parameters):
    return read_raster(with_zinc("blockestimate", settings, **parameters)["OUTPUT"])


@pytest.mark.parametrize(
    "stated",
    [
        {"TOP_CUT": 9, "JACKKNIFE_UNIT": "hole", **TYPED},
        {"ESTIMATOR": "simple", "SEARCH_RADIUS": 40, "PASSES": 2, "Z_MIN": 3, "BLOCK_SIZE": 14, **TYPED},
        {"CORRECTION": 0.4, "EXTENT": f"{X0 + 3},{X0 + 60},{Y0},{Y0 + 70}", "MAX_SAMPLES": 9, **TYPED},
    ],
)
def test_saved_settings_repeat_a_run_with_no_other_parameter(tmp_path, stated):
    first = blocks(**DRILLED, **stated, OUTPUT_SETTINGS=tmp_path / "a.json")
    np.testing.assert_array_equal(blocks(tmp_path / "a.json", OUTPUT_SETTINGS=tmp_path / "b.json"), first)
    np.testing.assert_array_equal(blocks(tmp_path / "a.json", **DRILLED, **stated), first)
    earlier, later = (replace(jk.Settings.read(tmp_path / name), job={}) for name in ("a.json", "b.json"))
    assert earlier == later


def test_derived_values_are_saved_and_not_derived_again(tmp_path):
    job = {"FIELD": "au", "OUTPUT": NEW}
    first = run("jk:crossvalidate", INPUT=samples_layer(), **job, OUTPUT_SETTINGS=tmp_path / "a.json")
    again = run("jk:crossvalidate", INPUT=samples_layer(), **job, SETTINGS=tmp_path / "a.json")
    assert again["RMSE"] == first["RMSE"]
    assert "fitted automatically" in first.log
    assert not any(words in again.log for words in ("fitted automatically", "derived to", "cross-validated error"))


def test_a_stored_file_of_version_1_gives_the_notebook_and_the_toolbox_its_numbers():
    path = FIXTURES / "settings_version_1.json"
    plan = jk.Settings.read(path).plan(jk.Samples(POINTS, ZN, HOLES, ROCK), "ZN_PCT")
    oxide, fresh = (plan.kriging.domains[name] for name in ("oxide", "fresh"))
    assert (oxide.samples.values.max(), fresh.samples.values.max()) == (8, ZN[ROCK == "fresh"].max())
    assert (oxide.search.max_samples, fresh.search.max_samples, oxide.variogram.sill) == (6, 20, 9)
    assert prepared(plan.kriging).share("oxide") == 0.25
    ours = jk.estimate_blocks(plan.kriging, plan.block_model())["estimate"]
    np.testing.assert_array_equal(blocks(path), ours.astype("f4"))
    assert jk.Settings.from_json(jk.Settings.of(plan, "zn_pct", {"oxide": 8}).to_json()).grid["block_size"] == 12.5


def test_a_domain_gets_its_own_cap_and_search(tmp_path):
    own = {"oxide": {"top_cut": 5, "max_samples": 4}}
    outcome = with_zinc(
        "blockestimate", settings_file(tmp_path, "rock", domains=own), OUTPUT_BLOCKS=NEW, MEASURES="n_samples"
    )
    rows = {
        name: [row for row in outcome.rows("OUTPUT_BLOCKS") if row["domain"] == name] for name in ("oxide", "fresh")
    }
    assert [max(row["n_samples"] for row in own) for own in rows.values()] == [4, 20]
    assert max(row["estimate"] for row in rows["oxide"]) < 5.3 < 7 < max(row["estimate"] for row in rows["fresh"])
    assert list(rows["oxide"][0])[-3:] == ["domain", "estimate", "n_samples"]


@pytest.mark.parametrize(
    ("typed", "entries", "words"),
    [
        ({"BLOCK_SIZE": 10}, {"grid": {"block_size": 10}}, "BLOCK_SIZE is 10 .* which has 12.5"),
        ({"MAX_SAMPLES": 4}, {"zinc": {"max_samples": 4}}, "MAX_SAMPLES is 4 .* which has 12"),
        ({"TOP_CUT": 5}, {"zinc": {"top_cut": 5}}, "TOP_CUT is 5 .* which has null for 'zn_pct'"),
        ({"SEARCH_RADIUS": 25}, {"zinc": {"search_radius": 25, "correction": "auto"}}, "SEARCH_RADIUS is 25"),
        (
            {"NUGGET": 0.4, "PARTIAL_SILL": 1.6, "RANGE": 60, "RANGE_VERTICAL": 30},
            {"zinc": {"variogram": spherical(2)}},
            "nugget 0.4.* overrides SETTINGS, which has 'nugget 1.8",
        ),
    ],
)
def test_a_typed_value_overrides_the_file_with_a_note(tmp_path, typed, entries, words):
    """It gives what the saved file gives with that entry changed, and without those that followed from it."""
    blocks(settings_file(tmp_path, max_samples=12), OUTPUT_SETTINGS=tmp_path / "saved.json")
    file = json.loads((tmp_path / "saved.json").read_text(encoding="utf-8"))
    zinc = file["grades"]["zn_pct"]
    stale = {"search_radius": ["share", "search_radius_minor", "search_radius_vertical"]}
    for key in stale.get(next(iter(entries["zinc"])), ["share"]) if "zinc" in entries else ():
        del zinc[key]
    zinc.update(entries.get("zinc", {}))
    file["grid"].update({**entries["grid"], "block_size_y": 10} if "grid" in entries else {})
    (tmp_path / "edited.json").write_text(json.dumps(file), encoding="utf-8")
    outcome = with_zinc("blockestimate", tmp_path / "saved.json", **typed)
    np.testing.assert_array_equal(read_raster(outcome["OUTPUT"]), blocks(tmp_path / "edited.json"))
    assert re.search(words, outcome.log)


def test_each_step_passes_its_layers_on_unless_the_next_is_given_its_own_samples(tmp_path):
    samples = saved(composites(), tmp_path / "samples.gpkg")
    job = {"SPACINGS": "5, 10, 200", "DENSITY": 3, "OUTPUT": tmp_path / "classes.tif"}
    with_zinc("classify", settings_file(tmp_path), samples, **job, OUTPUT_SETTINGS=tmp_path / "next.json")
    continued = run("jk:statement", SETTINGS=tmp_path / "next.json", CUTOFFS="2", OUTPUT=NEW).rows()
    assert (
        continued == with_zinc("statement", tmp_path / "next.json", samples, CUTOFFS="2", CLASSES=job["OUTPUT"]).rows()
    )
    scripted = with_zinc("statement", tmp_path / "next.json", samples, CUTOFFS="2").rows()
    assert "inferred" in [row["class"] for row in continued]
    assert [row["class"] for row in scripted] == ["unclassified"]


def test_a_stored_file_of_version_2_opens_whole():
    path = FIXTURES / "settings_version_2.json"
    assert json.loads(jk.Settings.read(path).to_json()) | {"conventions": 0} == json.loads(path.read_bytes()) | {
        "conventions": 0
    }


def test_a_dialogs_own_defaults_contradict_nothing():
    definitions = QgsApplication.processingRegistry().algorithmById("jk:blockestimate").parameterDefinitions()
    form = {d.name(): d.defaultValueForGui() for d in definitions if d.defaultValue() is not None}
    path = FIXTURES / "settings_version_1.json"
    np.testing.assert_array_equal(blocks(path, **form), blocks(path))
    assert "MAX_SAMPLES is 12 as you typed it" in with_zinc("blockestimate", path, **{**form, "MAX_SAMPLES": 12}).log


def test_a_grade_that_the_file_lacks_is_derived_and_added(tmp_path):
    path, layer = settings_file(tmp_path, top_cut=9), composites(pb=ZN / 2)
    outcome = with_zinc("blockestimate", path, layer, FIELD="pb", **TYPED, OUTPUT_SETTINGS=tmp_path / "more.json")
    assert "SETTINGS has no 'pb'" in outcome.log
    more = jk.Settings.read(tmp_path / "more.json")
    assert (more.grade("zn_pct").common["top_cut"], more.grade("pb").common["top_cut"]) == (9, None)
    assert more.grade("pb").common["search_radius"] > 0


def test_settings_from_one_small_shape_serve_a_whole_map(tmp_path):
    shape, path = polygon_layer([local_box(40, 40, 65, 65)]), settings_file(tmp_path)
    with_zinc("polygonestimate", path, POLYGONS=shape, OUTPUT_SETTINGS=tmp_path / "shape.json")
    np.testing.assert_array_equal(blocks(tmp_path / "shape.json"), blocks(path))


def test_the_checks_cap_the_samples_as_the_map_did(tmp_path):
    path = settings_file(tmp_path, top_cut=5)
    assert with_zinc("decluster", path)["RAW_MEAN"] == pytest.approx(np.minimum(ZN, 5).mean())
    checked = with_zinc("validate", path, ESTIMATE=with_zinc("blockestimate", path)["OUTPUT"], REPORT=NEW)
    assert checked["DECLUSTERED_MEAN"] < 5 < ZN.mean()
    assert (
        "from SETTINGS"
        in with_zinc("neighbourhood", path, SAMPLE_COUNTS="8", RADII="50", BLOCK_SIZES="10", DISCRETIZATIONS="2").log
    )


@pytest.mark.parametrize(
    ("zinc", "words"),
    [
        ({"topcut": 5}, "unknown entry 'topcut'"),
        ({"top_cut": "5"}, "'grades.zn_pct.top_cut' is \"5\". Give a number"),
        ({"max_samples": 2.5}, "whole number"),
        ({"search_radius": -1}, "under 'grades.zn_pct', SEARCH_RADIUS is -1"),
        ({"share": 0.2, "correction": 1}, "which only a 'correction' of auto uses"),
        ({"domains": {"ore": {"top_cut": 5}}}, "this run has no domains"),
        ({"domains": {"ore": {"estimator": "ordinary"}}}, "unknown entry 'estimator'"),
        ({"unit": "ppm"}, "in ppm, and the samples are in %"),
    ],
)
def test_a_slip_in_the_file_never_passes(tmp_path, zinc, words):
    with pytest.raises(Refused, match=words):
        blocks(settings_file(tmp_path, **zinc))


def test_other_files_are_told_from_settings(tmp_path):
    for entries, words in (
        ({"format_version": 1, **spherical(1)}, "Give it as VARIOGRAM"),
        ({"format_version": 3}, "Update"),
    ):
        (tmp_path / "s.json").write_text(json.dumps(entries))
        with pytest.raises(Refused, match=words):
            blocks(tmp_path / "s.json")
