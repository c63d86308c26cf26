"""The plugin on the libraries that users' installers hold, and what it says on those that are too old."""

import os
import subprocess
import sys

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsApplication

from harness import ROOT, ProcessFailed, qgis_process, qgis_process_program
from jackknife_kriging.algorithms.framework.compat import gdal_options
from jk_plugin.base.versions import OLDEST, is_too_old
from jk_plugin.tables.workbooks import read_sheets
from libraries import python_for, scipy_like_1_13
from support.data import public_data, read_columns
from support.qgis import point_layer, read_raster, run, saved

EXAMPLE = ROOT / "examples" / "samples.geojson"


@pytest.fixture(scope="module")
def old_scipy(tmp_path_factory):
    """A folder that holds scipy 1.13, for QGIS's own Python and numpy."""
    requirement, folder = scipy_like_1_13(sys.version_info[:2]), tmp_path_factory.mktemp("scipy")
    if requirement is None:
        pytest.skip("scipy 1.12 to 1.14 have no wheel for this Python")
    options = ["--quiet", "--no-deps", "--no-compile", "--only-binary=:all:", "--target", folder]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, requirement], check=True)
    return folder


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("example", "au"),
        *(pytest.param(*case, marks=pytest.mark.public_data) for case in [("meuse", "zinc"), ("walker_lake", "v")]),
    ],
)
def test_a_layer_and_a_field_are_enough_on_scipy_1_13(name, field, old_scipy, tmp_path):
    layer = EXAMPLE
    if name != "example":
        table, layer = read_columns(public_data(f"{name}/samples.csv")), tmp_path / "samples.gpkg"
        saved(point_layer(np.c_[table["x"], table["y"]].tolist(), **{field: (1.0 * table[field]).tolist()}), layer)
    job = {"INPUT": layer, "FIELD": field}
    environment = {"PYTHONPATH": str(old_scipy), "PYTHONDONTWRITEBYTECODE": ""}
    qgis_process("jk:blockestimate", environment, **job, OUTPUT=tmp_path / "old.tif")
    run("jk:blockestimate", **job, OUTPUT=tmp_path / "usual.tif")
    rasters = [read_raster(tmp_path / name) for name in ("old.tif", "usual.tif")]
    assert (old_scipy / "scipy" / "optimize" / "__pycache__").exists(), "QGIS took another scipy"
    assert np.isfinite(rasters[0]).sum() > 1000
    np.testing.assert_allclose(*rasters, rtol=1e-6)


def calling_itself(module, version, folder):
    """No release that is too old installs on a supported Debian, so the real one is given an old number."""
    (folder / "sitecustomize.py").write_text(f"import {module}\n{module}.__version__ = '{version}'\n")
    return {"PYTHONPATH": str(folder)}


@pytest.mark.parametrize(
    ("module", "version", "need"),
    [("scipy", "1.4.1", "scipy 1.5"), ("numpy", "1.19.5", "numpy 1.20"), ("osgeo.gdal", "3.2.3", "GDAL 3.3")],
)
def test_on_too_old_a_library_the_plugin_loads_and_says_so(module, version, need, tmp_path):
    environment = calling_itself(module, version, tmp_path)
    listing = subprocess.check_output([qgis_process_program(), "list"], env={**os.environ, **environment}, text=True)
    assert f"blockestimate (needs {need})" in listing
    with pytest.raises(ProcessFailed, match=f"needs {need} or later, and this QGIS has {version}. Install a newer"):
        qgis_process("jk:blockestimate", environment)


def test_a_scipy_that_cannot_be_imported_is_named(tmp_path):
    (tmp_path / "scipy.py").write_text("raise ImportError('DLL load failed')")
    with pytest.raises(ProcessFailed, match=r"scipy cannot be loaded: DLL load failed\. Install it again"):
        qgis_process("jk:blockestimate", {"PYTHONPATH": str(tmp_path)})


@pytest.mark.parametrize(
    ("library", "too_old", "new_enough"),
    [
        ("scipy", ["0.19.1", "1.4.1"], ["1.5", "1.5.0rc1", "1.5.1", "1.13.1", "2.0.0.dev0+git1"]),
        ("numpy", ["1.3.0", "1.19.5"], ["1.20.0", "2.0.2"]),
        ("GDAL", ["2.4.4", "3.2.3"], ["3.3.2", "3.10.3", "3.13.0dev-4f1a", "unknown"]),
    ],
)
def test_versions_are_compared_as_numbers(library, too_old, new_enough):
    assert [version for version in too_old + new_enough if is_too_old(library, version)] == too_old


def test_the_oldest_versions_are_the_same_wherever_they_are_stated():
    for page in ("README.md", "metadata.txt"):
        text = " ".join((ROOT / page).read_text(encoding="utf-8").split())
        assert "numpy {numpy}, scipy {scipy} and GDAL {GDAL} or later".format(**OLDEST) in text
    assert '["numpy>={numpy}", "scipy>={scipy}"]'.format(**OLDEST) in (ROOT / "pyproject.toml").read_text()


@pytest.mark.parametrize("like_gdal_3_3", [False, True])
def test_a_sheet_is_read_as_typed_and_gdals_options_are_put_back(like_gdal_3_3, tmp_path, monkeypatch):
    (tmp_path / "assays.csv").write_text("hole,au\nA,<0.01\n")
    gdal.VectorTranslate(str(tmp_path / "book.xlsx"), str(tmp_path / "assays.csv"), format="XLSX")
    if like_gdal_3_3:
        monkeypatch.delattr(gdal, "GetThreadLocalConfigOption")
        monkeypatch.delattr(gdal, "SetThreadLocalConfigOption")
    with gdal_options({"OGR_XLSX_HEADERS": "FORCE"}):
        assert [cells for _, cells in read_sheets(tmp_path / "book.xlsx")["assays"]] == [["hole", "au"], ["A", "<0.01"]]
        assert gdal.GetConfigOption("OGR_XLSX_HEADERS") == "FORCE"
    assert gdal.GetConfigOption("OGR_XLSX_HEADERS") is None


def test_qgis_3_and_4_are_both_offered_geotiff_alone():
    provider = QgsApplication.processingRegistry().providerById("jk")
    formats = provider.supportedOutputRasterLayerFormatAndExtensions()
    assert [extension for _, extension in formats] == provider.supportedOutputRasterLayerExtensions() == ["tif", "tiff"]
    for driver, extension in formats:
        assert extension in gdal.GetDriverByName(driver).GetMetadataItem("DMD_EXTENSIONS").split()


@pytest.mark.parametrize(
    ("minors", "chosen"), [([11], [11, 11, 11, 11]), ([13], [None, 13, 13, 13]), ([12, 9, 14, 13], [12, 12, 9, 14])]
)
def test_each_case_takes_a_python_that_has_its_wheels(minors, chosen):
    cases, on_offer = ("1.13-numpy1", "1.13-numpy2", "oldest", "newest"), [(3, minor) for minor in minors]
    assert [python_for(case, on_offer) for case in cases] == [minor and (3, minor) for minor in chosen]
