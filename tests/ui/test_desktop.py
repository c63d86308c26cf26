"""The plugin in the real QGIS program, under Xvfb."""

import numpy as np

from desktop_tour import tour
from jackknife_kriging.algorithms.provider import ALGORITHMS
from support.qgis import read_raster


def test_a_new_user_installs_the_zip_and_runs_everything(tmp_path):
    visit = tour(tmp_path)
    assert "failure" not in visit, visit["failure"]
    runs = visit["algorithms"]
    assert set(ALGORITHMS) < set(runs)
    assert [name for name, run in runs.items() if not run["results"]] == []
    assert runs["blockestimate"]["layers"] == dict.fromkeys(["Estimate", "Jackknife SD"], "singlebandpseudocolor")
    assert runs["polygonestimate"]["layers"] == {"Estimated polygons": "RuleRenderer"}
    assert [line for line in visit["complaints"] if "jackknife_kriging" in line or line.startswith("Processing")] == []
    ordinary, jackknife = (read_raster(tmp_path / f"batch-{name}.tif") for name in ("ordinary", "jackknife"))
    assert np.nanstd(ordinary) < np.nanstd(jackknife)
    assert visit["unloaded"] == {"menu": [], "provider": False}
    assert visit["reloaded"] == {"menu": visit["menu"], "algorithms": len(runs)}
