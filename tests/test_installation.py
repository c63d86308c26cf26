"""The main job from each way of installing, outside the checkout."""

import configparser
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from harness import ROOT, ProcessFailed, make_profile, plugins_folder, qgis_process, qgis_process_program
from package import build_wheel, build_zip
from support.data import FIXTURES
from support.qgis import read_rows

WORKED_EXAMPLE = """
import importlib.util, sys, numpy as np, jk_plugin as jk
assert importlib.util.find_spec("qgis") is None and "site-packages" in jk.__file__
table = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
variogram = jk.Variogram(0.0005, [jk.Structure("spherical", 0.0045, jk.Ellipsoid.sphere(100))])
kriging = jk.Kriging(jk.Samples(table[:, 1:3], table[:, 3]), variogram, jk.Search(jk.Ellipsoid.sphere(50), 3, 15))
shape = jk.Shape.from_fractions([[1, 1, 1, 0], [1, 1, 1, 1], [0, 1, 1, 0]])
print(round(jk.estimate_shapes(kriging, jk.Grid((1020, 1020), (20, 20), (4, 3)), [shape])[0].estimate, 4))
"""


def call(*command, **options):
    environment = {**os.environ, "PYTHONPATH": "", **options.pop("env", {})}
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=environment, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def worked_example_in_qgis(environment, folder):
    samples = qgis_process(
        "jk:importsamples", environment, INPUT=FIXTURES / "worked_example.csv", OUTPUT=folder / "s.shp"
    )
    model = {"NUGGET": 0.0005, "PARTIAL_SILL": 0.0045, "RANGE": 100, "BLOCK_SIZE": 20, "SEARCH_RADIUS": 50}
    files = {
        "INPUT": samples["OUTPUT"],
        "POLYGONS": FIXTURES / "worked_example_shapes.csv",
        "OUTPUT": folder / "p.gpkg",
    }
    return round(
        read_rows(qgis_process("jk:polygonestimate", environment, FIELD="au", **model, **files)["OUTPUT"])[0][
            "estimate"
        ],
        4,
    )


@pytest.fixture
def repository(tmp_path):
    """The working tree as a repository of one commit, so that uncommitted work is tested too."""
    folder = tmp_path / "repository"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "*.egg-info"))
    for arguments in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "All"],
    ):
        call("git", *arguments, cwd=folder)
    return folder


def test_the_zip_follows_the_repositorys_rules_and_runs_in_a_clean_profile(tmp_path):
    environment = make_profile(tmp_path / "home", link=False)
    with zipfile.ZipFile(build_zip(tmp_path)) as archive:
        names = archive.namelist()
        archive.extractall(plugins_folder(tmp_path / "home"))
    assert {name.split("/")[0] for name in names} == {"jackknife_kriging"}
    assert "jackknife_kriging/LICENSE" in names
    assert not [name for name in names if name.endswith((".sh", ".pyc", ".so")) or "/tests/" in name or "/." in name]
    plugin, metadata = plugins_folder(tmp_path / "home") / "jackknife_kriging", configparser.ConfigParser()
    metadata.read(plugin / "metadata.txt", encoding="utf-8")
    general = dict(metadata["general"])  # a bare % would fail here
    assert (general["qgisminimumversion"], general["qgismaximumversion"], general["hasprocessingprovider"]) == (
        "3.22",
        "4.99",
        "yes",
    )
    assert "supportsqt6" not in general
    assert "No issues identified" in call(sys.executable, "-m", "bandit", "-r", plugin)
    assert worked_example_in_qgis(environment, tmp_path) == 0.0333


def test_a_clone_runs_under_any_folder_name(tmp_path, repository):
    environment = make_profile(tmp_path / "home", "my-kriging-clone", link=False)
    call("git", "clone", repository, plugins_folder(tmp_path / "home") / "my-kriging-clone")
    assert worked_example_in_qgis(environment, tmp_path) == 0.0333


def test_the_core_runs_without_qgis_from_a_wheel_and_from_git(tmp_path, repository):
    call(sys.executable, "-m", "venv", tmp_path / "clean")
    python = tmp_path / "clean" / "bin" / "python"
    for source in (build_wheel(tmp_path), f"git+{repository.as_uri()}"):
        call(python, "-m", "pip", "install", "--no-compile", source)
        assert call(python, "-c", WORKED_EXAMPLE, FIXTURES / "worked_example.csv", cwd=tmp_path) == "0.0333\n"
        call(python, "-m", "pip", "uninstall", "--yes", "jk-plugin")


def without(package, folder):
    """An environment in which Python finds no such package."""
    (folder / "sitecustomize.py").write_text(f"import sys\nsys.modules['{package}'] = None\n")
    return {"PYTHONPATH": str(folder)}


def test_without_scipy_the_plugin_loads_and_says_how_to_get_it(tmp_path):
    assert "jk:blockestimate" in call(qgis_process_program(), "list", env=without("scipy", tmp_path))
    with pytest.raises(ProcessFailed, match="apt install python3-scipy"):
        qgis_process("jk:blockestimate", without("scipy", tmp_path))


def test_without_matplotlib_a_report_keeps_its_tables(tmp_path):
    job = {"INPUT": ROOT / "examples" / "samples.geojson", "FIELD": "au", "OUTPUT": tmp_path / "w.csv"}
    qgis_process("jk:decluster", without("matplotlib", tmp_path), **job, REPORT=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<img" not in page
    assert "Lower quartile" in page
    assert "python3-matplotlib" in page
