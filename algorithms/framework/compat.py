"""Everything that differs between the supported versions of QGIS, Qt and GDAL."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from osgeo import gdal, ogr
from qgis.core import Qgis, QgsDoubleRange, QgsField, QgsPalettedRasterRenderer, QgsRasterLayer
from qgis.PyQt.QtCore import QMetaType, QVariant
from qgis.PyQt.QtWidgets import QApplication, QWidget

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


def set_band_elevations(layer: QgsRasterLayer, ranges: Sequence[tuple[float, float]]) -> None:
    """For the elevation controller, which came in QGIS 3.38. A range holds its bottom, and not its top."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        elevation = layer.elevationProperties()
        elevation.setEnabled(True)
        elevation.setMode(Qgis.RasterElevationMode.FixedRangePerBand)
        by_band = {n: QgsDoubleRange(*span, True, False) for n, span in enumerate(ranges, start=1)}
        elevation.setFixedRangePerBand(by_band)


def keep_own_elevations(symbol: Any, material: Any) -> None:
    """Give a 3D symbol its material, and keep it off the terrain. Both calls were renamed after QGIS 3.22."""
    from qgis import _3d

    absolute = Qgis.AltitudeClamping.Absolute if hasattr(Qgis, "AltitudeClamping") else _3d.Qgs3DTypes.AltClampAbsolute
    symbol.setAltitudeClamping(absolute)
    (getattr(symbol, "setMaterialSettings", None) or symbol.setMaterial)(material)


def show_band(layer: QgsRasterLayer, band: int) -> None:
    """Change the band that a single-band style draws, and nothing else of it."""
    renderer = layer.renderer()
    if hasattr(renderer, "setInputBand"):
        renderer.setInputBand(band)
    elif isinstance(renderer, QgsPalettedRasterRenderer):
        other = QgsPalettedRasterRenderer(layer.dataProvider(), band, renderer.classes())
        other.copyCommonProperties(renderer)
        layer.setRenderer(other)
    else:
        for setter in filter(None, (getattr(renderer, name, None) for name in ("setBand", "setGrayBand"))):
            setter(band)
    layer.legend().itemsChanged.emit()
    layer.triggerRepaint()


def algorithm_dialogs() -> list[Any]:
    """Those of any provider, single or batch, shown or not. From QGIS 4.2 each is a widget in a window or a dock."""
    from qgis import gui  # which qgis_process has no need to load

    kind = getattr(gui, "QgsProcessingAlgorithmWidgetBase", None) or gui.QgsProcessingAlgorithmDialogBase
    found = (widget for window in QApplication.topLevelWidgets() for widget in (window, *window.findChildren(kind)))
    return list(dict.fromkeys(widget for widget in found if isinstance(widget, kind)))


def show_algorithm_dialog(dialog: QWidget) -> None:
    """From QGIS 4.2, `show` would not show the window or dock that it is in."""
    getattr(dialog, "showWidget", dialog.show)()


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
