"""Jobs that run in a process of their own, so that their peak memory is theirs alone.

    python -m benchmarks.jobs NAME [ARGUMENT ...]

prints the job's seconds, without its set-up, and the process's peak memory in MB.
"""

from __future__ import annotations

import json
import re
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Callable

import numpy as np

from harness import own_qgis
from jk_plugin import Mesh, Samples
from jk_plugin.formats.stl import stl_text

from .cases import NAMED, NUGGET, PARTIAL_SILL, Case, plan

Job = Callable[[], object]
_UNTIL_EXIT = ExitStack()


def save_points(samples: Samples, path: Path) -> Path:
    from osgeo import gdal

    table = path.with_suffix(".csv")
    np.savetxt(
        table, np.column_stack([samples.coordinates, samples.values]), "%.17g", ",", header="x,y,grade", comments=""
    )
    source = gdal.OpenEx(
        str(table), gdal.OF_VECTOR, open_options=["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "AUTODETECT_TYPE=YES"]
    )
    gdal.VectorTranslate(
        str(path), source, dstSRS="EPSG:3395", reproject=False, layerCreationOptions=["SPATIAL_INDEX=NO"]
    )
    return path


def settings_of(case: Case, folder: Path) -> dict[str, object]:
    """The case as parameters of the algorithms."""
    side = case.grid.far_corner[0]
    return {
        **{"INPUT": str(save_points(case.samples, folder / "samples.gpkg")), "FIELD": "grade"},
        **{"NUGGET": NUGGET, "PARTIAL_SILL": PARTIAL_SILL, "RANGE": case.range, "EXTENT": f"0,{side},0,{side}"},
        **{"SEARCH_RADIUS": case.search.ellipsoid.major, "BLOCK_SIZE": case.grid.size[0]},
    }


@cache
def _start_qgis() -> None:
    _UNTIL_EXIT.enter_context(own_qgis())


def _in_qgis(algorithm: str, parameters: dict[str, object]) -> Job:
    from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

    _start_qgis()
    run = QgsApplication.processingRegistry().createAlgorithmById(algorithm).run
    return partial(run, parameters, QgsProcessingContext(), QgsProcessingFeedback(), catchExceptions=False)


def raster(folder: Path, samples: str, blocks_a_side: str) -> Job:
    """To GeoTIFF, at one sample to 2,500 m²."""
    case = plan(int(blocks_a_side), int(samples), 50 * int(samples) ** 0.5)
    outputs = {"OUTPUT": str(folder / "estimate.tif"), "OUTPUT_SD": str(folder / "sd.tif")}
    return _in_qgis("jk:blockestimate", {**settings_of(case, folder), **outputs})


def polygons(folder: Path, across: str, down: str, blocks_a_side: str) -> Job:
    """Adjoining quadrilaterals that cover the grid. Their inner corners are jittered off the grid lines."""
    columns, rows = int(across), int(down)
    corners = np.stack(np.meshgrid(np.linspace(0, 5000, columns + 1), np.linspace(0, 5000, rows + 1)), axis=-1)
    corners[1:-1, 1:-1] += np.random.default_rng(0).uniform(-30, 30, (rows - 1, columns - 1, 2))
    lines = ["id,WKT"]
    for row, column in np.ndindex(rows, columns):
        ring = (corners[row + up, column + right] for up, right in ((0, 0), (0, 1), (1, 1), (1, 0), (0, 0)))
        lines.append(f'{len(lines)},"POLYGON (({", ".join(f"{x} {y}" for x, y in ring)}))"')
    (folder / "polygons.csv").write_text("\n".join(lines))
    files = {"POLYGONS": str(folder / "polygons.csv"), "OUTPUT": str(folder / "out.gpkg")}
    return _in_qgis("jk:polygonestimate", {**settings_of(plan(int(blocks_a_side)), folder), **files})


def variogram(folder: Path, samples: str) -> Job:
    """The fit, the directional variograms, the map and the report."""
    points = save_points(plan(1, int(samples), 20_000).samples, folder / "samples.gpkg")
    outputs = {"OUTPUT": str(folder / "model.json"), "REPORT": str(folder / "report.html")}
    return _in_qgis("jk:variogram", {"INPUT": str(points), "FIELD": "grade", **outputs})


def solid(folder: Path, triangles: str, blocks_a_side: str) -> Job:
    """Grade and tonnage in a lumpy body that fills most of the grid: reading and mending it, and every fraction."""
    from osgeo import gdal
    from scipy.spatial import ConvexHull

    side, directions = int(blocks_a_side), np.random.default_rng(0).normal(size=(int(triangles) // 2 + 2, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    points = 5 * side * (1 + directions * (0.85 + 0.1 * np.sin(9 * directions).prod(axis=1, keepdims=True)))
    (folder / "body.stl").write_text(stl_text({"body": Mesh(points[ConvexHull(directions).simplices])}))
    model = gdal.GetDriverByName("GTiff").Create(str(folder / "model.tif"), side, side, side, gdal.GDT_Float32)
    model.SetGeoTransform((0, 10, 0, 10 * side, 0, -10))
    for bench in range(side):
        model.GetRasterBand(side - bench).SetDescription(f"{10 * bench} to {10 * bench + 10}")
        model.GetRasterBand(side - bench).Fill(1 + bench)
    del model
    files = {name: str(folder / name) for name in ("body.stl", "body.gpkg", "model.tif", "tonnes.csv")}
    steps = [
        _in_qgis("jk:importwireframe", {"INPUT": files["body.stl"], "OUTPUT": files["body.gpkg"]}),
        _in_qgis(
            "jk:gradetonnage",
            {"INPUT": files["model.tif"], "POLYGONS": files["body.gpkg"], "OUTPUT": files["tonnes.csv"]},
        ),
    ]
    return lambda: [step() for step in steps]


def algorithms(folder: Path, steps: str) -> Job:
    """A JSON list of names and parameters."""
    jobs = [_in_qgis(f"jk:{name}", parameters) for name, parameters in json.loads(steps)]
    return lambda: [job() for job in jobs]


def core(folder: Path, name: str) -> Job:
    return NAMED[name]().jackknife


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, _UNTIL_EXIT:
        work = globals()[sys.argv[1]](Path(scratch), *sys.argv[2:])
        start = time.perf_counter()
        work()
        seconds = time.perf_counter() - start
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    print(seconds, int(peak) / 1024, flush=True)
