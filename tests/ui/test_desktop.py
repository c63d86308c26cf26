"""The plugin in the real QGIS program, under Xvfb."""

import numpy as np
import pytest
from qgis.core import Qgis

from desktop_tour import tour
from jackknife_kriging.algorithms.provider import ALGORITHMS
from support.qgis import read_raster


def test_a_new_user_installs_the_zip_and_runs_everything(tmp_path):
    visit = tour(tmp_path)
    assert not visit["failures"], "\n".join(visit["failures"].values())
    assert visit["exit code"] == 0
    runs = visit["algorithms"]
    assert set(ALGORITHMS) < set(runs)
    assert [name for name, run in runs.items() if not run["results"]] == []
    assert runs["blockestimate"]["layers"]["Estimate: au"] == "singlebandpseudocolor"
    assert runs["benches"]["group"] == [
        "Blocks of au (g/t)",
        ["Samples: au (g/t)", True],
        ["Estimate: au (g/t)", True],
        ["Jackknife SD: au (g/t)", False],
    ]
    assert not any(run["empty groups"] for run in runs.values())
    assert visit["unfilled grade"] == "au"
    assert visit["opened on"] == ["Example collars", "Example surveys", "Example assays", "au"]
    assert [runs["resource"]["group"][0], *(name for name, is_shown in runs["resource"]["group"][1:] if is_shown)] == [
        *("Resource of Au (g/t)", "Statement", "Hole traces", "Estimate: Au (g/t)", "Domains", "Block table")
    ]
    assert "These come from SETTINGS" in runs["statement"]["log"]
    assert visit["filled"] == {"FIELD": "au", "USE_Z": True, "HOLE_FIELD": "hole", "DOMAIN_FIELD": "rock"}
    (first, stepped, restored) = visit["viewer"]["bands"]
    assert (stepped, restored) == ([band + 1 for band in first], first)
    assert (visit["viewer"]["moved"], visit["viewer"]["overrides"]) == (pytest.approx(20), 0)
    assert {top - bottom for bottom, top in visit["elevations"]} == ({5} if Qgis.QGIS_VERSION_INT >= 33800 else set())
    assert runs["polygonestimate"]["layers"] == {"Estimated polygons": "RuleRenderer"}
    assert [line for line in visit["complaints"] if "jackknife_kriging" in line or line.startswith("Processing")] == []
    ordinary, jackknife = (read_raster(tmp_path / f"batch-{name}.tif") for name in ("ordinary", "jackknife"))
    assert np.nanstd(ordinary) < np.nanstd(jackknife)
    assert visit["unloaded"] == {"menu": [], "provider": False}
    assert visit["reloaded"] == {"menu": visit["menu"], "algorithms": len(runs) - 1}
