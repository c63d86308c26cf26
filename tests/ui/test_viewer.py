"""The dock, on a real canvas."""

import numpy as np
import pytest
from qgis.core import (
    QgsExpressionContextUtils,
    QgsMapLayerStyle,
    QgsMarkerSymbol,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsRenderContext,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest

from jackknife_kriging.algorithms.framework.compat import show_band
from jackknife_kriging.algorithms.inputs.layers.solids import geometry_of
from jackknife_kriging.algorithms.outputs.styles import GRADES, style_classes, style_like_blocks, style_raster
from jackknife_kriging.ui.viewer.dock import ViewerDock
from support.jobs import X0, Y0
from support.qgis import layer_of, point_layer
from support.rasters import block_raster
from support.solids import hull

BENCHES = ["120 to 130", "110 to 120", "100 to 110"]
POINTS = [(X0 + 20, Y0 + 20, 125), (X0 + 40, Y0 + 20, 110), (X0 + 60, Y0 + 20, 109), (X0 + 80, Y0 + 20, 112)]


def xml_of(layer):
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    return style.xmlData()


@pytest.fixture
def scene(tmp_path):
    project, values = QgsProject.instance(), np.arange(1, 4).reshape(3, 1, 1) * np.ones((3, 10, 10))
    names = BENCHES, BENCHES, [f"{measure} {bench}" for measure in ("slope", "pass") for bench in BENCHES]
    paths = (
        block_raster(tmp_path / f"{n}.tif", np.resize(values, (len(own), 10, 10)), (10, 10), own)
        for n, own in enumerate(names)
    )
    rasters = [QgsRasterLayer(str(path), path.stem) for path in paths]
    style_raster(rasters[0], GRADES, 3)
    style_classes(rasters[1])
    style_raster(rasters[2], GRADES, 3)
    show_band(rasters[2], 4)
    holes = point_layer(POINTS, au=[1, 2, 3, 4])
    holes.setSubsetString("au < 4")
    holes.renderer().setSymbol(QgsMarkerSymbol.createSimple({"color": "magenta", "size": "4"}))
    pyramid = np.array([(-30, -30, 100), (30, -30, 100), (30, 30, 100), (-30, 30, 100), (0, 0, 130)]) + np.array(
        [X0 + 50, Y0 + 60, 0]
    )
    solid = layer_of("MultiPolygonZ", [geometry_of(hull(pyramid)).asWkt()])
    project.addMapLayers([holes, solid, *rasters])
    canvas = QgsMapCanvas()
    canvas.setDestinationCrs(holes.crs())
    canvas.setLayers([holes, solid, rasters[0]])
    canvas.resize(300, 300)
    canvas.show()
    canvas.setExtent(QgsRectangle(X0, Y0, X0 + 100, Y0 + 100))
    before, dock = xml_of(holes), ViewerDock(canvas)
    dock.setUserVisible(True)
    yield dock, canvas, rasters, holes, before
    dock.close()
    sip.delete(dock)
    sip.delete(canvas)
    project.clear()


def shown_points(canvas):
    QTest.qWait(100)
    canvas.waitWhileRendering()
    image, pixels = canvas.grab().toImage(), (canvas.getCoordinateTransform().transform(x, y) for x, y, _ in POINTS)
    return [QColor(image.pixel(int(own.x()), int(own.y()))).name() == "#ff00ff" for own in pixels]


def test_a_bench_steps_every_raster_and_shows_its_own_samples_and_outline(scene):
    dock, canvas, rasters, holes, before = scene
    dock.slider.setValue(1)
    assert dock.level.text() == "110 to 120"
    assert [own.renderer().usesBands() for own in rasters] == [[2], [2], [5]]
    assert shown_points(canvas) == [False, True, False, False]
    assert dock.bench_view.outlines.band.asGeometry().length() == pytest.approx(4 * 30)
    assert (holes.subsetString(), holes.featureCount(), xml_of(holes)) == ("au < 4", 3, before)
    dock.close()
    assert [own.renderer().usesBands() for own in rasters] == [[1], [1], [4]]
    assert shown_points(canvas) == [True, True, True, False]
    assert dock.bench_view.outlines.band is None


def test_the_dock_outlives_its_layers(scene):
    dock, canvas, *_ = scene
    QgsProject.instance().clear()
    QTest.qWait(50)
    assert (dock.level.text(), canvas.layerStyleOverrides()) == ("Load a block model that has benches.", {})


def test_samples_take_the_colours_of_the_blocks(tmp_path):
    raster = QgsRasterLayer(str(block_raster(tmp_path / "r.tif", [[np.linspace(0, 10, 101)]], (1, 1))), "r")
    style_raster(raster, GRADES)
    samples, context = point_layer(POINTS, au=["<1", "3,3", "7", "99"]), QgsRenderContext()
    style_like_blocks(samples, "au", (0.2, 9.8))
    context.expressionContext().appendScopes(QgsExpressionContextUtils.globalProjectLayerScopes(samples))
    samples.renderer().startRender(context, samples.fields())
    for feature, grade in zip(samples.getFeatures(), (0.5, 3.3, 7, 99)):
        context.expressionContext().setFeature(feature)
        colour = samples.renderer().symbolForFeature(feature, context).color().getRgb()[:3]
        assert colour == pytest.approx(raster.renderer().shader().shade(grade)[1:4], abs=17)
    samples.renderer().stopRender(context)
