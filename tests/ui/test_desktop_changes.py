"""In the real QGIS program, things change under the plugin's open windows."""

from desktop import in_desktop

EVERYTHING = {"samples in section": 9, "solids in section": ["west", "east"], "outlines on bench": 2}
FILTERED = {"samples in section": 6, "solids in section": ["west"], "outlines on bench": 1}
MIDDLES_OF_LINES = [[50, 48], [50, 50]]  # of the solids' outlines and of the section, from the model's corner

EXPECTED = {
    "desktop_cancelling.cancel_a_table": {"folders while open": 1, "folders afterwards": 0},
    "desktop_dock.change_layers": {
        "at first": EVERYTHING,
        "filtered": FILTERED,
        "edited": {**FILTERED, "samples in section": 5},
        "rolled back": FILTERED,
        "removed": {"samples in section": 0, "solids in section": [], "outlines on bench": 0},
    },
    "desktop_dock.reopen_the_project": {"colours": ["#ff00ff", "#00ffff"], "drawn": EVERYTHING},
    "desktop_dock.change_the_crs": {
        "EPSG:32750": MIDDLES_OF_LINES,
        "EPSG:32751": MIDDLES_OF_LINES,
        "lines from the far side of the globe": 0,
    },
    "desktop_dock.reload_under_the_dock": {"deleted": True, "lines": 0, "overrides": 0},
    "desktop_unloading.dialog_from_the_toolbox": {"ran": True, "in toolbox": False, "modules": []},
    "desktop_unloading.run_from_the_menu": {"loaded": True, "ran again": True},
    "desktop_unloading.batch_of_a_model": {"rows written": [True, True]},
    "desktop_unloading.modeller": {
        "provider replaced": True,
        "in toolbox": True,
        "provider of an edited step": "jk",
        "ran": True,
    },
    "desktop_unloading.variogram_dialog": {"deleted": True},
    "desktop_unloading.quit_with_windows_open": None,
}


def test_open_windows_bear_cancel_a_changing_project_and_unloading(tmp_path):
    """It is one test so that QGIS starts once, even when tests run in several processes."""
    seen = in_desktop(list(EXPECTED), tmp_path)
    assert not seen["failures"], "\n".join(f"{step}: {why}" for step, why in seen["failures"].items())
    assert {step: seen.get(step.partition(".")[2]) for step in EXPECTED} == EXPECTED
    assert [line for line in seen["complaints"] if "Traceback" in line] == []
    assert seen["exit code"] == 0
