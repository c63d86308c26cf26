"""Outputs that a run has nothing to put in."""

import numpy as np
import pytest
from qgis.core import QgsProcessingOutputLayerDefinition, QgsProject

from jk_plugin import Mesh
from jk_plugin.formats.wireframes import WRITERS
from support.disk import assert_untouched, earlier
from support.jobs import blocks
from support.qgis import run
from support.resource import NEW


def test_a_skipped_output_leaves_an_earlier_file_alone_and_does_not_load_it(tmp_path):
    path = earlier(tmp_path / "thickness.tif")
    outcome = blocks(OUTPUT_THICKNESS=QgsProcessingOutputLayerDefinition(str(path), QgsProject.instance()))
    assert_untouched(path)
    assert "thickness.tif is left as it was" in outcome.warnings
    assert "OUTPUT_THICKNESS" not in outcome.results
    assert not outcome.context.layersToLoadOnCompletion()


@pytest.mark.parametrize("destination", [NEW, "ogr:dbname='{folder}/all.gpkg' table=\"true\" (geom)"])
def test_a_table_is_skipped_wherever_it_was_to_go(destination, tmp_path):
    table = QgsProcessingOutputLayerDefinition(destination.format(folder=tmp_path), QgsProject.instance())
    outcome = run("jk:gradetonnage", INPUT=blocks()["OUTPUT"], OUTPUT=NEW, OUTPUT_SUPPORT=table)
    assert "OUTPUT_SUPPORT is not written, as the curve of true blocks needs SAMPLES." in outcome.log
    assert not outcome.context.layersToLoadOnCompletion()
    assert not list(tmp_path.iterdir())


def test_an_upright_surface_is_imported_without_its_raster(tmp_path):
    wall = Mesh(np.array([[[0.0, 0, 0], [10, 10, 0], [10, 10, 10]]]))
    (tmp_path / "wall.stl").write_text(WRITERS[".stl"]({"wall": wall}))
    outcome = run("jk:importwireframe", INPUT=tmp_path / "wall.stl", OUTPUT=NEW, OUTPUT_SURFACE=tmp_path / "wall.tif")
    assert "OUTPUT_SURFACE is not written, as the surface is upright" in outcome.log
    assert (len(outcome.rows()), (tmp_path / "wall.tif").exists()) == (1, False)
