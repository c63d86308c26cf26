"""Steps for desktop.py: the project changes under the open dock."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsMarkerSymbol,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.gui import QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtTest import QTest

from desktop_driver import FOLDER, example, iface, layer, open_dock, picture, record, wait_until
from desktop_unloading import in_mid_run, reload

MINE, NEXT_ZONE = QgsCoordinateReferenceSystem("EPSG:32750"), QgsCoordinateReferenceSystem("EPSG:32751")
CORNER = np.array([500_000, 7_000_000, 0])
BENCHES = ("120 to 130", "110 to 120", "100 to 110")
HOLES = {"A": (20, 50), "B": (50, 50), "C": (80, 50)}
SOLIDS = {"west": (30, 50), "east": (70, 50)}
_TO_SETTLE = 100  # milliseconds of events, for the timers that gather changes


def write_features(name: str, features: list[tuple[dict[str, Any], str, np.ndarray]]) -> QgsVectorLayer:
    """Each has its attributes, the type of its geometry, and its coordinates from the corner."""
    rows = [
        {"type": "Feature", "properties": fields, "geometry": {"type": kind, "coordinates": (CORNER + at).tolist()}}
        for fields, kind, at in features
    ]
    path, crs = FOLDER / f"{name}.geojson", {"type": "name", "properties": {"name": MINE.authid()}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": rows}))
    return QgsVectorLayer(str(path), name)


def tetrahedron(x: float, y: float) -> np.ndarray:
    corners = np.array([(x - 18, y - 20, 100), (x + 18, y - 20, 100), (x, y + 20, 100), (x, y, 135)])
    return corners[[[[0, 2, 1, 0]], [[0, 1, 3, 0]], [[1, 2, 3, 1]], [[2, 0, 3, 2]]]]


def block_model() -> QgsRasterLayer:
    """100 m square, in blocks of 10 m."""
    path = str(FOLDER / "Blocks.tif")
    dataset = gdal.GetDriverByName("GTiff").Create(path, 10, 10, len(BENCHES), gdal.GDT_Float64)
    dataset.SetGeoTransform((float(CORNER[0]), 10, 0, float(CORNER[1]) + 100, 0, -10))
    dataset.SetMetadata({"JK_FIELD": "au"})
    dataset.SetProjection(MINE.toWkt())
    dataset.WriteRaster(0, 0, 10, 10, np.linspace(1, 3, 100 * len(BENCHES)).tobytes())
    for number, bench in enumerate(BENCHES, start=1):
        dataset.GetRasterBand(number).SetDescription(bench)
    del dataset
    return QgsRasterLayer(path, "Blocks")


def paint_holes(colour: str) -> None:
    layer("Holes").setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple({"color": colour, "size": "4"})))
    layer("Holes").triggerRepaint()


def settle() -> None:
    QTest.qWait(_TO_SETTLE)
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks() and not iface.mapCanvas().isDrawing())


def draw_section(dock: Any) -> None:
    """Through the holes."""
    dock.with_section.setChecked(True)
    dock.sections.tool.drawn.emit(*(QgsPointXY(*(CORNER[:2] + end).tolist()) for end in ((0, 50), (100, 50))))


def dock_on_a_deposit() -> Any:
    example()
    project = QgsProject.instance()
    project.clear()
    samples = [
        ({"hole": hole, "from": 125 - z, "to": 135 - z, "au": 1 + z / 100}, "Point", np.array([*at, z]))
        for hole, at in HOLES.items()
        for z in (105, 115, 125)
    ]
    solids = [({"name": name}, "MultiPolygon", tetrahedron(*at)) for name, at in SOLIDS.items()]
    for made in (block_model(), write_features("Solids", solids), write_features("Holes", samples)):
        project.addMapLayer(made)
    project.setCrs(MINE)
    paint_holes("magenta")
    dock = open_dock()
    settle()
    iface.mapCanvas().setExtent(layer("Blocks").extent())
    iface.mapCanvas().refresh()
    draw_section(dock)
    return dock


def drawn(dock: Any) -> dict[str, Any]:
    settle()
    wait_until(lambda: not dock.sections._read_soon.isActive() and dock.sections.running is None)
    view, outlines = dock.sections.view, dock.bench_view.outlines.band
    return {
        "samples in section": view and len(view.samples),
        "solids in section": view and [line.name for line in view.outlines if line.kind == "solid"],
        "outlines on bench": outlines.size() if outlines else 0,
    }


def lines_on_the_map() -> list[QgsRubberBand]:
    return [item for item in iface.mapCanvas().scene().items() if isinstance(item, QgsRubberBand) and item.size()]


def colour_of_a_hole() -> str:
    settle()
    pixel = iface.mapCanvas().getCoordinateTransform().transform(*(CORNER[:2] + HOLES["A"]).tolist())
    beside_the_line = round(pixel.x()), round(pixel.y()) + 4
    return iface.mapCanvas().grab().toImage().pixelColor(*beside_the_line).name()


def change_layers() -> None:
    dock = dock_on_a_deposit()
    seen = record["change_layers"] = {"at first": drawn(dock)}
    layer("Holes").setSubsetString("hole <> 'C'")
    layer("Solids").setSubsetString("name = 'west'")
    seen["filtered"] = drawn(dock)
    picture(iface.mainWindow(), "dock-filtered")
    layer("Holes").startEditing()
    layer("Holes").deleteFeature(next(layer("Holes").getFeatures()).id())
    seen["edited"] = drawn(dock)
    layer("Holes").rollBack()
    seen["rolled back"] = drawn(dock)
    spare = layer("Holes").clone()
    spare.setName("Spare")
    QgsProject.instance().addMapLayer(spare)
    QgsProject.instance().removeMapLayers([layer("Holes").id(), layer("Solids").id()])
    seen["removed"] = drawn(dock)
    picture(iface.mainWindow(), "dock-removed")
    dock.close()


def reopen_the_project() -> None:
    """Its layers come back under the same ids."""
    dock, project, path = dock_on_a_deposit(), QgsProject.instance(), str(FOLDER / "deposit.qgs")
    settle()
    project.write(path)
    iface.addProject(path)  # so that the layers to be replaced are of QGIS's own making
    settle()
    paint_holes("yellow")
    layer("Solids").setSubsetString("name = 'west'")
    settle()
    project.setDirty(False)
    iface.addProject(path)
    seen = record["reopen_the_project"] = {"colours": [colour_of_a_hole()]}
    paint_holes("cyan")
    seen["colours"].append(colour_of_a_hole())
    draw_section(dock)
    seen["drawn"] = drawn(dock)
    picture(iface.mainWindow(), "dock-reopened")
    dock.close()


def change_the_crs() -> None:
    dock, project = dock_on_a_deposit(), QgsProject.instance()
    seen = record["change_the_crs"] = {}
    for crs in (MINE, NEXT_ZONE):
        project.setCrs(crs)
        settle()
        to_mine = QgsCoordinateTransform(crs, MINE, project)
        middles = [to_mine.transform(line.asGeometry().centroid().asPoint()) for line in lines_on_the_map()]
        seen[crs.authid()] = sorted(
            [round(middle.x() - CORNER[0]), round(middle.y() - CORNER[1])] for middle in middles
        )
    picture(iface.mainWindow(), "dock-in-another-crs")
    project.setCrs(QgsCoordinateReferenceSystem.fromProj("+proj=ortho +lat_0=27 +lon_0=-63 +ellps=WGS84"))
    settle()
    seen["lines from the far side of the globe"] = len(lines_on_the_map())
    dock.close()


def reload_under_the_dock() -> None:
    example()
    with in_mid_run(reload):
        dock = dock_on_a_deposit()
        dock.sections.draw.click()
    settle()
    layer("Holes").setSubsetString("hole <> 'C'")
    QgsProject.instance().setCrs(NEXT_ZONE)
    settle()
    record["reload_under_the_dock"] = {
        "deleted": sip.isdeleted(dock),
        "lines": len(lines_on_the_map()),
        "overrides": len(iface.mapCanvas().layerStyleOverrides()),
    }
