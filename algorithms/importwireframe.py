"""jk:importwireframe"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from qgis.core import QgsWkbTypes

from ..jk_plugin.base.errors import InputError
from ..jk_plugin.blocks.tiles import Tile
from ..jk_plugin.data.spacing import round_number
from ..jk_plugin.formats.wireframes import READERS, import_wireframes
from ..jk_plugin.geometry.grid import Grid
from ..jk_plugin.geometry.mesh import Mesh
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .inputs.layers.crs import Crs, read_crs
from .inputs.layers.solids import geometry_of
from .outputs.rasters import open_rasters
from .outputs.skipping import skip_output
from .outputs.tables import open_table

_CELLS, _MOST_CELLS = 500_000, 100_000_000


class ImportWireframe(Algorithm):
    ID = "importwireframe"
    TITLE = "Import wireframe"
    HELP = """
        Makes a layer of solids and surfaces from a DXF, STL, OBJ, PLY or OMF file, or a Surpac pair. A DXF or a
        Surpac string file with no faces, such as a pit's crests and toes, becomes a surface through its strings.

        Points are welded, faces turned outwards and small gaps closed, and the log says so. A solid then serves
        wherever a polygon does: as a domain, a mask or a shape.

        An open surface can be written as a raster, to give as the ground surface. Given as a shape, it is a floor,
        such as a pit's.
    """
    NUMBERS = (("VOLUME", "Volume of the solids"),)

    def define(self) -> Iterable[p.Parameter]:
        kinds = f"Wireframes ({' '.join(f'*{suffix}' for suffix in READERS)});;All files (*.*)"
        yield p.file("INPUT", "File", "For Surpac, either file of a pair, or strings alone.", kinds, required=True)
        yield p.crs("CRS", "CRS of the coordinates", "Leave it out for a mine grid.")
        help = "Of the surface raster. It has about a million cells if left out."
        yield from p.advanced(p.distance("CELL_SIZE", "Cell size", help, ""))
        help = "A feature for each object, with name, closed and volume."
        yield p.features_output("OUTPUT", "Wireframes", help, p.POLYGONS, required=True)
        yield p.raster_output("OUTPUT_SURFACE", "Surface", "The top of the open surfaces, or if none, of the solids.")

    def execute(self, run: Run) -> None:
        crs, objects = (
            read_crs(run),
            run.awaiting(import_wireframes, Path(str(run.text("INPUT"))), run, run.monitor.part(0.0, 0.8)),
        )
        run.results["VOLUME"] = sum(wireframe.mesh.volume for wireframe in objects.values() if wireframe.gap is None)
        columns = {"name": str, "closed": int, "volume": float}
        with open_table(run, "OUTPUT", columns, QgsWkbTypes.Type.MultiPolygonZ, crs) as table:
            for name, wireframe in objects.items():
                mesh, is_closed = wireframe.mesh, wireframe.gap is None
                table.add([name, int(is_closed), mesh.volume if is_closed else math.nan], geometry_of(wireframe.faces))
        if run.given("OUTPUT_SURFACE"):
            surfaces = [wireframe for wireframe in objects.values() if wireframe.gap is not None] or objects.values()
            _write_surface(run, Mesh.joined([wireframe.mesh for wireframe in surfaces]), crs)


def _write_surface(run: Run, mesh: Mesh, crs: Crs) -> None:
    if not mesh.normals[:, 2].any():
        skip_output(run, "OUTPUT_SURFACE", "the surface is upright and has no elevations")
        return
    (low, high), size = mesh.bounds[:, :2], run.positive("CELL_SIZE")
    if size is None:
        size = round_number(math.sqrt(np.prod(high - low) / _CELLS))
        run.chose("CELL_SIZE", size, "about a million cells")
    grid = Grid.aligned(tuple(low), tuple(high), (size, size))
    if grid.block_count > _MOST_CELLS:
        raise InputError(f"The raster would have {grid.block_count:,} cells. Raise CELL_SIZE, or leave it out.")
    with open_rasters(run, {"OUTPUT_SURFACE": ["elevation"]}, grid, crs, None) as (writer,):
        for window in grid.windows(grid.tile_shape(2**18)):  # cells at a time, to bound the memory
            run.monitor.check()
            numbers = grid.numbers(window)
            tops = mesh.top_at(grid.centres(numbers.ravel())).reshape(numbers.shape)
            writer.write(Tile(window, {"elevation": tops}, numbers, Counter()))
