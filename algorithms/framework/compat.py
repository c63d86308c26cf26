"""Everything that differs between the supported versions of QGIS, Qt and GDAL."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from osgeo import gdal, ogr
from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant

if Qgis.QGIS_VERSION_INT >= 33800:
    _FIELD_TYPES = {float: QMetaType.Type.Double, int: QMetaType.Type.LongLong, str: QMetaType.Type.QString}
else:
    _FIELD_TYPES = {float: QVariant.Double, int: QVariant.LongLong, str: QVariant.String}  # noqa: QGS402

_OPTIONS_IN_USE = threading.RLock()


def new_field(name: str, kind: type) -> QgsField:
    """A field for Python's `float`, `int` or `str`."""
    return QgsField(name, _FIELD_TYPES[kind])


def plain(value: Any) -> Any:
    """An attribute or parameter as a Python value. NULL, a QVariant on Qt5, becomes None."""
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    return value


def memory_vectors() -> Any:
    """An empty OGR data source in memory."""
    name = "MEM" if int(gdal.VersionInfo()) >= 3_11_00_00 else "Memory"
    return ogr.GetDriverByName(name).CreateDataSource("")


@contextmanager
def gdal_options(options: Mapping[str, str]) -> Iterator[None]:
    """Set GDAL's configuration options for a while, for this thread alone.

    Before GDAL 3.4, Python can set them only for the whole process. So threads take turns, or one would put back
    what another had set.
    """
    if hasattr(gdal, "SetThreadLocalConfigOption"):
        read, write = gdal.GetThreadLocalConfigOption, gdal.SetThreadLocalConfigOption
    else:
        read, write = gdal.GetConfigOption, gdal.SetConfigOption
    with _OPTIONS_IN_USE:
        before = {key: read(key, None) for key in options}
        try:
            for key, value in options.items():
                write(key, value)
            yield
        finally:
            for key, previous in before.items():
                write(key, previous)
