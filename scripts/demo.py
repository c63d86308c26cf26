"""Both jobs on the example, through qgis_process: points to rasters and the pits' grades, and holes to a statement."""

from __future__ import annotations

import csv
import sys
from pathlib import Path

from qgis.core import (
    QgsFillSymbol,
    QgsLayout,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsMapLayerLegendUtils,
    QgsMarkerSymbol,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF

from harness import ROOT, own_qgis, print_table, qgis_process

EXAMPLES = ROOT / "examples"
COLUMNS = (
    "estimate",
    "cal_low",
    "cal_high",
    "tonnes",
    "metal",
    "metal_low",
    "metal_high",
    "jk_sd",
    "ci_low",
    "ci_high",
)
_WHOLE = ("tonnes", "metal", "metal_low", "metal_high")


def estimate(folder: Path) -> None:
    samples = {"INPUT": EXAMPLES / "samples.geojson", "FIELD": "au", "BLOCK_SIZE": 10}
    rasters = {"OUTPUT": folder / "estimate.tif", "OUTPUT_SD": folder / "sd.tif"}
    qgis_process("jk:blockestimate", None, **samples, **rasters, REPORT=folder / "blocks.html")
    pits = {"POLYGONS": EXAMPLES / "pits.geojson", "DENSITY": 2.7, "THICKNESS": 10}
    qgis_process("jk:polygonestimate", None, **samples, **pits, OUTPUT=folder / "pits.csv", REPORT=folder / "pits.html")
    with (folder / "pits.csv").open(encoding="utf-8") as file:
        rows = (
            [row["name"], *(f"{float(row[key]):,.{0 if key in _WHOLE else 2}f}" for key in COLUMNS)]
            for row in csv.DictReader(file)
        )
        print_table(["name", *COLUMNS], rows)


def state(folder: Path) -> None:
    tables = {name.upper(): EXAMPLES / f"{name}.csv" for name in ("collar", "survey", "assay")}
    job = {"FIELD": "au", "CUTOFFS": 1, "DENSITY": 3, "SURFACE": EXAMPLES / "ground.tif"}
    qgis_process("jk:resource", None, **tables, **job, OUTPUT=folder / "statement.csv", OUTPUT_FOLDER=folder)
    columns = {"tonnes": 0, "tonnes_low": 0, "tonnes_high": 0, "au": 2, "au_low": 2, "au_high": 2, "au_metal": 0}
    with (folder / "statement.csv").open(encoding="utf-8") as file:
        rows = (
            [row["class"], *(f"{float(row[key]):,.{decimals}f}" for key, decimals in columns.items())]
            for row in csv.DictReader(file)
        )
        print_table(["class", *columns], rows)


def draw(folder: Path) -> None:
    """Both rasters in the styles that they load with, under the samples and pits."""
    from jackknife_kriging.algorithms.outputs.styles import GRADES, SPREAD, style_raster

    project = QgsProject()
    samples, pits = (QgsVectorLayer(str(EXAMPLES / f"{name}.geojson"), name) for name in ("samples", "pits"))
    samples.renderer().setSymbol(
        QgsMarkerSymbol.createSimple({"color": "white", "size": "0.9", "outline_width": "0.1"})
    )
    pits.renderer().setSymbol(
        QgsFillSymbol.createSimple({"style": "no", "outline_color": "#56b4e9", "outline_width": "0.5"})
    )
    project.addMapLayers([samples, pits])
    layout = QgsLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(290, 96))
    panels = (("estimate.tif", "Jackknife estimate of gold (g/t)", GRADES), ("sd.tif", "Jackknife SD (g/t)", SPREAD))
    for left, (name, title, colours) in zip((3, 148), panels):
        raster = project.addMapLayer(QgsRasterLayer(str(folder / name), "g/t"))
        style_raster(raster, colours)
        frame, heading, legend, scale = (
            kind(layout) for kind in (QgsLayoutItemMap, QgsLayoutItemLabel, QgsLayoutItemLegend, QgsLayoutItemScaleBar)
        )
        frame.attemptSetSceneRect(QRectF(left, 10, 112, 83))
        frame.setCrs(raster.crs())
        frame.setLayers([samples, pits, raster])
        frame.zoomToExtent(raster.extent())
        heading.setText(title)
        heading.attemptSetSceneRect(QRectF(left, 3, 112, 7))
        legend.setAutoUpdateModel(False)
        legend.model().rootGroup().clear()
        entry = legend.model().rootGroup().addLayer(raster)
        QgsMapLayerLegendUtils.setLegendNodeOrder(entry, [1])  # the ramp, without the band's name
        legend.model().refreshLayerLegend(entry)
        legend.setSymbolHeight(18)
        scale.setLinkedMap(frame)
        scale.setUnitsPerSegment(100)
        scale.setNumberOfSegments(1)
        scale.setUnitLabel("m")
        for item in (frame, heading, legend, scale):
            layout.addLayoutItem(item)
        legend.attemptMove(QgsLayoutPoint(left + 112, 8))
        scale.attemptMove(QgsLayoutPoint(left + 113, 80))
    QgsLayoutExporter(layout).renderPageToImage(0, dpi=120).save(str(folder / "map.png"))


def main() -> None:
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ROOT / "build" / "demo").resolve()
    with own_qgis():
        print("From points: the gold in three pits, with its 95% limits.\n")
        estimate(folder)
        draw(folder)
        print("From drillholes: the resource above 1 g/t, with its metal in ounces.\n")
        state(folder / "resource")
    print(f"The rasters and map.png are in {folder}")
    print(f"The resource's report is {folder / 'resource' / 'report.html'}")


if __name__ == "__main__":
    main()
