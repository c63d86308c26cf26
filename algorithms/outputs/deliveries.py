"""Layers that go into a database, which cannot be swapped for a new one as a file can.

The rows wait in a GeoPackage of their own, the spool, until the whole run has succeeded.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr
from qgis.core import QgsCoordinateReferenceSystem, QgsFields, QgsVectorLayer

from ..framework.gdal_errors import gdal_failures
from ..framework.run import Run
from ..framework.staging import unwritable
from .read_back import Census, Failure


@dataclass
class DatabaseFile:
    """The layers of one run that go to one GeoPackage or SQLite file, in one transaction.

    It is changed in place, because QGIS may hold its other layers open.
    """

    run: Run
    path: Path
    spools: dict[str, Path] = field(default_factory=dict)

    @contextmanager
    def __call__(self) -> Iterator[None]:
        failure = partial(unwritable, " and ".join(self.spools), self.path)
        with ExitStack() as undo:
            if not self.path.exists():
                undo.callback(self.path.unlink, missing_ok=True)
            with gdal_failures(failure):
                database = self._open()
                undo.callback(_abandon, database)
                _require(database.StartTransaction(), failure)
                for name, spool in self.spools.items():
                    self._pour(name, gdal.OpenEx(str(spool), gdal.OF_VECTOR), database, failure)
            yield
            with gdal_failures(failure):
                _require(database.CommitTransaction(), failure)
            undo.pop_all()

    def _open(self) -> gdal.Dataset:
        if self.path.exists():
            return gdal.OpenEx(str(self.path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)
        driver = gdal.GetDriverByName("GPKG" if self.path.suffix.lower() == ".gpkg" else "SQLite")
        return driver.Create(str(self.path), 0, 0, 0, gdal.GDT_Unknown)

    def _pour(self, name: str, spool: gdal.Dataset, database: gdal.Dataset, failure: Failure) -> None:
        destination, source = self.run.destinations[name], spool.GetLayer(0)
        if destination.remapping is None:
            target = _new_layer(database, str(destination.layer), source, failure)
        else:
            target = database.GetLayer(destination.layer or 0)
        expected = Census.of(target) + Census.of(source)
        source.ResetReading()
        for done, row in enumerate(iter(source.GetNextFeature, None)):
            if done % 1000 == 0:  # often enough for Cancel to be prompt
                self.run.monitor.check()
            copy = ogr.Feature(target.GetLayerDefn())
            _require(copy.SetFrom(row) or target.CreateFeature(copy), failure)
        expected.confirm(Census.of(target, self.run.monitor), failure)


def _new_layer(database: gdal.Dataset, name: str, like: ogr.Layer, failure: Failure) -> ogr.Layer:
    options = ["OVERWRITE=YES", f"FID={like.GetFIDColumn()}", f"GEOMETRY_NAME={like.GetGeometryColumn() or 'geom'}"]
    if database.GetDriver().ShortName == "SQLite":
        options.append("LAUNDER=NO")
    layer = database.CreateLayer(name, like.GetSpatialRef(), like.GetGeomType(), options)
    for definition in like.schema:
        _require(layer.CreateField(definition), failure)
    return layer


def _require(status: int, failure: Failure) -> None:
    if status != ogr.OGRERR_NONE:
        raise failure(gdal.GetLastErrorMsg() or "the database refused the change")


def _abandon(database: gdal.Dataset) -> None:
    """SQLite may have rolled back already, which is no news to the user."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        database.RollbackTransaction()
    except RuntimeError:
        return
    finally:
        gdal.PopErrorHandler()


def through_provider(
    run: Run, name: str, spool: Path, fields: QgsFields, geometry_type: Any, crs: QgsCoordinateReferenceSystem
) -> None:
    """A table of PostGIS or the like. QGIS gives no way to undo this, so it comes last."""
    destination, rows = run.destinations[name], QgsVectorLayer(str(spool), "spool", "ogr")
    failure = partial(unwritable, name, f"its {destination.provider} database")
    sink = run.sink(name, fields, geometry_type, crs)
    for feature in rows.getFeatures():
        values = feature.attributes()[1:]  # less the spool's own key
        feature.setFields(fields)
        feature.setAttributes(values)
        if not sink.addFeature(feature):
            raise failure(sink.lastError())
    if not sink.flushBuffer():
        raise failure(sink.lastError())
    del sink  # which closes it
    written = QgsVectorLayer(destination.uri, "written", destination.provider)
    Census(rows.featureCount()).confirm(Census(sum(1 for _ in written.getFeatures())), failure)
