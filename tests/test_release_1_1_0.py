"""The settings files, shells, class rasters and block models of release 1.1.0 still give its tonnes and grades."""

import json
import runpy
import shutil

import pytest

import jk_plugin as jk
from support.release_1_1_0 import FOLDER, JOBS, RELEASE

SETTINGS_FILES = sorted(path.name for path in FOLDER.glob("*.json") if path.stem != "interface")


@pytest.fixture(autouse=True)
def _among_the_stored_files(monkeypatch, tmp_path):
    """In a copy, as QGIS leaves its statistics beside a raster that it opens."""
    monkeypatch.chdir(shutil.copytree(FOLDER, tmp_path / "release"))


def test_every_stored_result_has_its_job():
    assert RELEASE.stored_jobs == set(JOBS)


@pytest.mark.parametrize("job", JOBS)
def test_stated_settings_give_the_numbers_of_the_release(job):
    RELEASE.assert_repeats(job)


@pytest.mark.parametrize("name", SETTINGS_FILES)
def test_a_stored_settings_file_is_read_whole(name):
    stored, again = json.loads((FOLDER / name).read_bytes()), json.loads(jk.Settings.read(name).to_json())
    kept = [key for key in stored if key not in ("format_version", "conventions")]
    assert {key: again[key] for key in kept} == {key: stored[key] for key in kept}


def test_the_notebook_of_the_release_runs():
    """Its lease is the whole of the estimated ground, so the statement has the map's blocks above the cut-off."""
    names = runpy.run_path("notebook.py")
    grades = jk.estimate_blocks(names["plan"].kriging, names["ground"])["estimate"]
    lines = jk.state_resources([names["gold"]], names["ground"], names["parts"], [2], thickness=10).lines
    volume = sum(line.volume for line in lines if line.category != "measured+indicated")
    assert volume == pytest.approx((grades >= 2).sum() * 10 * names["ground"].grid.size[0] ** 2)
