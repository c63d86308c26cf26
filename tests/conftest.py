"""Every test process gets a QGIS profile of its own, with this checkout as its one plugin."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

HOME = Path(tempfile.mkdtemp(prefix="jk-tests-"))
PROFILE = HOME / "profiles" / "default"
PLUGINS = PROFILE / "python" / "plugins"
PLUGINS.mkdir(parents=True)
(PLUGINS / "jackknife_kriging").symlink_to(Path(__file__).resolve().parents[1])
(PROFILE / "QGIS").mkdir()
(PROFILE / "QGIS" / "QGIS3.ini").write_text("[PythonPlugins]\njackknife_kriging=true\n")
os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=str(HOME), XDG_RUNTIME_DIR=str(HOME))
sys.path.insert(0, str(PLUGINS))

_alive = []


@pytest.fixture(scope="session", autouse=True)
def qgis_application():
    from qgis.core import QgsApplication

    import jackknife_kriging

    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    plugin = jackknife_kriging.classFactory(None)
    plugin.initProcessing()
    _alive.extend([application, plugin])
    yield application
    plugin.unload()


def pytest_unconfigure():
    shutil.rmtree(HOME, ignore_errors=True)
